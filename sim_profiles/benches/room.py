"""An air-conditioned room, and a resistance thermometer in something that stands in it."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from metrobench.extend import (
    Bench,
    In,
    Percent,
    Resistance,
    Section,
    StatedUncertainty,
    Temperature,
    TemperatureInterval,
    as_typed,
)

WARMING_TIME = 7200.0  # seconds, of a standard in its case


class RoomValues(Section):
    temperature: Temperature
    temperature_swing: TemperatureInterval
    humidity: Percent
    humidity_swing: Percent
    period: Annotated[float, In("s", above=0)]


class Room:
    def __init__(self, bench: Bench[Any], values: RoomValues) -> None:
        self._bench = bench
        self._values = values
        self._phase = bench.random_stream("room").uniform(0, math.tau)

    def temperature(self) -> float:
        return self.temperature_inside(fraction=1) + self._bench.random_stream("air").normal(0, 0.005)

    def humidity(self) -> float:
        return self._values.humidity - self._values.humidity_swing * self._cycle()

    def pressure(self) -> float:
        return 1008 + 1.5 * math.sin(self._phase + self._bench.elapsed() / 20_000)

    def temperature_inside(self, fraction: float) -> float:
        """Of a body that follows only this fraction of the air's swing."""
        return self._values.temperature + fraction * self._values.temperature_swing * self._cycle()

    def _cycle(self) -> float:
        return math.sin(self._phase + math.tau * self._bench.elapsed() / self._values.period)


def still_cold(bench: Bench[Any], at_start: float) -> float:
    """The kelvins by which a standard is now below the room, if it began `at_start` below it."""
    return at_start * math.exp(-bench.elapsed() / WARMING_TIME)


class SensorValues(Section):
    type: Literal["pt100", "ntc"]
    resistance: Resistance  # at 0 °C for a pt100, at 25 °C for an ntc
    beta: Annotated[float, In("K")] = as_typed("0 K")
    error: StatedUncertainty


class SimulatedSensor:
    def __init__(
        self, bench: Bench[Any], name: str, values: SensorValues, celsius: Callable[[], float]
    ) -> None:
        self._values = values
        self._celsius = celsius
        self._random = bench.random_stream(f"{name} noise")
        self._error = bench.draw(name, values.error.applied_to(0, "K"))

    def resistance(self) -> float:
        t = self._celsius() + self._error
        if self._values.type == "pt100":
            return self._values.resistance * (1 + 3.9083e-3 * t - 5.775e-7 * t**2)
        return self._values.resistance * math.exp(self._values.beta * (1 / (t + 273.15) - 1 / 298.15))

    def noise(self) -> float:
        return float(self._random.normal())
