"""The roles of instruments that play a waveform, or measure a pair of them."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from metrobench.errors import InstrumentError
from metrobench.instrument.driver import Driver, SettingRefused
from metrobench.instrument.overrides import Method, for_overrides_too
from metrobench.instrument.retry import retry_on_glitch
from metrobench.instrument.roles.returns import is_reading, returns
from metrobench.instrument.roles.sources import LimitedOutput, may_apply, only_within_limit
from metrobench.instrument.settings import is_real, without_numpy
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
        self._require_allowed(abs(volts) + abs(self._dc_volts))
        self._within_limit, self._peak_volts = False, max(abs(volts), self._peak_volts)
        read_back = method(self, volts, passing)
        self._within_limit, self._peak_volts = True, abs(volts)
        return read_back

    return set_peak


@for_overrides_too
def _limited_offset(method: Method) -> Method:
    def set_offset(self: "WaveformGenerator", volts: float) -> Any:
        volts = without_numpy(volts)
        if not (is_real(volts) and abs(volts) <= self.largest_offset):
            most = f"its largest is {self.largest_offset:g} V"
            raise SettingRefused(f"the {self.title} cannot give an offset of {volts!r}: {most}.", "offset")
        if volts:
            self._require_allowed(self._peak_volts + abs(volts))
        self._dc_volts = max(volts, self._dc_volts, key=abs)  # either may hold if this fails
        read_back = method(self, volts)
        self._dc_volts = volts
        return read_back

    return set_offset


@for_overrides_too
def _without_offset(method: Method) -> Method:
    def make_safe(self: "WaveformGenerator") -> None:
        method(self)
        if self._dc_volts:
            with suppress(InstrumentError):  # the output is off, and `configure` clears the offset too
                self.set_offset(0.0)

    return make_safe


@for_overrides_too
def _needs_limit(method: Method) -> Method:
    def configure(self: "WaveformGenerator") -> Any:
        self._require_limit()
        method(self)
        self._dc_volts = 0.0

    return configure


class WaveformGenerator(LimitedOutput):
    """The role of a generator that repeats one period.

    Its volts are peak values into a high impedance. Call `restrict` first. The role checks the limit before
    `set_peak`, `set_offset` and `switch_on` run, also in every override. The limit holds for the peak and the
    offset together.

    Attributes:
        smallest: The lowest peak that it can give, in V.
        largest: The highest peak that it can give, in V.
        largest_offset: The largest dc offset that it can add, in V. It is 0 unless it has `set_offset`.
    """

    smallest: ClassVar[float]
    largest: ClassVar[float]
    largest_offset: ClassVar[float] = 0.0

    _peak_volts = _dc_volts = 0.0

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.largest_offset and cls.set_offset is WaveformGenerator.set_offset:
            raise TypeError(f"{cls.__name__} states a largest_offset. Define set_offset, or remove that.")

    @abstractmethod
    @_without_offset
    @may_apply
    def make_safe(self) -> None:
        """Switches the output off, or raises InstrumentError. The role then takes any offset away."""

    @abstractmethod
    @_needs_limit
    @may_apply
    def configure(self) -> None:
        """Leaves it off, with no offset, its memory empty and the instrument's own limit set to `limit`."""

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

    @_limited_offset
    @may_apply
    def set_offset(self, volts: float) -> float:
        """Adds a dc voltage to the waveform, and returns the volts that were read back.

        Raises:
            SettingRefused: If `volts` is beyond `largest_offset`.
            OverLimit: If `volts` and the peak together are above the limit.
        """
        return 0.0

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
    """The role of a digitiser with two channels, sampled at the same instants after an external trigger.

    Attributes:
        ranges: Those that `set_ranges` last chose, in V as its maker names them. None if it does not say.
        peak_per_range: The peak volts that fit into a range of 1 V.
    """

    ranges: tuple[float, float] | None = None
    peak_per_range: ClassVar[float] = 1.0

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
    """The role of a power analyser with one voltage input and one current input.

    Attributes:
        ranges: Those that `set_ranges` last chose, in V and A as its maker names them. None if it does not
            say.
        peak_per_range: The peak that fits into a range, over that range.
        current_midpoint: The mean of the current's positive and negative peak in the last `measure`, in A.
            It shows a dc bias. None if the analyser does not give both peaks.
        last_harmonics: Two equally long arrays from the last `measure`, by order from 0 to 3 or more. The
            first has the voltage as complex rms values: order h is √2·|U|·sin(h·ω·t + arg U), where the
            fundamental's phase is 0. The second has the current's rms values. None if there are none.
    """

    ranges: tuple[float, float] | None = None
    peak_per_range: ClassVar[float] = 1.0
    current_midpoint: float | None = None
    last_harmonics: tuple[NDArray[np.complex128], NDArray[np.float64]] | None = None

    def gives_harmonics(self) -> bool:
        """Returns whether `measure` sets `last_harmonics`, which waveform feedback needs. Sends nothing."""
        return False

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
