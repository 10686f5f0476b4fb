"""The roles of instruments that play a waveform, or measure a pair of them."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, final

import numpy as np
from numpy.typing import NDArray

from metrobench.instrument.driver import Driver
from metrobench.instrument.roles.sources import Limited
from metrobench.reading import Reading


class WaveformGenerator(Limited):
    """Repeats one period with no offset. Its volts are peak values, into a high impedance."""

    smallest: ClassVar[float]
    largest: ClassVar[float]

    @final
    def set_peak(self, volts: float, passing: bool = False) -> float:
        """Returns the value read back. A `passing` one, within a ramp, is neither read back nor recorded."""
        self._require_allowed(volts)
        self._within_limit = False
        read_back = self._set_peak(volts, passing)
        self._within_limit = True
        return read_back

    @final
    def switch_on(self) -> None:
        self._require_known()
        self._switch_on()

    @abstractmethod
    def configure(self) -> None:
        """Leaves it off, with its memory empty and its own limit set."""

    @abstractmethod
    def load(self, period: NDArray[np.float64], frequency: float) -> None:
        """Plays this period, which reaches both +1 and -1. The phase may jump."""

    @property
    @abstractmethod
    def is_full(self) -> bool:
        """Whether it must be configured again before it can load another period."""

    @abstractmethod
    def _set_peak(self, volts: float, passing: bool) -> float: ...

    @abstractmethod
    def _switch_on(self) -> None: ...


@dataclass(frozen=True)
class Sweep:
    volts: NDArray[np.float64]
    start: float  # of the first sample, after the trigger
    interval: float
    clipped: bool


class Digitiser(Driver):
    """Two channels, sampled at the same instants, on an external trigger."""

    repeatable = ("capture",)

    @abstractmethod
    def highest(self) -> tuple[float, float]:
        """The peak volts that each channel can take."""

    @abstractmethod
    def configure(self, duration: float, points: int) -> None: ...

    @abstractmethod
    def set_ranges(self, first: float, second: float) -> None:
        """For these peak volts, or as near as it can."""

    @abstractmethod
    def capture(self) -> tuple[Sweep, Sweep]: ...


class PowerAnalyser(Driver):
    repeatable = ("measure",)

    @abstractmethod
    def highest(self) -> tuple[float, float]:
        """The peak volts and amperes that it can take."""

    @abstractmethod
    def reading_time(self) -> float: ...

    @abstractmethod
    def configure(self) -> None: ...

    @abstractmethod
    def set_ranges(self, volts: float, amperes: float) -> None:
        """For these peak values, or as near as it can."""

    @abstractmethod
    def measure(self) -> dict[str, Reading]:
        """`voltage_rms`, `voltage_mean` (rectified, unscaled), `current_rms`, `current_peak`, `power`."""
