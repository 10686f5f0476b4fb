"""The roles of instruments that drive a standard. The limits here hold whatever a procedure asks for."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, final

from metrobench.errors import InstrumentError
from metrobench.instrument.driver import Driver, SettingRefused
from metrobench.instrument.overrides import Method, for_overrides_too
from metrobench.instrument.settings import is_real, without_numpy


class OverLimit(InstrumentError):
    """A set-point could overload what is connected, or the source has no limit yet. Nothing was sent."""


@for_overrides_too
def may_apply(method: Method) -> Method:
    """Marks a role's method within which `apply` takes every setting."""

    def trusted(self: "GuardedOutput", /, *arguments: Any, **keywords: Any) -> Any:
        with self.link.lock:
            before, self._may_apply = self._may_apply, True
            try:
                return method(self, *arguments, **keywords)
            finally:
                self._may_apply = before

    return trusted


class GuardedOutput(Driver):
    """What the roles with an output have in common: `apply` is no way around their limits.

    Attributes:
        harmless_settings: The names of settings that cannot raise the output. `apply` takes the others only
            within the role's own methods.
    """

    harmless_settings: ClassVar[tuple[str, ...]] = ()
    _may_apply = False

    def apply(self, **values: object) -> dict[str, Any]:
        """As `Driver.apply`. Outside the role's methods, only `harmless_settings` are allowed."""
        with self.link.lock:
            guarded = [name for name in self.validate(**values) if name not in self.harmless_settings]
            if guarded and not self._may_apply:
                raise self.link.error(
                    f"apply() cannot set {guarded[0]} here, because no limit would be checked. Use "
                    "restrict() "
                    "and the role's methods. If it cannot raise the output, add it to the driver's "
                    "harmless_settings.",
                    OverLimit,
                )
            return super().apply(**values)

    @abstractmethod
    @may_apply
    def make_safe(self) -> None:
        """Switches the output off. Raises InstrumentError if that is not confirmed."""


class LimitedOutput(GuardedOutput):
    """What voltage sources have in common: they give nothing but 0 V until `restrict` sets their limit."""

    _limit: float | None = None
    _within_limit = False  # whether the present set-point is known to be

    @final
    def restrict(self, volts: float) -> None:
        """Sets the largest output that is allowed, in V. A limit can be lowered, but never raised again.

        It sends nothing, and so does not lower an output that is on already.
        """
        volts = without_numpy(volts)
        if not (is_real(volts) and volts >= 0):
            raise SettingRefused(
                f"the {self.title} cannot be limited to {volts!r}: give volts, 0 or more.", "limit"
            )
        self._limit = volts if self._limit is None else min(volts, self._limit)
        self._within_limit = False

    @property
    def limit(self) -> float:
        """The largest output that is allowed, in V. It is 0 until `restrict` is called."""
        return self._limit or 0.0

    def _require_limit(self) -> None:
        if self._limit is None:
            message = "has no limit yet. Call restrict(volts) first, with the most that its load can take."
            raise self.link.error(message, OverLimit)

    def _require_allowed(self, volts: float) -> None:
        if not is_real(volts):
            raise SettingRefused(
                f"the {self.title} cannot give {volts!r}: it takes a real number of volts.", "volts"
            )
        if volts != 0:
            self._require_limit()
        if not abs(volts) <= self.limit:
            raise self.link.error(f"{volts:.7g} V is above the limit of {self.limit:.7g} V.", OverLimit)


@for_overrides_too
def only_within_limit(method: Method) -> Method:
    """For the method that switches an output on."""

    def switch_on(self: LimitedOutput) -> Any:
        if not self._within_limit:
            self._require_limit()
            raise self.link.error("may hold any earlier value. Set its output before operating.", OverLimit)
        return method(self)

    return switch_on


@for_overrides_too
def _limited_output(method: Method) -> Method:
    def output(self: "Source", volts: float, frequency: float = 0.0) -> Any:
        volts, frequency = without_numpy(volts), without_numpy(frequency)
        self._require_allowed(volts)
        if not is_real(frequency):
            raise SettingRefused(
                f"the {self.title} takes a real number of Hz, not {frequency!r}.", "frequency"
            )
        self.check(volts, frequency)
        self._within_limit = False
        read_back = method(self, volts, frequency)
        self._within_limit = True
        return read_back

    return output


