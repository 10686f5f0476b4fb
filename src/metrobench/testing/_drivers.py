"""The checks that every driver must pass."""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from metrobench.acquisition.clock import VirtualClock
from metrobench.errors import InstrumentError
from metrobench.instrument.driver import Driver, SettingRefused, WrongModel
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.port import Backend, Port, Resource
from metrobench.instrument.scpi import Ieee488
from metrobench.instrument.settings import Number
from metrobench.sim.backend import SimulatedVisa
from metrobench.sim.device import SimulatedInstrument
from metrobench.sim.faults import Fault
from metrobench.testing._checks import CannotRun, DoesNotApply, require, run_checks
from metrobench.testing._roles import EXERCISES, WITH_OUTPUT, KnownTerminals
from metrobench.testing._transcript import ADDRESS, options_of

OTHER_IDENTITY = "ACME,OTHER-1,1,1.0"
UNKNOWN_COMMAND = "NONSENSE"

D = TypeVar("D", bound=Driver)


def check_driver(
    driver: type[D],
    simulated: type[SimulatedInstrument] | Literal[False] | None = None,
    *,
    options: Mapping[str, object] | None = None,
    switch_on: Callable[[D], object] | None = None,
) -> dict[str, str]:
    """Runs the checks that every driver must pass. It opens no real instrument.

    Args:
        driver: The driver's class.
        simulated: The class of its simulated instrument. The default is the installed one of the same name.
            Give False if there is none. Only the checks that need none are then run.
        options: The driver's options. The default is the simulated instrument's `example_options`.
        switch_on: Switches on the output of a connected driver that has none of the framework's roles.

    Returns:
        By the name of each check, "passed", "does not apply: ..." or "not run: ...".

    Raises:
        AssertionError: If a check fails. The message lists all that failed, and what to correct.

    Warns:
        ChecksNotRunWarning: If a check that applies could not run.
    """
    if not (inspect.isclass(driver) and issubclass(driver, Driver)):
        raise TypeError(f"check_driver() takes a driver's class, and was given {driver!r}.")
    missing = ""
    if simulated is None:
        try:
            simulated = SimulatedInstrument.find(getattr(driver, "name", ""))
        except ValueError as error:
            missing = str(error)
    if options is None:
        options = simulated.example_options if simulated else driver.options_for_scan
    checks = _DriverChecks(driver, simulated or None, options, switch_on)
    listed: dict[str, Callable[[], None]] = {
        "declarations": checks.declarations,
        "other model": checks.other_model,
        "out of range": checks.out_of_range,
        "connect": checks.connect,
        "limits": checks.limits,
        "errors": checks.errors,
        "role": checks.role,
        "make safe": checks.make_safe,
    }
    if missing:
        remedy = (
            "Give its class as simulated=, or give simulated=False to run only the checks that need none."
        )
        listed["simulated instrument"] = lambda: require(False, f"{missing}. {remedy}")
    return run_checks(driver.__name__, listed)


class _OtherModel(Backend, Resource):
    """A backend whose instrument gives the same foreign identity to every message."""

    timeout = 0.0

    def __init__(self) -> None:
        self.received: list[bytes] = []
        self._reply = b""
        self._ending = ""

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator[Self]:
        self._ending = port.read_termination
        yield self

    def write_raw(self, message: bytes) -> int:
        self.received.append(message)
        self._reply = (OTHER_IDENTITY + self._ending).encode()
        return len(message)

    def read_raw(self) -> bytes:
        reply, self._reply = self._reply, b""
        if not reply:
            raise VisaIOError(StatusCode.error_timeout)
        return reply

    def clear(self) -> None:
        self._reply = b""


