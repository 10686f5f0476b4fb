"""Reduces a run's readings to each converter's exponent, and to one observation per sequence."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Estimate, RunData, StepRecord, TypeA

from .converter import BOTH
from .sequence import PPM, curvature_error, difference, exponent, response


@dataclass(frozen=True)
class Sequences:
    """Of one frequency. Each array has a row per sequence, and a column per converter."""

    step: StepRecord
    outputs: NDArray[np.float64]
    excesses: NDArray[np.float64]
    reversals: NDArray[np.float64]
    curvature_errors: NDArray[np.float64]
    exponents: Sequence[float]

    @property
    def frequency(self) -> float:
        return float(self.step.labels["frequency"])

    @property
    def differences(self) -> NDArray[np.float64]:
        return np.array(
            [difference(reference, artefact, self.exponents) for reference, artefact in self.excesses]
        )

    @property
    def mismatches(self) -> NDArray[np.float64]:
        """How far the ac was above the dc, in µA/A, as the two converters saw it on average."""
        found: NDArray[np.float64] = PPM * (self.excesses / self.exponents).mean(axis=1)
        return found

    @property
    def reversal_errors(self) -> NDArray[np.float64]:
        found: NDArray[np.float64] = PPM * self.reversals / self.exponents
        return found


def position_tags(data: RunData, step: StepRecord, numbers: Collection[int]) -> list[str]:
    """The tags of the readings in these repeats."""
    tags = {tag.decode() for tag in data.channels["artefact.output"].select(step)["tag"].tolist()}
    prefixes = set(map(str, numbers))
    return [tag for tag in tags if tag.removeprefix("gap ").partition(".")[0] in prefixes]


def ramp_before(data: RunData, step: StepRecord) -> StepRecord:
    """A resumed run has switched on more than once."""
    return [ramp for ramp in data.finished_steps("ramp") if ramp.number < step.number][-1]


def measured_exponents(data: RunData) -> dict[str, Estimate]:
    step = data.finished_steps("exponents")[-1]
    currents = by_position(data, "current", step)
    found = {}
    for which in BOTH:
        outputs = by_position(data, f"{which}.output", step)
        each = [exponent(currents[n][:, 1].tolist(), outputs[n][:, 1].tolist()) for n in outputs]
        found[which] = TypeA().of_mean(each)
    return found


def sequences_of(data: RunData, step: StepRecord, positions: list[str], exponents: list[float]) -> Sequences:
    table = []
    for which in BOTH:
        means = by_position(data, f"{which}.output", step).values()
        table.append(
            [
                (each[:, 1].mean(), *response(positions, *each.T), curvature_error(positions, *each.T))
                for each in means
            ]
        )
    outputs, excesses, reversals, curvature_errors = np.array(table).T
    return Sequences(step, outputs, excesses, reversals, curvature_errors, exponents)


def by_position(
    data: RunData, channel: str, step: StepRecord, prefix: str = ""
) -> dict[int, NDArray[np.float64]]:
    """For each repeat, the mean time and value in each position. A tag is `prefix` and 'repeat.position'."""
    readings: dict[int, dict[bytes, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    start = prefix.encode()
    for time, _, whole, value, valid, _ in data.channels[channel].select(step).tolist():
        tag = whole.removeprefix(start)
        if valid and whole.startswith(start) and tag[:1].isdigit():
            readings[int(tag.partition(b".")[0])][tag].append((time - step.start, value))
    return {
        number: np.array([np.mean(position, axis=0) for position in positions.values()])
        for number, positions in readings.items()
    }
