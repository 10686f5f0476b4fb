"""GPIB instruments behind a Prologix adapter, on the network or on USB.

The commands are those of the Prologix user manual. All instruments share one stream of bytes, in which
nothing says whose a reply is, or that the adapter has given up reading. So only one instrument is read at a
time, and before anything else is sent, the adapter is asked for its version. All that arrives before that
answer is the reply of that instrument.

The adapter waits at most 3 s for a reply. So it is told to read again and again, for a short time each. In
between, the other instruments have their turn.
"""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import ClassVar

from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from metrobench.errors import InstrumentError
from metrobench.instrument.deadline import POLL_INTERVAL, Deadline, in_time
from metrobench.instrument.lock import instrument_lock
from metrobench.instrument.port import Port, Resource, instrument_key
from metrobench.instrument.prologix_address import HIGHEST_GPIB_ADDRESS, SECONDARY_OFFSET, PrologixAddress
from metrobench.instrument.prologix_wires import Wire, open_wire
from metrobench.instrument.session import require_bounded

# The first spares the adapter's EEPROM, to which it would write each new address.
SETUP = b"++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eot_enable 0\n"
ASK_VERSION = b"++ver\n"
READ = b"++read eoi\n"
EOS = {b"\r\n": 0, b"\r": 1, b"\n": 2, b"": 3}  # what the adapter appends to a message

# In seconds: one try to read, and the time that the adapter's last byte may take to arrive after it.
SHORTEST_READ, LONGEST_READ, LATENCY = 0.05, 0.3, 0.03
ANOTHERS_TRY = LONGEST_READ + LATENCY  # it may have to end first, which must not use up a timeout
PROGRESS = 20 << 10  # bytes of a long reply, after which its timeout begins again


def escaped(data: bytes) -> bytes:
    return re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", data)


