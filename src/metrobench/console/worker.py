"""Carries out one task of the console in a process of its own, where no page or plot can hold it up.

It reads the task and then the operator's commands, and writes events, each as a line of JSON.
"""

import itertools
import json
import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TextIO

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.operator import POLL_INTERVAL, Prompt
from metrobench.acquisition.switch_off import not_safe_messages
from metrobench.background_writer import BackgroundWriter
from metrobench.errors import MetrobenchError, describe_bug
from metrobench.store.records import Event
from metrobench.uncertainty.result import json_safe
from metrobench.verbs._forecast import forecast_mode, make_forecast
from metrobench.verbs._setup import Supervision
from metrobench.verbs.check import examine
from metrobench.verbs.resume import resume_supervised
from metrobench.verbs.run import run_supervised
from metrobench.verbs.safe import make_all_safe

PAUSED = "paused by the operator"


class BrowserOperator:
    """The operator at the browser, whose commands arrive as lines of JSON."""

    def __init__(self, emit: Callable[[Event], None], simulated: bool) -> None:
        self.abort = Abort()
        self._emit = emit
        self._simulated = simulated
        self._numbers = itertools.count(1)
        self._answers: queue.Queue[Event] = queue.Queue()

    def read_commands(self, commands: TextIO) -> None:
        try:
            for command in map(json.loads, commands):
                match command["type"]:
                    case "answer":
                        self._answers.put(command)
                    case "pause":
                        self.abort.after_step = PAUSED if command["wanted"] else None
                    case "abort":
                        self.abort.request("stopped by the operator")
                    case "give-up":
                        self.abort.gave_up = True
        finally:
            self.abort.request("stopped because the console was closed")
            self.abort.gave_up = True  # nobody would see the alarm, and the watchdog goes on trying

    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        if self._simulated and prompt.example:  # only the bench knows what its dials show
            return ""
        number = next(self._numbers)
        about = {"text": prompt.text, "example": prompt.example, "takes_reason": prompt.takes_reason}
        self._emit({"type": "asking", "number": number, **about})
        while True:
            wait(0)
            with suppress(queue.Empty):
                given = self._answers.get(timeout=POLL_INTERVAL)
                if given["number"] == number:
                    return str(given["text"]) or "done"


def run_task(task: dict[str, Any], operator: BrowserOperator, emit: Callable[[Event], None]) -> Event:
    by = Supervision(emit, operator if task["prompts"] else None, operator.abort)
    source, overrides, sim = Path(task["source"]), task["overrides"], task["sim"]
    plugins = list(map(Path, task["plugins"]))
    match task["verb"]:
        case "check":
            found = examine(source, sim, overrides, None)
            return {"found": found | {"forecast": make_forecast(source, overrides, forecast_mode(None))}}
        case "safe":
            outcomes = make_all_safe(source, sim, overrides, plugins)
            return {
                "safe": [role for role in outcomes if not outcomes[role]],
                "unsafe": not_safe_messages(outcomes),
            }
        case "resume":
            resume_supervised(source, overrides, plugins, sim, task["speed"], by)
        case _:
            run_supervised(source, Path(task["file"]), overrides, sim, None, task["speed"], by)
    return {}


def main() -> None:
    # On descriptors of their own, so that a plugin's print() or input() cannot get between us.
    commands, events = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    task = json.loads(commands.readline())
    with closing(BackgroundWriter(events)) as writer:

        def emit(event: Event) -> None:
            writer.write(json.dumps(json_safe(event)) + "\n")

        operator = BrowserOperator(emit, task["sim"])
        threading.Thread(target=operator.read_commands, args=[commands], daemon=True).start()
        try:
            ending = {"status": "finished", "message": "", **run_task(task, operator, emit)}
        except KeyboardInterrupt as stop:
            ending = {
                "status": "paused" if operator.abort.reason == PAUSED else "aborted",
                "message": str(stop),
            }
        except Exception as error:
            ending = {
                "status": "failed",
                "message": str(error) if isinstance(error, MetrobenchError) else describe_bug(error),
            }
        emit({"type": "ended", **ending})
    sys.stdout.flush()
    os._exit(0)  # the thread that waits for commands would hold up an orderly exit


if __name__ == "__main__":
    main()
