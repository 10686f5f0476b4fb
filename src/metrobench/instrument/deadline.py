"""Waits that end in time, and that another thread can end."""

import ctypes
import os
import select
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

POLL_INTERVAL = 0.05  # seconds. Windows wakes no wait on a socket that another thread shuts down


class Deadline:
    """When the present call to an instrument must end. Any thread may set `interrupted`."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.interrupted = False
        self.restart()

    def restart(self, extra: float = 0.0) -> None:
        self._end = time.monotonic() + self.seconds + extra

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self._end

    def next_wait(self) -> float:
        """The seconds to wait before asking again. Raises an OSError if the waiting must end."""
        if self.interrupted:
            raise ConnectionAbortedError("it was interrupted")
        left = self._end - time.monotonic()
        if left <= 0:
            raise TimeoutError(f"no answer within {self.seconds:.3g} s")
        return min(left, POLL_INTERVAL)


def in_time(deadline: Deadline, action: Callable[[], T], undo: Callable[[T], object] = id) -> T:
    """For a call that has no timeout. If it is late, it goes on in its thread, and `undo` gets its result."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(action())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:  # Python starts no thread while it exits
        work()
    try:
        while not future.done():
            wait([future], deadline.next_wait())
    except BaseException:
        deadline.interrupted = True
        future.add_done_callback(lambda late: late.exception() or undo(late.result()))
        raise
    return future.result()


class TimedSocket(socket.socket):
    """A TCP socket that waits until its `deadline` and no longer, and raises an error once it is closed."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(socket.AF_INET, socket.SOCK_STREAM)
        self.deadline = deadline
        self.failure: OSError | None = None  # why it could not connect
        super().setblocking(False)
        # Or a query would wait some 40 ms, until the command before it is acknowledged.
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def setblocking(self, flag: bool) -> None:
        """Ignored, since the deadline decides."""

    def settimeout(self, value: float | None) -> None:
        """Ignored, since the deadline decides."""

    def connect(self, address: Any) -> None:
        try:
            with suppress(BlockingIOError):
                super().connect(address)
            while not any(select.select([], [self], [self], self.deadline.next_wait())):
                pass
            code = self.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
            if code:
                raise _system_error(code)
        except OSError as error:
            self.failure = error
            raise

    def connect_ex(self, address: Any) -> int:
        self.connect(address)
        return 0

    def sendall(self, data: Any, flags: int = 0) -> None:
        """A long message may take longer than the deadline allows, as long as it moves."""
        rest = memoryview(data)
        while rest:
            try:
                rest = rest[super().send(rest, flags) :]
            except BlockingIOError:
                while not select.select([], [self], [], self.deadline.next_wait())[1]:
                    pass
                self.deadline.restart()

    def send(self, data: Any, flags: int = 0) -> int:
        self.sendall(data, flags)
        return len(data)

    def recv(self, size: int, flags: int = 0) -> bytes:
        return self._received(super().recv, size, flags)

    def recv_into(self, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
        return self._received(super().recv_into, buffer, nbytes, flags)

    def has_input(self, seconds: float) -> bool:
        return bool(select.select([self], [], [], seconds)[0])

    def is_lost(self) -> bool:
        """Whether the other end is known to have closed it. This does not wait."""
        try:
            return not super().recv(1, socket.MSG_PEEK)
        except OSError as error:
            return not isinstance(error, BlockingIOError)

    def discard_unsent(self) -> None:
        """Otherwise the system goes on sending after `close`, and a command could arrive minutes later."""
        linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        with suppress(OSError):
            self.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)

    def _received(self, receive: Callable[..., T], *arguments: object) -> T:
        while True:
            try:
                result = receive(*arguments)
            except BlockingIOError:
                self.has_input(self.deadline.next_wait())
                continue
            if not result:
                raise ConnectionResetError("the other end has closed the connection")
            return result


def _system_error(code: int) -> OSError:
    if sys.platform == "win32":  # os.strerror does not know the codes of its sockets
        return ctypes.WinError(code)
    return OSError(code, os.strerror(code))
