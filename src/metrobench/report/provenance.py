"""The report's tables of how a run was made: its conditions and its traceability."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from metrobench import notation
from metrobench.analysis.reduction import Condition
from metrobench.analysis.reprocess import AnalysedRun
from metrobench.analysis.run_conditions import last_day
from metrobench.analysis.step_up import days_of_use
from metrobench.configuration.config import Config
from metrobench.inputs.keys import resolve_name


def recorded_conditions(run: AnalysedRun) -> list[Condition]:
    """Returns the conditions that have a reading, each with its values as an array."""
    conditions = (replace(each, values=np.ravel(each.values)) for each in run.reduction.conditions)
    return [condition for condition in conditions if len(condition.values)]


def condition_row(condition: Condition) -> dict[str, Any]:
    values, unit = condition.values, condition.unit
    low, mean, high = float(values.min()), float(values.mean()), float(values.max())

    def shown(value: float) -> str:
        if low == high:
            return notation.format_quantity(value, unit)
        number, _, symbol = notation.round_with_uncertainty(value, high - low, unit)
        return f"{number} {symbol}"

    limits = condition.limits
    return {
        "name": condition.name,
        "mean": shown(mean),
        "range": "constant" if low == high else f"{shown(low)} to {shown(high)}",
        "count": len(values),
        "limits": " to ".join(notation.format_quantity(limit, unit) for limit in limits or ()),
        "outside": limits is not None and (low < limits[0] or high > limits[1]),
    }


def traceability(run: AnalysedRun) -> Iterator[dict[str, Any]]:
    day = last_day(run.data)
    for role, name in _registered(run.config):
        entry = run.config.entry(name)
        overdue = entry.certificate is not None and day > entry.certificate.due
        yield {"role": role, "name": name, "entry": entry, "overdue": overdue}
        *below, _ = days_of_use(run.config.equipment, resolve_name(name, run.config.equipment), day).items()
        for lower, used in reversed(below):
            entry = run.config.equipment[lower]
            overdue = entry.certificate is not None and used > entry.certificate.due
            yield {"role": "stepped up from", "name": lower, "entry": entry, "overdue": overdue}


def _registered(config: Config) -> Iterator[tuple[str, str]]:
    yield from config.standards.items()
    yield from ((role, each.equipment) for role, each in config.instruments.items() if each.equipment)
