"""Turns Ctrl-C, Ctrl-Z, SIGTERM and a closed terminal into an orderly stop."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# A process that is suspended cannot switch anything off, so the signals that suspend one stop the run too.
_NAMES = ("SIGINT", "SIGTERM", "SIGQUIT", "SIGBREAK")
_NAMES_UNLESS_IGNORED = ("SIGHUP", "SIGTSTP", "SIGTTIN", "SIGTTOU")  # as under nohup
_KEYS = {"SIGINT": "Ctrl-C", "SIGTSTP": "Ctrl-Z", "SIGBREAK": "Ctrl-Break"}

_WINDOWS_CLOSING = (2, 5, 6)  # the console is closed, the user logs off, or the computer shuts down
WINDOWS_GRACE = 4.5  # seconds. After five, Windows ends the process


class Stop(BaseException):
    """Unwinds the procedure. Not an Exception, so that no procedure swallows it by accident."""


class Abort:
    """A first signal takes effect at the next reading or wait, so that a quick exchange is not cut in half.

    A second one breaks into the procedure at once. None breaks into the clean-up.
    """

    def __init__(self) -> None:
        self.reason: str | None = None
        self.after_step: str | None = None  # a reason to stop at the next checkpoint
        self.gave_up = False  # on an instrument that cannot be reached
        self.signal_gives_up = False
        self.signals: set[int] = set()  # those that it catches
        self._may_break_in = False

    def request(self, reason: str) -> None:
        self.reason = self.reason or reason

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
            for name in (*_NAMES, *_NAMES_UNLESS_IGNORED):
                number = getattr(signal, name, None)
                if number is not None and (name in _NAMES or signal.getsignal(number) != signal.SIG_IGN):
                    previous[number] = signal.signal(number, self._on_signal)
        self.signals = set(previous)
        try:
            with self._catching_closed_console():
                yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _on_signal(self, number: int, _: FrameType | None) -> None:
        name = signal.Signals(number).name
        self.gave_up |= self.signal_gives_up and name in _NAMES
        if self.reason is None:
            self.reason = f"stopped by {_KEYS.get(name, name)}"
        elif self._may_break_in:
            self._may_break_in = False
            raise Stop(self.reason)

    if sys.platform == "win32":

        @contextmanager
        def _catching_closed_console(self) -> Iterator[None]:
            """Windows sends no signal. It calls a handler, and ends the process when that returns."""
            import ctypes

            ended = threading.Event()

            def on_event(event: int) -> bool:
                if event in _WINDOWS_CLOSING:
                    self.request("stopped because its window was closed")
                    ended.wait(WINDOWS_GRACE)
                return False

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            try:
                yield
            finally:
                ended.set()
                ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)

    else:

        @contextmanager
        def _catching_closed_console(self) -> Iterator[None]:
            yield  # SIGHUP tells of it
