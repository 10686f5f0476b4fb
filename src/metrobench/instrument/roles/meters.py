"""The roles of instruments that measure one quantity, or the room."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack

from metrobench.instrument.driver import Driver
from metrobench.instrument.retry import retry_on_glitch
from metrobench.instrument.roles.returns import (
    are_readings,
    is_reading,
    returns,
    returns_any_reading,
    returns_reading,
)
from metrobench.reading import Reading

_AMBIENT_UNITS = {"temperature": "degC", "humidity": "%"}


class Ohmmeter(Driver):
    """The role of a four-wire ohmmeter."""

    @abstractmethod
    def check(self, largest: float) -> None:
        """Raises SettingRefused if no range holds `largest` ohms. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float:
        """Returns the seconds that a reading takes."""

    @abstractmethod
    def configure(self, largest: float) -> None:
        """Sets it up on a fixed range that holds `largest` ohms."""

    @abstractmethod
    @retry_on_glitch
    @returns_any_reading("ohm")
    def measure(self) -> Reading:
        """Takes a new reading, in ohm."""


def _is_ambient(_: Driver, result: object) -> bool:
    return isinstance(result, dict) and all(
        isinstance(reading, Reading) and is_reading(reading, _AMBIENT_UNITS.get(name, reading.unit))
        for name, reading in result.items()
    )


class AmbientMonitor(Driver):
    """The role of an instrument that logs the room, under the key `instruments.ambient`."""

    def configure(self) -> None:
        """Sets it up. The default sends nothing."""

    @abstractmethod
    @retry_on_glitch
    @returns("a dict of Readings, with temperature in degC and humidity in %", _is_ambient)
    def measure(self) -> dict[str, Reading]:
        """Returns readings by quantity: `temperature` in degC, `humidity` in %, and any other that it has."""


class Voltmeter(Driver):
    """The role of a dc voltmeter. Every reading is a new conversion, with no filter over earlier ones."""

    @abstractmethod
    def check(self, largest: float) -> None:
        """Raises SettingRefused if no range holds `largest` volts. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float:
        """Returns the seconds that a reading takes."""

    @abstractmethod
    def configure(self, largest: float) -> None:
        """Sets it up on a fixed range that holds `largest` volts."""

    @abstractmethod
    def trigger(self) -> None:
        """Starts a reading, and does not wait for it."""

    @abstractmethod
    @returns_any_reading("V")
    def fetch(self) -> Reading:
        """Waits for the reading that `trigger` has started, and returns it in V."""

    @returns_any_reading("V")
    def measure(self) -> Reading:
        """Takes a new reading in V, with `trigger` and `fetch`. Both are called again after a glitch."""
        return read_together([self])[0]


def read_together(meters: Sequence[Voltmeter]) -> list[Reading]:
    """Triggers all the voltmeters before it reads any, so that they see the same moment.

    After a glitch, all are triggered again.

    Returns:
        A reading in V from each of `meters`, in their order.
    """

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


class AcVoltmeter(Driver):
    """The role of an ac voltmeter that also gives the frequency. Every reading is a new one."""

    @abstractmethod
    def check(self, largest: float) -> None:
        """Raises SettingRefused if no range holds `largest` volts rms. Sends nothing."""

    @abstractmethod
    def reading_time(self) -> float:
        """Returns the seconds that a reading takes."""

    @abstractmethod
    def configure(self, largest: float) -> None:
        """Sets it up on a fixed range that holds `largest` volts rms."""

    @abstractmethod
    @retry_on_glitch
    @returns("two Readings, in V and Hz", lambda _, result: are_readings(result, "V", "Hz"))
    def measure(self) -> tuple[Reading, Reading]:
        """Takes a new reading, and returns the rms voltage in V and the frequency in Hz."""


class Counter(Driver):
    """The role of a frequency counter."""

    @abstractmethod
    def check(self, gate: float) -> None:
        """Raises SettingRefused if it cannot count for `gate` seconds. Sends nothing."""

    @abstractmethod
    def configure(self, expected: float, gate: float) -> None:
        """Sets it up to count a signal near `expected` Hz for `gate` seconds."""

    @abstractmethod
    @retry_on_glitch
    @returns_any_reading("Hz")
    def measure(self) -> Reading:
        """Takes a new reading, in Hz. It is invalid if there is no signal."""


class Balance(Driver):
    """The role of a balance or a mass comparator."""

    @abstractmethod
    @retry_on_glitch
    @returns_reading("kg")
    def weigh(self) -> Reading:
        """Takes a new reading, in kg. It is invalid if it is not stable, or out of range."""
