"""Repeats an exchange that changes no output, a bounded number of times."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from metrobench.errors import InstrumentError

T = TypeVar("T")


class Glitch(InstrumentError):
    """A reply was missing or made no sense, or the connection broke. Another try may do."""


@dataclass
class Retries:
    allowed: int = 0
    on_retry: Callable[[int, Glitch], None] = lambda number, glitch: None  # may wait, or raise to give up
    _within: bool = False

    def of(self, action: Callable[[], T]) -> T:
        """One within another is not repeated by itself: the outer one begins again."""
        if self._within:
            return action()
        self._within = True
        try:
            return self.loop(action)
        finally:
            self._within = False

    def loop(self, action: Callable[[], T]) -> T:
        number = 0
        while True:
            try:
                return action()
            except Glitch as glitch:
                if (number := number + 1) > self.allowed:
                    if self.allowed:
                        raise type(glitch)(f"{glitch} It was tried {number} times.") from glitch
                    raise
                self.on_retry(number, glitch)
