"""Opens VISA resources through a vendor's library or pyvisa-py, one process per instrument."""

import re
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pyvisa
from pyvisa import constants, rname

from metrobench.errors import InstrumentError
from metrobench.instrument.lock import instrument_lock
from metrobench.instrument.port import Backend, Port, Resource, is_pseudo_terminal, is_serial

LIBRARIES = {"auto": "", "vendor": "@ivi", "pyvisa-py": "@py"}

_MORE = constants.StatusCode.success_max_count_read


def canonical_address(address: str) -> str:
    """The full VISA name. A serial port may be given by its own: COM3, /dev/ttyUSB0."""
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

    def hold(self, address: str, port: Port) -> AbstractContextManager[object]:
        return instrument_lock(address)

    def open(self, address: str, port: Port) -> AbstractContextManager[Resource]:
        return open_resource(self._manager, address, port)

    def local_addresses(self) -> list[str]:
        """pyvisa-py's own list would broadcast to the network, so its other interfaces are asked singly."""
        if type(self._manager.visalib).__module__.startswith("pyvisa_py"):
            from pyvisa_py.sessions import Session

            local = (constants.InterfaceType.gpib, constants.InterfaceType.usb)
            kinds = (
                kind
                for (bus, name), kind in Session.iter_valid_session_classes()
                if bus in local and name == "INSTR"
            )
            return [address for kind in kinds for address in kind.list_resources()]
        return list(self._manager.list_resources())

    @cached_property
    def _manager(self) -> pyvisa.ResourceManager:
        # Never closed: pyvisa shares it with whatever else the calling program has open.
        try:
            return pyvisa.ResourceManager(LIBRARIES[self._library])
        except (OSError, ValueError) as error:
            raise InstrumentError(
                f"the VISA library could not be loaded ({_one_line(error)}). "
                "Install the interface maker's VISA, or set 'visa: pyvisa-py'."
            ) from error


@contextmanager
def open_resource(manager: pyvisa.ResourceManager, address: str, port: Port) -> Iterator[Resource]:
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
    try:
        resource: Any = manager.open_resource(address, **settings)
    except Exception as error:  # pyvisa-py raises even the bare Exception
        raise InstrumentError(_why_not_opened(manager, address, error)) from error
    try:
        with resource.ignore_warning(_MORE, constants.StatusCode.success_device_not_present):
            yield _Session(resource)
    finally:
        with suppress(Exception):  # a lost connection must not hide the error that it caused
            resource.close()


class _Session(Resource):
    """Calls the library as pyvisa's resource does, without setting up its warnings anew for each message."""

    def __init__(self, resource: Any) -> None:
        self._resource = resource
        self._read = partial(resource.visalib.read, resource.session, resource.chunk_size)
        self._write = partial(resource.visalib.write, resource.session)

    @property
    def timeout(self) -> float:
        return float(self._resource.timeout)

    @timeout.setter
    def timeout(self, milliseconds: float) -> None:
        self._resource.timeout = milliseconds

    def write_raw(self, message: bytes) -> int:
        count: int = self._write(message)[0]
        return count

    def read_raw(self) -> bytes:
        reply, status = self._read()
        chunks = [reply]
        while status == _MORE:
            chunk, status = self._read()
            chunks.append(chunk)
        return b"".join(chunks)

    def clear(self) -> None:
        self._resource.clear()

    def interrupt(self) -> None:
        library, session = self._resource.visalib, self._resource.session
        if not type(library).__module__.startswith("pyvisa_py"):
            library.terminate(session, constants.VI_NULL, constants.VI_NULL)
            return
        connection = library.sessions[session].interface
        if isinstance(connection, socket.socket):
            with connection:
                connection.shutdown(socket.SHUT_RDWR)


def _why_not_opened(manager: pyvisa.ResourceManager, address: str, error: Exception) -> str:
    built_in = type(manager.visalib).__module__.startswith("pyvisa_py")
    if built_in and address.startswith(("GPIB", "USB")) and "install" in str(error).lower():
        bus, other = ("GPIB", "linux-gpib") if address.startswith("GPIB") else ("USB", "PyUSB with libusb")
        return (
            f"this computer has no {bus} support: no vendor's VISA library is in use. Install that of the "
            f"interface's maker (NI-VISA, Keysight IO Libraries), or {other}. To run without instruments, "
            "add --sim."
        )
    remedy = "Check the address, the cable and the power; 'metrobench scan' lists what is connected"
    if is_serial(address) and re.search("(?i)permission|denied|busy", str(error)):
        remedy = "Close any program that has this port open; on Linux, join the group dialout"
    return f"cannot be opened ({_one_line(error)}). {remedy}."


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
