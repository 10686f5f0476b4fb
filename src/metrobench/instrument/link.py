"""One conversation with one instrument, kept in step across timeouts."""

import logging
import math
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from metrobench.errors import InstrumentError
from metrobench.instrument.block import read_block
from metrobench.instrument.delivery import Delivery
from metrobench.instrument.port import Backend, Port, Resource, bus_errors, has_device_clear, is_serial
from metrobench.instrument.retry import Glitch

VI_ERROR_TMO = -0x4000FFEB  # VISA's status code for a timeout
MAX_STALE_REPLIES = 10_000  # a block counts once for each terminator among its bytes
MAX_LINES = 100
QUIET = 1.0  # seconds
MARKER_TIMEOUT = 5.0  # seconds, at most. A reply that is later still is found at the next try
OPENING_AT_LEAST, OPENING_AT_MOST, CLOSING_AT_MOST = 2.0, 20.0, 2.0  # seconds

Trace = Callable[[str, str, object], None]  # instrument, what happened, and its text or details

log = logging.getLogger(__name__)


class ReplyTimeout(Glitch):
    """The instrument did not answer within its timeout."""


class Link:
    """A driver's `link`: it sends messages, and pairs each query with its own reply.

    Its methods neither read the error queue nor retry. They raise ReplyTimeout if a reply is missing, and
    Glitch if a reply is cut short or the connection breaks. `busy` is always the time in seconds for which
    the instrument may measure before it answers. It is added to the timeout.

    After a timeout the missing reply may still come. So before the next query the link clears the device,
    where the bus can, then asks the marker (a query whose answer is known, such as *IDN?) and discards all
    that arrives before that answer. Instruments reply in order, so nothing older can follow it.

    Attributes:
        name: The instrument's role in the configuration.
        address: Its VISA address.
        port: The `Port` that is in use.
        lock: Hold it, with `with`, across messages that no other thread may come between.
        discarded: The last line that the latest resynchronisation threw away, or "".
        pause: Waits for a number of seconds. Unlike `time.sleep`, it also works in simulated time.
    """

    def __init__(self, name: str, address: str, port: Port) -> None:
        self.name = name
        self.address = address
        self.port = port
        self.lock = threading.RLock()
        self.pause: Callable[[float], None] = time.sleep
        self.discarded = ""
        self._resource: Resource | None = None
        self._trace: Trace | None = None
        self._timeout = port.timeout
        self._marker: tuple[str, re.Pattern[str]] | None = None
        self._asked: str | None = None  # the query whose reply has not been read
        self._markers_unanswered = 0
        self._markers_ahead = 0  # those of them that were asked before the last query
        self._markers_needed = 0  # above zero while out of step
        self._clear_due = False
        self._resync_reason = ""
        self._terminated = False  # whether its replies are known to end in the terminator
        self._backend: Backend | None = None
        self._connection = ExitStack()
        self._broken = False
        self._delivery = Delivery()
        self._patience = math.inf  # seconds, in place of a longer timeout
        self._waiting = False  # whether a thread is in a call of the resource, or is opening it
        self._silent = False  # whether nothing has arrived since a timeout or a broken connection

    @contextmanager
    def opened(self, backend: Backend, trace: Trace | None = None) -> Iterator[None]:
        """Keeps the connection open for a block. metrobench calls this, and a driver does not."""
        self._backend, self._trace = backend, trace
        try:
            with ExitStack() as held:
                try:
                    held.enter_context(backend.hold(self.address, self.port))
                except InstrumentError as error:
                    raise self.error(str(error), type(error)) from error
                held.callback(self._close)
                self._open()
                yield
        finally:
            self._backend = self._resource = self._trace = None

    @property
    def is_serial(self) -> bool:
        """Whether the instrument is on a serial port."""
        return is_serial(self.address)

    @property
    def is_open(self) -> bool:
        """Whether the instrument is connected: during its run, or inside its `with` block."""
        return self._backend is not None

    @property
    def has_marker(self) -> bool:
        """Whether `set_marker` has been called."""
        return self._marker is not None

    def error(self, message: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        """Returns an error to raise, which begins with the instrument's role and address."""
        return kind(f"{self.name} at {self.address}: {message}")

    def set_marker(self, query: str, reply: str | re.Pattern[str]) -> None:
        """Names the query with which the link gets back in step. Every `Driver.connect` must call it.

        Args:
            query: A query that changes nothing, and whose reply is unlike every other.
            reply: That reply, or a pattern that is found in it.
        """
        # Only its end counts: a reply that was cut short has no terminator, and runs into the next.
        self._marker = query, re.compile(re.escape(reply) + r"\Z") if isinstance(reply, str) else reply

    def write(self, message: str) -> None:
        """Sends a command. It reads nothing, so a command to switch off goes out even if replies stop."""
        with self.lock:
            if self._silent:  # the caller has had an error, and begins again
                self._delivery.forget()
            self._reopen_if_broken()
            self._give_up_on_reply()
            self._clear_device()
            self._send(message)
            self._delivery.unconfirmed = message

    def query(self, message: str, busy: float = 0.0) -> str:
        """Sends a query, and returns one line of reply without its terminator."""
        with self.lock:
            self.begin_query(message)
            return self.finish_query(busy)

    def begin_query(self, message: str) -> None:
        """Sends a query and leaves its reply for `finish_query`, so that instruments can measure together."""
        if self._broken or self._asked is not None or (self._resource and self._resource.must_reopen()):
            self._reopen_if_broken()
            self._give_up_on_reply()
        if self._clear_due:
            self._clear_device()
        if self._markers_needed:
            self._resynchronise()
        self._markers_ahead = self._markers_unanswered
        self._asked = message
        self._send(message)

    def finish_query(self, busy: float = 0.0) -> str:
        """Returns the reply to the query that `begin_query` has sent."""
        message = self._asked
        if message is None:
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
        """Returns a further line of the reply to the query `asked`, or the line after an echo."""
        self._asked = asked
        return self.finish_query(busy)

    def query_lines(self, message: str) -> list[str]:
        """Sends a query, and returns all lines that arrive until the instrument is silent for a second."""
        lines: list[str] = []
        with self.lock:
            self.begin_query(message)
            quiet = min(QUIET, self._patience) - min(self.port.timeout, self._patience)
            with suppress(ReplyTimeout):
                while len(lines) < MAX_LINES:
                    lines.append(self._receive(message, busy=quiet))
            if len(lines) == MAX_LINES:
                raise self.error("keeps sending lines unasked. Switch off its automatic printing.")
            self._asked, self._silent = None, not lines
        return lines

    def query_block(self, message: str, busy: float = 0.0) -> bytes:
        """Sends a query, and returns the content of its reply, an IEEE 488.2 block of definite length."""
        with self.lock:
            self.begin_query(message)
            line = self._read(message, busy)
            while self._markers_unanswered and self._is_marker(line.decode("latin-1").strip("\r\n")):
                self._markers_unanswered -= 1
                line = self._read(message, busy)
            block = read_block(message, line, lambda: self._read(message), self.error)
            self._asked, self._markers_unanswered = None, 0
            return block

    def require_resync(self, reason: str = "") -> None:
        """Makes the next query first discard all that the instrument has sent so far.

        Args:
            reason: What went wrong, for a warning in the log. Leave it out if this is routine.
        """
        self._resync_reason = reason or self._resync_reason
        # Markers asked before the failed query may be answered ahead of it, and so prove nothing.
        self._markers_needed = min(self._markers_ahead, self._markers_unanswered) + 1
        self._clear_due = True

    def _require_delivered(self) -> None:
        command, self._delivery.doubtful = self._delivery.doubtful, ""
        if command:
            self._silent = True
            raise self.error(f"the connection broke, and {command[:80]!r} may not have arrived.", Glitch)

    @contextmanager
    def _hurried(self, patience: float) -> Iterator[None]:
        """Within it no timeout is longer than `patience` seconds, so that others on a bus get a turn."""
        before, self._patience = self._patience, patience
        try:
            yield
        finally:
            self._patience = before

    def _interrupt(self) -> None:
        """From another thread: makes a call that is waiting for the instrument fail, where the bus allows."""
        resource, backend = self._resource, self._backend
        if self._waiting and backend is not None:
            self._broken = True
            with suppress(Exception):
                resource.interrupt() if resource else backend.interrupt_opening(self.address)

    def _clear_before_next_message(self) -> None:
        """Begins a conversation with a device clear, where the bus and the model allow one."""
        self._delivery.forget()
        self._clear_due = True

    def _reconnect(self) -> None:
        """A network connection can be dead without any error, so the next message opens a new one."""
        self._log("dropped", "")
        self._broken = True

    def _open(self) -> None:
        assert self._backend is not None
        timeout = min(max(self.port.timeout, OPENING_AT_LEAST), OPENING_AT_MOST, self._patience)
        port = replace(self.port, timeout=timeout)
        self._waiting = True
        try:
            self._resource = self._connection.enter_context(self._backend.open(self.address, port))
        except InstrumentError as error:
            self._silent = True
            raise self.error(str(error), Glitch if self._broken else type(error)) from error
        finally:
            self._waiting = False
        self._timeout = port.timeout

    def _close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(*bus_errors()):
                resource.timeout = min(CLOSING_AT_MOST, self._patience) * 1000
        self._connection.close()

    def _reopen_if_broken(self) -> None:
        """A broken socket or USB port has to be opened anew. The marker shows that it is the same unit."""
        if not self._broken and self._resource is not None and self._resource.must_reopen():
            self._reconnect()
        if self._broken and self._backend is not None:
            self._close()
            self._open()
            self._log("reopened", "")
            self._delivery.connection_ended()
            self._broken, self._asked, self._markers_ahead = False, None, 0
            self.require_resync("the connection was opened again")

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
            self.require_resync(f"the reply to {self._asked!r} was not read")
            self._asked = None

    def _resynchronise(self) -> None:
        if self._resync_reason:
            log.warning("%s at %s: resynchronising, because %s", self.name, self.address, self._resync_reason)
            self._resync_reason = ""
        self.discarded = ""
        if self._marker is None:  # it is being asked again who it is, and any late reply says the same
            self._markers_needed = 0
            return
        self._markers_unanswered += 1
        self._send(self._marker[0])
        for _ in range(MAX_STALE_REPLIES):
            with self._hurried(min(self._patience, MARKER_TIMEOUT)):
                reply = self._receive(self._marker[0])
            if self._is_marker(reply):
                self._markers_unanswered -= 1
                self._markers_ahead = max(0, self._markers_ahead - 1)
                self._markers_needed -= 1
                if not self._markers_needed:
                    return
            else:
                self.discarded = reply
                self._log("discarded", reply)
        raise self.error("keeps sending lines unasked. Switch off its automatic printing.")

    def _asks_marker(self, message: str) -> bool:
        return self._marker is not None and message == self._marker[0]

    def _is_marker(self, reply: str) -> bool:
        return self._marker is not None and self._marker[1].search(reply) is not None

    def _clear_device(self) -> None:
        if self._clear_due and self.port.device_clear and has_device_clear(self.address):
            self._log("cleared", "")
            self._waiting = True
            try:
                self._with_timeout().clear()
            except bus_errors() as error:
                if self._broken:  # it was interrupted. Otherwise the marker works without a clear
                    raise self._lost("the device clear", error) from error
            finally:
                self._waiting = False
            self._reopen_if_broken()
        self._clear_due = False

    def _send(self, message: str) -> None:
        text = message.removeprefix("\x1b") if self.port.escape_commands else message
        if not (text.isascii() and text.isprintable()):
            raise self.error(f"{message!r} holds a character that cannot be sent in a command.")
        resource = self._resource or self._connected()
        if self._trace is not None or log.isEnabledFor(logging.DEBUG):  # saves a call for each reading
            self._log("sent", message)
        self._waiting = True
        try:
            if not self._timeout == self.port.timeout <= self._patience:
                self._with_timeout()
            resource.write_raw((message + self.port.write_termination).encode("ascii"))
        except bus_errors() as error:
            raise self._lost(f"sending {message[:200]!r}", error) from error
        finally:
            self._waiting = False

    def _receive(self, asked: str, busy: float = 0.0) -> str:
        return self._read(asked, busy).decode("latin-1").strip("\r\n")

    def _read(self, asked: str, busy: float = 0.0) -> bytes:
        resource = self._resource or self._connected()
        self._waiting = True
        try:
            if busy or not self._timeout == self.port.timeout <= self._patience:
                self._with_timeout(busy)
            raw = resource.read_raw()
        except bus_errors() as error:
            if getattr(error, "error_code", None) != VI_ERROR_TMO:
                raise self._lost(f"reading the reply to {asked!r}", error) from error
            self._log("timeout", asked)
            self._silent = True
            remedy = "Check the cable, the power, the address and the port settings."
            message = f"no reply to {asked!r} within {self._timeout:.3g} s. {remedy}"
            raise self.error(message, ReplyTimeout) from None
        finally:
            self._waiting = False
        self._silent, self._delivery.unconfirmed = False, ""
        if self._trace is not None or log.isEnabledFor(logging.DEBUG):
            self._log("received", raw.decode("latin-1"))
        return raw

    def _lost(self, doing: str, error: Exception) -> InstrumentError:
        self._log("failed", str(error))
        self._broken = self._silent = True
        return self.error(f"{doing} failed ({error}). Check the address, the cable and the power.", Glitch)

    def _with_timeout(self, busy: float = 0.0) -> Resource:
        resource, timeout = self._resource or self._connected(), self.port.timeout
        timeout = (timeout if timeout < self._patience else self._patience) + busy
        if timeout != self._timeout:
            resource.timeout, self._timeout = timeout * 1000, timeout
        return resource

    def _connected(self) -> Resource:
        if self._resource is None:
            raise self.error("is not connected. A driver works only in its run, or inside its 'with' block.")
        return self._resource

    def _log(self, what: str, text: str) -> None:
        if log.isEnabledFor(logging.DEBUG):
            log.debug("%s: %s %.500r", self.name, what, text)
        if self._trace is not None:
            self._trace(self.name, what, text)
