"""The roles of instruments that drive a standard. The limits here hold whatever a procedure asks for."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal, final

from metrobench.errors import InstrumentError
from metrobench.instrument.driver import Driver, SettingRefused


class OverLimit(InstrumentError):
    """A set-point would overload what is connected. Nothing was sent."""


class Limited(Driver):
    """Gives nothing but 0 V until it is told its limit."""

    _limit: float | None = None
    _within_limit = False  # whether the present set-point is known to be

    @final
    def restrict(self, volts: float) -> None:
        """A limit can be lowered, but never raised again."""
        self._limit = volts if self._limit is None else min(volts, self._limit)
        self._within_limit = False

    @property
    def limit(self) -> float:
        return self._limit or 0.0

    def _require_allowed(self, volts: float) -> None:
        if not abs(volts) <= self.limit:
            raise self.link.error(f"{volts:.7g} V is above the limit of {self.limit:.7g} V.", OverLimit)

    def _require_known(self) -> None:
        if not self._within_limit:
            raise self.link.error("may hold any earlier value. Set its output before operating.", OverLimit)


class Source(Limited):
    """A voltage source, ac or dc."""

    @final
    def output(self, volts: float, frequency: float = 0.0) -> float:
        """Sets the rms value, or the dc value with its sign. Returns the value read back."""
        self._require_allowed(volts)
        self.check(volts, frequency)
        self._within_limit = False
        read_back = self._output(volts, frequency)
        self._within_limit = True
        return read_back

    @final
    def operate(self) -> None:
        self._require_known()
        self._operate()

    @abstractmethod
    def check(self, volts: float, frequency: float) -> None:
        """Raises SettingRefused if this model cannot give it. Sends nothing."""

    @abstractmethod
    def configure(self) -> None:
        """Leaves it in standby, with nothing active that would make the output differ from its setting."""

    @abstractmethod
    def is_settled(self) -> bool:
        """Raises if it should be operating, and is not."""

    @abstractmethod
    def _output(self, volts: float, frequency: float) -> float: ...

    @abstractmethod
    def _operate(self) -> None: ...


class Amplifier(Driver):
    """Volts in, amperes out."""

    gains: ClassVar[Mapping[float, float]]  # in siemens, by range in amperes
    highest_frequency: ClassVar[float]

    # Offset and switching transients go with the range, however small the input.
    LARGEST_RANGE_PER_RATING = 10

    def range_for(self, current: float, rating: float) -> float:
        fitting = min((full_scale for full_scale in self.gains if full_scale >= current), default=None)
        if fitting is None or fitting > self.LARGEST_RANGE_PER_RATING * rating:
            raise SettingRefused(
                f"the {self.title} has no range that gives {current:g} A and is at most "
                f"{self.LARGEST_RANGE_PER_RATING} times the rating of {rating:g} A.",
                "current",
            )
        return fitting

    @final
    def operate(self, full_scale: float, inputs: list[Source], rating: float) -> None:
        """Refuses a range on which any of the `inputs`, at its limit, could exceed `rating`."""
        largest = self.gains[full_scale] * max(source.limit for source in inputs)
        if largest > rating * (1 + 1e-12) or full_scale > self.LARGEST_RANGE_PER_RATING * rating:
            raise self.link.error(
                f"its {full_scale:g} A range could exceed the rating of {rating:g} A.", OverLimit
            )
        self._operate(full_scale)

    @abstractmethod
    def _operate(self, full_scale: float) -> None: ...


class AcDcSwitch(Driver):
    @abstractmethod
    def select(self, source: Literal["ac", "dc"]) -> None:
        """Connects one source, and never both at once."""
