"""Reduces each S-X-X-S cycle to one observation of the reference and one of the artefact."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Repeats, RunData, StepRecord

from .settings import Signal


def positions(signal: Signal, letters: str = "SX") -> list[str]:
    """The tags of a cycle's blocks of readings, two for each of these standards."""
    return [signal.tag(f"{letter}{n}") for letter in letters for n in (1, 2)]


@dataclass(frozen=True)
class Observations:
    """Of one of the meter's two readings, against one reference, with an entry for each cycle."""

    channel: str
    unit: str
    reference: NDArray[np.float64]
    artefact: NDArray[np.float64]
    used: np.typing.NDArray[np.bool_]
    resolution: float  # one in the last digit that the meter sent, as it bears on the artefact
    scale: float = 1.0  # takes the reference to the artefact's size

    @property
    def differences(self) -> NDArray[np.float64]:
        return self.artefact - self.scale * self.reference

    @property
    def mean_difference(self) -> float:
        return float(self.differences[self.used].mean())

    @property
    def standards_differ(self) -> bool:
        scatter = float(self.differences[self.used].std(ddof=1))
        return self.scale != 1 or abs(self.mean_difference) > 3 * max(scatter, self.resolution)


def is_complete(data: RunData, channels: Sequence[str], step: StepRecord, tags: Sequence[str]) -> bool:
    return all(data.readings(channel, step, tag) for channel in channels for tag in tags)


def observe(
    data: RunData,
    channel: str,
    steps: list[StepRecord],
    cycles: Repeats,
    tags: Sequence[str],
    ratio: float,
) -> Observations:
    """`tags` are the reference's two, and then the artefact's. `ratio` is the nominal one."""
    reference, artefact = np.array([one_cycle(data, channel, step, tags) for step in steps]).T
    kept = cycles.keep(steps)
    if ratio == 1:
        resolution = last_digit(data, channel, kept, tags)
    else:
        digits = [last_digit(data, channel, kept, own) for own in (tags[:2], tags[2:])]
        resolution = max(ratio * digits[0], digits[1])
        if channel == "Rs" and reference.min() > 0:  # a winding's resistance does not go with its inductance
            ratio = float(artefact[cycles.used].mean() / reference[cycles.used].mean())
    unit = data.channels[channel].unit
    return Observations(channel, unit, reference, artefact, cycles.used, resolution, ratio)


def one_cycle(data: RunData, channel: str, step: StepRecord, tags: Sequence[str]) -> tuple[float, float]:
    """The reference is interpolated to the artefact's mean time, so an uneven pace lets no drift in."""
    blocks = [data.readings(channel, step, tag) for tag in tags]
    t_s1, t_s2, t_x1, t_x2 = (float(np.mean(block.time - step.start)) for block in blocks)
    s1, s2, x1, x2 = (float(np.mean(block.value)) for block in blocks)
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
