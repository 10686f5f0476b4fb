"""An instrument that follows a script of commands and replies, which must be used up."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn, Self, TypeVar

from pydantic import ValidationError
from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from metrobench.inputs.schema import Section
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.port import Backend, Port, Resource

ADDRESS = "GPIB0::1::INSTR"
SHOWN = 100  # characters of a message

D = TypeVar("D", bound=Driver)
Entry = str | tuple[str | bytes, ...]


@contextmanager
def transcript(
    driver: type[D],
    /,
    *entries: Entry,
    options: Mapping[str, object] | None = None,
    address: str = ADDRESS,
    retries: int = 0,
) -> Iterator[D]:
    """Gives a driver whose instrument expects exactly these messages, in this order.

    Nothing is opened, and no real time passes. The driver is not connected until you call `connect`.

    Args:
        driver: The driver's class.
        *entries: Each is a command, or a tuple of a query and the lines of its reply. Leave the terminators
            out of text. A reply given as bytes arrives exactly as it is. A query with no reply times out.
        options: The driver's options, as in a configuration.
        address: The address that the driver sees. Give "ASRL1::INSTR" to test what it does on a serial port.
        retries: How often the driver may repeat an exchange after a glitch.

    Raises:
        AssertionError: If another message is sent, even if the driver catches that error. Also if an entry
            or a reply is left at the end of the block, unless the block itself raised an error.
    """
    validated = options_of(driver, options)
    with scripted_link(*entries, address=address, port=driver.port) as (link, _):
        instance = driver(link, validated)
        instance.retries.allowed = retries
        yield instance


def options_of(driver: type[Driver], options: Mapping[str, object] | None) -> Section:
    try:
        return driver.Options.model_validate(dict(options or {}))
    except ValidationError as error:
        faults = "; ".join(" ".join([*map(str, each["loc"]), f"({each['msg']})"]) for each in error.errors())
        raise AssertionError(f"{driver.__name__} refuses its options: {faults}. Correct options=.") from None


@contextmanager
def scripted_link(
    *entries: Entry, address: str = ADDRESS, port: Port | None = None
) -> Iterator[tuple[Link, "Script"]]:
    script = Script(entries, port or Port())
    link = Link("device", address, script.port)
    link.pause = lambda seconds: None
    try:
        with link.opened(script):
            yield link, script
    except Exception as error:
        if script.mismatch is not None and script.mismatch is not error:
            raise AssertionError(f"{script.mismatch}\nAfter that came {error!r}.") from error
        raise
    script.require_used_up()


class Script(Backend, Resource):
    """Both the backend and the resource of a Link."""

    def __init__(self, entries: Iterable[Entry], port: Port) -> None:
        self.port = port
        self.timeout = 0.0
        self.clears = 0
        self.mismatch: AssertionError | None = None  # kept, so that no `except` in a driver can lose it
        self._entries = [_checked(number, entry) for number, entry in enumerate(entries, 1)]
        self._used = 0
        self._replies: deque[str | bytes] = deque()

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator[Self]:
        yield self

    def write_raw(self, message: bytes) -> int:
        if self.mismatch is not None:
            raise self.mismatch
        sent = message.decode("ascii").removesuffix(self.port.write_termination)
        if self._used == len(self._entries):
            self._fail(
                f"The driver sent {_shown(sent)} after the end of the transcript. Add it, if it is right."
            )
        expected, replies = self._entries[self._used]
        if sent != expected:
            same = next(
                (n for n, pair in enumerate(zip(sent, expected, strict=False)) if pair[0] != pair[1]), None
            )
            same = min(len(sent), len(expected)) if same is None else same
            start = max(0, same - SHOWN // 2)
            self._fail(
                f"Entry {self._used + 1} of the transcript differs at character {same + 1}:\n"
                f"  expected {_shown(expected, start)}\n"
                f"  sent     {_shown(sent, start)}"
            )
        self._used += 1
        self._replies.extend(replies)
        return len(message)

    def read_raw(self) -> bytes:
        if not self._replies:
            raise VisaIOError(StatusCode.error_timeout)
        reply = self._replies.popleft()
        return reply if isinstance(reply, bytes) else (reply + self.port.read_termination).encode("latin-1")

    def clear(self) -> None:
        self.clears += 1

    def require_used_up(self) -> None:
        if self.mismatch is not None:
            raise AssertionError(
                f"{self.mismatch}\nThat error was caught within the block."
            ) from self.mismatch
        if self._used < len(self._entries):
            raise AssertionError(
                f"The driver sent only {self._used} of the transcript's {len(self._entries)} entries. "
                f"The next is {_shown(self._entries[self._used][0])}."
            )
        if self._replies:
            raise AssertionError(
                f"The driver never read the reply {_shown(self._replies[0])}. A later query would get it."
            )

    def _fail(self, message: str) -> NoReturn:
        self.mismatch = AssertionError(message)
        raise self.mismatch


def _checked(number: int, entry: object) -> tuple[str, list[str | bytes]]:
    match entry:
        case str():
            return entry, []
        case tuple([str() as query, *replies]) if all(isinstance(each, str | bytes) for each in replies):
            return query, replies
    raise TypeError(
        f"entry {number} of the transcript is {entry!r:.{SHOWN}}. Give a command, or a tuple of a query "
        "and its "
        "replies as text or bytes. Put * before a list of entries."
    )


def _shown(message: str | bytes, start: int = 0) -> str:
    before = "..." if start else ""
    after = "..." if len(message) > start + SHOWN else ""
    return f"{before}{message[start : start + SHOWN]!r}{after}"
