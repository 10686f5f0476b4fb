"""Opens instruments through a vendor's library, pyvisa-py or a Prologix adapter, one process for each."""

import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pyvisa
from pyvisa import constants, rname
from pyvisa.constants import StatusCode

from metrobench.errors import InstrumentError
from metrobench.instrument.deadline import Deadline, in_time
from metrobench.instrument.lock import instrument_lock
from metrobench.instrument.port import Backend, Port, Resource, is_pseudo_terminal, is_serial
from metrobench.instrument.prologix import Adapter
from metrobench.instrument.prologix_address import (
    PrologixAddress,
    behind_adapter,
    is_prologix,
    parse_prologix,
)
from metrobench.instrument.py_sessions import open_session
from metrobench.instrument.retry import Glitch
from metrobench.instrument.session import MORE, Session

LIBRARIES = {"auto": "", "vendor": "@ivi", "pyvisa-py": "@py"}
SURVEY_TIMEOUT = 5.0  # seconds, for connecting to an adapter

_HARMLESS_WARNINGS = MORE, StatusCode.success_device_not_present
# Trying again does not help against these.
_REFUSALS = (
    StatusCode.error_library_not_found,
    StatusCode.error_invalid_resource_name,
    StatusCode.error_nonsupported_attribute_state,
    StatusCode.error_resource_busy,
    StatusCode.error_resource_locked,
)
_loading = threading.Lock()


def canonical_address(address: str, adapter: str | None = None) -> str:
    """The full VISA name, which includes any Prologix `adapter`. A serial port may be given as COM3."""
    if adapter is not None or is_prologix(address):
        return str(behind_adapter(address, adapter))
    com = re.fullmatch("COM([0-9]+)", address, re.IGNORECASE)
    if com:
        address = f"ASRL{com[1]}"
    elif address.startswith("/dev/"):
        address = f"ASRL{address}"
    address = re.sub("::(instr|socket)$", lambda end: end[0].upper(), address, flags=re.IGNORECASE)
    try:
        return str(rname.to_canonical_name(address))
    except ValueError:
        raise ValueError(
            f"{address!r} is not a VISA address. Write it like GPIB0::17::INSTR, ASRL3::INSTR or COM3"
        ) from None


class Visa(Backend):
    """The backend for real instruments. `auto` takes a vendor's library if there is one."""

    waits_in_real_time = True

    def __init__(self, library: str = "auto") -> None:
        self._library = library
        self._opening: dict[str, Deadline] = {}
        self._adapters: dict[PrologixAddress, Adapter] = {}

    @contextmanager
    def hold(self, address: str, port: Port) -> Iterator[None]:
        with instrument_lock(address), ExitStack() as shared:
            if is_prologix(address):
                behind = parse_prologix(address)
                shared.enter_context(self._adapter(behind).hold(behind))
            yield

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator[Resource]:
        manager = None if is_prologix(address) else self._manager
        with ExitStack() as stack:
            deadline = self._opening[address] = Deadline(port.timeout)
            try:
                if manager is None:
                    behind = parse_prologix(address)
                    resource: Resource = stack.enter_context(
                        self._adapter(behind).open(behind, port, deadline)
                    )
                else:
                    resource = stack.enter_context(_session(manager, address, port, deadline))
            except Exception as error:  # pyvisa-py raises even the bare Exception
                raise _not_opened(address, error) from error
            finally:
                self._opening.pop(address, None)
            yield resource

    def interrupt_opening(self, address: str) -> None:
        with suppress(KeyError):
            self._opening[address].interrupted = True

    def survey(self, address: str) -> tuple[str, list[str]]:
        """The version of a Prologix adapter, and the addresses of the instruments behind it."""
        parsed = parse_prologix(address)
        with self._adapter(parsed).hold(parsed):
            try:
                version, found = self._adapter(parsed).survey(parsed, Deadline(SURVEY_TIMEOUT))
            except Exception as error:
                raise _not_opened(address, error) from error
        return version, list(map(str, found))

    def local_addresses(self) -> list[str]:
        manager = self._manager
        try:
            return self._listed(manager)
        except Exception as error:  # each bus has errors of its own
            raise InstrumentError(
                f"the instruments could not be listed ({_one_line(error)}). Give scan an address."
            ) from error

    @staticmethod
    def _listed(manager: pyvisa.ResourceManager) -> list[str]:
        """pyvisa-py's own list would broadcast to the network, so its other interfaces are asked singly."""
        if _is_pyvisa_py(manager):
            from pyvisa_py.sessions import Session as PySession

            local = (constants.InterfaceType.gpib, constants.InterfaceType.usb)
            kinds = (
                kind
                for (bus, name), kind in PySession.iter_valid_session_classes()
                if bus in local and name == "INSTR"
            )
            return [address for kind in kinds for address in kind.list_resources()]
        return list(manager.list_resources())

    def _adapter(self, address: PrologixAddress) -> Adapter:
        if address.adapter not in self._adapters:  # its key could change, if a name server fails
            self._adapters[address.adapter] = Adapter.at(address)
        return self._adapters[address.adapter]

    @cached_property
    def _manager(self) -> pyvisa.ResourceManager:
        # Never closed: pyvisa shares it with whatever else the calling program has open.
        try:
            with _loading:
                return pyvisa.ResourceManager(LIBRARIES[self._library])
        except (OSError, ValueError) as error:
            raise InstrumentError(
                f"the VISA library could not be loaded ({_one_line(error)}). "
                "Install the interface maker's VISA, or set 'visa: pyvisa-py'."
            ) from error


