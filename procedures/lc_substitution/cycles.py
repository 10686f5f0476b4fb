"""Reduces each S-X-X-S cycle to one observation of the reference and one of the artefact."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from metrobench.extend import AnalysisError, Flag, FloatArray, RunData, StepRecord
from metrobench.store.run_data import Channel
from metrobench.uncertainty.outliers import find_outlier

POSITIONS = ("S1", "X1", "X2", "S2")
ENOUGH_TO_COMPARE = 4  # cycles


@dataclass(frozen=True)
class Observations:
    """Of one of the meter's two readings, an entry per cycle."""

    name: str
    reference: FloatArray
    artefact: FloatArray
    resolution: float  # one in the last digit that the meter sent

    @property
    def differences(self) -> FloatArray:
        return self.artefact - self.reference


@dataclass(frozen=True)
class Cycles:
    steps: list[StepRecord]
    main: Observations
    loss: Observations
    flags: list[Flag]

    @property
    def numbers(self) -> list[int]:
        return [step.labels["cycle"] for step in self.steps]


def reduce_cycles(data: RunData, main: str, loss: str, excluded: Collection[int]) -> Cycles:
    steps, flags = [], []
    for step in data.finished_steps("cycle"):
        number = step.labels["cycle"]
        if number in excluded:
            flags.append(Flag("cycle-excluded", f"Cycle {number} is left out by analysis.exclude_cycles."))
        elif all(len(data.channels[name].valid(step, tag)) for name in (main, loss) for tag in POSITIONS):
            steps.append(step)
        else:
            flags.append(Flag("cycle-excluded", f"Cycle {number} is left out: a part has no valid reading."))
    if len(steps) < 2:
        raise AnalysisError(
            f"{len(steps)} usable cycles (the run's status is '{data.status}'), and a type A uncertainty "
            "needs 2. Measure again" + (", or exclude fewer." if excluded else ".")
        )
    cycles = Cycles(steps, _observe(data, main, steps), _observe(data, loss, steps), flags)
    flags += _doubts(cycles)
    return cycles


def _observe(data: RunData, name: str, steps: list[StepRecord]) -> Observations:
    channel = data.channels[name]
    reference, artefact = np.array([_one_cycle(channel, step) for step in steps]).T
    values = np.concatenate([channel.valid(step, tag).value for step in steps for tag in POSITIONS])
    if (stated := data.channels.get(f"{name}.digit")) is None:
        return Observations(name, reference, artefact, _last_digit(values))
    return Observations(name, reference, artefact, max(stated.valid(step).value.max() for step in steps))


def _one_cycle(channel: Channel, step: StepRecord) -> tuple[float, float]:
    """The reference is interpolated to the artefact's mean time, so an uneven pace lets no drift in."""
    blocks = [channel.valid(step, tag) for tag in POSITIONS]
    t_s1, t_x1, t_x2, t_s2 = (float(np.mean(block.time - step.start)) for block in blocks)
    s1, x1, x2, s2 = (float(np.mean(block.value)) for block in blocks)
    return s1 + (s2 - s1) * ((t_x1 + t_x2) / 2 - t_s1) / (t_s2 - t_s1), (x1 + x2) / 2


def _last_digit(values: FloatArray) -> float:
    """A meter sends a fixed number of digits; the longest reading shows how many."""
    decimals = [Decimal(repr(value)).normalize() for value in set(values.tolist()) if value]
    if not decimals:
        return 0.0
    # One that does not state its last digit sends six at least, even if its readings all end in zeros.
    digits = max(6, *(len(number.as_tuple().digits) for number in decimals))
    return float(Decimal(1).scaleb(max(number.adjusted() for number in decimals) - digits + 1))


def _doubts(cycles: Cycles) -> Iterator[Flag]:
    """Signs of a swap that was confirmed but not made. Nothing is left out on their account."""
    both = cycles.main, cycles.loss
    if len(cycles.steps) < ENOUGH_TO_COMPARE:
        yield Flag("few-cycles", f"With {len(cycles.steps)} cycles, a missed swap may go unnoticed.")
    found = (find_outlier(each.differences, each.resolution) for each in both)
    for number in dict.fromkeys(cycles.numbers[index] for index in found if index is not None):
        yield Flag(
            "cycle-outlier",
            f"Cycle {number} differs from the others far beyond their scatter; a swap may have been missed. "
            f"It is used, unless analysis.exclude_cycles lists it.",
        )
    if len(cycles.steps) > 2 and not any(map(_differ, both)):
        yield Flag("same-standard", "The two standards read alike within the noise. Were they ever swapped?")


def _differ(observations: Observations) -> bool:
    differences = observations.differences
    return bool(abs(differences.mean()) > 3 * max(differences.std(ddof=1), observations.resolution))
