"""A heater with a thermocouple: its lag, tails, exponent, reversal error, drift and noise, and its end."""

import math
from typing import Annotated, Any

from metrobench.extend import Bench, In, Positive, Resistance, Section, StatedValue, Text

_Seconds = Annotated[float, In("s", above=0)]
_Fraction = Annotated[float, In("")]


class ConverterValues(Section):
    name: Text = "converter"
    rating: Annotated[float, In("A", above=0)]
    burns_at: Annotated[float, In("A", above=0)]
    output: Annotated[float, In("V")]  # at its rating
    exponent: Positive
    time_constant: _Seconds
    reversal_error: _Fraction
    warming: _Fraction  # the output's slow change as the housing warms
    warming_time: _Seconds
    tail: _Fraction = 0.0  # the same, as the heater's supports warm
    tail_time: _Seconds = 20.0
    drift: StatedValue
    noise: _Fraction  # of each reading
    thermal_emf: Annotated[float, In("V")]
    heater: Resistance
    thermocouple: Resistance
    insulation: Resistance


class SimulatedConverter:
    """`heat` is the heater's rise in temperature, as a fraction of that at its rating."""

    def __init__(self, bench: Bench[Any], name: str, values: ConverterValues) -> None:
        self.values = values
        self.heat = 0.0
        self.hottest = 0.0
        self._housing = self._supports = 0.0
        self._drift = bench.draw(f"{name} drift", values.drift.to("1", per="s"))
        self._random = bench.random_stream(f"{name} noise")

    @property
    def burnt(self) -> bool:
        return self.hottest > (self.values.burns_at / self.values.rating) ** 2

    def power(self, dc: float, ac: float, delta: float) -> float:
        """An ac that is larger by the fraction `delta` heats as much as a dc."""
        dc *= 1 + math.copysign(self.values.reversal_error / 2, dc * self.values.reversal_error)
        return (dc**2 + (ac / (1 + delta)) ** 2) / self.values.rating**2

    def heat_for(self, seconds: float, first: float, last: float) -> None:
        """With a power that goes linearly from `first` to `last`."""
        self.heat = _lagging(self.heat, first, last, seconds / self.values.time_constant)
        self._housing = _lagging(self._housing, first, last, seconds / self.values.warming_time)
        self._supports = _lagging(self._supports, first, last, seconds / self.values.tail_time)
        self.hottest = max(self.hottest, self.heat)

    def emf(self, elapsed: float) -> float:
        values = self.values
        slow = values.warming * self._housing + values.tail * self._supports
        sensitivity = 1 + slow + self._drift * elapsed + values.noise * self.noise()
        return float(
            values.output * sensitivity * math.sqrt(self.heat) ** values.exponent + values.thermal_emf
        )

    def noise(self) -> float:
        return float(self._random.normal())


def _lagging(state: float, first: float, last: float, time_constants: float) -> float:
    followed = -math.expm1(-time_constants)
    return max(0.0, state + (first - state) * followed + (last - first) * (1 - followed / time_constants))
