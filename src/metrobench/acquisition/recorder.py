"""Stamps what happens with the time and the step, stores it, and only then tells the listener."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from metrobench.acquisition.alarm import show_alarms
from metrobench.acquisition.clock import Clock
from metrobench.errors import MetrobenchError
from metrobench.reading import OVERLOAD, Reading
from metrobench.store.records import NO_STEP, Event
from metrobench.store.storable import NotStorable, storable_json, storable_reading
from metrobench.store.writer import RunWriter

Listener = Callable[[Event], None]

_log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, writer: RunWriter, clock: Clock, start: float, listener: Listener | None) -> None:
        self.writer = writer
        self.step = NO_STEP
        self.syncs_at_prompts = False
        self.on_new_file: Callable[[Path], None] = lambda _: None
        self._tolerated: tuple[type[Exception], ...] = ()
        self._clock = clock
        self._listener = listener
        self._last_time = start
        writer.on_saved_anew = self._warn_of_new_file

    def ignore_write_errors(self, ignore: bool = True) -> None:
        """For the clean-up: a full disk or a lost bench server must not keep an output on."""
        self._tolerated = (MetrobenchError,) if ignore else ()
        self.writer.raises_in_waits = not ignore

    def now(self) -> float:
        try:  # suppress() would cost as much as storing a reading
            self._last_time = self._clock.now()
        except self._tolerated:
            return self._last_time
        return self._last_time

    def event(self, kind: str, /, **data: Any) -> None:
        what = f"the {kind} {data['name']!r}" if "name" in data else f"the {kind} event"
        with self._storing():
            event = {"type": kind, "time": float(self.now()), "step": self.step, **storable_json(data, what)}
            with suppress(*self._tolerated):  # the listener is told even if the disk is full
                self.writer.add_event(event)
                if kind == "prompt" and self.syncs_at_prompts:
                    self.writer.sync()
            _log_event(event)
            self._tell(event)

    def reading(self, channel: str, reading: Reading, tag: str = "") -> bool:
        """Returns whether the reading is valid."""
        now = self.now()
        try:
            # The usual reading needs no conversion, and storing it must be quick.
            if not (
                type(reading) is Reading
                and type(reading.value) is float
                and abs(reading.value) < OVERLOAD
                and type(reading.flags) is tuple
                and type(reading.valid) is bool
            ):
                reading = storable_reading(channel, reading)
            self.writer.add_reading(channel, reading, now, self.step, tag)
        except self._tolerated as error:
            self._warn_if_refused(error)
            return not isinstance(error, NotStorable) and reading.valid
        if self._listener is not None:
            about = {"type": "reading", "time": float(now), "step": self.step, "channel": channel, "tag": tag}
            self._tell(about | reading._asdict())
        return reading.valid

    def waveform(self, channel: str, values: ArrayLike, unit: str, interval: float, tag: str) -> None:
        with self._storing():
            self.writer.add_waveform(channel, values, unit, interval, self.now(), self.step, tag)

    def array(self, channel: str, values: ArrayLike, unit: str, tag: str) -> None:
        with self._storing():
            self.writer.add_array(channel, values, unit, self.now(), self.step, tag)

    def announce(self, kind: str, /, **data: Any) -> None:
        """Tells the listener something that is not worth storing."""
        self._tell(
            {"type": kind, "time": float(self._last_time), "step": self.step, **storable_json(data, kind)}
        )

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except self._tolerated as error:
            self._warn_if_refused(error)

    def _warn_if_refused(self, error: Exception) -> None:
        if isinstance(error, NotStorable):
            self.event("warning", message=f"Not stored during the clean-up: {error}")

    def _warn_of_new_file(self, message: str) -> None:
        self.on_new_file(self.writer.path)
        if self.writer.has_ended:
            _log.warning("%s", message)
            self.announce("warning", message=message, file=str(self.writer.path))
        else:
            self.event("warning", message=message, file=str(self.writer.path))

    def _tell(self, event: Event) -> None:
        with suppress(Exception):  # a viewer can never stop a run
            (self._listener or show_alarms)(event)


def _log_event(event: Event) -> None:
    match event["type"]:
        case "start":
            _log.info("Run started: %s, %d steps", event["file"], event["steps"])
        case "resume":
            _log.info("Resuming after %.0f s", event["gap"])
        case "step":
            _log.info("Step %d: %s", event["number"], event["name"])
        case "prompt":
            _log.info("Asking the operator: %s", event["text"])
        case "warning":
            _log.warning("%s", event["message"])
        case "retry":
            _log.warning("Trying again: %s", event["reason"])
