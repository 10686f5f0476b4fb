"""Cross-checks of one frequency: the source, the switch, the settling, and the size of the result."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from metrobench.extend import CrossCheck, Estimate, Measurand, Quantity, Repeats, Result, RunData, TypeA

from .converter import BOTH
from .gaps import EARLIEST, Gaps, quantile
from .parts import Part
from .reduction import Sequences
from .sequence import PPM
from .settings import FREQUENCY_TOLERANCE

RELEASED = "The run was made with release 0.1.0, which took no readings for it."
HARMLESS = 0.5  # of the result's standard uncertainty
STEP_TOLERANCE = 0.15  # of the ac's step, for the mismatch, the reversal error and a slow tail
VISIBLE_DIP = 1e-3  # far above what a mismatch or noise can make
MISSING_DIP = 0.1  # of the usual one
LONGEST_GAP = 2 / 3 * EARLIEST  # time constants. A gap that outlasts its reading would seem too short

# In parts per million. It holds from 40 Hz to 100 kHz, and grows with the square of the distance beyond them.
LARGEST_DIFFERENCE, FLAT_BAND = 1000.0, (40.0, 100e3)


def frequency_checks(data: RunData, frequencies: list[float], part: Part) -> Iterator[CrossCheck]:
    """The first frequency is also counted when the current is switched on."""
    steps = {step.labels["frequency"]: [step] for step in part.own(data.finished_steps("frequency"))}
    ramps = part.own(data.finished_steps("ramp"))
    if ramps or not part.number:
        steps.setdefault(frequencies[0], ramps[-1:])
    for nominal, found in steps.items():
        subject = f"The frequency counted at {part.series(float(nominal))}"
        counted = [float(each) for step in found for each in data.readings("frequency", step).value]
        if not counted:
            yield CrossCheck.not_possible("frequency", subject, "There was no counter, or it had no signal.")
            continue
        yield CrossCheck.equal(
            "frequency",
            subject,
            counted[int(np.abs(np.subtract(counted, nominal)).argmax())],
            Estimate.from_half_width(FREQUENCY_TOLERANCE * nominal, nominal),
            "Hz",
            "The ac source gives another frequency than it is set to, or the counter is on another signal.",
            flag="frequency",
        )


def sequence_checks(
    data: RunData, seen: Sequences, repeats: Repeats, gaps: Gaps | None, u: float, unit: str
) -> Iterator[CrossCheck]:
    """`u` is the standard uncertainty of the result."""
    point, differences = seen.name, seen.independent(seen.differences, repeats.used)
    yield _follows_ac(data, seen, point)
    yield _switching(gaps, repeats, point)
    yield _gap_length(gaps, repeats, point)
    yield settling_check([(seen, repeats)], u, unit)
    slip = "A converter or a shunt may still be warming, or a contact may be changing."
    yield repeats.cross_check_trend(differences, unit, f"δ at {point}", slip, 2 * HARMLESS * u)


def hertz_of(result: Result) -> float:
    return Quantity.parse(result.point.partition(",")[0]).to("Hz")


def size_check(result: Result) -> CrossCheck:
    hertz = hertz_of(result)
    return CrossCheck.at_most(
        "difference-size",
        f"The size of δ at {result.point}",
        Estimate(abs(result.value), result.u, dof=result.dof),
        LARGEST_DIFFERENCE * max(1, FLAT_BAND[0] / hertz, hertz / FLAT_BAND[1]) ** 2,
        result.unit,
        "That is too much for a transfer standard. Ac may reach a voltmeter or bypass a heater, or the "
        "reference's value may have a wrong unit.",
    )


def interchange_check(
    measurand: Measurand, before: Estimate, after: Estimate, allowed: Sequence[Estimate]
) -> CrossCheck:
    slip = (
        "The interchange changed δ by more than the budget allows. Check that it was made as prompted, and "
        "look for leakage to earth, a poor contact, or ac that reaches a voltmeter."
    )
    subject = f"δX − δS at {measurand.point} after the interchange"
    return CrossCheck.equal("interchange", subject, after, before, measurand.unit, slip, allowances=allowed)


def _follows_ac(data: RunData, seen: Sequences, point: str) -> CrossCheck:
    name, subject = "follows-ac", f"The step of the ac that the outputs show at {point}"
    step = data.outcome(seen.step).get("ac_step")
    if step is None:
        return CrossCheck.not_possible(name, subject, RELEASED)
    shown = []
    for which, n in zip(BOTH, seen.exponents, strict=True):
        ac, dc = (
            data.readings(f"{which}.output", seen.step, f"lowered {each}").value for each in ("ac", "dc")
        )
        shown.append(abs(ac.mean() / dc.mean()) ** (1 / n) - 1)
    expected = Estimate.from_half_width(100 * STEP_TOLERANCE * abs(step), 100 * step)
    slip = "The outputs do not follow the ac source as it is set. Check that source and the switch's relay."
    return CrossCheck.equal(name, subject, 100 * fmean(shown), expected, "%", slip)


def _switching(gaps: Gaps | None, repeats: Repeats, point: str) -> CrossCheck:
    """A relay that sticks only for a time shows here: where it does not move, the outputs have no dip."""
    name, subject = "switching", f"The number of sequences at {point} in which the relay missed a move"
    if gaps is None:
        return CrossCheck.not_possible(name, subject, RELEASED)
    dips = np.fmax(*gaps.dips)
    usual = np.where(
        gaps.before_ac, *(quantile(dips[:, each], 0.75) for each in (gaps.before_ac, ~gaps.before_ac))
    )
    visible = usual > VISIBLE_DIP
    if not visible.any():
        return CrossCheck.not_possible(
            name, subject, "The switching makes no dip that the voltmeters can see."
        )
    missed = (visible & (dips < MISSING_DIP * usual)).any(axis=1) & repeats.used
    numbers = ", ".join(map(str, np.array(repeats.numbers)[missed]))
    slip = (
        "The outputs did not dip at a switching, so the relay may have stuck on dc or on ac. Examine it, "
        f"and list those sequences under analysis.exclude_sequences{f': {numbers}' if numbers else ''}."
    )
    return CrossCheck.at_most(name, subject, float(missed.sum()), 0.0, "1", slip)


def _gap_length(gaps: Gaps | None, repeats: Repeats, point: str) -> CrossCheck:
    name, subject = "gap-length", f"The longer switching gap at {point}"
    if gaps is None:
        return CrossCheck.not_possible(name, subject, RELEASED)
    longer = max(gaps.lengths(repeats.used))
    if math.isnan(longer):
        return CrossCheck.not_possible(name, subject, "The converters are too fast for the voltmeters.")
    slip = "The relay is slow, or its contact is poor. So long a gap cannot be measured or corrected for."
    return CrossCheck.at_most(name, subject, longer, LONGEST_GAP * gaps.time_constants.max(), "s", slip)


def settling_check(points: Sequence[tuple[Sequences, Repeats]], u: float, unit: str) -> CrossCheck:
    """Of one frequency, or of several together, since a tail is the same at all."""
    where = points[0][0].name if len(points) == 1 else points[0][0].part.named("all frequencies")
    name, subject = "settling", f"The effect of curved drift on δ at {where}"
    if math.isnan(points[0][0].curvature_errors[0, 0]):
        return CrossCheck.not_possible(name, subject, "It needs a sequence of five positions or more.")
    slip = (
        "The outputs do not drift in a straight line within a sequence. A converter may have a slow thermal "
        "tail, which needs a longer settings.wait, or the relay may be stuck on dc."
    )
    errors = []
    for seen, repeats in points:
        reference, artefact = (PPM * seen.curvature_errors / seen.exponents).T
        errors += repeats.keep(seen.independent(reference - artefact, repeats.used).tolist())
    observed = TypeA().of_mean(errors)
    return CrossCheck.equal(name, subject, observed, Estimate.from_half_width(HARMLESS * u), unit, slip)
