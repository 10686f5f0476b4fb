"""The socket or the serial port of a Prologix adapter. It needs no VISA library."""

import sys
from contextlib import suppress
from typing import Protocol

from metrobench.instrument.deadline import Deadline, TimedSocket, in_time
from metrobench.instrument.prologix_address import PrologixAddress
from metrobench.instrument.py_sessions import is_unplugged

BAUD_RATE = 115200  # the adapter ignores it, but most of its imitations need this one
SERIAL_PIECE = 256  # bytes
SERIAL_POLL_INTERVAL = 0.02  # seconds
CLOSE_TIMEOUT = 0.25  # seconds


class Wire(Protocol):
    def send(self, data: bytes, deadline: Deadline) -> None: ...

    def receive(self, seconds: float) -> bytes:
        """What has arrived, or arrives within about that time."""

    def is_lost(self) -> bool: ...

    def close(self, discard: bool) -> None:
        """With `discard`, what has not yet been sent never will be."""


def open_wire(address: PrologixAddress, deadline: Deadline) -> Wire:
    if address.tcp_port is None:
        return _SerialWire(address.place)
    return _SocketWire(address.place, address.tcp_port, deadline)


class _SocketWire(Wire):
    def __init__(self, host: str, port: int, deadline: Deadline) -> None:
        self._socket = TimedSocket(deadline)
        try:
            self._socket.connect((host, port))
        except BaseException:
            self._socket.close()
            raise

    def send(self, data: bytes, deadline: Deadline) -> None:
        self._socket.deadline = deadline
        self._socket.sendall(data)

    def receive(self, seconds: float) -> bytes:
        return self._socket.recv(1 << 16) if self._socket.has_input(seconds) else b""

    def is_lost(self) -> bool:
        return self._socket.is_lost()

    def close(self, discard: bool) -> None:
        if discard:
            self._socket.discard_unsent()
        self._socket.close()


class _SerialWire(Wire):
    def __init__(self, name: str) -> None:
        import serial

        if sys.platform != "win32" and name.startswith("COM"):
            raise FileNotFoundError(f"there is no {name} here: give the port's path, such as /dev/ttyUSB0")
        self._port = serial.Serial(name, BAUD_RATE, timeout=SERIAL_POLL_INTERVAL)

    def send(self, data: bytes, deadline: Deadline) -> None:
        if self._port.write_timeout != deadline.seconds:
            self._port.write_timeout = deadline.seconds
        for start in range(0, len(data), SERIAL_PIECE):
            if start and deadline.interrupted:
                raise ConnectionAbortedError("it was interrupted")
            self._port.write(data[start : start + SERIAL_PIECE])

    def receive(self, seconds: float) -> bytes:
        return bytes(self._port.read(self._port.in_waiting or 1))

    def is_lost(self) -> bool:
        return is_unplugged(self._port)

    def close(self, discard: bool) -> None:
        if discard:
            with suppress(Exception):
                self._port.reset_output_buffer()
        with suppress(Exception):
            in_time(Deadline(CLOSE_TIMEOUT), self._port.close)
