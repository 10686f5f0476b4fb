"""The analysis' part in an early stop: what stopping would cost, and what a stop does to the results."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metrobench.analysis.base import Analysis
from metrobench.analysis.reduction import Reduction, Table
from metrobench.configuration.early_stop import margin_of
from metrobench.inputs.estimate import Estimate
from metrobench.store.records import NO_STEP, Event
from metrobench.store.run_data import RunData
from metrobench.uncertainty.early_stop import FEWEST_DOF, Scatter, cost_of_stopping, fewest_repeats, widened
from metrobench.uncertainty.first_order import FirstOrder
from metrobench.uncertainty.inputs import Inputs, Key
from metrobench.uncertainty.result import Result


def early_stops(data: RunData) -> dict[str, Event]:
    """By series. A stop within a step that was cut short, or was done again, does not count."""
    last_tries = {step.name: step.number for step in data.steps if step.finished}
    counted = {NO_STEP, *last_tries.values()}
    return {e["series"]: e for e in data.events if e["type"] == "early-stop" and e["step"] in counted}


def idle_stop_warnings(analysis: Analysis[Any, Any]) -> Iterator[str]:
    most = max(analysis.planned_repeats().values(), default=0)
    if margin_of(analysis.settings) and 0 < most <= fewest_repeats(most):
        yield (
            f"settings.early_stop can save nothing: {most} {analysis.repeat_name}s are planned, and it "
            f"never stops before {fewest_repeats(most)}. Plan more, or remove it."
        )


def allow_for_early_stops(analysis: Analysis[Any, Any], reduction: Reduction, data: RunData) -> None:
    """Widens the type A of each series that stopped early, and says so in the report."""
    stops, inputs, planned = early_stops(data), reduction.inputs.by_key, analysis.planned_repeats()
    if not stops:
        return
    for key, each in inputs.items():
        if each.scatter_of == "repeats":
            series = analysis.series_of(*key)
            if series in stops or series not in planned:  # in doubt, u is rather too large
                about = ", ".join(filter(None, [each.description, "widened for the early stop"]))
                inputs[key] = replace(each, estimate=widened(each.estimate), description=about)
    name, margin = analysis.repeat_name, 100 * next(iter(stops.values()))["margin"]
    rule = f"once U was within {margin:g} % of what all planned {name}s would give"
    reduction.method += f" The {name}s were stopped {rule}, and their type A is widened to allow for that."
    rows = [
        [series or f"{name}s", str(stop["done"]), str(stop["planned"]), f"{100 * stop['cost']:.1f} %"]
        for series, stop in stops.items()
    ]
    remark = f"A series stopped {rule}. Its type A variance is multiplied by 1 + 2/dof."
    reduction.tables.append(
        Table("Early stop", [["series", "taken", "planned", "U is larger by"], *rows], remark)
    )


def split_by_series(
    analysis: Analysis[Any, Any], inputs: Inputs, results: Sequence[Result]
) -> list[tuple[Estimate, dict[str, Estimate]]]:
    """For each result, the part of u that repeats do not reduce, and the type A of each of its series."""
    method, found = FirstOrder(inputs), []
    for result in results:
        rest: dict[Key, float] = {}
        by_series: dict[str, dict[Key, float]] = defaultdict(dict)
        for row in result.budget:
            key = inputs.key(row.name, result.point)
            repeated = inputs.by_key[key].scatter_of == "repeats"
            (by_series[analysis.series_of(*key)] if repeated else rest)[key] = row.contribution
        scatters = {
            series: replace(
                method.uncertainty_of(parts), dof=min(inputs.by_key[key].estimate.dof for key in parts)
            )
            for series, parts in by_series.items()
        }
        found.append((method.uncertainty_of(rest), scatters))
    return found


@dataclass(frozen=True)
class SeriesJudge:
    """Says by what fraction U is larger if a series stops now. That is infinite where it must not stop."""

    analysis: Analysis[Any, Any]
    data: RunData
    series: str
    planned: int

    def may_stop_after(self, done: int) -> bool:
        excluded = self.analysis.excluded_repeats(self.series)
        return max(fewest_repeats(self.planned) + len(excluded), *excluded, 0) <= done < self.planned

    def from_results(self, done: int, inputs: Inputs, results: Sequence[Result]) -> float:
        """The `inputs` have not been widened. The result that loses most decides."""
        counts = {series: (e["done"], e["planned"]) for series, e in early_stops(self.data).items()}
        counts[self.series] = done, self.planned
        costs = []
        for rest, scatters in split_by_series(self.analysis, inputs, results):
            if self.series in scatters:
                # A series that has not stopped early stays as it is, whatever its count.
                parts = [Scatter(each, *counts.get(series, (2, 2))) for series, each in scatters.items()]
                costs.append(self._cost(rest, parts, scatters[self.series].dof))
        return max(costs, default=math.inf)

    def from_observations(self, others: Sequence[float], observations: Sequence[ArrayLike]) -> float:
        """`others` has the standard uncertainty besides the scatter, for each kind of observation."""
        costs = []
        for other, column in zip(others, observations, strict=True):
            values = np.asarray(column, float)
            if not self.may_stop_after(len(values)):
                return math.inf
            kept = np.delete(values, [number - 1 for number in self.analysis.excluded_repeats(self.series)])
            if not (np.isfinite(kept).all() and math.isfinite(other)):
                return math.inf
            type_a = self.analysis.type_a.of_mean(kept)
            scatter = Scatter(type_a, len(values), self.planned)
            costs.append(self._cost(Estimate(0.0, abs(other)), [scatter], type_a.dof))
        return max(costs, default=math.inf)

    def _cost(self, rest: Estimate, scatters: Sequence[Scatter], dof: float) -> float:
        if dof < FEWEST_DOF:
            return math.inf
        return cost_of_stopping(rest, scatters, self.analysis.options.coverage)
