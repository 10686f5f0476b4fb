"""The person at the bench."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from metrobench.acquisition.abort import Stop
from metrobench.errors import MetrobenchError
from metrobench.inputs.units import Quantity

POLL_INTERVAL = 0.1

DONE = ("", "y", "yes", "ok", "done")
STOP = ("q", "quit", "stop", "abort")
ACCEPT = "accept"  # the action of the prompt about a failed cross-check


@dataclass(frozen=True)
class Prompt:
    """What the operator is asked to do, or to read. It prints as its text.

    Attributes:
        text: The request, for a person.
        action: The same in one word, for a program or a simulated bench, such as "connect" or "read".
        subject: What the action is done to, such as "reference". It can be empty.
        example: An answer of the right form, such as "1.5 pF". It is empty if no value is wanted.
    """

    text: str
    action: str
    subject: str = ""
    example: str = ""

    def __str__(self) -> str:
        return self.text

    @property
    def wants_value(self) -> bool:
        """Whether the answer is a value. If not, the answer only confirms that the action was done."""
        return bool(self.example)

    @property
    def takes_reason(self) -> bool:
        """Whether it tells of a failed cross-check. A reason accepts that. A confirmation only goes on."""
        return self.action == ACCEPT

    @property
    def unit(self) -> str:
        """The unit of `example`, or "" if it has none. An answer names its unit, which may be another."""
        try:
            return Quantity.parse(self.example).unit
        except ValueError:
            return ""


def request_for(prompt: Prompt) -> str:
    if prompt.takes_reason:
        return "Press Enter to go on, type a reason to accept it, or type q to stop the run: "
    request = f"Type the value, like {prompt.example}" if prompt.wants_value else "Press Enter when done"
    return f"{request}, or type q to stop the run: "


def accepted(prompt: Prompt, line: str) -> bool:
    """Whether a typed line answers the prompt. Raises Stop if the line asks for that."""
    if line.lower() in STOP:
        raise Stop("stopped by the operator")
    return bool(line) if prompt.wants_value else prompt.takes_reason or line.lower() in DONE


class Operator(Protocol):
    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        """Calls `wait` while there is no answer, which keeps the ambient log and the abort working."""


class NoOperator(MetrobenchError):
    pass


def has_keyboard() -> bool:
    """Whether standard input is a terminal, at which a person can answer."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    if sys.platform == "win32":  # which also calls NUL a terminal
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


class TerminalOperator:
    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        # Piped input is refused: it would confirm connections that nobody made.
        if not has_keyboard():
            raise NoOperator(
                f"the operator is asked: {prompt.text!r} But there is no terminal to answer in. "
                "Start the run from a terminal, or try it with --sim. A Python program can give on_prompt."
            )
        keyboard = _Keyboard()
        print(f"\n>>> {prompt.text}", file=sys.stderr)
        while True:
            print(f"    {request_for(prompt)}", end="", file=sys.stderr, flush=True)
            while (line := keyboard.line()) is None:
                wait(0)
            if accepted(prompt, line):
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