class Source(LimitedOutput):
    """The role of an ac or dc voltage source. It gives nothing but 0 V until `restrict` sets its limit.

    The role checks the limit before `output` and `operate` run, also in every override.
    """

    @abstractmethod
    def check(self, volts: float, frequency: float) -> None:
        """Raises SettingRefused if this model cannot give `volts` at `frequency` Hz. Sends nothing."""

    @abstractmethod
    @may_apply
    def configure(self) -> None:
        """Leaves it in standby, with nothing active that would make the output differ from its setting."""

    @abstractmethod
    @_limited_output
    @may_apply
    def output(self, volts: float, frequency: float = 0.0) -> float:
        """Sets the level, and returns the volts that were read back. It does not leave standby.

        Args:
            volts: The rms value, or the dc value with its sign.
            frequency: In Hz, or 0 for dc.

        Raises:
            OverLimit: If `volts` is above the limit.
            SettingRefused: If `check` refuses the values.
        """

    @abstractmethod
    @only_within_limit
    @may_apply
    def operate(self) -> None:
        """Switches the output on. Raises OverLimit unless `output` was called since the last `restrict`."""

    @abstractmethod
    def is_settled(self) -> bool:
        """Returns whether the output has settled. Raises InstrumentError if it has dropped to standby."""


@for_overrides_too
def _within_rating(method: Method) -> Method:
    def operate(self: "Amplifier", full_scale: float, inputs: list[Source], rating: float) -> Any:
        full_scale, rating = without_numpy(full_scale), without_numpy(rating)
        if full_scale not in self.gains:
            ranges = ", ".join(f"{each:g}" for each in self.gains)
            raise SettingRefused(f"the {self.title} has no range {full_scale!r}: it has {ranges} A.", "range")
        if not inputs:
            raise self.link.error("needs the sources at its input, to know their limits.", OverLimit)
        largest = self.gains[full_scale] * max(source.limit for source in inputs)
        if not (largest <= rating * (1 + 1e-12) and full_scale <= self.LARGEST_RANGE_PER_RATING * rating):
            raise self.link.error(
                f"its {full_scale:g} A range could exceed the rating of {rating:g} A.", OverLimit
            )
        return method(self, full_scale, inputs, rating)

    return operate


class Amplifier(GuardedOutput):
    """The role of a transconductance amplifier, which turns volts into amperes.

    Attributes:
        gains: The transconductance in S of each range, by its full scale in A.
        highest_frequency: In Hz.
        LARGEST_RANGE_PER_RATING: No range is used that exceeds the load's rating by more than this factor.
            Offset and switching transients go with the range, however small the input is.
    """

    gains: ClassVar[Mapping[float, float]]
    highest_frequency: ClassVar[float]

    LARGEST_RANGE_PER_RATING = 10

    def range_for(self, current: float, rating: float) -> float:
        """Returns the lowest range that gives `current` into a load that is rated for `rating`, all in A.

        Raises:
            SettingRefused: If there is no such range.
        """
        fitting = min((full_scale for full_scale in self.gains if full_scale >= current), default=None)
        if fitting is None or fitting > self.LARGEST_RANGE_PER_RATING * rating:
            raise SettingRefused(
                f"the {self.title} has no range that gives {current:g} A and is at most "
                f"{self.LARGEST_RANGE_PER_RATING} times the rating of {rating:g} A.",
                "current",
            )
        return fitting

    @abstractmethod
    @_within_rating
    @may_apply
    def operate(self, full_scale: float, inputs: list[Source], rating: float) -> None:
        """Selects a range and switches the output on. The role checks the rating first, also in an override.

        Args:
            full_scale: The range, in A.
            inputs: The sources that can be connected to its input.
            rating: The most that the load can take, in A.

        Raises:
            OverLimit: If one of the `inputs`, at its limit, could exceed `rating` on this range.
        """


class AcDcSwitch(Driver):
    """The role of a switch between an ac source and a dc source."""

    @abstractmethod
    def select(self, source: Literal["ac", "dc"]) -> None:
        """Connects the "ac" or the "dc" source, and never both at once."""
