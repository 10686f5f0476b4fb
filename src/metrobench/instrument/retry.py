"""Retries an exchange that changes no output, a bounded number of times."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from metrobench.errors import InstrumentError
from metrobench.instrument.overrides import F, Method, wrapped_once

T = TypeVar("T")

log = logging.getLogger(__name__)


class Glitch(InstrumentError):
    """A reply was missing or made no sense, or the connection broke. Another try may succeed."""


def retry_on_glitch(method: F) -> F:
    """Decorates a driver's method that is harmless to call again, such as one that takes a reading.

    If the method raises Glitch, it is called again from its start with the same arguments, as often as the
    instrument's `retries` key allows. The link's lock is held meanwhile. Never use it on a method that
    switches an output on or changes its level.

    The decorator carries over to every override of the method. `errors`, `make_safe`, and the roles'
    `measure`, `weigh` and `capture` are therefore retried without a decorator of your own. Retries never
    multiply: if one decorated method calls another, only the outer one starts again.
    """
    return wrapped_once(method, _retrying)


def _retrying(method: Method) -> Method:
    def wrapper(self: Any, /, *arguments: Any, **keywords: Any) -> Any:
        with self.link.lock:
            return self.retries.call(lambda: method(self, *arguments, **keywords))

    return wrapper


@dataclass
class Retries:
    allowed: int = 0
    on_retry: Callable[[int, Glitch], None] = lambda number, glitch: None  # may wait, or raise to give up
    _within: bool = False

    def call(self, action: Callable[[], T]) -> T:
        """An action within another is not retried by itself: the outer one starts again."""
        if self._within:
            return action()
        self._within = True
        try:
            return self.loop(action)
        finally:
            self._within = False

    def loop(self, action: Callable[[], T]) -> T:
        """Retries `action`, and lets the calls within it do their own retries."""
        tries = 0
        while True:
            try:
                return action()
            except Glitch as glitch:
                tries += 1
                if tries > self.allowed:
                    if self.allowed:
                        raise type(glitch)(f"{glitch} It was tried {tries} times.") from glitch
                    raise
                log.warning("Retry %d of %d: %s", tries, self.allowed, glitch)
                self.on_retry(tries, glitch)
