"""`metrobench.open_instrument`."""

import inspect
import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from metrobench.acquisition.abort import Abort
from metrobench.configuration.config import InstrumentConfig
from metrobench.errors import InstrumentError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import at_key, resolve_name
from metrobench.instrument.building import (
    build_driver,
    in_role_named,
    make_safe,
    name_of,
    require_complete,
    roles_of,
)
from metrobench.instrument.connecting import read_earlier_errors
from metrobench.instrument.driver import Driver
from metrobench.instrument.models import confirm_model, stated_model_flags
from metrobench.instrument.output_notes import note_safe
from metrobench.instrument.port import is_pseudo_terminal
from metrobench.instrument.roles import ROLES
from metrobench.instrument.settings import without_numpy
from metrobench.instrument.trace import open_trace, trace_calls
from metrobench.instrument.visa import LIBRARIES, Visa, canonical_address
from metrobench.verbs._plugin_files import PluginFiles, load_plugins

_OWN_KEYS = ("role", "visa", "plugins", "trace")

_log = logging.getLogger(__name__)


@contextmanager
def open_instrument(
    driver: str | type[Driver],
    address: str,
    *,
    role: str | type[Driver] | None = None,
    visa: str = "auto",
    plugins: PluginFiles = (),
    trace: str | PathLike[str] | None = None,
    **keys: Any,
) -> Iterator[Any]:
    """Opens one instrument for a `with` block, and gives its driver.

    It connects and checks the model. However the block ends, the instrument is made safe and closed.
    Meanwhile no run can use it.

    Args:
        driver: The driver's name, as in a configuration, or a subclass of `extend.Driver`.
        address: A VISA address, or a serial port such as "COM3".
        role: For a model that can fill several roles: the role's class, or its name, such as "voltmeter".
        visa: The VISA library: "auto", "vendor" or "pyvisa-py".
        plugins: The .py files in which to look for `driver`.
        trace: A new file for every message and every call, which `replay` can test the driver against.
        **keys: Those of an instrument in a configuration: `adapter`, `model`, `accept_model`, `options`,
            `timeout`, `retries`, `terminator`, `baud_rate`, `data_bits`, `parity`, `stop_bits` and
            `flow_control`. A quantity is text such as "5 s", or a number in SI units. `equipment` names the
            instrument in messages. No register is read.

    Raises:
        InputError: If an argument or the driver class is refused. Nothing has been opened then.
        InstrumentError: If the instrument is in use, does not answer, is another model, or does not confirm
            its safe state. In the last case, any error from the block is quoted, and is its `__cause__`.
    """
    document = Document("open_instrument", {})
    with document.locate_errors():
        with at_key("driver"):
            named = _driver_class(driver, load_plugins(plugins))
        with at_key("role"):
            model, kind = _in_role(named, role)
        with at_key("driver"):
            require_complete(model)
        with at_key("address"):
            address = canonical_address(str(address), str(keys["adapter"]) if keys.get("adapter") else None)
        with at_key("visa"):
            visa = resolve_name(str(visa), LIBRARIES, "VISA library")
        for key in keys:
            with at_key(key):
                resolve_name(key, [*InstrumentConfig.model_fields, *_OWN_KEYS])
    document.tree = {key: without_numpy(value) for key, value in keys.items()}
    document.tree |= {"driver": name_of(model), "address": address}
    stated = document.validate(InstrumentConfig)
    document.tree = {"options": {key: without_numpy(value) for key, value in stated.options.items()}}
    options = document.validate(model.Options, "options")
    instrument = build_driver(model, stated.equipment or name_of(model), address, stated, options)
    with document.locate_errors():
        for flag in stated_model_flags(instrument, stated):
            _log.warning("%s", flag.note)
    if visa == "auto" and is_pseudo_terminal(address):  # a vendor's library knows no such port
        visa = "pyvisa-py"

    with ExitStack() as stack:
        log = None
        if trace is not None:
            log = stack.enter_context(open_trace(Path(trace), time.time))
            trace_calls(instrument, kind, log)
        stack.enter_context(instrument.link.opened(Visa(visa), log))
        # If this fails, it may be any instrument, and is sent nothing more.
        confirm_model(instrument, instrument.connect())
        try:
            with _exit_on_termination():
                read_earlier_errors(instrument)
                yield instrument
        except BaseException as error:
            _leave_safe(instrument, error)
            raise
        _leave_safe(instrument, None)


def _driver_class(driver: object, modules: list[ModuleType]) -> type[Driver]:
    if isinstance(driver, str):
        return Driver.find(driver, modules)
    if inspect.isclass(driver) and issubclass(driver, Driver):
        return driver
    raise ValueError(f"{driver!r} is no driver. Give a driver's name, or a subclass of extend.Driver")


def _in_role(named: type[Driver], role: object) -> tuple[type[Driver], type]:
    """The class to build, and the role under which a trace finds that class again."""
    roles = roles_of(named)
    choices = " or ".join(f"role={each.__name__!r}" for each in roles)
    if role is None:
        if len({named.in_role(each) for each in roles}) > 1 and not issubclass(named, ROLES):
            raise ValueError(f"is needed, because {name_of(named)} can fill several. Give {choices}")
        model = named
    else:
        found = named.in_role(role) if inspect.isclass(role) else in_role_named(named, str(role))
        if found is None:
            remedy = f"Give {choices}" if roles else "Leave it out"
            raise ValueError(
                f"the driver {name_of(named)!r} is no {getattr(role, '__name__', role)}. {remedy}"
            )
        model = found
    return model, next((each for each in ROLES if issubclass(model, each)), model)


def _leave_safe(instrument: Driver, cause: BaseException | None) -> None:
    """No signal breaks into this. One that comes meanwhile takes effect afterwards."""
    abort = Abort()
    try:
        with abort.catching_signals():
            make_safe(instrument)
            note_safe(instrument.link.address)
    except BaseException as failure:
        lines = [
            f"NOT CONFIRMED SAFE: {instrument.link.name}. Check its output before touching the standards. "
            f"{str(failure) or repr(failure)}"
        ]
        if cause is not None:
            lines.append(f"Before that, the block ended with {cause!r}.")
        raise InstrumentError("\n".join(lines)) from (cause or failure)
    if abort.reason is not None and not isinstance(cause, KeyboardInterrupt | SystemExit):
        raise KeyboardInterrupt(abort.reason)


@contextmanager
def _exit_on_termination() -> Iterator[None]:
    """By default, SIGTERM or a closed terminal would end Python with no clean-up, and the output still on."""

    def leave(number: int, _: FrameType | None) -> None:
        raise SystemExit(128 + number)

    numbers = []
    if threading.current_thread() is threading.main_thread():  # only it can set handlers
        known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
        numbers = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in numbers:
            if signal.getsignal(number) is leave:
                signal.signal(number, signal.SIG_DFL)