class _Connection:
    """One connection to an adapter. After any failure it is `lost` for all its instruments."""

    def __init__(self, wire: Wire, deadline: Deadline) -> None:
        self.users = 0
        self.lost = ""  # why
        self._wire = wire
        self._lock = threading.Lock()
        self._settings: dict[str, str] = {}
        self._reader: Instrument | None = None  # for which the adapter may still be reading
        self._last_heard = 0.0
        self._last_wanted = 0.0
        self._before_version: bytearray | None = None  # what has arrived since it was asked for
        self._send(SETUP + 2 * ASK_VERSION, deadline)
        self.version = self._first_version(deadline)

    def is_lost(self) -> bool:
        return bool(self.lost) or self._wire.is_lost()

    def send(self, instrument: "Instrument", line: bytes) -> None:
        deadline = instrument.deadline
        deadline.restart(ANOTHERS_TRY)
        with self._turn(deadline):
            try:
                self._finish_reading(deadline)
            except TimeoutError:
                raise self._lose("the Prologix adapter does not answer") from None
            instrument.unread.clear()
            self._send(self._selecting(instrument) + line, deadline)

    def read(self, instrument: "Instrument", command: bytes = READ, again: bool = False) -> bool:
        """One try, which adds to the instrument's `unread`. Returns whether the adapter fell silent."""
        deadline = instrument.deadline
        if again:
            self._give_way(instrument)
        with self._turn(deadline, urgent=not again):
            if self._reader is not instrument or self._before_version is not None:
                self._finish_reading(deadline)
                if instrument.ending in instrument.unread:
                    return False
                self._send(self._selecting(instrument) + command, deadline)
                self._reader, self._last_heard = instrument, time.monotonic()
            goal = len(instrument.unread) + PROGRESS
            while True:
                data = self._receive(deadline)
                instrument.unread += data
                if len(instrument.unread) >= goal:
                    deadline.restart()
                if instrument.ending in data or len(instrument.unread) >= goal:
                    return False
                if time.monotonic() > self._last_heard + instrument.reading_time + LATENCY:
                    self._finish_reading(deadline)
                    return True

    def close(self) -> None:
        has_turn = self._lock.acquire(timeout=2 * POLL_INTERVAL)
        try:
            self._wire.close(discard=self._before_version is not None)
            self.lost = self.lost or "the connection to the Prologix adapter was closed"
        finally:
            if has_turn:
                self._lock.release()

    def _first_version(self, deadline: Deadline) -> bytes:
        """Two equal lines and then silence. What came before them was meant for the last user."""
        received = bytearray()
        while True:
            data = self._receive(deadline)
            received += data
            last = received[-1000:].splitlines(keepends=True)[-1:]
            line = bytes(last[0]) if last else b""
            if not data and re.search(rb"[A-Za-z]{3}.*\n", line) and received.endswith(2 * line):
                return line

    @contextmanager
    def _turn(self, deadline: Deadline, urgent: bool = True) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            if urgent:
                deadline.restart(ANOTHERS_TRY)
            while not self._lock.acquire(timeout=deadline.next_wait()):
                if urgent:
                    self._last_wanted = time.monotonic()
        try:
            if self.lost:
                raise ConnectionError(self.lost)
            yield
        finally:
            if urgent:
                self._last_wanted = time.monotonic()
            self._lock.release()

    def _give_way(self, instrument: "Instrument") -> None:
        """An instrument that is slow or silent lets the others finish their exchanges first."""
        end = time.monotonic() + 2 * instrument.reading_time
        while time.monotonic() < min(end, self._last_wanted + POLL_INTERVAL + LATENCY) and self.users > 1:
            time.sleep(min(instrument.deadline.next_wait(), LATENCY))

    def _selecting(self, instrument: "Instrument") -> bytes:
        wanted = instrument.settings | {"read_tmo_ms": f"{instrument.reading_time * 1000:.0f}"}
        changed = {name: value for name, value in wanted.items() if self._settings.get(name) != value}
        self._settings |= changed
        return "".join(f"++{name} {value}\n" for name, value in changed.items()).encode()

    def _finish_reading(self, deadline: Deadline) -> None:
        """If it is cut short, the next to have a turn goes on with it."""
        if self._reader is None:
            return
        if self._before_version is None:
            self._before_version = bytearray()
            self._send(ASK_VERSION, deadline)
        while not self._before_version.endswith(self.version):
            self._before_version += self._receive(deadline)
        self._reader.unread += self._before_version.removesuffix(self.version)
        self._reader = self._before_version = None

    def _send(self, data: bytes, deadline: Deadline) -> None:
        try:
            self._wire.send(data, deadline)
        except BaseException as error:  # nobody knows how much of it has arrived
            lost = self._lose(f"the Prologix adapter is lost: {error}")
            if isinstance(error, Exception):
                raise lost from error
            raise

    def _receive(self, deadline: Deadline) -> bytes:
        seconds = min(deadline.next_wait(), LATENCY)
        try:
            data = self._wire.receive(seconds)
        except Exception as error:
            raise self._lose(f"the Prologix adapter is lost: {error}") from error
        if data:
            self._last_heard = time.monotonic()
        return data

    def _lose(self, reason: str) -> ConnectionError:
        self.lost = self.lost or reason
        self._wire.close(discard=True)
        return ConnectionError(self.lost)


