"""Shows work as it goes: progress for the operator on standard error, and --events on standard output."""

import json
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import typer

from metrobench.acquisition.alarm import alarm_text
from metrobench.background_writer import BackgroundWriter
from metrobench.cli.streams import printable
from metrobench.notation import format_duration
from metrobench.uncertainty.result import json_safe

REDRAW_INTERVAL = 0.2  # seconds of real time

T = TypeVar("T")


class Watcher:
    def __init__(self, events: bool) -> None:
        self._events = BackgroundWriter(sys.stdout) if events else None
        self._screen = BackgroundWriter(sys.stderr)
        self._redraws = sys.stderr.isatty()
        self._steps = 0
        self._step = ""
        self._status_length = 0
        self._redraw_due = 0.0

    def __call__(self, event: dict[str, Any]) -> None:
        if self._events is not None:
            self._events.write(json.dumps(json_safe(event)) + "\n")
        match event["type"]:
            case "start":
                self._steps = event["steps"]
                self._line(
                    f"Writing {event['file']}: {self._steps} steps, about "
                    f"{format_duration(event['duration'])}."
                )
            case "step":
                self._step = f"[{event['number']}/{self._steps}] {event['name']}"
                self._line(f"{self._step}: about {format_duration(event['remaining'])} to go")
            case "progress" if self._redraws and self._step and time.monotonic() >= self._redraw_due:
                self._redraw_due = time.monotonic() + REDRAW_INTERVAL
                self._status(f"    measuring; about {format_duration(event['remaining'])} to go")
            case "early-stop":
                self._steps = event.get("steps", self._steps)
                self._line(event["message"])
            case "resume":
                self._line(
                    f"Resuming after {format_duration(event['gap'])}. Every instrument has been made safe."
                )
            case "alarm":
                self._line(alarm_text(event), bell=bool(event["roles"]))
            case "retry":
                self._line(f"! Trying again: {event['reason']}")
            case "warning":
                self._line(f"! {event['message']}")
            case "prompt" if self._redraws:
                self._status("")
                self._screen.drain()  # the operator's prompt is written next, and must come last

    def close(self) -> None:
        self._status("")
        self._screen.close()
        if self._events is not None:
            self._events.close()

    def _line(self, text: str, bell: bool = False) -> None:
        self._status("")
        self._screen.write("\a" * (bell and self._redraws) + printable(text) + "\n")

    def _status(self, text: str) -> None:
        """One line that is overwritten in place."""
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self._status_length:
            self._screen.write(f"\r{' ' * self._status_length}\r{text}")
        self._status_length = len(text)


def progress_bar(done: Iterable[T], count: int) -> Iterator[T]:
    hidden = count < 2 or not sys.stderr.isatty()
    with typer.progressbar(done, count, "Reprocessing", hidden=hidden, show_pos=True, file=sys.stderr) as bar:
        yield from bar
