"""What every driver does, whatever language its instrument speaks."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar, overload

from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.keys import suggestion
from metrobench.inputs.schema import Section
from metrobench.instrument.connecting import clears_first, keeps_earlier_errors
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.model_limits import ModelLimits
from metrobench.instrument.overrides import Method, carry_over, for_overrides_too, is_outermost
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Glitch, Retries, retry_on_glitch
from metrobench.instrument.settings import Setting, without_numpy
from metrobench.plugins import Plugin

T = TypeVar("T")

SettingListener = Callable[[str, object, object, str], None]  # name, requested, read back, unit

MAX_QUEUED_ERRORS = 100
# The event status register's other bits are no errors.
ERROR_BITS = {4: "query error", 8: "device error", 16: "execution error", 32: "command error"}

_ROLES_PACKAGE = "metrobench.instrument.roles"  # which imports this module

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Identity:
    """What an instrument says about itself. `Driver.connect` returns it, and the run file stores it.

    Attributes:
        manufacturer: Its maker.
        model: Its model, which is compared with that in the equipment register.
        serial: Its serial number, which is compared too, or "" if it does not tell.
        firmware: Its firmware version, or "".
        reply: The reply as it came.
    """

    manufacturer: str
    model: str
    serial: str
    firmware: str
    reply: str


class SettingRefused(InputError):
    """The instrument cannot take a value. Nothing was sent.

    Args:
        message: A sentence that names the instrument, the value and what it takes.
        setting: The setting's name, so that the error can point at the key of a configuration.
    """

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


class WrongModel(InstrumentError):
    def __init__(self, message: str, reply: str) -> None:
        super().__init__(message)
        self.reply = reply


def driver_fault(driver: "Driver", method: Method, fault: str) -> InstrumentError:
    """For a mistake in the driver's code, as opposed to one of its instrument."""
    return driver.link.error(f"{type(driver).__name__}.{method.__name__}() {fault}. Correct the driver.")


@for_overrides_too
def _checked_connect(method: Method) -> Method:
    def connect(self: "Driver") -> Any:
        identity = method(self)
        if is_outermost(self, method):
            if not isinstance(identity, Identity):
                raise driver_fault(self, method, f"returned {identity!r:.80}, and must return an Identity")
            if not self.link.has_marker:
                fault = (
                    "must call self.link.set_marker(query, reply), or a late reply could pass for a new one"
                )
                raise driver_fault(self, method, fault)
            self._take_limits_of(identity.model)
            log.info("%s at %s: connected to %s", self.link.name, self.link.address, identity.reply)
        return identity

    return connect