class Instrument(Resource):
    def __init__(
        self, connection: _Connection, address: PrologixAddress, port: Port, deadline: Deadline
    ) -> None:
        self.deadline = deadline
        self.unread = bytearray()
        self.ending = port.read_termination[-1:].encode("latin-1") or b"\n"
        terminator = port.write_termination.encode("latin-1")
        self._appended = terminator if terminator in EOS else b""
        secondary = "" if address.secondary is None else f" {address.secondary + SECONDARY_OFFSET}"
        self.settings = {"addr": f"{address.primary}{secondary}", "eos": str(EOS[self._appended])}
        self._connection = connection

    @property
    def timeout(self) -> float:
        return self.deadline.seconds * 1000

    @timeout.setter
    def timeout(self, milliseconds: float) -> None:
        self.deadline.seconds = milliseconds / 1000

    @property
    def reading_time(self) -> float:
        """Of one try. It is short when the link is in a hurry, since the bus is held meanwhile."""
        return min(max(self.deadline.seconds / 20, SHORTEST_READ), LONGEST_READ)

    def write_raw(self, message: bytes) -> int:
        self._connection.send(self, escaped(message.removesuffix(self._appended)) + b"\n")
        return len(message)

    def read_raw(self) -> bytes:
        self.deadline.restart()
        was_silent = False
        try:
            while self.ending not in self.unread:
                require_bounded(self.unread)
                was_silent = self._connection.read(self, again=was_silent)
        except TimeoutError:
            raise VisaIOError(StatusCode.error_timeout) from None
        line = bytes(self.unread[: self.unread.index(self.ending) + 1])
        del self.unread[: len(line)]
        return line

    def clear(self) -> None:
        self._connection.send(self, b"++clr\n")

    def must_reopen(self) -> bool:
        return self.deadline.interrupted or self._connection.is_lost()

    def interrupt(self) -> None:
        self.deadline.interrupted = True


class Adapter:
    """What the instruments of this process share of one adapter: its lock, and one connection."""

    _all: ClassVar[dict[str, "Adapter"]] = {}

    def __init__(self) -> None:
        self._counting = threading.Lock()
        self._connecting = threading.Lock()
        self._holders = 0
        self._held = ExitStack()
        self._connection: _Connection | None = None

    @classmethod
    def at(cls, address: PrologixAddress) -> "Adapter":
        return cls._all.setdefault(instrument_key(address.connection), cls())

    @contextmanager
    def hold(self, address: PrologixAddress) -> Iterator[None]:
        """Another process would change the adapter's address between any two messages."""
        with self._counting:
            if not self._holders:
                try:
                    self._held.enter_context(instrument_lock(address.connection))
                except InstrumentError as error:
                    remedy = "Two programs cannot share an adapter, even for different instruments."
                    raise type(error)(f"its Prologix adapter {error} {remedy}") from error
            self._holders += 1
        try:
            yield
        finally:
            with self._counting:
                self._holders -= 1
                if not self._holders:
                    self._held.close()

    @contextmanager
    def open(self, address: PrologixAddress, port: Port, deadline: Deadline) -> Iterator[Instrument]:
        with self._connected(address, deadline) as connection:
            yield Instrument(connection, address, port, deadline)

    def survey(self, address: PrologixAddress, deadline: Deadline) -> tuple[str, list[PrologixAddress]]:
        """The adapter's version, and the instruments that answer a serial poll."""
        found = []
        with self._connected(address, deadline) as connection:
            for primary in range(HIGHEST_GPIB_ADDRESS + 1):
                candidate = replace(address, primary=primary)
                instrument = Instrument(connection, candidate, Port(), Deadline(1.0))
                connection.read(instrument, b"++spoll\n")
                if instrument.unread.strip().isdigit():
                    found.append(candidate)
        return connection.version.decode("latin-1").strip(), found

    @contextmanager
    def _connected(self, address: PrologixAddress, deadline: Deadline) -> Iterator[_Connection]:
        while not self._connecting.acquire(timeout=deadline.next_wait()):
            pass
        try:
            with self._counting:
                connection = self._connection
                if connection is not None and connection.is_lost():
                    connection.close()
                    connection = None
                elif connection is not None:
                    connection.users += 1
            if connection is None:
                connection = _connect(address, deadline)
                connection.users, self._connection = 1, connection
        finally:
            self._connecting.release()
        try:
            yield connection
        finally:
            with self._counting:
                connection.users -= 1
                if not connection.users:
                    connection.close()


def _connect(address: PrologixAddress, deadline: Deadline) -> _Connection:
    wire = in_time(deadline, lambda: open_wire(address, deadline), lambda late: late.close(discard=False))
    try:
        return _Connection(wire, deadline)
    except BaseException:
        wire.close(discard=True)
        raise
