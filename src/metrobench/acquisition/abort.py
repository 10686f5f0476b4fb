"""Turns Ctrl-C, SIGTERM and a closed terminal into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


class Stop(BaseException):
    """Unwinds the procedure. Not an Exception, so that no procedure swallows it by accident."""


class Abort:
    """A first signal takes effect at the next reading or wait, so that no exchange is cut in half.

    A second one breaks into the procedure at once. None breaks into the clean-up.
    """

    def __init__(self) -> None:
        self.reason: str | None = None
        self.after_step: str | None = None  # a reason to stop at the next checkpoint
        self._may_break_in = False

    def check(self) -> None:
        if self.reason is not None:
            raise Stop(self.reason)

    def check_between_steps(self) -> None:
        self.reason = self.reason or self.after_step
        self.check()

    @contextmanager
    def breakable(self) -> Iterator[None]:
        self._may_break_in = True
        try:
            yield
        finally:
            self._may_break_in = False

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        previous = {}
        if threading.current_thread() is threading.main_thread():  # only it can set handlers
            for name in _SIGNALS:
                number = getattr(signal, name, None)
                under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
                if number is not None and not under_nohup:
                    previous[number] = signal.signal(number, self._on_signal)
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _on_signal(self, number: int, _: FrameType | None) -> None:
        if self.reason is None:
            self.reason = "stopped by " + (
                "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            )
        elif self._may_break_in:
            self._may_break_in = False
            raise Stop(self.reason)
