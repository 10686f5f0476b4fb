"""What can go wrong between a driver and its instrument, on request."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from metrobench.inputs.schema import Duration, Integer, Section, Text

OVERLOAD = b"+9.9E37"

_DIGIT = re.compile(rb"[0-9]")
_NUMBER = re.compile(rb"[-+]?[0-9]+\.[0-9]+(?:E[-+]?[0-9]+)?")

Kind = Literal["timeout", "late", "garbled", "truncated", "overload", "error", "lost", "reset"]


class Fault(Section):
    instrument: Text  # its role
    kind: Kind
    message: Text | None = None  # only messages with this in them count; by default all
    at: Annotated[Integer, Field(ge=1)] = 1  # the first of those that it affects
    times: Annotated[Integer, Field(ge=1)] = 1
    lasting: Duration | None = None  # of a lost connection; by default for good


@dataclass
class FaultInjector:
    """The faults of one instrument. One that corrupts a reply counts only the messages that get one."""

    now: Callable[[], float]
    faults: list[Fault] = field(default_factory=list)
    _seen: dict[int, int] = field(default_factory=dict)
    _lost_until: float = -math.inf
    _late: bytes = b""

    @property
    def is_lost(self) -> bool:
        return self.now() < self._lost_until

    def faults_on_message(self, message: bytes) -> list[str]:
        """Which of error, reset and lost happen now."""
        due = self._due(message, ("error", "reset", "lost"))
        for fault in (fault for fault in due if fault.kind == "lost"):
            self._lost_until = self.now() + (math.inf if fault.lasting is None else fault.lasting)
        return [fault.kind for fault in due]

    def take_late_reply(self) -> bytes:
        """A late reply comes with the next message, even after a device clear."""
        late, self._late = self._late, b""
        return late

    def corrupt_reply(self, message: bytes, reply: bytes) -> bytes:
        for fault in self._due(message, ("timeout", "late", "garbled", "truncated", "overload")):
            match fault.kind:
                case "timeout" | "late":
                    self._late, reply = reply if fault.kind == "late" else b"", b""
                case "garbled":
                    reply = _DIGIT.sub(b"\xff", reply, 1) if _DIGIT.search(reply) else b"\xff" + reply[1:]
                case "truncated":  # in the middle of a number, which would still read as one
                    reply = reply[: max(1, len(reply.rstrip()) * 2 // 3)]
                case _:
                    reply = _NUMBER.sub(OVERLOAD, reply, 1)
        return reply

    def _due(self, message: bytes, kinds: tuple[str, ...]) -> list[Fault]:
        due = []
        for index, fault in enumerate(self.faults):
            if fault.kind in kinds and (fault.message or "").encode() in message:
                self._seen[index] = self._seen.get(index, 0) + 1
                if fault.at <= self._seen[index] < fault.at + fault.times:
                    due.append(fault)
        return due
