"""What a procedure may ask of an instrument, whichever model fills the role."""

from abc import abstractmethod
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


class LcrMeter(Driver):
    """The test signal is on only between `signal_on` and `make_safe`."""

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


class Ohmmeter(Driver):
    """Four-wire resistance."""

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
    @abstractmethod
    def configure(self) -> None: ...

    @abstractmethod
    def measure(self) -> dict[str, Reading]:
        """By quantity: `temperature` in degC, `humidity` in %, and any other that it has."""
