"""Each kind of instrument that can be read at a balance, behind the same three calls."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from metrobench import extend
from metrobench.extend import LcrSetup, Reading

from .settings import Read, Settings

SAME_FREQUENCY = 1e-3

D = TypeVar("D")


@dataclass(frozen=True)
class Meter(ABC, Generic[D]):
    driver: D
    read: Read
    settings: Settings

    @abstractmethod
    def check(self) -> None: ...

    @abstractmethod
    def reading_time(self) -> float: ...

    @abstractmethod
    def readings(self) -> Iterator[Reading]:
        """Sets the instrument up, since another reading may use it differently, and goes on reading."""

    @property
    def signal(self) -> tuple[float, float]:
        return self.settings.frequency or 0.0, self.settings.voltage or 0.0  # the settings demand both

    def require_frequency(self, taken: Reading) -> None:
        if abs(taken.value / self.signal[0] - 1) > SAME_FREQUENCY:
            raise extend.StepFailed(
                f"the {self.read.instrument} took {taken.value:g} Hz. Choose a frequency that it has."
            )

    def wanted(self, values: tuple[Reading, ...]) -> Reading:
        return next(each for each in values if each.unit == self.read.unit)


class FrequencyMeter(Meter[extend.Counter]):
    def check(self) -> None:
        self.driver.check(self.settings.gate)

    def reading_time(self) -> float:
        return self.settings.gate

    def readings(self) -> Iterator[Reading]:
        self.driver.configure(sum(self.read.limits) / 2, self.settings.gate)
        while True:
            yield self.driver.measure()


class RangedMeter(Meter[extend.Voltmeter | extend.AcVoltmeter | extend.Ohmmeter]):
    def check(self) -> None:
        self.driver.check(self._largest)

    def reading_time(self) -> float:
        return self.driver.reading_time()

    def readings(self) -> Iterator[Reading]:
        self.driver.configure(self._largest)
        while True:
            taken = self.driver.measure()
            yield taken if isinstance(taken, Reading) else self.wanted(taken)

    @property
    def _largest(self) -> float:
        return max(map(abs, self.read.limits))


class CapacitanceMeter(Meter[extend.CapacitanceBridge]):
    def check(self) -> None:
        self.driver.check(*self.signal)

    def reading_time(self) -> float:
        return self.driver.reading_time()

    def readings(self) -> Iterator[Reading]:
        self.require_frequency(self.driver.configure(*self.signal))
        while True:
            yield self.wanted(self.driver.measure())


class ImpedanceMeter(Meter[extend.LcrMeter]):
    def check(self) -> None:
        self.driver.check(self._setup)

    def reading_time(self) -> float:
        return self.driver.reading_time(self._setup)

    def readings(self) -> Iterator[Reading]:
        self.require_frequency(self.driver.configure(self._setup))
        self.driver.auto_range()
        self.driver.signal_on()
        while True:
            yield self.wanted(self.driver.measure())

    @property
    def _setup(self) -> LcrSetup:
        frequency, volts = self.signal
        function: Literal["Ls-Rs", "Cp-G"] = "Ls-Rs" if self.read.unit in ("H", "ohm") else "Cp-G"
        return LcrSetup(function=function, frequency=frequency, level=volts, speed=self.settings.speed)


METERS: dict[str, type[Meter[Any]]] = {
    "counter": FrequencyMeter,
    "voltmeter": RangedMeter,
    "ac_voltmeter": RangedMeter,
    "ohmmeter": RangedMeter,
    "capacitance_bridge": CapacitanceMeter,
    "lcr_meter": ImpedanceMeter,
}
