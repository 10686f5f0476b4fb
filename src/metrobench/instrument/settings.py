"""The rows of a driver's command table: a command, what it accepts, and how it is read back."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Generic, TypeVar

T = TypeVar("T")

# Stricter than float(), which would take "1_0" and "infinity".
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?|NAN|INF)", re.IGNORECASE)


def parse_float(reply: str) -> float:
    if not _NUMBER.fullmatch(reply.strip()):
        raise ValueError("not a number")
    return float(reply)


class Setting(ABC, Generic[T]):
    """Sent as `command value` and read back with `command?`."""

    unit = ""

    def __init__(self, command: str) -> None:
        self.command = command

    def __set__(self, driver: object, value: T) -> None:
        raise AttributeError("use apply(name=value), which checks the value and reads it back")

    @abstractmethod
    def encode(self, value: T) -> str:
        """The text for the wire. Raises ValueError if the instrument cannot take the value."""

    @abstractmethod
    def decode(self, reply: str) -> T: ...

    def accepted(self, requested: T, read_back: T) -> bool:
        return requested == read_back


class Number(Setting[float]):
    """An instrument rounds to its own grid, so the read-back may differ by `rounding`, relatively."""

    def __init__(self, command: str, unit: str, low: float, high: float, rounding: float = 0.01) -> None:
        super().__init__(command)
        self.unit, self.low, self.high, self.rounding = unit, low, high, rounding

    def encode(self, value: float) -> str:
        if isinstance(value, bool) or not self.low <= value <= self.high:
            raise ValueError(f"it takes {self.low:g} to {self.high:g} {self.unit}".strip())
        return repr(float(value))

    def decode(self, reply: str) -> float:
        return parse_float(reply)

    def accepted(self, requested: float, read_back: float) -> bool:
        return math.isclose(requested, read_back, rel_tol=self.rounding)


class Stepped(Number):
    """A number from a fixed list, such as a range."""

    def __init__(self, command: str, unit: str, steps: Collection[float]) -> None:
        super().__init__(command, unit, min(steps), max(steps), rounding=1e-9)
        self.steps = sorted(steps)

    def holding(self, value: float, over_range: float) -> float:
        """The lowest range that reads `value`; if none does, `value`, which is then refused."""
        return next((step for step in self.steps if value <= over_range * step), value)

    def encode(self, value: float) -> str:
        if value not in self.steps:
            raise ValueError(f"it takes {', '.join(f'{step:g}' for step in self.steps)} {self.unit}".strip())
        return super().encode(value)


class Choice(Setting[str]):
    """One of our words, sent as the instrument's code for it."""

    def __init__(self, command: str, codes: Mapping[str, str]) -> None:
        super().__init__(command)
        self.codes = codes

    def encode(self, value: str) -> str:
        if value not in self.codes:
            raise ValueError(f"it takes {', '.join(self.codes)}")
        return self.codes[value]

    def decode(self, reply: str) -> str:
        if not (code := reply.strip().upper()).isascii():
            raise ValueError("garbled")
        return next((word for word, known in self.codes.items() if known == code), code)


class Switch(Setting[bool]):
    def __init__(self, command: str, on: str = "1", off: str = "0") -> None:
        super().__init__(command)
        self.on, self.off = on, off

    def encode(self, value: bool) -> str:
        if not isinstance(value, bool):
            raise ValueError("it takes true or false")
        return self.on if value else self.off

    @staticmethod
    def decode(reply: str) -> bool:
        state = reply.strip().upper().removeprefix("+")
        if state not in ("0", "1", "OFF", "ON"):
            raise ValueError("neither on nor off")
        return state in ("1", "ON")
