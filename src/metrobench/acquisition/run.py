"""What a procedure can do while it runs: record, wait, ask and warn."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.ambient import AmbientLog
from metrobench.acquisition.clock import Clock
from metrobench.acquisition.early_stop import EarlyStop, EarlyStops
from metrobench.acquisition.operator import NoOperator, Operator, Prompt
from metrobench.acquisition.progress import Progress
from metrobench.acquisition.recorder import Recorder
from metrobench.errors import MetrobenchError
from metrobench.inputs.units import Quantity
from metrobench.notation import format_quantity
from metrobench.reading import Reading

PROGRESS_INTERVAL = 10.0
TYPING_TRIES = 10

T = TypeVar("T")


class StepFailed(MetrobenchError):
    """Raised by a procedure that cannot go on. The message says what to check."""


class TryAgain(StepFailed):
    """Raised inside `Run.repeat_until_accepted` when a reading shows that the operator must try again.

    The message is a sentence that says what is wrong. It is put before the next prompt.
    """


class Run:
    """What a procedure acts through: it records, waits, asks and warns.

    Each call also lets the engine log the ambient, save to disk and act on an abort. So a procedure waits
    with `wait`, and never with `time.sleep`.

    Attributes:
        outcomes: What each finished step returned, by the step's name.
        complaint: Why the last try in `repeat_until_accepted` failed, until a prompt has shown it.
    """

    def __init__(
        self,
        recorder: Recorder,
        clock: Clock,
        operator: Operator,
        ambient: AmbientLog,
        abort: Abort,
        progress: Progress,
        early_stops: EarlyStops | None = None,
    ) -> None:
        self.outcomes: dict[str, Any] = {}
        self._recorder = recorder
        self._clock = clock
        self._operator = operator
        self._ambient = ambient
        self._abort = abort
        self._progress = progress
        self._early_stops = early_stops
        self._progress_due = 0.0
        self._asking = False
        self.complaint = ""

    def record(self, channel: str, reading: Reading, tag: str = "") -> Reading:
        """Stores a reading, so that it would survive a kill.

        Args:
            channel: Letters, digits and _ . + -. All readings of a channel have one unit.
            reading: A real number with its unit. An invalid one is stored too.
            tag: At most 16 bytes, which tell the analysis the part of the step that it belongs to.

        Returns:
            The reading, with any flags of the ambient conditions. NaN and an overload code come back invalid.
        """
        if self._ambient.flags and isinstance(reading, Reading):  # the recorder refuses anything else
            reading = reading.flagged(*self._ambient.flags)
        if not self._recorder.reading(channel, reading, tag) and isinstance(reading, Reading):
            reading = reading.flagged(valid=False)
        self._do_periodic_work()
        return reading

    def record_each(self, channels: Iterable[str], readings: Iterable[Reading], tag: str = "") -> bool:
        """Records `readings` that were taken together, each in its own channel, as `record` does.

        Returns:
            Whether all of them are valid.
        """
        stored = [self.record(channel, each, tag) for channel, each in zip(channels, readings, strict=True)]
        return all(reading.valid for reading in stored)

    def record_waveform(
        self, channel: str, values: ArrayLike, unit: str, interval: float, tag: str = ""
    ) -> None:
        """Stores real `values` in `unit`, sampled `interval` seconds apart. The rest is as for `record`."""
        self._recorder.waveform(channel, values, unit, interval, tag)
        self._do_periodic_work()

    def record_array(self, channel: str, values: ArrayLike, unit: str, tag: str = "") -> None:
        """Stores an array that has no sampling interval, such as a sweep or a block of rows.

        Args:
            channel: Names what was measured. An analysis finds the array among that channel's waveforms.
            values: Real numbers, in any shape. The shape is kept.
            unit: The unit of the values. It is the same for all the arrays of one channel.
            tag: Tells the analysis which part of the step the array belongs to.

        Raises:
            MetrobenchError: If the values are complex, or are not numbers. This ends the run safely.
        """
        self._recorder.array(channel, values, unit, tag)
        self._do_periodic_work()

    def now(self) -> float:
        """The run's time, in seconds since 1970 UTC. It never goes back."""
        return self._clock.now()

    def wait(self, seconds: float) -> None:
        """Lets `seconds` pass. On a simulated bench that takes no real time."""
        self.wait_until(self._clock.now() + seconds)

    def wait_until(self, end: float) -> None:
        """Waits until `now()` has reached `end`."""
        while (now := self._do_periodic_work()) < end:
            self._clock.sleep_until(min(end, self._ambient.due, now + self._clock.longest_sleep))

    def ask(self, text: str, action: str, subject: str = "") -> str:
        """Waits until the operator has done what `text` says, and returns the answer.

        `action` and `subject`, such as "connect" and "reference", say the same to a simulated bench.
        """
        return self._answer(Prompt(text, action, subject))

    def ask_value(self, text: str, subject: str, unit: str, example: str) -> Reading:
        """Asks for a value that the operator reads, and types with its unit. It is not recorded.

        Args:
            text: What the operator is to read.
            subject: The same, for a simulated bench.
            unit: The unit to which the answer is converted.
            example: An answer that shows the form, such as "12.3 ohm".

        Returns:
            The reading, with the flag "typed". One typed like "> 2 GΩ" has the flag "lower-bound" too.

        Raises:
            StepFailed: If ten answers in a row were not understood.
        """

        def typed_value() -> Reading:
            answer = self._answer(Prompt(text, "read", subject, example))
            try:
                value = Quantity.parse(answer.removeprefix(">")).to(unit)
            except ValueError as error:
                raise TryAgain(f"{error}.") from None
            return Reading(value, unit, ("typed", "lower-bound") if answer.startswith(">") else ("typed",))

        return self.repeat_until_accepted(typed_value, "no answer was understood", TYPING_TRIES)

    def ask_to_connect(
        self,
        text: str,
        subject: str,
        *,
        switch_off: Callable[[], None],
        trial: Callable[[], Reading],
        between: tuple[float, float],
        remedy: str,
    ) -> float:
        """Asks for a connection, and asks again until a trial reading shows that it was made.

        Args:
            text: What the operator is to do.
            subject: What is connected, such as "reference", for a complaint and for a simulated bench.
            switch_off: Called before each prompt, so that no signal is on while the leads are handled.
            trial: Switches the signal on, and takes and records one reading.
            between: The lowest and the highest value that fit, in the unit of that reading.
            remedy: As for `repeat_until_accepted`.

        Returns:
            The value of the trial reading that fitted.

        Raises:
            StepFailed: If three tries gave no such reading.
        """

        misfit = f"does not fit the {subject.split()[0]}" if subject else "does not fit"

        def connect() -> float:
            switch_off()
            self.ask(text, "connect", subject)
            reading = trial()
            if not reading.valid:
                raise TryAgain(f"The meter says {reading.describe()}, which {misfit}.")
            if not between[0] <= reading.value <= between[1]:
                seen = reading.describe(6)
                low, high = (format_quantity(limit, reading.unit, 4) for limit in between)
                raise TryAgain(f"The meter reads {seen}, which {misfit}: it should be {low} to {high}.")
            return reading.value

        return self.repeat_until_accepted(connect, remedy)

    def repeat_until_accepted(self, attempt: Callable[[], T], remedy: str = "", tries: int = 3) -> T:
        """Calls `attempt` until it does not raise TryAgain, and returns what it returns.

        After a failed try, the next prompt begins with the complaint. Until then it is in `complaint`.

        Args:
            attempt: Asks the operator for something, and tests that it was done.
            remedy: Ends the sentence "After 3 tries, ...". Without one, the last TryAgain is raised, and so
                reaches an outer call of this method.
            tries: How often `attempt` is called at most.

        Raises:
            StepFailed: If no try was accepted.
        """
        number = 1
        while True:
            try:
                accepted = attempt()
            except TryAgain as rejection:
                self.complaint = str(rejection) if number < tries else ""
                if number >= tries and remedy:
                    raise StepFailed(f"{rejection} After {tries} tries, {remedy}.") from None
                if number >= tries:
                    raise
                number += 1
            else:
                self.complaint = ""
                return accepted

    def early_stop(self, series: str = "") -> EarlyStop:
        """For repeats within this step: gives the object that says when `settings.early_stop` ends them.

        It reads the run so far, which can take a second. So call it where the pace does not matter. Without
        that setting it reads nothing, and the repeats never end early.

        Args:
            series: One of the names that `Analysis.planned_repeats` gives.
        """
        return self._early_stops.within_step(series) if self._early_stops else EarlyStop()

    def warn(self, message: str) -> None:
        """Shows `message` to the operator, and stores it. The run goes on."""
        self._recorder.event("warning", message=message)

    def _answer(self, prompt: Prompt, patience: float = math.inf) -> str:
        """With a `patience`, in seconds, the answer is empty if nobody gives one."""
        end = self.now() + patience

        def wait(seconds: float) -> None:
            self.wait(seconds)
            if end < math.inf and self.now() > end:
                raise NoOperator

        if self.complaint:
            prompt, self.complaint = replace(prompt, text=f"{self.complaint} {prompt.text}"), ""
        self._do_periodic_work()
        self._recorder.event("prompt", **asdict(prompt))
        self._asking = True
        try:
            answer = self._operator.answer(prompt, wait)
        except NoOperator:
            if end == math.inf:
                raise
            answer = ""
        finally:
            self._asking = False
        self._recorder.event("answer", text=prompt.text, answer=answer)
        self._do_periodic_work()
        return answer

    def _do_periodic_work(self) -> float:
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