class Driver(ModelLimits, Plugin, ABC):
    """The base of every driver: a table of settings, and the methods of a role such as `LcrMeter`.

    Subclass `Scpi` or `Ieee488` if the instrument answers `*IDN?`. Making a driver sends nothing, so a
    configuration is checked against its limits before any instrument is opened.

    Attributes:
        name: The value of `driver` in a configuration.
        title: The instrument's name in messages.
        models: The models that it takes, as they name themselves.
        model_limits: For each of `models` that differs from the first, the attributes that replace those of
            the class: `{"100L": {"frequency": Number("FREQ", "Hz", 20, 1e5)}}`. None is a setting it lacks.
        model_aliases: For a model that may call itself by another name, that name: `{"303": "300"}`.
        port: The terminators, timeout and serial settings. A configuration can change them.
        Options: A `Section` with the keys that a configuration may give under `options`.
        options: The values of those keys.
        options_for_scan: Values of the options that have no default and that `connect` needs, for `scan`.
        reset_check_settings: The names of settings that a reset would change. `verify` reads them again.
        has_error_queue: False if `errors` reports present faults only, and none that the last user left.
        earlier_errors: The errors that the instrument had queued before `connect`. A run stores them.
        link: The `Link` to the instrument, for exchanges that `send` and `ask` do not cover.
    """

    group = "metrobench.drivers"
    kind = "driver"

    port: ClassVar[Port] = Port()
    Options: ClassVar[type[Section]] = Section
    options_for_scan: ClassVar[dict[str, Any]] = {}
    reset_check_settings: ClassVar[tuple[str, ...]] = ()
    has_error_queue: ClassVar[bool] = True

    _connecting = _queue_was_read = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in ("models", "reset_check_settings"):
            if isinstance(vars(cls).get(name), str):  # ("MODEL") without its comma
                setattr(cls, name, (vars(cls)[name],))
        carry_over(cls)

    def __init__(self, link: Link, options: Section | None = None) -> None:
        self.link = link
        self.options: Any = options or self.Options()
        self.earlier_errors: list[str] = []
        # A run sets these two. They are no part of a driver's interface.
        self.on_setting: SettingListener = lambda *_: None
        self.retries = Retries()
        self._last_read_back: dict[str, Any] = {}

    def __repr__(self) -> str:
        cls = type(self)
        roles = (base.__name__ for base in cls.__mro__ if base.__module__.startswith(_ROLES_PACKAGE))
        title = f"{getattr(cls, 'title', cls.__name__)} ({next(roles, 'Driver')})"
        state = "open" if self.link.is_open else "closed"
        return (
            f"<{title} at {self.link.address}, {state}; settings: "
            f"{', '.join(self.setting_table()) or 'none'}>"
        )

    @classmethod
    def in_role(cls, role: type) -> type["Driver"] | None:
        """Returns the class that fills `role`, or None.

        A model that can fill roles which exclude each other has a subclass without a `name` for each.
        """
        variants = (each for each in cls.__subclasses__() if "name" not in vars(each))
        return next((each for each in (cls, *variants) if issubclass(each, role)), None)

    @classmethod
    def setting_table(cls) -> dict[str, Setting[Any]]:
        """Returns the settings by name, in the order of their definition."""
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        return {name: member for name, member in members.items() if isinstance(member, Setting)}

    @abstractmethod
    @_checked_connect
    @clears_first
    def connect(self) -> Identity:
        """Asks the instrument what it is, and changes no output.

        It must raise `self.wrong_model(reply)` for another model, and call `self.link.set_marker`.
        A device clear goes before its first message, if the bus and `port.device_clear` allow one.
        """

    @abstractmethod
    @retry_on_glitch
    @keeps_earlier_errors
    def errors(self) -> list[str]:
        """Empties the instrument's error queue, and returns the errors in its own words."""

    @abstractmethod
    @retry_on_glitch
    def make_safe(self) -> None:
        """Leaves the instrument harmless to what is connected. Raises InstrumentError if it is not confirmed.

        It is called at every ending, and in whatever state the instrument is.
        """

    def validate(self, **values: object) -> dict[str, str]:
        """Returns the command for each setting, by name, and sends nothing.

        Raises:
            SettingRefused: If there is no such setting, or the instrument cannot take the value.
        """
        commands = {}
        for name, given in values.items():
            setting, value = self._setting_named(name), without_numpy(given)
            try:
                if _has_complex(value):
                    raise ValueError("it takes no complex number")
                commands[name] = f"{setting.command} {setting.encode(value)}"
            except (ValueError, TypeError) as error:
                unit = "" if isinstance(value, str) else setting.unit
                shown = f"{name.replace('_', ' ')} {value!r} {unit}".strip()
                raise SettingRefused(f"the {self.title} cannot be set to {shown}: {error}.", name) from None
        return commands

    def apply(self, **values: object) -> dict[str, Any]:
        """Sends each setting in order, reads it back, and stores both values in the run file.

        Args:
            **values: By the setting's name, each in the setting's unit: `apply(frequency=1e3)`.

        Returns:
            The values that were read back, by name.

        Raises:
            SettingRefused: As for `validate`. Nothing has been sent then.
            InstrumentError: If the instrument reports an error or another value.
        """
        read_back = {}
        with self.link.lock:
            commands = self.validate(**values)
            if self._last_read_back.keys() & commands.keys():
                self.verify()  # or this would hide a reset since the last time
            for name, command in commands.items():
                setting, value = self._setting_named(name), without_numpy(values[name])
                self.send(command)
                read_back[name] = self.read_back(setting)
                self.record_setting(name, value, read_back[name], setting.unit)
                if not setting.matches(value, read_back[name]):
                    raise self.link.error(
                        f"after {command!r} it reports {read_back[name]!r}. "
                        "Check that this value is possible together with the other settings."
                    )
                if name in self.reset_check_settings:
                    self._last_read_back[name] = read_back[name]
        return read_back

    @overload
    def read_back(self, setting: Setting[T]) -> T: ...
    @overload
    def read_back(self, setting: str) -> Any: ...
    def read_back(self, setting: Setting[Any] | str) -> Any:
        """Asks the instrument for the present value of a setting, which is given by name or as itself."""
        if not isinstance(setting, Setting):
            setting = self._setting_named(setting)
        return self.ask(setting.query, setting.decode)

    def record_setting(self, name: str, requested: object, read_back: object = None, unit: str = "") -> None:
        """Stores a setting that was made without `apply`. `read_back` is None if it cannot be asked for."""
        requested, read_back = without_numpy(requested), without_numpy(read_back)
        if _has_complex([requested, read_back]):
            raise SettingRefused(f"{name} is complex, and cannot be stored. Record its two parts.", name)
        self.on_setting(name, requested, read_back, unit)

    def verify(self) -> None:
        """Raises InstrumentError if one of `reset_check_settings` has changed. Runs call it after steps."""
        for name, value in self._last_read_back.items():
            now = self.read_back(name)
            if now != value:
                raise self.reset_error(f"its {name.replace('_', ' ')} has changed from {value!r} to {now!r}")

    def forget_settings(self) -> None:
        """Tells `verify` that the reset which follows is intended. `send` does this for `*RST`."""
        self.verify()
        self._last_read_back = {}

    def send(self, *commands: str) -> None:
        """Sends each command once, and after each raises InstrumentError if the instrument has an error."""
        with self.link.lock:
            for command in commands:
                if command == "*RST":
                    self.forget_settings()
                self.link.write(command)
                self.raise_errors(command)

    def ask(self, query: str, parse: Callable[[str], T], busy: float = 0.0) -> T:
        """Sends a query that changes no output, and returns `parse(reply)`. It is retried after a glitch.

        Args:
            query: The message.
            parse: Turns the reply into a value, and raises ValueError if the reply makes no sense.
            busy: The seconds that the instrument may measure before it answers, added to the timeout.

        Raises:
            InstrumentError: If no reply was understood. It quotes any error that the instrument has queued.
        """

        def once() -> T:
            try:
                reply = self.link.query(query, busy)
            except ReplyTimeout as timeout:
                raise self._explained(timeout) from None
            return self.parse_reply(query, reply, parse)

        with self.link.lock:  # as retry_on_glitch does, without its cost on every reading
            return self.retries.call(once)

    @retry_on_glitch
    def ask_block(self, query: str, busy: float = 0.0) -> bytes:
        """As `ask`, for a reply that is an IEEE 488.2 block of definite length. Returns its content."""
        try:
            return self.link.query_block(query, busy)
        except ReplyTimeout as timeout:
            raise self._explained(timeout) from None

    def finish_ask(self, query: str, parse: Callable[[str], T], busy: float = 0.0) -> T:
        """The second half of `ask`, after `self.link.begin_query(query)`. It is not retried by itself."""
        try:
            reply = self.link.finish_query(busy)
        except ReplyTimeout as timeout:
            raise self._explained(timeout) from None
        return self.parse_reply(query, reply, parse)

    def query(self, message: str, busy: float = 0.0) -> str:
        """Returns the reply as it came. Unlike `ask`, it neither retries nor calls `errors`."""
        return self.link.query(message, busy)

    def parse_reply(self, query: str, reply: str, parse: Callable[[str], T]) -> T:
        """Returns `parse(reply)`. A ValueError becomes a Glitch, and the link resynchronises."""
        try:
            return parse(reply)
        except ValueError as error:
            self.link.require_resync(f"the reply to {query!r} was not understood")
            raise self.link.error(
                f"the reply {reply[:200]!r} to {query!r} is not understood ({error}). "
                "Check the cable and the port settings; --trace records every message.",
                Glitch,
            ) from None

    def raise_errors(self, after: str) -> None:
        """After the message `after`: raises what `errors` finds, or Glitch if a command may be lost."""
        errors = self.errors()
        if errors:
            raise self.link.error(f"after {after[:80]!r} the {self.title} reports: {'; '.join(errors)}")
        self.link._require_delivered()

    def read_error_queue(self, query: str) -> list[str]:
        """For `errors`: repeats `query`, whose replies are `code,"text"`, until the code is 0."""
        found: list[str] = []
        while len(found) < MAX_QUEUED_ERRORS:
            reply = self.link.query(query)
            if self.parse_reply(query, reply, lambda text: int(text.split(",")[0])) == 0:
                break
            found.append(reply)
        return found

    def read_event_status(self) -> list[str]:
        """For `errors`, if there is no queue: returns the error bits of `*ESR?` in words."""
        register = self.parse_reply("*ESR?", self.link.query("*ESR?"), int)
        return [f"{text} (*ESR? {register})" for bit, text in ERROR_BITS.items() if register & bit]

    def error(self, message: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        """Returns an error to raise, which begins with the instrument's role and address."""
        return self.link.error(message, kind)

    def wrong_model(self, reply: str) -> InstrumentError:
        """Returns the error that `connect` raises if `reply` shows another instrument."""
        message = f"answers {reply[:200]!r}, which is not a {self.title}. Correct the address or the driver."
        return WrongModel(str(self.link.error(message)), reply)

    def reset_error(self, evidence: str) -> InstrumentError:
        """Returns the error that `verify` raises. `evidence` says what has changed."""
        self._last_read_back = {}
        return self.link.error(f"{evidence}. It was reset, or its keys were used. Check its power.")

    def _setting_named(self, name: str) -> Setting[Any]:
        setting = vars(self)[name] if name in self._own_limits else getattr(type(self), name, None)
        if isinstance(setting, Setting):
            return setting
        if name in self._own_limits:
            raise SettingRefused(f"the {self.title} has no {name}. Leave it out, or use another model.", name)
        names = list(self.setting_table())
        known = f"It has {', '.join(names)}" if names else "It has no table of settings, so use its methods"
        raise SettingRefused(
            f"the {self.title} has no setting {name!r}.{suggestion(name, names)} {known}.", name
        )

    def _explained(self, timeout: ReplyTimeout) -> InstrumentError:
        """An instrument does not answer a query that it rejects, but it queues the reason."""
        with suppress(InstrumentError):
            errors = self.errors()
            if errors:
                return InstrumentError(f"{timeout} The {self.title} reports: {'; '.join(errors)}")
        return timeout


def _has_complex(value: object) -> bool:
    if isinstance(value, tuple | list):
        return any(map(_has_complex, value))
    return isinstance(value, complex)
