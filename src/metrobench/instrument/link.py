"""One conversation with one instrument, kept in step across timeouts."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from pyvisa.constants import StatusCode
from pyvisa.errors import Error as VisaError

from metrobench.errors import InstrumentError
from metrobench.instrument.port import Backend, Port, Resource
from metrobench.instrument.retry import Glitch
from metrobench.instrument.visa import has_device_clear

MAX_STALE_REPLIES = 10_000  # a block counts once for each terminator among its bytes
MAX_LINES = 100
QUIET = 1.0  # seconds
MAX_BLOCK = 64 << 20

Trace = Callable[[str, str, object], None]  # instrument, what happened, and its text or details


class ReplyTimeout(Glitch):
    pass


class Link:
    """Sends messages and pairs each query with its own reply.

    After a timeout the missing reply may still come. So before the next query the link clears the device,
    where the bus can, then asks the marker (a query whose answer is known, such as *IDN?) and discards all
    that arrives before that answer. Instruments reply in order, so nothing older can follow it.
    """

    def __init__(self, name: str, address: str, port: Port) -> None:
        self.name = name
        self.address = address
        self.port = port
        self.lock = threading.RLock()  # held by a driver across messages that belong together
        self.pause: Callable[[float], None] = time.sleep  # a run puts its own clock here
        self._resource: Resource | None = None
        self._trace: Trace | None = None
        self._timeout = port.timeout
        self._marker: tuple[str, re.Pattern[str]] | None = None
        self._asked: str | None = None  # the query whose reply has not been read
        self._markers_unanswered = 0
        self._markers_needed = 0  # above zero while out of step
        self._clear_due = False
        self._terminated = False  # whether its replies are known to end in the terminator
        self._backend: Backend | None = None
        self._connection = ExitStack()
        self._broken = False

    @contextmanager
    def opened(self, backend: Backend, trace: Trace | None = None) -> Iterator[None]:
        self._backend, self._trace = backend, trace
        try:
            with self._connection:
                self._open()
                yield
        finally:
            self._backend = self._resource = None

    def error(self, message: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        return kind(f"{self.name} at {self.address}: {message}")

    def set_marker(self, query: str, reply: str | re.Pattern[str]) -> None:
        # Only its end counts: a reply that was cut short has no terminator, and runs into the next.
        self._marker = query, re.compile(re.escape(reply) + r"\Z") if isinstance(reply, str) else reply

    def write(self, message: str) -> None:
        """Needs no resynchronisation, so a command to switch off goes out even when replies have stopped."""
        with self.lock:
            self._reopen_if_broken()
            self._give_up_on_reply()
            self._clear_device()
            self._send(message)

    def query(self, message: str, busy: float = 0.0) -> str:
        """The reply, without its terminator. `busy` is how long the instrument may measure first."""
        with self.lock:
            self.begin_query(message)
            return self.finish_query(busy)

    def begin_query(self, message: str) -> None:
        """With `finish_query`, lets several instruments measure at once. The caller holds the lock."""
        if self._broken or self._asked is not None:
            self._reopen_if_broken()
            self._give_up_on_reply()
        if self._markers_needed:
            self._resynchronise()
        self._asked = message
        self._send(message)

    def finish_query(self, busy: float = 0.0) -> str:
        if (message := self._asked) is None:
            raise self.error("was asked nothing, so no reply is due.")
        reply = self._whole_reply(message, busy)
        if self._markers_unanswered and not self._asks_marker(message):
            while self._markers_unanswered and self._is_marker(reply):
                self._markers_unanswered -= 1
                reply = self._whole_reply(message, busy)
            self._markers_unanswered = 0  # any that are still open were lost
        self._asked = None
        return reply

    def next_line(self, asked: str, busy: float = 0.0) -> str:
        """One more, where the last was not the reply to `asked`."""
        self._asked = asked
        return self.finish_query(busy)

    def query_lines(self, message: str) -> list[str]:
        """A reply of any number of lines, even none, which ends when the instrument falls silent."""
        lines: list[str] = []
        with self.lock:
            self.begin_query(message)
            with suppress(ReplyTimeout):
                while len(lines) < MAX_LINES:
                    lines.append(self._receive(message, busy=QUIET - self.port.timeout))
            if len(lines) == MAX_LINES:
                raise self.error("keeps sending lines unasked. Switch off its automatic printing.")
            self._asked = None
        return lines

    def query_block(self, message: str, busy: float = 0.0) -> bytes:
        """The content of an IEEE 488.2 block. A terminator among its bytes ends a read, but not the block."""
        with self.lock:
            self.begin_query(message)
            data = bytearray(self._read(message, busy))
            while self._markers_unanswered and self._is_marker(data.decode("latin-1").strip("\r\n")):
                self._markers_unanswered -= 1
                data = bytearray(self._read(message, busy))
            if (
                not (header := re.match(rb"#([1-9])", data))
                or not (digits := data[2 : 2 + int(header[1])]).isdigit()
            ):
                raise self.error(
                    f"the reply to {message!r} begins {bytes(data[:20])!r}, and is no block.", Glitch
                )
            if int(digits) > MAX_BLOCK:
                raise self.error(f"announces {int(digits)} bytes, above the limit of {MAX_BLOCK >> 20} MiB.")
            start = 2 + len(digits)
            end = start + int(digits)
            while len(data) <= end:  # its own terminator follows it
                data += self._read(message)
            if data[end:].strip(b"\r\n"):
                raise self.error(
                    f"the reply to {message!r} is longer than the block that it announces.", Glitch
                )
            self._asked, self._markers_unanswered = None, 0
            return bytes(data[start:end])

    def require_resync(self) -> None:
        """Makes the next query resynchronise first, as after a reply that made no sense."""
        # Markers asked before the doubtful query may be answered ahead of it, and so prove nothing.
        self._markers_needed = self._markers_unanswered + 1
        self._clear_due = True

    def _open(self) -> None:
        assert self._backend is not None
        try:
            self._resource = self._connection.enter_context(self._backend.open(self.address, self.port))
        except InstrumentError as error:
            raise self.error(str(error), Glitch if self._broken else InstrumentError) from error
        self._timeout = self.port.timeout

    def _reopen_if_broken(self) -> None:
        """A broken socket or USB port has to be opened anew. The marker shows that it is the same unit."""
        if self._broken and self._backend is not None:
            self._connection.close()
            self._resource = None
            self._open()
            self._log("reopened", "")
            self._broken, self._asked, self._markers_unanswered = False, None, 0
            self.require_resync()

    def _whole_reply(self, asked: str, busy: float) -> str:
        """A number that was cut short would still read as one. Only the missing terminator shows it."""
        text = self._read(asked, busy).decode("latin-1")
        if text[-1:] in ("\r", "\n"):
            self._terminated = True
        elif self._terminated:
            raise self.error(f"the reply {text[:200]!r} to {asked!r} was cut short. Check the cable.", Glitch)
        return text.strip("\r\n")

    def _give_up_on_reply(self) -> None:
        if self._asked is not None:
            self._asked = None
            self.require_resync()

    def _resynchronise(self) -> None:
        self._clear_device()
        if self._marker is None:  # it is being asked again who it is, and any late reply says the same
            self._markers_needed = 0
            return
        self._markers_unanswered += 1
        self._send(self._marker[0])
        for _ in range(MAX_STALE_REPLIES):
            reply = self._receive(self._marker[0])
            if self._is_marker(reply):
                self._markers_unanswered -= 1
                self._markers_needed -= 1
                if not self._markers_needed:
                    return
            else:
                self._log("discarded", reply)
        raise self.error("keeps sending lines unasked. Switch off its automatic printing.")

    def _asks_marker(self, message: str) -> bool:
        return self._marker is not None and message == self._marker[0]

    def _is_marker(self, reply: str) -> bool:
        return self._marker is not None and self._marker[1].search(reply) is not None

    def _clear_device(self) -> None:
        if self._clear_due and self.port.device_clear and has_device_clear(self.address):
            self._log("cleared", "")
            with suppress(VisaError, OSError, NotImplementedError):  # the marker works without it
                self._connected().clear()
        self._clear_due = False

    def _send(self, message: str) -> None:
        text = message.removeprefix("\x1b") if self.port.escape_commands else message
        if not (text.isascii() and text.isprintable()):
            raise self.error(f"{message!r} holds a character that cannot be sent in a command.")
        if self._trace is not None:
            self._trace(self.name, "sent", message)
        try:
            self._connected().write_raw((message + self.port.write_termination).encode("ascii"))
        except (VisaError, OSError) as error:
            raise self._lost(f"sending {message[:200]!r}", error) from error

    def _receive(self, asked: str, busy: float = 0.0) -> str:
        return self._read(asked, busy).decode("latin-1").strip("\r\n")

    def _read(self, asked: str, busy: float = 0.0) -> bytes:
        resource, timeout = self._connected(), self.port.timeout + busy
        try:
            if timeout != self._timeout:
                resource.timeout, self._timeout = timeout * 1000, timeout
            raw = resource.read_raw()
        except (VisaError, OSError) as error:
            if getattr(error, "error_code", None) != StatusCode.error_timeout:
                raise self._lost(f"reading the reply to {asked!r}", error) from error
            self._log("timeout", asked)
            remedy = "Check the cable, the power, the address and the port settings."
            raise self.error(
                f"no reply to {asked!r} within {timeout:.3g} s. {remedy}", ReplyTimeout
            ) from None
        if self._trace is not None:
            self._trace(self.name, "received", raw.decode("latin-1"))
        return raw

    def _lost(self, doing: str, error: Exception) -> InstrumentError:
        self._log("failed", str(error))
        self._broken = True
        return self.error(f"{doing} failed ({error}). Check the address, the cable and the power.", Glitch)

    def _connected(self) -> Resource:
        if self._resource is None:
            raise self.error("is not connected.")
        return self._resource

    def _log(self, what: str, text: str) -> None:
        if self._trace is not None:
            self._trace(self.name, what, text)
