"""The rows of a driver's command table: a command, what it accepts, and how it is read back."""

import math
import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")

# Stricter than float(), which would take "1_0" and "infinity".
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?|NAN|INF)", re.IGNORECASE)


def parse_float(reply: str) -> float:
    """Reads one decimal number, such as `+1.5E-03`, `NAN` or `INF`, from an instrument's reply.

    Raises:
        ValueError: If the reply holds anything else.
    """
    if not _NUMBER.fullmatch(reply.strip()):
        raise ValueError("not a number")
    return float(reply)


def without_numpy(value: Any) -> Any:
    """Python's own number, bool or text in place of numpy's, also within a plain tuple or list."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        # The digits that it prints with: float32(0.1) means the 0.1 V range, not 0.10000000149.
        return float(np.format_float_scientific(value, unique=True))
    if isinstance(value, np.generic):
        return value.item()
    if type(value) in (tuple, list):
        return type(value)(map(without_numpy, value))
    return value


def is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


class Setting(ABC, Generic[T]):
    """One row of a driver's table of settings. Subclass it for a kind of value that the others do not cover.

    A setting is a class attribute of a driver. `Driver.apply` sends it as `command value` and reads it back.

    Args:
        command: The command without its value, such as `FREQ`.
        query: The query that reads it back. The default is the command followed by `?`.

    Attributes:
        unit: The unit of its values, or "" if they have none.
    """

    unit = ""

    def __init__(self, command: str, *, query: str | None = None) -> None:
        self.command = command
        self.query = query or f"{command}?"

    def __set_name__(self, driver: type, name: str) -> None:
        self.__doc__ = f"A setting for apply() and read_back(), sent as {self.command}: {self.describe()}."

    def __set__(self, driver: object, value: T) -> None:
        raise AttributeError("use apply(name=value), which checks the value and reads it back")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.command}: {self.describe()}>"

    @abstractmethod
    def encode(self, value: T) -> str:
        """Returns the text that follows the command. Raises ValueError if the instrument cannot take it."""

    @abstractmethod
    def decode(self, reply: str) -> T:
        """Returns the value in the reply to `query`. Raises ValueError if the reply makes no sense."""

    def matches(self, requested: T, read_back: T) -> bool:
        """Returns whether the value read back shows that the instrument took the requested one."""
        return requested == read_back

    def describe(self) -> str:
        """Returns the values that it takes, in a few words, for messages and for `repr`."""
        return f"a value of its own kind, {type(self).__name__}"


class Number(Setting[float]):
    """A setting that takes any number between two limits, and sends it with all its digits.

    Args:
        command: As for `Setting`, like `query`.
        unit: The unit of the values and of the limits, as the instrument takes them.
        low: The lowest value that is allowed.
        high: The highest value that is allowed.
        rounding: The relative amount by which the value read back may differ, because the instrument rounds.
    """

    def __init__(
        self,
        command: str,
        unit: str,
        low: float,
        high: float,
        rounding: float = 0.01,
        *,
        query: str | None = None,
    ) -> None:
        super().__init__(command, query=query)
        self.unit, self.low, self.high, self.rounding = unit, low, high, rounding

    def encode(self, value: float) -> str:
        if not is_real(value):
            raise ValueError(f"it takes a plain real number, {self.describe()}")
        if not self.low <= value <= self.high:
            raise ValueError(f"it takes {self.describe()}")
        return repr(float(value))

    def decode(self, reply: str) -> float:
        return parse_float(reply)

    def matches(self, requested: float, read_back: float) -> bool:
        return math.isclose(requested, read_back, rel_tol=self.rounding)

    def describe(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".strip()


class Stepped(Number):
    """A setting that takes a number from a fixed list, such as a range.

    Args:
        command: As for `Setting`, like `query`.
        unit: The unit of the steps.
        steps: The values that are allowed.
    """

    def __init__(
        self, command: str, unit: str, steps: Collection[float], *, query: str | None = None
    ) -> None:
        super().__init__(command, unit, min(steps), max(steps), rounding=1e-9, query=query)
        self.steps = sorted(steps)

    def range_for(self, value: float, over_range: float = 1.0) -> float:
        """Returns the lowest step that can read `value`, if each reads up to `over_range` times its size.

        If no step can, `value` itself is returned, which `Driver.apply` and `Driver.validate` then refuse.
        """
        return next((step for step in self.steps if value <= over_range * step), value)

    def encode(self, value: float) -> str:
        if value not in self.steps:
            raise ValueError(f"it takes {self.describe()}")
        return super().encode(value)

    def describe(self) -> str:
        return f"{', '.join(f'{step:g}' for step in self.steps)} {self.unit}".strip()


class Choice(Setting[str]):
    """A setting that takes one of several words, and sends the instrument's code for it.

    Args:
        command: As for `Setting`, like `query`.
        codes: The code for each word, in the form that the instrument answers: `{"medium": "MED"}`.
    """

    def __init__(self, command: str, codes: Mapping[str, str], *, query: str | None = None) -> None:
        super().__init__(command, query=query)
        self.codes = codes

    def encode(self, value: str) -> str:
        if value not in list(self.codes):
            raise ValueError(f"it takes {self.describe()}")
        return self.codes[value]

    def decode(self, reply: str) -> str:
        code = reply.strip().upper()
        if not code.isascii():
            raise ValueError("garbled")
        return next((word for word, known in self.codes.items() if known.upper() == code), code)

    def describe(self) -> str:
        return ", ".join(map(str, self.codes))


class Switch(Setting[bool]):
    """A setting that takes True or False. It understands the replies 1, 0, ON and OFF.

    Args:
        command: As for `Setting`, like `query`.
        on: The text that is sent for True.
        off: The text that is sent for False.
    """

    def __init__(self, command: str, on: str = "1", off: str = "0", *, query: str | None = None) -> None:
        super().__init__(command, query=query)
        self.on, self.off = on, off

    def encode(self, value: bool) -> str:
        if not isinstance(value, bool):
            raise ValueError(f"it takes {self.describe()}")
        return self.on if value else self.off

    @staticmethod
    def decode(reply: str) -> bool:
        state = reply.strip().upper().removeprefix("+")
        if state not in ("0", "1", "OFF", "ON"):
            raise ValueError("neither on nor off")
        return state in ("1", "ON")

    def describe(self) -> str:
        return "true or false"
