"""The report's tables of how a run was made: its conditions and its traceability."""

from collections.abc import Iterator
from typing import Any

from metrobench import notation
from metrobench.analysis.calibration import Calibration, RunSummary
from metrobench.analysis.combining.point import numbered_set_ups, set_up_of
from metrobench.analysis.reduction import Condition
from metrobench.analysis.step_up import days_of_use
from metrobench.configuration.config import Config
from metrobench.inputs.keys import resolve_name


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


def runs_table(calibration: Calibration) -> list[list[str]]:
    rows = [["run", "file", "began, UTC", "operator", "set-up", "flags"]]
    set_ups = numbered_set_ups(calibration.runs)
    for number, run in enumerate(calibration.runs, 1):
        flags = dict.fromkeys(flag for result in run.results for flag in result.flags if flag != "simulated")
        set_up = set_up_of(run)
        named = f"{set_ups[set_up]}: {str(set_up) or run.title}" if len(set_ups) > 1 else str(set_up)
        about = run.path.name, f"{run.started:%Y-%m-%d %H:%M}", run.config.operator or "", named
        rows.append([str(number), *about, ", ".join(flags)])
    filled = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*filled, strict=True)]


def traceability(calibration: Calibration) -> list[dict[str, Any]]:
    """Each entry once for each role and certificate. Its last run says whether it was overdue."""
    rows = (row for run in calibration.runs for row in _traced(run))
    return list({(row["role"], row["name"], repr(row["entry"].certificate)): row for row in rows}.values())


def _traced(run: RunSummary) -> Iterator[dict[str, Any]]:
    day = run.last_day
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
