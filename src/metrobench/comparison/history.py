"""One artefact's results over time, and its drift."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scipy.special import stdtrit

from metrobench import notation
from metrobench.comparison.outcome import Drift
from metrobench.comparison.travelling_standard import fit_drift
from metrobench.uncertainty.result import Result, item_names, item_of

DAYS_A_YEAR = 365.25
FEWEST_DAYS = 3
COVERAGE = 0.9545


@dataclass(frozen=True)
class Trend:
    """The drift of one lab's results. An offset between labs would look like drift, so they are not mixed."""

    lab: str
    unit: str
    drift: Drift

    @property
    def k(self) -> float:
        return float(stdtrit(self.drift.runs - 2, (1 + COVERAGE) / 2))

    def band(self, day: float) -> float:
        """Returns the expanded uncertainty of the line on `day`."""
        return self.k * math.hypot(self.drift.u_value, self.drift.u_per_day * (day - self.drift.day))

    def statement(self) -> str:
        rate, expanded = (DAYS_A_YEAR * each for each in (self.drift.per_day, self.k * self.drift.u_per_day))
        stated = notation.format_result(rate, expanded, self.unit)
        return f"drift {stated} a year, with k = {self.k:.2f}, from {self.drift.runs} runs of {self.lab}"


@dataclass(frozen=True)
class History:
    title: str
    by_lab: dict[str, list[Result]]  # in the order of their dates
    trends: list[Trend]

    def flagged(self) -> list[tuple[Result, list[str]]]:
        """Returns each result that has a flag other than 'simulated', with those flags."""
        found = (
            (r, [flag for flag in r.flags if flag != "simulated"])
            for runs in self.by_lab.values()
            for r in runs
        )
        return [(result, flags) for result, flags in found if flags]


def histories(results: Sequence[Result], corrected_to: Mapping[str, float | None]) -> list[History]:
    """Returns a history for each point that was measured on several days.

    `corrected_to` holds, by run id, the temperature in °C to which the results are corrected. Results at
    different temperatures are kept apart, and so are simulated and real ones, and two serial numbers.
    """
    items, meanings = item_names(results), defaultdict(set)
    for r in results:
        meanings[item_of(r), r.point].add(r.full_point)
    grouped: dict[tuple[str, str], list[Result]] = defaultdict(list)
    for r in results:
        celsius = corrected_to.get(r.run_id)
        at = "" if celsius is None else f", at {celsius:g} °C"
        mark = "SIMULATED: " if "simulated" in r.flags else ""
        point = r.point if len(meanings[item_of(r), r.point]) == 1 else r.full_point
        grouped[f"{mark}{items[item_of(r)]}, {point}{at}", r.unit].append(r)
    found = []
    for (title, unit), own in grouped.items():
        by_lab = defaultdict(list)
        for result in sorted(own, key=lambda result: result.date):
            by_lab[result.lab].append(result)
        trends = [
            Trend(lab, unit, fit_drift(runs)) for lab, runs in by_lab.items() if _days(runs) >= FEWEST_DAYS
        ]
        if _days(own) > 1:
            found.append(History(title, dict(by_lab), trends))
    return found


def _days(results: list[Result]) -> int:
    return len({result.date for result in results})
