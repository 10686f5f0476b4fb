"""What every driver does, whatever language its instrument speaks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, ClassVar, TypeVar

from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.schema import Section
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Glitch, Retries
from metrobench.instrument.settings import Setting
from metrobench.plugins import Plugin

T = TypeVar("T")

SettingListener = Callable[[str, object, object, str], None]  # name, requested, read back, unit


@dataclass(frozen=True)
class Identity:
    manufacturer: str
    model: str
    serial: str  # empty if the instrument does not tell
    firmware: str
    reply: str


class SettingRefused(InputError):
    """The instrument cannot take a value. Nothing was sent."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


class WrongModel(InstrumentError):
    def __init__(self, message: str, reply: str) -> None:
        super().__init__(message)
        self.reply = reply


class Driver(Plugin, ABC):
    """Making a driver sends nothing, so its limits can be checked before any instrument is opened."""

    group = "metrobench.drivers"
    kind = "driver"

    title: ClassVar[str]
    models: ClassVar[tuple[str, ...]] = ()  # as they name themselves; makers change their names
    port: ClassVar[Port] = Port()
    Options: ClassVar[type[Section]] = Section  # the keys under `options` in a configuration
    options_for_scan: ClassVar[dict[str, Any]] = {}  # those that have no default, but that `connect` needs
    repeatable: ClassVar[tuple[str, ...]] = ("errors", "make_safe")  # methods that are harmless to try again
    reset_check_settings: ClassVar[tuple[str, ...]] = ()  # settings that a reset would change

    def __init_subclass__(cls) -> None:
        for name in {name for base in cls.__mro__ for name in vars(base).get("repeatable", ())} & vars(
            cls
        ).keys():
            setattr(cls, name, _retried(vars(cls)[name]))

    def __init__(self, link: Link, options: Section | None = None) -> None:
        self.link = link
        self.options: Any = options or self.Options()
        self.on_setting: SettingListener = lambda *_: None
        self.retries = Retries()
        self._last_read_back: dict[str, Any] = {}

    @classmethod
    def in_role(cls, role: type) -> type["Driver"] | None:
        """A model that can fill roles which exclude each other has an unnamed subclass for each."""
        variants = (each for each in cls.__subclasses__() if "name" not in vars(each))
        return next((each for each in (cls, *variants) if issubclass(each, role)), None)

    @abstractmethod
    def connect(self) -> Identity:
        """Checks that the instrument is this model, and gives the link its marker. Changes no output."""

    @abstractmethod
    def errors(self) -> list[str]:
        """Takes the errors that the instrument has queued, in its own words."""

    @abstractmethod
    def make_safe(self) -> None:
        """Leaves the instrument harmless to what is connected, or raises if that is not confirmed."""

    def validate(self, **values: object) -> dict[str, str]:
        """The command for each setting. Raises SettingRefused if the instrument cannot take one."""
        commands = {}
        for name, value in values.items():
            setting: Setting[Any] = getattr(self, name)
            try:
                commands[name] = f"{setting.command} {setting.encode(value)}"
            except ValueError as error:
                shown = f"{name.replace('_', ' ')} {value!r} {setting.unit}".strip()
                raise SettingRefused(f"the {self.title} cannot be set to {shown}: {error}.", name) from None
        return commands

    def apply(self, **values: object) -> dict[str, Any]:
        """Sends the settings in order, or none if one is refused. Returns what was read back."""
        read_back = {}
        with self.link.lock:
            commands = self.validate(**values)
            if (
                self._last_read_back.keys() & commands.keys()
            ):  # or this would hide a reset since the last time
                self.verify()
            for name, command in commands.items():
                self.send(command)
                setting: Setting[Any] = getattr(self, name)
                read_back[name] = self.read_back(setting)
                self.on_setting(name, values[name], read_back[name], setting.unit)
                if not setting.accepted(values[name], read_back[name]):
                    raise self.link.error(
                        f"after {command!r} it reports {read_back[name]!r}. "
                        "Check that this value is possible together with the other settings."
                    )
                if name in self.reset_check_settings:
                    self._last_read_back[name] = read_back[name]
        return read_back

    def verify(self) -> None:
        """Raises if the instrument has lost its settings, since its readings would still look right."""
        for name, value in self._last_read_back.items():
            if (now := self.read_back(getattr(self, name))) != value:
                raise self.was_reset(f"its {name.replace('_', ' ')} has changed from {value!r} to {now!r}")

    def forget_settings(self) -> None:
        """Before a reset that is meant."""
        self.verify()
        self._last_read_back = {}

    def was_reset(self, sign: str) -> InstrumentError:
        self._last_read_back = {}
        return self.link.error(f"{sign}. It was reset, or its keys were used. Check its power.")

    def read_back(self, setting: Setting[T]) -> T:
        return self.ask(f"{setting.command}?", setting.decode)

    def send(self, *commands: str) -> None:
        """Sends each command, and raises if the instrument objects to it."""
        with self.link.lock:
            for command in commands:
                if command == "*RST":
                    self.forget_settings()
                self.link.write(command)
                self.raise_errors(command)

    def ask(self, query: str, parse: Callable[[str], T], busy: float = 0.0) -> T:
        """The parsed reply to a query that changes nothing. `parse` raises ValueError for a strange one."""

        def once() -> T:
            try:
                reply = self.link.query(query, busy)
            except ReplyTimeout as timeout:
                raise self._explained(timeout) from None
            return self.parsed(query, reply, parse)

        with self.link.lock:
            return self.retries.of(once)

    def query(self, message: str) -> str:
        """The reply as it came. Unlike `ask`, it does not look for errors, so `errors` can use it."""
        return self.link.query(message)

    def error(self, message: str) -> InstrumentError:
        """To raise. It names the instrument's role and address."""
        return self.link.error(message)

    def parsed(self, query: str, reply: str, parse: Callable[[str], T]) -> T:
        try:
            return parse(reply)
        except ValueError as error:
            self.link.require_resync()
            raise self.link.error(
                f"the reply {reply[:200]!r} to {query!r} is not understood ({error}). "
                "Check the cable and the port settings; --trace records every message.",
                Glitch,
            ) from None

    def wrong_model(self, reply: str) -> InstrumentError:
        message = f"answers {reply[:200]!r}, which is not a {self.title}. Correct the address or the driver."
        return WrongModel(str(self.link.error(message)), reply)

    def raise_errors(self, after: str) -> None:
        if errors := self.errors():
            raise self.link.error(f"after {after[:80]!r} the {self.title} reports: {'; '.join(errors)}")

    @contextmanager
    def explaining_silence(self) -> Iterator[None]:
        try:
            yield
        except ReplyTimeout as timeout:
            raise self._explained(timeout) from None

    def _explained(self, timeout: ReplyTimeout) -> InstrumentError:
        """An instrument does not answer a query that it rejects, but it queues the reason."""
        with suppress(InstrumentError):
            if errors := self.errors():
                return InstrumentError(f"{timeout} The {self.title} reports: {'; '.join(errors)}")
        return timeout


def _retried(method: Callable[..., T]) -> Callable[..., T]:
    @wraps(method)
    def repeating(self: Driver, *arguments: Any) -> T:
        with self.link.lock:
            return self.retries.of(lambda: method(self, *arguments))

    return repeating
