"""How a conversation with a model is framed, and what a VISA backend must offer."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

TERMINATORS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}


@dataclass(frozen=True)
class Port:
    write_termination: str = "\n"
    read_termination: str = "\n"
    timeout: float = 10.0  # seconds, on top of the time that a measurement takes
    device_clear: bool = True  # false for a model that it would reset
    escape_commands: bool = False  # whether a command may begin with ESC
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
