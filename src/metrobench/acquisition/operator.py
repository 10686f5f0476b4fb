"""The person at the bench."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from metrobench.acquisition.abort import Stop
from metrobench.errors import MetrobenchError

POLL_INTERVAL = 0.1

_DONE = ("", "y", "yes", "ok", "done")
_STOP = ("q", "quit", "stop", "abort")


@dataclass(frozen=True)
class Prompt:
    """`text` is for a person. `action` and `subject` say the same to a simulated bench."""

    text: str
    action: str
    subject: str = ""
    example: str = ""  # of the answer, if a value is asked for


class Operator(Protocol):
    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        """Calls `wait` while there is no answer, which keeps the ambient log and the abort working."""


class NoOperator(MetrobenchError):
    pass


class TerminalOperator:
    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        # Piped input is refused: it would confirm connections that nobody made.
        if sys.stdin is None or not sys.stdin.isatty():
            raise NoOperator(
                f"the operator is asked: {prompt.text!r} But there is no terminal to answer in. "
                "Start the run from a terminal, or rehearse it with --sim."
            )
        keyboard = _Keyboard()
        print(f"\n>>> {prompt.text}", file=sys.stderr)
        request = f"Type the value, like {prompt.example}" if prompt.example else "Press Enter when done"
        while True:
            print(f"    {request}, or type q to stop the run: ", end="", file=sys.stderr, flush=True)
            while (line := keyboard.line()) is None:
                wait(0)
            if line.lower() in _STOP:
                raise Stop("stopped by the operator")
            if line if prompt.example else line.lower() in _DONE:
                return line or "done"


class _Keyboard:
    """Reads lines without blocking. Drops what was typed ahead, so a double Enter confirms one prompt."""

    if sys.platform == "win32":

        def __init__(self) -> None:
            import msvcrt

            self._typed = ""
            while msvcrt.kbhit():
                msvcrt.getwch()

        def line(self) -> str | None:
            import msvcrt

            while msvcrt.kbhit():
                key = msvcrt.getwche()
                if key == "\r":
                    print(file=sys.stderr)
                    line, self._typed = self._typed, ""
                    return line.strip()
                self._typed = self._typed[:-1] if key == "\b" else self._typed + key
            time.sleep(POLL_INTERVAL)
            return None

    else:

        def __init__(self) -> None:
            import termios

            termios.tcflush(sys.stdin, termios.TCIFLUSH)

        def line(self) -> str | None:
            import select

            if not select.select([sys.stdin], [], [], POLL_INTERVAL)[0]:
                return None
            try:
                typed = os.read(sys.stdin.fileno(), 4096)
            except OSError:
                typed = b""
            if not typed:
                raise Stop("stopped because the terminal's input was closed")
            return typed.decode(errors="replace").strip()
