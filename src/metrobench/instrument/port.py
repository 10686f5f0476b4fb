"""How a conversation with a model is framed, and what a VISA backend must offer."""

import os
import re
import socket
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Protocol

from metrobench.instrument.prologix_address import is_prologix, parse_prologix

TERMINATORS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
LOOKUP_TIMEOUT = 1.0  # seconds, for the IP address of a host

# The ways into an instrument that is a host of its own: VXI-11, HiSLIP, and the ports for SCPI.
_WHOLE_HOST = ("inst0", "port 5025", "port 5024")
_ip_addresses: dict[str, str] = {}


@dataclass(frozen=True)
class Port:
    """How messages to a model are framed. It is the `port` of a driver, and a configuration can change it.

    Attributes:
        write_termination: What ends a command.
        read_termination: What ends a reply.
        timeout: The seconds to wait for a reply, on top of the time that a measurement takes.
        device_clear: False for a model that a device clear would reset.
        escape_commands: Whether a command may begin with the ESC character.
        baud_rate: For a serial port only, like the rest.
        data_bits: 7 or 8.
        parity: "none", "odd" or "even".
        stop_bits: 1 or 2.
        flow_control: "none", "xon_xoff", "rts_cts" or "dtr_dsr".
    """

    write_termination: str = "\n"
    read_termination: str = "\n"
    timeout: float = 10.0
    device_clear: bool = True
    escape_commands: bool = False
    baud_rate: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: int = 1
    flow_control: str = "none"

    def with_terminators(self, command: str | None, reply: str | None) -> "Port":
        """Returns a copy whose commands and replies end in "lf", "cr" or "crlf". None changes nothing."""
        return replace(
            self,
            write_termination=TERMINATORS[command] if command else self.write_termination,
            read_termination=TERMINATORS[reply] if reply else self.read_termination,
        )


def is_serial(address: str) -> bool:
    return address.startswith("ASRL")


def is_pseudo_terminal(address: str) -> bool:
    """As 'metrobench simulate' serves on Linux and macOS."""
    return re.fullmatch("ASRL/dev/(pts/[0-9]+|ttys[0-9]{3})::INSTR", address) is not None


def has_device_clear(address: str) -> bool:
    """GPIB, USB and VXI-11 can make an instrument drop its reply. A plain byte stream cannot."""
    return not (is_serial(address) or address.endswith("::SOCKET"))


def instrument_key(address: str) -> str:
    """The same text for all spellings of one instrument's address. It never fails, and may wait a second."""
    address = address.strip()
    with suppress(ValueError, OSError):
        if is_prologix(address):
            parsed = parse_prologix(address)
            behind = "" if parsed.primary is None else f" gpib {parsed.primary} {parsed.secondary or 0}"
            return instrument_key(parsed.connection) + behind
        if re.match(r"(?i)ASRL|COM[0-9]|/", address):
            return _serial_key(re.sub("(?i)^ASRL|::INSTR$", "", address))
        match re.sub("::instr$", "", address.casefold()).split("::"):
            case [bus, primary, *secondary] if bus.startswith("gpib"):
                return f"gpib{int(bus[4:] or 0)} {int(primary)} {int(secondary[0]) if secondary else 0}"
            case [bus, maker, model, serial, *interface] if bus.startswith("usb"):
                ids = [int(each, 16 if each.startswith("0x") else 10) for each in (maker, model)]
                return f"usb {ids[0]:04x} {ids[1]:04x} {serial} {int(interface[0]) if interface else 0}"
            case [bus, host, port, "socket"] if bus.startswith("tcpip"):
                return _network_key(host, f"port {int(port)}")
            case [bus, host, *device] if bus.startswith("tcpip"):
                return _network_key(host, "::".join(device) or "inst0")
    return address.casefold()


def _serial_key(name: str) -> str:
    com = re.fullmatch("(?i)(?:COM)?([0-9]+)", name)
    if com:
        return f"serial {int(com[1])}"
    return f"serial {os.path.realpath(name).replace('/dev/cu.', '/dev/tty.')}"  # macOS has both


def _network_key(host: str, device: str) -> str:
    host, comma, rpc_port = host.partition(",")
    ip = _ip_address(host)
    device = re.sub("^(hislip[0-9]+),4880$", r"\1", device)
    gateway = re.fullmatch("gpib([0-9]*),([0-9]+)(?:,([0-9]+))?", device)
    if gateway:
        device = "gpib{} {} {}".format(*(int(number or 0) for number in gateway.groups()))
    if not ip.startswith("127."):  # there, each port is another simulated instrument
        device = re.sub("^hislip([0-9]+)$", r"inst\1", device)
        device = _WHOLE_HOST[0] if device in _WHOLE_HOST else device
    return f"tcpip {ip}{comma}{rpc_port} {device}"


def _ip_address(host: str) -> str:
    """Or the name itself, if the name server does not answer in time."""
    if host == "localhost":
        return "127.0.0.1"

    def look_up() -> None:
        with suppress(OSError, ValueError):
            _ip_addresses[host] = min(
                str(each[4][0]) for each in socket.getaddrinfo(host, None, socket.AF_INET)
            )

    if host not in _ip_addresses and not re.fullmatch(r"((0|[1-9][0-9]*)(\.|$)){4}", host):
        thread = threading.Thread(target=look_up, daemon=True)
        thread.start()
        thread.join(LOOKUP_TIMEOUT)
    return _ip_addresses.get(host, host)


class Resource(Protocol):
    """The part of a pyvisa message-based resource that a Link uses."""

    timeout: float  # milliseconds

    def write_raw(self, message: bytes) -> int: ...
    def read_raw(self) -> bytes: ...
    def clear(self) -> None: ...

    def must_reopen(self) -> bool:
        """Whether the connection is known to be of no further use. This does not wait."""
        return False

    def interrupt(self) -> None:
        """Called from another thread, to make a waiting read or write fail. It is closed afterwards."""
        return


class Backend(Protocol):
    waits_in_real_time: bool = False  # if not, a timeout only moves the virtual clock

    def open(self, address: str, port: Port) -> AbstractContextManager[Resource]:
        """Waits for at most `port.timeout`. Raises Glitch if a later try may succeed."""

    def interrupt_opening(self, address: str) -> None:
        """Called from another thread, to make a waiting `open` fail."""
        return

    def hold(self, address: str, port: Port) -> AbstractContextManager[object]:
        """Keeps others away from an instrument, also while its connection is broken."""
        return nullcontext()


def bus_errors() -> tuple[type[Exception], ...]:
    """What a Resource raises. A function, so that a plugin with a driver and an analysis loads no VISA."""
    from pyvisa.errors import Error

    return Error, OSError, ValueError, NotImplementedError
