"""Ends a series of repeats once the others would gain little, and puts that on record."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import ArrayLike

from metrobench.acquisition.recorder import Recorder
from metrobench.errors import describe_bug

CostOfStopping = Callable[[Sequence[ArrayLike]], float]


class Judge(Protocol):
    """From the analysis. A cost is the fraction by which U is larger if the series stops now."""

    def cost_so_far(self, path: Path, series: str, done: int, planned: int) -> float: ...

    def cost_function(self, path: Path, series: str) -> tuple[int, CostOfStopping]:
        """With the number of repeats that are planned."""


class EarlyStop:
    """Says when a series of repeats within one step can end. `Run.early_stop` makes it."""

    def __init__(self, decide: Callable[[Sequence[ArrayLike]], bool] = lambda _: False) -> None:
        self._decide = decide

    def is_enough(self, *observations: ArrayLike) -> bool:
        """Whether the series ends now. True is put on record, so take no further repeat after it.

        It reads no file, and takes less than a millisecond unless it is true.

        Args:
            *observations: For each figure that `Analysis.other_uncertainties` gives, the values of all
                repeats so far, in the order of measuring and in that figure's unit.
        """
        return self._decide(observations)


class EarlyStops:
    def __init__(self, margin: float | None, judge: Judge | None, recorder: Recorder) -> None:
        self._margin, self._judge, self._recorder = margin or 0.0, judge if margin else None, recorder

    def within_step(self, series: str) -> EarlyStop:
        if self._judge is None:
            return EarlyStop()
        try:
            planned, cost_of = self._judge.cost_function(self._recorder.writer.path, series)
        except Exception as error:
            self._give_up(error)
            return EarlyStop()

        def decide(observations: Sequence[Any]) -> bool:
            cost = self._attempt(lambda _: cost_of(observations))
            if cost <= self._margin:
                self.record(series, len(observations[0]), planned, cost)
            return cost <= self._margin

        return EarlyStop(decide)

    def cost_between_steps(self, series: str, done: int, planned: int) -> float | None:
        """None unless the series can stop."""
        cost = self._attempt(
            lambda judge: judge.cost_so_far(self._recorder.writer.path, series, done, planned)
        )
        return cost if cost <= self._margin else None

    def record(self, series: str, done: int, planned: int, cost: float, **more: object) -> None:
        counted = f"{series or 'The repeats'} stopped after {done} of {planned}"
        message = f"{counted}: U is within {100 * self._margin:g} % of what all would give."
        about = {"series": series, "done": done, "planned": planned, "cost": cost, "margin": self._margin}
        self._recorder.event("early-stop", message=message, **about, **more)

    def _attempt(self, cost: Callable[[Judge], float]) -> float:
        try:
            return math.inf if self._judge is None else cost(self._judge)
        except Exception as error:  # the readings matter more than the time
            self._give_up(error)
            return math.inf

    def _give_up(self, error: Exception) -> None:
        self._judge = None
        message = f"settings.early_stop cannot be judged, so all repeats are taken: {describe_bug(error)}."
        self._recorder.event("warning", message=message)
