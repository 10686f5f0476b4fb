"""The closure of a loop of standards: round the loop, their measured differences must add up to zero."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from metrobench.analysis.cross_checks import with_checks
from metrobench.analysis.reprocess import AnalysedRun
from metrobench.analysis.step_up import GROUP
from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import normalise_name
from metrobench.notation import format_quantity
from metrobench.uncertainty.cross_check import CrossCheck
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.evaluate import Subject, evaluate
from metrobench.uncertainty.inputs import Input, Inputs
from metrobench.uncertainty.measurand import Measurand, StepUpDifference
from metrobench.uncertainty.result import Result

SLIP = (
    "The differences round the loop do not add up to zero. A standard has changed between the runs, or the "
    "comparator has an error that the budget lacks."
)


@dataclass(frozen=True)
class _Side:
    """One run, as a step from the standard `start` to the standard `end`."""

    run: AnalysedRun
    start: str
    end: str
    sign: int = 1

    def points(self, by_level: bool) -> dict[str, tuple[Result, StepUpDifference]]:
        return {
            result.full_point if by_level else format_quantity(step.frequency, "Hz"): (result, step)
            for result, measurand in zip(self.run.results, self.run.reduction.measurands, strict=True)
            if (step := measurand.step_up)
        }


def closures(runs: Sequence[AnalysedRun]) -> list[Result]:
    """One result for each point that all the runs have."""
    sides = _in_a_loop([_side(run) for run in runs])
    _require_alike(runs)
    by_level = any(len(side.points(False)) < len(side.run.results) for side in sides)
    measured = [side.points(by_level) for side in sides]
    points = [point for point in measured[0] if all(point in each for each in measured)]
    if not points:
        what = "frequency and level" if by_level else "frequency"
        raise InputError(f"closure: no {what} is in all the runs. Measure each pair at the same ones.")
    inputs, first = Inputs(), runs[0]
    name = " → ".join([*(side.start for side in sides), sides[0].start])
    seeds = {(run.data.simulation or {}).get("seed") for run in runs}
    subjects = [
        Subject(
            _measurand(point, sides, [each[point] for each in measured], inputs),
            first.config.lab,
            name,
            max(run.data.started.date() for run in runs),
            truth=0.0 if len(seeds) == 1 and None not in seeds else None,  # one seed is one bench
        )
        for point in points
    ]
    loop_id = "closure of " + " ".join(sorted(run.data.run_id for run in runs))
    results = evaluate(subjects, inputs, 100 * first.results[0].coverage, first.data.path, loop_id)
    checks = [
        CrossCheck.equal(
            "closure", f"The closure at {r.point}", Estimate(r.value, r.u, dof=r.dof), 0.0, r.unit, SLIP
        )
        for r in results
    ]
    return [with_checks(result, checks) for result in results]


def _side(run: AnalysedRun) -> _Side:
    steps = [measurand.step_up for measurand in run.reduction.measurands]
    if steps[0] is None:
        raise InputError(
            f"{run.data.path}: a run of {run.data.procedure} gives no difference between two standards. "
            "Name runs of acdc-transfer."
        )
    return _Side(run, steps[0].standard, run.config.artefact.name)


def _in_a_loop(sides: list[_Side]) -> list[_Side]:
    """In the direction of the first."""
    loop, left = sides[:1], sides[1:]
    while left and normalise_name(loop[-1].end) != normalise_name(loop[0].start):
        at = normalise_name(loop[-1].end)
        side = next((each for each in left if at in map(normalise_name, (each.start, each.end))), None)
        if side is None:
            break
        left = [each for each in left if each is not side]
        loop.append(side if normalise_name(side.start) == at else _Side(side.run, side.end, side.start, -1))
    if left or normalise_name(loop[-1].end) != normalise_name(loop[0].start):
        pairs = "; ".join(f"{each.run.data.path.name} has {each.end} against {each.start}" for each in sides)
        raise InputError(f"closure: the runs do not make one loop: {pairs}. Give one run for each side.")
    return loop


def _require_alike(runs: Sequence[AnalysedRun]) -> None:
    if len({run.data.run_id for run in runs}) < len(runs):
        raise InputError("closure: one run is given twice. Give one run for each side.")
    if len({run.data.simulation is None for run in runs}) > 1:
        raise InputError("closure: some runs are simulated and others are real. Give runs of one kind.")
    if len({run.results[0].unit for run in runs}) > 1:
        raise InputError("closure: some runs are of current and others of voltage. Give runs of one kind.")
    serials: dict[str, str] = {}
    for run in runs:
        for role in ("reference", "artefact"):
            name, serial = run.config.name_of(role), run.config.item(role).serial
            if serial and (other := serials.setdefault(normalise_name(name), serial)) != serial:
                raise InputError(
                    f"{run.data.path}: {name} has the serial number {serial}, and {other} in another run. "
                    "Give runs of the same standards."
                )


def _measurand(
    point: str, sides: Sequence[_Side], measured: Sequence[tuple[Result, StepUpDifference]], inputs: Inputs
) -> Measurand:
    """The standards' own values cancel, and do not enter. An error that the runs share is one input."""
    unit, symbols, flags = measured[0][0].unit, [], []
    errors: dict[str, Input] = {}
    parts: dict[str, float] = defaultdict(float)
    for side, (result, step) in zip(sides, measured, strict=True):
        label, own = f"{side.end} − {side.start}", side.run.reduction.inputs
        inherited = math.fsum(row.value for row in result.budget if row.group == GROUP)
        difference = Estimate(side.sign * (result.value - inherited))
        inputs.add(label, difference, unit, side.run.data.path.name, point, "differences")
        symbols.append(label)
        for row in result.budget:
            if row.group == GROUP or not row.contribution:
                continue
            each, name = own.by_key[own.key(row.name, result.point)], f"{label}: {row.name}"
            identity = row.name if row.name in step.common else each.source.removeprefix("-") or name
            errors.setdefault(identity, replace(each, name=row.name if row.name in step.common else name))
            parts[identity] += side.sign * row.contribution * (-1 if each.source.startswith("-") else 1)
        if "simulated" in result.flags:
            flags.append(Flag("simulated", "The closure comes from simulated runs."))
        if others := [flag for flag in result.flags if flag != "simulated"]:
            flags.append(Flag("rung-flagged", f"The run of {label} is flagged: {', '.join(others)}."))
    for identity, each in errors.items():
        error = replace(each.estimate, value=0.0, u=abs(parts[identity]))
        inputs.add(each.name, error, unit, each.description, point, each.group or each.name)
        symbols.append(each.name)
    return Measurand("closure", point, unit, Equations(()).after_sum("closure", symbols), tuple(flags))