@dataclass(frozen=True)
class _DriverChecks:
    driver: type[Driver]
    simulated: type[SimulatedInstrument] | None
    options: Mapping[str, object]
    switch_on: Callable[[Any], object] | None
    replies: list[str] = field(default_factory=list)

    def declarations(self) -> None:
        driver = self.driver
        for name in ("name", "title"):
            text = getattr(driver, name, None)
            require(isinstance(text, str) and text, f"it has no {name}. Set `{name}` to a text in its class.")
        for variant in self._variants():
            abstract = ", ".join(sorted(variant.__abstractmethods__))
            require(not abstract, f"{variant.__name__} is incomplete. Define {abstract}.")
            table = variant.setting_table()
            for name in (*variant.reset_check_settings, *getattr(variant, "harmless_settings", ())):
                require(name in table, f"it lists {name!r} as a setting, and has none of that name.")
            for name, setting in self._numbers(variant):
                require(
                    setting.low <= setting.high, f"the limits of {name} are swapped. Give the lowest first."
                )
            for base in variant.__mro__:
                for name, hint in inspect.get_annotations(base).items():
                    if "ClassVar" in str(hint):
                        require(
                            hasattr(variant, name), f"{base.__name__} needs `{name}`. Set it in the class."
                        )
        if issubclass(driver, Ieee488) and not any(
            "match_model" in vars(each) for each in _own_bases(driver)
        ):
            require(
                driver.models, "it takes no model. List in `models` the second field of its reply to *IDN?."
            )

    def other_model(self) -> None:
        with self._opened(self._variants()[0], _OtherModel()) as driver:
            try:
                driver.connect()
            except (WrongModel, ReplyTimeout):  # a timeout here: it waited for a reply that it knows
                return
            except InstrumentError as error:  # it may have taken the identity, and failed on the next reply
                outcome = f"it fails for another reason ({error})"
            else:
                outcome = "it succeeds"
        raise AssertionError(
            f"if the instrument answers {OTHER_IDENTITY!r}, connect() must raise self.wrong_model(reply), "
            f"but {outcome}."
        )

    def out_of_range(self) -> None:
        self._require_settings()
        for variant in self._variants():
            for name, setting in variant.setting_table().items():
                wrong: list[object] = ["nonsense"]
                if isinstance(setting, Number):
                    beyond = math.nextafter(setting.low, -math.inf), math.nextafter(setting.high, math.inf)
                    wrong += [*beyond, math.nan]
                for value in wrong:
                    backend, refused = _OtherModel(), False
                    with self._opened(variant, backend) as driver, suppress(InstrumentError):
                        try:
                            driver.apply(**{name: value})
                        except SettingRefused:
                            refused = True
                    require(
                        refused and not backend.received,
                        f"apply({name}={value!r}) is not refused before anything is sent. "
                        "Raise ValueError in the setting's encode().",
                    )

    def connect(self) -> None:
        for variant in self._variants():
            instrument = self._instrument(variant)
            self._connects_without_change(variant, instrument)
            # A reset, or a command to switch off, shows only on an instrument that is in use.
            with self._connected(variant, instrument) as driver, suppress(Exception):  # `role` reports that
                self._use(driver, instrument)
            self._connects_without_change(variant, instrument)

    def limits(self) -> None:
        self._require_settings()
        if not any(map(self._numbers, self._variants())):
            raise DoesNotApply("it has no Number among its settings.")
        for variant in self._variants():
            with self._connected(variant, self._instrument(variant)) as driver:  # its model may have its own
                own = {name: getattr(driver, name) for name, _ in self._numbers(variant)}
            ends = [{name: end} for name, each in own.items() if each for end in (each.low, each.high)]
            for limit in ends:
                refusal = self._refusal(variant, limit)
                # One limit can depend on another setting, as an oscilloscope's range does on its probe.
                others = (other for other in ends if other.keys() != limit.keys())
                if refusal and all(self._refusal(variant, other | limit) for other in others):
                    raise AssertionError(
                        f"the simulated instrument does not take {limit}: {refusal} "
                        "Compare the limits of both with the manual."
                    )

    def errors(self) -> None:
        variant = self._variants()[0]
        instrument = self._instrument(variant)
        if not _queues_errors(self._instrument(variant)):
            raise DoesNotApply(
                "the simulated instrument has no error queue. Test its errors with transcripts."
            )
        with self._connected(variant, instrument) as driver:
            require(not driver.errors(), "errors() reports an error where there is none.")
            usual = set(self.replies)
            for action in (
                lambda: driver.send(UNKNOWN_COMMAND),
                lambda: driver.ask(f"{UNKNOWN_COMMAND}?", str),
            ):
                self.replies.clear()
                try:
                    action()
                except InstrumentError as error:
                    message = str(error)
                else:
                    raise AssertionError(f"{UNKNOWN_COMMAND!r} raises no error. Read the queue in errors().")
                for reply in set(self.replies) - usual:
                    for text in re.findall('"(.+?)"', reply):
                        require(
                            text in message,
                            f"the error lacks the instrument's {text!r}. Return it from errors().",
                        )
                left = driver.errors()
                require(not left, f"errors() still gives {left} after the error was raised. Empty the queue.")

    def role(self) -> None:
        if not any(issubclass(variant, role) for variant in self._variants() for role in EXERCISES):
            raise DoesNotApply("it has none of the framework's roles.")
        for role, exercise in EXERCISES.items():
            for variant in self._variants():
                if issubclass(variant, role):
                    instrument = self._instrument(variant)
                    if instrument._may_start_careless(variant):
                        instrument.leave_carelessly()
                    with self._connected(variant, instrument) as driver:
                        exercise(driver, instrument.terminals, instrument.output_is_on)

    def make_safe(self) -> None:
        for variant in self._variants():
            instrument = self._instrument(variant)
            with self._connected(variant, instrument) as driver:
                driver.make_safe()  # a run can end before anything was set up
                require(not instrument.output_is_on(), "the output is still on after make_safe().")
                self._switch_on(driver, instrument)
                for when in ("", " a second time"):
                    driver.make_safe()
                    require(
                        not instrument.output_is_on(), f"the output is on after make_safe() was called{when}."
                    )
                errors = driver.errors()
                require(not errors, f"make_safe() leaves errors in the instrument: {errors}.")
                self._switch_on(driver, instrument)
                silence = Fault(instrument="device", kind="timeout", times=10**6)
                instrument._device.fault_injector.faults.append(silence)
                with suppress(InstrumentError):
                    driver.make_safe()
                require(
                    not instrument.output_is_on(),
                    "the output stays on if the instrument has stopped answering. In make_safe(), first send "
                    "every command that switches off with self.link.write(), and only then ask anything.",
                )

    def _variants(self) -> list[type[Driver]]:
        """The classes that a run would make: one for each role, or the driver itself."""
        found = (self.driver.in_role(role) for role in EXERCISES)
        return list(dict.fromkeys(each for each in found if each)) or [self.driver]

    def _require_settings(self) -> None:
        if not any(variant.setting_table() for variant in self._variants()):
            raise DoesNotApply("it has no table of settings.")

    @staticmethod
    def _numbers(variant: type[Driver]) -> list[tuple[str, Number]]:
        return [(name, each) for name, each in variant.setting_table().items() if isinstance(each, Number)]

    def _instrument(self, variant: type[Driver]) -> SimulatedInstrument:
        if self.simulated is None:
            raise CannotRun("They need a simulated instrument.")
        options = options_of(variant, self.options)
        return self.simulated(KnownTerminals(), VirtualClock(0), ADDRESS, None, options)

    @contextmanager
    def _opened(self, variant: type[Driver], backend: Backend) -> Iterator[Driver]:
        def keep_reply(name: str, what: str, text: object) -> None:
            if what == "received":
                self.replies.append(str(text))

        driver = variant(Link("device", ADDRESS, variant.port), options_of(variant, self.options))
        driver.link.pause = lambda seconds: None
        with driver.link.opened(backend, keep_reply):
            yield driver

    @contextmanager
    def _connected(self, variant: type[Driver], instrument: SimulatedInstrument) -> Iterator[Driver]:
        with self._opened(variant, SimulatedVisa({ADDRESS: instrument})) as driver:
            driver.link.pause = instrument.spend
            driver.connect()
            yield driver

    def _connects_without_change(self, variant: type[Driver], instrument: SimulatedInstrument) -> None:
        def state() -> dict[str, object]:
            settings = {setter[0]: instrument[setter[0]] for setter in instrument._device._setters}
            return settings | {"its output": instrument.output_is_on()}

        before = state()
        with self._opened(variant, SimulatedVisa({ADDRESS: instrument})) as driver:
            driver.link.pause = instrument.spend
            identity = driver.connect()
        changed = [name for name, value in state().items() if value != before[name]]
        require(not changed, f"connect() changes {', '.join(changed)}. Move that command to configure().")
        require(identity.model, "connect() gives an Identity with no model.")

    def _use(self, driver: Driver, instrument: SimulatedInstrument) -> None:
        for role, exercise in EXERCISES.items():
            if isinstance(driver, role):
                exercise(driver, instrument.terminals, instrument.output_is_on)
        if self.switch_on is not None:
            self.switch_on(driver)

    def _switch_on(self, driver: Driver, instrument: SimulatedInstrument) -> None:
        try:
            self._use(driver, instrument)
        except AssertionError:
            if self.switch_on is not None:
                raise
            raise CannotRun("It needs a driver that passes the check of its role.") from None
        name = type(instrument).__name__
        if isinstance(driver, WITH_OUTPUT) or self.switch_on is not None:
            require(
                instrument.output_is_on(),
                f"{name}.output_is_on() is false with the output on, so make_safe() cannot be judged. "
                "Define it.",
            )
        elif (
            type(instrument).output_is_on is not SimulatedInstrument.output_is_on
            and not instrument.output_is_on()
        ):
            raise CannotRun(f"{name} has an output. Give a function that switches it on as switch_on=.")

    def _refusal(self, variant: type[Driver], values: dict[str, float]) -> str:
        with self._connected(variant, self._instrument(variant)) as driver:
            try:
                Driver.apply(driver, **values)  # a source's own apply() guards its output
            except InstrumentError as error:
                return str(error)
        return ""


def _own_bases(driver: type[Driver]) -> list[type]:
    return [base for base in driver.__mro__ if base not in Ieee488.__mro__]


def _queues_errors(instrument: SimulatedInstrument) -> bool:
    """Whether an unknown command changes the reply to one of its error queries."""
    device = instrument._device
    queries = [query + device.terminator for query in (*device._error_queues, *device._status_registers)]
    before = list(map(device.exchange, queries))
    device.exchange(UNKNOWN_COMMAND.encode() + device.terminator)
    return list(map(device.exchange, queries)) != before
