"""The drift and the instability of the travelling standard, from the pilot's repeats."""

import datetime
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.names import difference_factor, is_ratio, tidy_unit, value_factor
from metrobench.comparison.outcome import Drift, NoReference
from metrobench.inputs.shorthand import Width
from metrobench.inputs.units import CELSIUS, Quantity


class Dated(Protocol):
    @property
    def date(self) -> datetime.date | None: ...
    @property
    def value(self) -> float: ...


def days(entries: Sequence[Dated]) -> FloatArray:
    """Returns each date as an ordinal number, or NaN where there is no date."""
    return np.array([entry.date.toordinal() if entry.date else math.nan for entry in entries])


def fit_drift(repeats: Sequence[Dated]) -> Drift:
    """Fits an unweighted line. Its uncertainties come from the scatter: the pilot's own errors cancel."""
    t, y, n = days(repeats), np.array([entry.value for entry in repeats]), len(repeats)
    if n < 3 or not np.ptp(t):
        raise NoReference(
            "too-few-repeats", f"A drift needs three runs of the pilot on different days; it has {n}."
        )
    day, value = float(t.mean()), float(y.mean())
    s_tt = float(np.sum((t - day) ** 2))
    slope = float(np.sum((t - day) * (y - value))) / s_tt
    s = math.sqrt(np.sum((y - value - slope * (t - day)) ** 2) / (n - 2))
    return Drift(
        day=day,
        value=value,
        u_value=s / math.sqrt(n),
        per_day=slope,
        u_per_day=s / math.sqrt(s_tt),
        scatter=s,
        runs=n,
        date=datetime.date.fromordinal(int(day)),
    )


def scatter(repeats: Sequence[ComparisonEntry], drift: Drift | None) -> float:
    """Returns the standard deviation of the repeats, about the line of drift if there is one."""
    if drift is not None:
        return drift.scatter
    return (
        float(np.std([entry.value - repeats[0].value for entry in repeats], ddof=1)) if repeats[1:] else 0.0
    )


def instability(
    stated: str, repeats: Sequence[ComparisonEntry], drift: Drift | None, entries: Sequence[ComparisonEntry]
) -> float:
    """Returns a standard uncertainty. `stated` is 'first-last', 'scatter' or an amount."""
    if stated not in ("first-last", "scatter"):
        return uncertainty_at_point(Width.parse(stated), entries)
    if len(repeats) < 2:
        raise NoReference(
            "too-few-repeats", f"The instability needs two runs of the pilot; it has {len(repeats)}."
        )
    if stated == "scatter":
        return scatter(repeats, drift)
    ordered = sorted(repeats, key=lambda entry: entry.date or datetime.date.min)
    trend = drift.per_day * float(np.ptp(days(ordered))) if drift else 0.0
    return abs(ordered[-1].value - ordered[0].value - trend) / math.sqrt(12)


def uncertainty_at_point(typed: Width, entries: Sequence[ComparisonEntry]) -> float:
    """Converts an uncertainty to the point's unit. A relative one is a fraction of the median value.

    Raises ValueError if its unit does not fit.
    """
    return math.fsum(_term_at(term, entries) for term in typed.terms)


def _term_at(typed: Quantity, entries: Sequence[ComparisonEntry]) -> float:
    unit, own = entries[0].unit, tidy_unit(typed.unit)
    is_relative = own != unit and is_ratio(own) and (own == "%" or not is_ratio(unit))
    if is_relative and unit != CELSIUS and not unit.startswith("dB"):
        return (
            float(typed.number)
            * value_factor(own, "1")
            * abs(float(np.median([entry.value for entry in entries])))
        )
    return float(typed.number) * difference_factor(own, unit)
