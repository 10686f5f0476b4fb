"""What a procedure can do while it runs: record, wait, ask and warn."""

from dataclasses import asdict
from typing import Any

from numpy.typing import ArrayLike

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.ambient import AmbientLog
from metrobench.acquisition.clock import Clock
from metrobench.acquisition.operator import NoOperator, Operator, Prompt
from metrobench.acquisition.progress import Progress
from metrobench.acquisition.recorder import Recorder
from metrobench.inputs.units import Quantity
from metrobench.reading import Reading

PROGRESS_INTERVAL = 10.0
TYPING_TRIES = 10


class Run:
    """Each call also lets the engine log the ambient, save to disk and act on an abort."""

    def __init__(
        self,
        recorder: Recorder,
        clock: Clock,
        operator: Operator,
        ambient: AmbientLog,
        abort: Abort,
        progress: Progress,
    ) -> None:
        self.outcomes: dict[str, Any] = {}  # what each finished step returned, by its name
        self._recorder = recorder
        self._clock = clock
        self._operator = operator
        self._ambient = ambient
        self._abort = abort
        self._progress = progress
        self._progress_due = 0.0
        self._asking = False

    def record(self, channel: str, reading: Reading, tag: str = "") -> Reading:
        """Stores a reading. `tag` tells the analysis which part of the step it belongs to."""
        if self._ambient.flags:
            reading = reading._replace(flags=reading.flags + self._ambient.flags)
        self._recorder.reading(channel, reading, tag)
        self._attend()
        return reading

    def record_waveform(
        self, channel: str, values: ArrayLike, unit: str, interval: float, tag: str = ""
    ) -> None:
        self._recorder.waveform(channel, values, unit, interval, tag)
        self._attend()

    def now(self) -> float:
        return self._clock.now()

    def wait(self, seconds: float) -> None:
        self.wait_until(self._clock.now() + seconds)

    def wait_until(self, end: float) -> None:
        while (now := self._attend()) < end:
            self._clock.sleep_until(min(end, self._ambient.due, now + self._clock.longest_sleep))

    def ask(self, text: str, action: str, subject: str = "") -> str:
        """Waits until the operator has done what `text` says."""
        return self._answer(Prompt(text, action, subject))

    def ask_value(self, text: str, subject: str, unit: str, example: str) -> Reading:
        """A value that the operator reads and types with its unit. '> 2 GΩ' is flagged as a lower bound."""
        complaint = ""
        for _ in range(TYPING_TRIES):
            answer = self._answer(Prompt(complaint + text, "read", subject, example))
            try:
                value = Quantity.parse(answer.removeprefix(">")).to(unit)
                return Reading(
                    value, unit, ("typed", "lower-bound") if answer.startswith(">") else ("typed",)
                )
            except ValueError as error:
                complaint = f"{error}. "
        raise NoOperator(f"{complaint}No answer was understood in {TYPING_TRIES} tries.")

    def warn(self, message: str) -> None:
        self._recorder.event("warning", message=message)

    def _answer(self, prompt: Prompt) -> str:
        self._attend()
        self._recorder.event("prompt", **asdict(prompt))
        self._asking = True
        try:
            answer = self._operator.answer(prompt, self.wait)
        finally:
            self._asking = False
        self._recorder.event("answer", text=prompt.text, answer=answer)
        self._attend()
        return answer

    def _attend(self) -> float:
        self._abort.check()
        now = self._clock.now()
        if now >= self._ambient.due:
            self._ambient.sample()
            now = self._clock.now()
        self._recorder.writer.sync_if_due()
        if now >= self._progress_due and not self._asking:
            self._progress_due = now + PROGRESS_INTERVAL
            self._recorder.announce("progress", remaining=self._progress.remaining(now))
        return now
