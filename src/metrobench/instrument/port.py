"""How a conversation with a model is framed, and what a VISA backend must offer."""

from contextlib import AbstractContextManager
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


class Resource(Protocol):
    """The part of a pyvisa message-based resource that a Link uses."""

    timeout: float  # milliseconds

    def write_raw(self, message: bytes) -> int: ...
    def read_raw(self) -> bytes: ...
    def clear(self) -> None: ...


class Backend(Protocol):
    def open(self, address: str, port: Port) -> AbstractContextManager[Resource]: ...
