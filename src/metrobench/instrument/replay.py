"""Runs a driver again on the replies in a --trace file, to see whether it still does the same."""

import json
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError

from metrobench.errors import InputError, InstrumentError, MetrobenchError
from metrobench.instrument import roles
from metrobench.instrument.additions import additions_of
from metrobench.instrument.building import in_role_named
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.port import Backend, Port, Resource
from metrobench.instrument.retry import Glitch
from metrobench.instrument.trace import traced_methods
from metrobench.instrument.trace_values import CannotRebuild, rebuilt_argument, same_result, stored_result
from metrobench.reading import Reading

MAX_LINE = 256 << 20

Line = tuple[int, str, Any]  # its number, what happened, and the text or details


@dataclass
class Replayed:
    instrument: str
    driver: str
    identity: str = ""
    calls: int = 0
    problem: str | None = None


class _Differs(BaseException):
    """Not an Exception, so that the driver cannot take it for a fault of its instrument."""


class _Interrupted(BaseException):
    """Stands for the Ctrl-C, or the fault in a program, that ended a traced call."""


def replay_trace(path: Path, plugins: Sequence[ModuleType]) -> list[Replayed]:
    """Holds one call of each instrument in memory at a time."""
    players: dict[str, _Player] = {}
    try:
        for name, line in _lines(path):
            try:
                if line[1] == "driver" and name in players:  # after an outage
                    players[name].renew()
                elif line[1] == "driver":
                    players[name] = _Player(name, line[2], plugins)
                elif name in players:
                    players[name].take(line)
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                raise InputError(
                    f"{path}, line {line[0]}: cannot be replayed ({error}). Check it, or --plugin."
                ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if not players:
        raise InputError(f"{path}: names no driver. Give a file from --trace.")
    return [player.outcome for player in players.values()]


def _lines(path: Path) -> Iterator[tuple[str, Line]]:
    with path.open("rb") as file:
        for number, text in enumerate(iter(lambda: file.readline(MAX_LINE), b""), 1):
            try:
                if text.strip():
                    line = json.loads(text)
                    (what,) = line.keys() - {"time", "instrument"}
                    yield str(line["instrument"]), (number, what, line[what])
            except (ValueError, KeyError, AttributeError, RecursionError):
                if text.endswith(b"\n") or number == 1:  # a killed run leaves half a line
                    raise InputError(
                        f"{path}, line {number}: is no line of a trace. Give a file from --trace."
                    ) from None


class _Player(Backend, Resource):
    """Stands in for one instrument, and makes the calls that were made of its driver."""

    timeout = 0.0

    def __init__(self, name: str, about: dict[str, Any], plugins: Sequence[ModuleType]) -> None:
        named = Driver.find(about["name"], plugins)
        model = in_role_named(named, about["role"]) or named
        link = Link(name, about["address"], Port(**about["port"]))
        link.pause = lambda seconds: self._stop_if_interrupted()
        self._new_driver = partial(self._built, model, link, about)
        self.renew()
        self._classes = _classes_known_to(model, plugins)
        self._failed = False
        self._interrupted = False  # whether the present call was, when it was traced
        self._lines: deque[Line] = deque()
        self._opened = link.opened(self)
        self._opened.__enter__()
        self.outcome = Replayed(name, about["name"])

    def renew(self) -> None:
        self._driver = self._new_driver()

    def _built(self, model: type[Driver], link: Link, about: dict[str, Any]) -> Driver:
        driver = model(link, model.Options.model_validate(about["options"]))
        driver._accepted_model = about.get("accept_model")
        driver.retries.allowed = min(int(about["retries"]), 10)
        driver.retries.on_retry = self._before_retry
        for added in set(additions_of(model)).difference(about.get("additions", ())):
            setattr(driver, added, lambda *arguments, **keywords: None)
        return driver

    def _before_retry(self, number: int, glitch: Glitch) -> None:
        self._stop_if_interrupted()
        if self._failed and not self._lines:  # there are no retries while switching off
            raise glitch

    def take(self, line: Line) -> None:
        if line[1] in ("dropped", "reopened") and not (self._lines and self._lines[0][1] == "call"):
            self._driver.link._broken = line[1] == "dropped"
        if line[1] == "call":
            self._lines.clear()  # what was sent between calls, through the link itself, is not the driver's
        if self.outcome.problem is None and line[1] not in ("cleared", "discarded"):
            self._lines.append(line)
            if line[1] in ("returned", "raised"):
                try:
                    self._call()
                except _Differs as difference:
                    self.outcome.problem = str(difference)

    def _call(self) -> None:
        (number, _, call), (end, ending, recorded) = self._lines.popleft(), self._lines.pop()
        name = call["method"]
        self._failed = ending == "raised"
        self._interrupted = ending == "raised" and recorded is None
        if name not in traced_methods(type(self._driver)):
            raise _Differs(f"line {number}: the driver has no {name}().")
        rebuilt = partial(rebuilt_argument, settings=self._driver.setting_table(), classes=self._classes)
        try:
            arguments = rebuilt(call["arguments"])
            keywords = {key: rebuilt(item) for key, item in call["keywords"].items()}
        except (CannotRebuild, MetrobenchError) as kind:
            if ending == "returned":
                raise _Differs(
                    f"line {number}: {name}() has an argument that cannot be rebuilt from a trace: {kind}."
                ) from None
            if self._lines:
                self._driver.link.require_resync()
            return
        try:
            result = getattr(self._driver, name)(*arguments, **keywords)
            found = "returned", stored_result(result)
        except MetrobenchError as error:
            found = "raised", str(error)
        except (Exception, _Interrupted) as error:
            found = "raised", repr(error)
        if self._interrupted and not self._lines:
            return
        if self._lines:
            raise _Differs(f"line {self._lines[0][0]}: {name}() now ends before this message.")
        # A message may be reworded, so only that it fails is compared.
        if found[0] != ending or (ending == "returned" and not same_result(recorded, found[1])):
            raise _Differs(f"line {end}: {name}() {ending} {recorded!r}, and now {found[0]} {found[1]!r}.")
        self.outcome.calls += 1
        if name == "connect" and ending == "returned":
            self.outcome.identity = result.reply

    @contextmanager
    def open(self, address: str, port: Port) -> Iterator["_Player"]:
        if self.__dict__.get("outcome") is not None:  # opened again, after a lost connection
            if not (self._lines and self._lines[0][1] == "reopened"):
                raise InstrumentError("could not be opened again.")
            self._lines.popleft()
        yield self

    def write_raw(self, message: bytes) -> int:
        text = message.decode().removesuffix(self._driver.link.port.write_termination)
        number, what, recorded = self._next(f"sends {text[:100]!r}")
        if (what, recorded) != ("sent", text):
            raise _Differs(
                f"line {number}: the driver now sends {text[:100]!r}, where the trace has "
                f"{str(recorded)[:100]!r}."
            )
        if self._lines and self._lines[0][1] == "failed":
            raise OSError(self._lines.popleft()[2])
        return len(message)

    def read_raw(self) -> bytes:
        number, what, recorded = self._next("waits for a reply")
        if what == "timeout":
            raise VisaIOError(StatusCode.error_timeout)
        if what == "failed":
            raise OSError(recorded)
        if what != "received":
            raise _Differs(f"line {number}: the driver now waits for a reply, where the trace has none.")
        return str(recorded).encode("latin-1")

    def must_reopen(self) -> bool:
        if self._lines and self._lines[0][1] == "dropped":
            self._lines.popleft()
            self._driver.link._reconnect()
        return bool(self._lines) and self._lines[0][1] == "reopened"

    def clear(self) -> None:
        pass

    def _stop_if_interrupted(self) -> None:
        if self._interrupted and not self._lines:
            raise _Interrupted

    def _next(self, doing: str) -> Line:
        self._stop_if_interrupted()
        if not self._lines:
            raise _Differs(
                f"after {self.outcome.calls} calls: the driver now {doing}, beyond what was traced."
            )
        return self._lines.popleft()


def _classes_known_to(model: type[Driver], plugins: Sequence[ModuleType]) -> dict[str, type]:
    """By name: those that its arguments may have. A trace can make it import nothing."""
    own = [sys.modules[base.__module__] for base in reversed(model.__mro__) if base.__module__ in sys.modules]
    places = [roles, *plugins, *own, *reversed(model.__mro__)]
    classes = (each for place in places for each in vars(place).values() if isinstance(each, type))
    return {each.__name__: each for each in (Reading, *classes)}