@contextmanager
def open_resource(manager: pyvisa.ResourceManager, address: str, port: Port) -> Iterator[Resource]:
    """For a simulated library, in which neither opening nor closing waits."""
    with _opened(manager, address, port) as resource, resource.ignore_warning(*_HARMLESS_WARNINGS):
        yield Session(resource, Deadline(port.timeout))


@contextmanager
def _session(
    manager: pyvisa.ResourceManager, address: str, port: Port, deadline: Deadline
) -> Iterator[Session]:
    """No library keeps to a timeout while it opens or closes, so that is done in a thread."""
    opened = partial(_opened, manager, address, port)

    def connect() -> Session:
        return open_session(opened, deadline) if _is_pyvisa_py(manager) else Session(opened(), deadline)

    session = in_time(deadline, connect, Session.close)
    try:
        with session.ignoring(*_HARMLESS_WARNINGS):
            yield session
    finally:
        session.close()


def _opened(manager: pyvisa.ResourceManager, address: str, port: Port) -> Any:
    settings: dict[str, Any] = {"read_termination": port.read_termination, "timeout": port.timeout * 1000}
    if is_pseudo_terminal(address):  # it has no wire, and refuses any other framing
        port = replace(port, data_bits=8, parity="none")
    if is_serial(address):
        settings |= {
            "baud_rate": port.baud_rate,
            "data_bits": port.data_bits,
            "parity": constants.Parity[port.parity],
            "stop_bits": constants.StopBits.two if port.stop_bits == 2 else constants.StopBits.one,
            "flow_control": constants.ControlFlow[port.flow_control],
        }
    return manager.open_resource(address, **settings)


def _is_pyvisa_py(manager: pyvisa.ResourceManager) -> bool:
    return type(manager.visalib).__module__.startswith("pyvisa_py")


def _not_opened(address: str, error: Exception) -> InstrumentError:
    """A Glitch if the instrument may just be off or unplugged."""
    unsupported = isinstance(error, ValueError) and re.search("(?i)install|no class registered", str(error))
    if unsupported and address.startswith(("GPIB", "USB")):
        bus, other = ("GPIB", "linux-gpib") if address.startswith("GPIB") else ("USB", "PyUSB with libusb")
        prologix = " For a Prologix adapter, give its name as 'adapter'." if bus == "GPIB" else ""
        return InstrumentError(
            f"this computer has no {bus} support: no vendor's VISA library is in use. Install that of the "
            f"interface's maker (NI-VISA, Keysight IO Libraries), or {other}.{prologix} To run without "
            "instruments, add --sim."
        )
    what = "its Prologix adapter cannot be opened" if is_prologix(address) else "cannot be opened"
    remedy = "Check the address, the cable and the power; 'metrobench scan' lists what is connected"
    refused = unsupported or getattr(error, "error_code", None) in _REFUSALS
    if address.startswith(("ASRL", "PRLGX-ASRL")) and re.search("(?i)permission|denied|busy", str(error)):
        remedy, refused = "Close any program that has this port open; on Linux, join the group dialout", True
    elif is_prologix(address):
        remedy = "Check its address, its cable and its power, and that no other program is connected to it"
    return (InstrumentError if refused else Glitch)(f"{what} ({_one_line(error)}). {remedy}.")


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__
