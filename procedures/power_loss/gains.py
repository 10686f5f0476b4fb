"""How a channel's gain departs from its stated one: on each range, and at each frequency."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metrobench import extend
from metrobench.extend import ConfigError, Estimate, Quantity, Section, StatedValue, at_key

LARGEST_GAIN = 0.1
SAME_RANGE = 0.05  # an instrument may round a range by this share


def gain_of(stated: StatedValue) -> Estimate:
    found = stated.as_fraction()
    if abs(found.value) > LARGEST_GAIN:
        raise ValueError(f"'{stated.value}' is not plausible. Check its unit; an exact gain is 0")
    return found


class GainOnRange(Section):
    range: Quantity  # as the instrument names it
    gain: StatedValue


class GainAtFrequency(Section):
    frequency: extend.Frequency
    gain: StatedValue


class Departures(NamedTuple):
    """From a channel's stated gain. Each is None if the register says nothing of it."""

    on_range: Estimate | None
    at_frequency: Estimate | None

    @property
    def factor(self) -> float:
        return math.prod(1 + each.value for each in self if each is not None)


@dataclass(frozen=True)
class ChannelGains:
    name: str
    unit: str  # of its ranges
    by_range: list[tuple[float, Estimate]]  # rising; only these ranges are used
    by_frequency: list[tuple[float, Estimate]]  # rising
    spread: Estimate | None  # of any range, where there is no list

    @classmethod
    def read(
        cls,
        channel: str,
        unit: str,
        ranges: list[GainOnRange],
        response: list[GainAtFrequency],
        spread: extend.StatedUncertainty | None,
    ) -> "ChannelGains":
        by_range, by_frequency = [], []
        for index, on in enumerate(ranges):
            with at_key(f"{channel}_ranges", index):
                if on.range.to(unit) <= 0:
                    raise ValueError(f"'{on.range}' is no range. Give one above 0")
                by_range.append((on.range.to(unit), gain_of(on.gain)))
        for index, at in enumerate(response):
            with at_key(f"{channel}_response", index):
                by_frequency.append((at.frequency, gain_of(at.gain)))
        for key, rows, apart in (("ranges", by_range, 2 * SAME_RANGE), ("response", by_frequency, 0.0)):
            rows.sort(key=lambda row: row[0])
            for (first, _), (second, _) in pairwise(rows):
                if second <= (1 + apart) * first:
                    raise ConfigError(f"has {first:g} twice. Keep one of them", f"{channel}_{key}")
        with at_key("range_spread"):
            return cls(channel, unit, by_range, by_frequency, spread.as_fraction() if spread else None)

    def range_for(self, wanted: float) -> float:
        """The lowest listed range that is not below `wanted`, or else the highest. Any, if none is listed."""
        listed = [scale for scale, _ in self.by_range] or [wanted]
        return next((scale for scale in listed if scale >= wanted * (1 - 1e-9)), listed[-1])

    def departures(self, scale: float, frequency: float) -> Departures:
        """`scale` is NaN if the range is not known. Raises ValueError for what a list lacks."""
        return Departures(self._on_range(scale), self.at_frequency(frequency))

    def _on_range(self, scale: float) -> Estimate | None:
        if not self.by_range:
            return self.spread
        for listed, gain in self.by_range:
            if abs(scale / listed - 1) <= SAME_RANGE:
                return gain
        if math.isnan(scale):
            raise ValueError(
                f"{self.name}_ranges cannot be used, since the run file has no ranges. Use range_spread"
            )
        raise ValueError(f"{self.name}_ranges has no gain for the range of {scale:g} {self.unit}. Add it")

    def at_frequency(self, frequency: float) -> Estimate | None:
        if not self.by_frequency:
            return None
        listed, gains = zip(*self.by_frequency, strict=True)
        if not listed[0] <= frequency <= listed[-1]:
            span = f"{listed[0]:g} to {listed[-1]:g} Hz"
            raise ValueError(f"{self.name}_response covers only {span}. Add a gain at {frequency:g} Hz")
        # The errors of neighbouring rows are taken as alike, so u is interpolated as the value is.
        value = np.interp(frequency, listed, [each.value for each in gains])
        u = np.interp(frequency, listed, [each.u for each in gains])
        return Estimate(float(value), float(u), dof=min(each.dof for each in gains))
