"""Tells the operator of a failed cross-check while the slip can still be mended."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

from metrobench.acquisition.operator import ACCEPT, DONE, Prompt
from metrobench.acquisition.recorder import Recorder
from metrobench.acquisition.run import Run, StepFailed
from metrobench.configuration.known import SHORTEST_REASON
from metrobench.errors import describe_bug
from metrobench.uncertainty.cross_check import CrossCheck, failure_note, failures_by_name

PATIENCE = 600.0  # seconds. An operator who has gone home must not cost the night.


class EarlyChecks:
    def __init__(self, run: Run, recorder: Recorder, on_failure: str, reported: set[str]) -> None:
        """`reported` has the names of the checks that the operator has been told of, and is added to."""
        self._run, self._recorder, self._on_failure = run, recorder, on_failure
        self._reported = reported

    def make(self, checks: Callable[[], Sequence[CrossCheck]]) -> None:
        """Raises StepFailed if one fails and the configuration says to stop."""
        try:
            found = checks()
        except Exception as error:  # they are made again afterwards, and the readings matter more
            self._run.warn(f"The cross-checks could not be made yet: {describe_bug(error)}.")
            return
        for name, failures in failures_by_name(check for check in found if check.is_open).items():
            if name not in self._reported:
                self._reported.add(name)
                self._report(failures)

    def _report(self, failures: list[CrossCheck]) -> None:
        note = failure_note(failures)
        if self._on_failure == "stop":
            raise StepFailed(note)
        self._run.warn(note)
        if self._on_failure == "ask":
            reason = self._reason(note, failures[0].name)
            if reason:
                self._recorder.event("check-accepted", reason=reason, checks=list(map(asdict, failures)))

    def _reason(self, note: str, name: str) -> str:
        text = (
            f"{note} To correct it, stop this run before you touch the bench, and start a new one. If you go "
            "on, the results are flagged, unless you accept it with a reason."
        )
        for lead in ("", "That is too short for a reason. "):
            answer = self._run._answer(Prompt(lead + text, ACCEPT, name), PATIENCE)
            answer = " ".join("".join(c if c.isprintable() else " " for c in answer).split())
            if answer.lower() in DONE or len(answer) >= SHORTEST_REASON:
                return "" if answer.lower() in DONE else answer
        return ""
