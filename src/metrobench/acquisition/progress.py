"""Estimates the time remaining from the plan and from how the finished steps kept to it."""

from collections.abc import Sequence


class Progress:
    def __init__(self, planned: Sequence[float]) -> None:
        self._ahead = float(sum(planned))  # the steps not yet begun
        self._planned_so_far = 0.0
        self._spent_so_far = 0.0
        self._current: tuple[float, float] | None = None  # planned duration, start

    def begin(self, planned: float, now: float) -> None:
        self._ahead -= planned
        self._current = planned, now

    def leave_out(self, planned: float) -> None:
        self._ahead -= planned

    def finish(self, now: float) -> None:
        if self._current is not None:
            self._planned_so_far += self._current[0]
            self._spent_so_far += now - self._current[1]
        self._current = None

    def remaining(self, now: float) -> float:
        planned, start = self._current or (0.0, now)
        # The plan for the rest counts as evidence too, so one slow short step does not multiply the night.
        prior = (self._ahead + planned) / 4
        pace = (self._spent_so_far + prior) / (self._planned_so_far + prior) if self._planned_so_far else 1.0
        return max(0.0, pace * self._ahead) + max(0.0, pace * planned - (now - start))
