"""Reduces each S-X-X-S cycle to one observation of the reference and one of the artefact."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Repeats, RunData, StepRecord

POSITIONS = ("S1", "X1", "X2", "S2")


@dataclass(frozen=True)
class Observations:
    """Of one of the meter's two readings, with an entry for each cycle."""

    channel: str
    unit: str
    reference: NDArray[np.float64]
    artefact: NDArray[np.float64]
    used: np.typing.NDArray[np.bool_]
    resolution: float  # one in the last digit that the meter sent

    @property
    def differences(self) -> NDArray[np.float64]:
        return self.artefact - self.reference

    @property
    def mean_difference(self) -> float:
        return float(self.differences[self.used].mean())

    @property
    def standards_differ(self) -> bool:
        scatter = float(self.differences[self.used].std(ddof=1))
        return abs(self.mean_difference) > 3 * max(scatter, self.resolution)


def is_complete(data: RunData, channels: Sequence[str], step: StepRecord) -> bool:
    return all(data.readings(channel, step, tag) for channel in channels for tag in POSITIONS)


def observe(data: RunData, channel: str, steps: list[StepRecord], cycles: Repeats) -> Observations:
    reference, artefact = np.array([one_cycle(data, channel, step) for step in steps]).T
    resolution = last_digit(data, channel, cycles.keep(steps), POSITIONS)
    return Observations(channel, data.channels[channel].unit, reference, artefact, cycles.used, resolution)


def one_cycle(data: RunData, channel: str, step: StepRecord) -> tuple[float, float]:
    """The reference is interpolated to the artefact's mean time, so an uneven pace lets no drift in."""
    blocks = [data.readings(channel, step, tag) for tag in POSITIONS]
    t_s1, t_x1, t_x2, t_s2 = (float(np.mean(block.time - step.start)) for block in blocks)
    s1, x1, x2, s2 = (float(np.mean(block.value)) for block in blocks)
    return s1 + (s2 - s1) * ((t_x1 + t_x2) / 2 - t_s1) / (t_s2 - t_s1), (x1 + x2) / 2


def last_digit(data: RunData, channel: str, steps: Sequence[StepRecord], tags: Sequence[str]) -> float:
    """A meter sends a fixed number of digits. Unless it states the last, the longest reading shows it."""
    stated = f"{channel}.digit" in data.channels
    name = f"{channel}.digit" if stated else channel
    values = np.concatenate([data.readings(name, step, tag).value for step in steps for tag in tags])
    if stated:
        return float(values.max(initial=0.0))
    decimals = [Decimal(repr(value)).normalize() for value in set(values.tolist()) if value]
    if not decimals:
        return 0.0
    # One that does not state its last digit sends six at least, even if its readings all end in zeros.
    digits = max(6, *(len(number.as_tuple().digits) for number in decimals))
    return float(Decimal(1).scaleb(max(number.adjusted() for number in decimals) - digits + 1))
