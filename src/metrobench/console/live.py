"""The state of one run as the page shows it, updated from the run's events."""

import secrets
import threading
from collections import deque
from typing import Any

from metrobench.console.task import Task
from metrobench.console.traces import LiveTrace
from metrobench.notation import axis_label, format_duration
from metrobench.store.records import Event

MOST_LOG_LINES = 100
AMBIENT = "ambient."


class LiveRun:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.id = secrets.token_hex(8)  # an answer from a stale page must not fit another run's prompt
        self.status = "starting"
        self.pausing = self.aborting = self.over = False
        self.alarm = ""  # while the run cannot reach an output that may be on
        self.checkpoints = 0
        self.results: dict[str, Any] = {"version": 0, "rows": [], "notes": [], "plots": []}
        self._lock = threading.Lock()
        self._message = self._step = ""
        self._number = self._steps = 0
        self._start = 0.0
        self._remaining: float | None = None
        self._prompt: Event | None = None
        self._log: deque[dict[str, str]] = deque(maxlen=MOST_LOG_LINES)
        self._traces: dict[str, LiveTrace] = {}

    def handle_event(self, event: Event) -> None:
        with self._lock:
            self._remaining = event.get("remaining", self._remaining)
            match event["type"]:
                case "reading":
                    if event["channel"] not in self._traces:
                        self._traces[event["channel"]] = LiveTrace(event["unit"])
                    self._traces[event["channel"]].add(event)
                case "start":
                    self.status, self._steps = "running", event["steps"]
                    self._start = self._start or event["time"]  # it starts again after an outage
                case "step":
                    self._step, self._number = event["name"], event["number"]
                case "checkpoint":
                    self.checkpoints += 1
                case "early-stop":
                    self._steps = event.get("steps", self._steps)
                    self._note(event, event["message"])
                case "asking":
                    self._prompt = event
                case "answer":
                    self._prompt = None  # a prompt about a cross-check does not wait for ever
                    self._note(event, f"{event['text']} → {event['answer'] or 'no answer'}")
                case "warning":
                    self._note(event, event["message"], "warning")
                case "alarm":
                    if bool(self.alarm) != bool(event["roles"]):
                        self._note(event, event["message"], "warning")
                    self.alarm = event["message"] if event["roles"] else ""
                case "safe":
                    self._prompt = None
                case "retry":
                    self._note(event, f"Trying again: {event['reason']}", "warning")
                case "ended":
                    lines = (line for line in event["message"].split("\n") if not line.startswith("To go on"))
                    self.status, self._message = event["status"], "\n".join(lines)
                    self._prompt, self.over, self.alarm = None, True, ""

    @property
    def danger(self) -> str:
        """The warning for a run that has ended with an output that may be on. Otherwise it is empty."""
        lines = self._message.split("\n")
        return "\n".join(
            line for line in lines if self.status == "interrupted" or line.startswith("NOT CONFIRMED")
        )

    def withdraw_prompt(self, number: int) -> Event | None:
        """Removes and returns the prompt if it is still pending, so that only the first answer counts."""
        with self._lock:
            prompt = self._prompt if self._prompt and self._prompt["number"] == number else None
            self._prompt = None if prompt else self._prompt
            return prompt

    def state(self) -> dict[str, Any]:
        with self._lock:
            return {
                "id": self.id,
                "title": self.task.title,
                "file": self.task.file if self._steps else None,
                "simulated": self.task.sim,
                "status": self.status,
                "over": self.over,
                "pausing": self.pausing,
                "aborting": self.aborting,
                "message": self._message,
                "step": self._step,
                "number": self._number,
                "steps": self._steps,
                "remaining": None
                if self.over or self._remaining is None
                else format_duration(self._remaining),
                "prompt": None if self.aborting else self._prompt,
                "log": list(self._log),
                "readings": sum(trace.count for trace in self._traces.values()),
                "findings": self.results["version"],
            }

    def plots(self, channel: str, whole: bool) -> dict[str, Any]:
        """Returns plots of the room and of one channel, by default the busiest of the last step."""
        with self._lock:
            own = {name: trace for name, trace in self._traces.items() if not name.startswith(AMBIENT)}
            chosen = channel if channel in own else max(own, key=lambda name: own[name].activity, default="")
            return {
                "channels": list(own),
                "channel": chosen,
                "readings": self._plot(chosen, whole, "points") if chosen else None,
                "ambient": [self._plot(name, True, "line") for name in self._traces if name not in own],
            }

    def _plot(self, channel: str, whole: bool, style: str) -> dict[str, Any]:
        trace, name = self._traces[channel], channel.removeprefix(AMBIENT)
        drawn = trace.plot(self._start, whole)
        counted = f"{trace.count} {'reading' if trace.count == 1 else 'readings'} in the run"
        if trace.invalid:
            counted += f", {trace.invalid} invalid and not shown"
        return {
            "title": f"{channel}: {counted}" if name == channel else f"Ambient {name}",
            "x_label": "time / min",
            "y_label": axis_label(name, drawn["symbol"]),
            "curves": [curve | {"style": style} for curve in drawn["curves"]],
        }

    def _note(self, event: Event, text: str, kind: str = "") -> None:
        minutes = int(event["time"] - self._start) // 60
        self._log.appendleft({"time": f"{minutes // 60}:{minutes % 60:02d}", "text": text, "kind": kind})
