"""The roles of instruments that play a waveform, or measure a pair of them."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from metrobench.instrument.driver import Driver
from metrobench.instrument.overrides import Method, for_overrides_too
from metrobench.instrument.retry import retry_on_glitch
from metrobench.instrument.roles.returns import is_reading, returns
from metrobench.instrument.roles.sources import LimitedOutput, may_apply, only_within_limit
from metrobench.instrument.settings import without_numpy
from metrobench.reading import Reading

_POWER_UNITS = {
    "voltage_rms": "V",
    "voltage_mean": "V",
    "current_rms": "A",
    "current_peak": "A",
    "power": "W",
}


@for_overrides_too
def _limited_peak(method: Method) -> Method:
    def set_peak(self: "WaveformGenerator", volts: float, passing: bool = False) -> Any:
        volts = without_numpy(volts)
        self._require_allowed(volts)
        self._within_limit = False
        read_back = method(self, volts, passing)
        self._within_limit = True
        return read_back

    return set_peak


@for_overrides_too
def _needs_limit(method: Method) -> Method:
    def configure(self: "WaveformGenerator") -> Any:
        self._require_limit()
        return method(self)

    return configure


class WaveformGenerator(LimitedOutput):
    """The role of a generator that repeats one period with no offset.

    Its volts are peak values into a high impedance. Call `restrict` first. The role checks the limit before
    `set_peak` and `switch_on` run, also in every override.

    Attributes:
        smallest: The lowest peak that it can give, in V.
        largest: The highest peak that it can give, in V.
    """

    smallest: ClassVar[float]
    largest: ClassVar[float]

    @abstractmethod
    @_needs_limit
    @may_apply
    def configure(self) -> None:
        """Leaves it off, with its memory empty and the instrument's own limit set to `limit`."""

    @abstractmethod
    @may_apply
    def load(self, period: NDArray[np.float64], frequency: float) -> None:
        """Plays `period`, whose samples reach both +1 and -1, at `frequency` Hz. The phase may jump."""

    @property
    @abstractmethod
    def is_full(self) -> bool:
        """Whether it must be configured again before it can load another period."""

    @abstractmethod
    @_limited_peak
    @may_apply
    def set_peak(self, volts: float, passing: bool = False) -> float:
        """Sets the peak value, and returns the volts that were read back.

        Args:
            volts: The peak value.
            passing: True for a level within a ramp, which need be neither read back nor recorded.

        Raises:
            OverLimit: If `volts` is above the limit.
        """

    @abstractmethod
    @only_within_limit
    @may_apply
    def switch_on(self) -> None:
        """Switches the output on. Raises OverLimit unless `set_peak` was called since the last `restrict`."""


@dataclass(frozen=True)
class Sweep:
    """The record of one channel of a digitiser.

    Attributes:
        volts: The samples, in V.
        start: The time of the first sample after the trigger, in s.
        interval: The time between samples, in s.
        clipped: Whether any sample was out of range.
    """

    volts: NDArray[np.float64]
    start: float
    interval: float
    clipped: bool


def _are_sweeps(_: Driver, result: object) -> bool:
    return isinstance(result, tuple | list) and [isinstance(each, Sweep) for each in result] == [True, True]


class Digitiser(Driver):
    """The role of a digitiser with two channels, sampled at the same instants after an external trigger."""

    @abstractmethod
    def highest(self) -> tuple[float, float]:
        """Returns the peak volts that each channel can take. Sends nothing."""

    @abstractmethod
    def configure(self, duration: float, points: int) -> None:
        """Sets it up for records of `duration` seconds and about `points` samples."""

    @abstractmethod
    def set_ranges(self, first: float, second: float) -> None:
        """Sets the two channels' ranges for these peak volts, or as near as it can."""

    @abstractmethod
    @retry_on_glitch
    @returns("two Sweeps", _are_sweeps)
    def capture(self) -> tuple[Sweep, Sweep]:
        """Waits for a trigger, and returns a new record of each channel."""


def _are_power_readings(_: Driver, result: object) -> bool:
    return isinstance(result, dict) and all(
        is_reading(result.get(name), unit) for name, unit in _POWER_UNITS.items()
    )


class PowerAnalyser(Driver):
    """The role of a power analyser with one voltage input and one current input."""

    @abstractmethod
    def highest(self) -> tuple[float, float]:
        """Returns the peak volts and amperes that it can take. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float:
        """Returns the seconds that `measure` takes."""

    @abstractmethod
    def configure(self) -> None:
        """Sets it up, with no scaling, null or averaging."""

    @abstractmethod
    def set_ranges(self, volts: float, amperes: float) -> None:
        """Sets its ranges for these peak values, or as near as it can."""

    @abstractmethod
    @retry_on_glitch
    @returns(f"a dict of Readings with these names and units: {_POWER_UNITS}", _are_power_readings)
    def measure(self) -> dict[str, Reading]:
        """Takes new readings, and returns them by name.

        They are `voltage_rms` and `voltage_mean` (rectified, and not scaled) in V, `current_rms` and
        `current_peak` in A, and `power` in W.
        """
