"""The roles of instruments that measure."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Literal

from metrobench.instrument.driver import Driver
from metrobench.reading import Reading


@dataclass(frozen=True)
class LcrSetup:
    function: Literal["Ls-Rs", "Cp-G"]
    frequency: float
    source: Literal["current", "voltage"]
    level: float  # rms, in A or V
    level_control: bool  # hold the level at the terminals; otherwise it is that of the unloaded source
    speed: Literal["short", "medium", "long"]
    averages: int
    cable_length: float

    @property
    def units(self) -> tuple[str, str]:
        return ("H", "ohm") if self.function == "Ls-Rs" else ("F", "S")


class LcrMeter(Driver):
    """The test signal is on only between `signal_on` and `make_safe`."""

    repeatable = ("measure",)
    last_digits = (0.0, 0.0)  # of the last two values, if they were computed and so do not show it
    _setup: LcrSetup | None = None

    @property
    def setup(self) -> LcrSetup:
        if self._setup is None:
            raise self.link.error("is not set up. Call configure() first.")
        return self._setup

    @abstractmethod
    def check(self, setup: LcrSetup) -> None:
        """Raises SettingRefused if this model cannot do it. Sends nothing."""

    @abstractmethod
    def reading_time(self, setup: LcrSetup) -> float: ...

    @abstractmethod
    def configure(self, setup: LcrSetup) -> Reading:
        """Sets the meter up with its signal off. Returns the frequency that it has taken."""

    @abstractmethod
    def signal_on(self) -> Reading:
        """Returns the level that the meter has taken."""

    @abstractmethod
    def auto_range(self) -> None: ...

    @abstractmethod
    def hold_range(self) -> None:
        """Keeps the range of the last reading."""

    @abstractmethod
    def measure(self) -> tuple[Reading, Reading]:
        """Triggers, and returns the function's two values."""


class CapacitanceBridge(Driver):
    """Three-terminal capacitance."""

    repeatable = ("measure",)

    @abstractmethod
    def check(self, frequency: float, volts: float) -> None:
        """Raises SettingRefused if this model cannot do it. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float: ...

    @abstractmethod
    def configure(self, frequency: float, volts: float) -> Reading:
        """`volts` is the most that it may apply. Returns the frequency that it has taken."""

    @abstractmethod
    def measure(self) -> tuple[Reading, Reading, Reading]:
        """The parallel capacitance, the conductance, and the voltage that it applied."""


class Ohmmeter(Driver):
    """Four-wire resistance."""

    repeatable = ("measure",)

    @abstractmethod
    def check(self, largest: float) -> None:
        """Raises SettingRefused if no range holds `largest` ohms. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float: ...

    @abstractmethod
    def configure(self, largest: float) -> None: ...

    @abstractmethod
    def measure(self) -> Reading: ...


class AmbientMonitor(Driver):
    repeatable = ("measure",)

    @abstractmethod
    def configure(self) -> None: ...

    @abstractmethod
    def measure(self) -> dict[str, Reading]:
        """By quantity: `temperature` in degC, `humidity` in %, and any other that it has."""


class Voltmeter(Driver):
    """Dc volts. Every reading is a new conversion, with no filter that remembers earlier ones."""

    @abstractmethod
    def check(self, largest: float) -> None:
        """Raises SettingRefused if no range holds `largest` volts. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float: ...

    @abstractmethod
    def configure(self, largest: float) -> None: ...

    @abstractmethod
    def trigger(self) -> None:
        """Starts a reading, and does not wait for it."""

    @abstractmethod
    def fetch(self) -> Reading: ...

    def measure(self) -> Reading:
        return read_together([self])[0]


def read_together(meters: Sequence[Voltmeter]) -> list[Reading]:
    """All are triggered before any is read, so that they see the same moment."""

    def once() -> list[Reading]:
        for meter in meters:
            meter.trigger()
        readings = [meter.fetch() for meter in meters]
        for meter in meters:
            meter.raise_errors("a reading")
        return readings

    with ExitStack() as locks:
        for meter in meters:
            locks.enter_context(meter.link.lock)
        return meters[0].retries.loop(once)


class Counter(Driver):
    repeatable = ("measure",)

    @abstractmethod
    def check(self, gate: float) -> None:
        """Raises SettingRefused if it cannot count for `gate` seconds. Sends nothing."""

    @abstractmethod
    def configure(self, expected: float, gate: float) -> None: ...

    @abstractmethod
    def measure(self) -> Reading:
        """In Hz. Invalid if there is no signal."""


class Balance(Driver):
    repeatable = ("weigh",)

    @abstractmethod
    def weigh(self) -> Reading:
        """A new reading, in kg. Invalid if it is not stable, or out of range."""


# The micro sign comes as one byte, which differs between the Windows and the DOS character set.
_POWERS = {"kg": 0, "g": -3, "mg": -6, "ug": -9, "\xb5g": -9, "\xe6g": -9}


def kilograms(number: str, unit: str) -> float:
    if unit not in _POWERS or not re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", number):
        raise ValueError("expected a number in kg, g, mg or µg; set the balance to one of these")
    return float(f"{number}e{_POWERS[unit]}")
