"""How a conversation with a model is framed, and what a VISA backend must offer."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Protocol

TERMINATORS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}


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


def is_serial(address: str) -> bool:
    return address.startswith("ASRL")


def is_pseudo_terminal(address: str) -> bool:
    """As 'metrobench simulate' serves on Linux and macOS."""
    return re.fullmatch("ASRL/dev/(pts/[0-9]+|ttys[0-9]{3})::INSTR", address) is not None


def has_device_clear(address: str) -> bool:
    """GPIB, USB and VXI-11 can make an instrument drop its reply. A plain byte stream cannot."""
    return not (is_serial(address) or address.endswith("::SOCKET"))


class Resource(Protocol):
    """The part of a pyvisa message-based resource that a Link uses."""

    timeout: float  # milliseconds

    def write_raw(self, message: bytes) -> int: ...
    def read_raw(self) -> bytes: ...
    def clear(self) -> None: ...

    def interrupt(self) -> None:
        """Called from another thread, to make a waiting read or write fail. It is closed afterwards."""
        return


class Backend(Protocol):
    waits_in_real_time: bool = False  # if not, a timeout only moves the virtual clock

    def open(self, address: str, port: Port) -> AbstractContextManager[Resource]: ...

    def hold(self, address: str, port: Port) -> AbstractContextManager[object]:
        """Keeps others away from an instrument, also while its connection is broken."""
        return nullcontext()
