"""The report's tables of how a run was made: conditions, instruments and traceability."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from metrobench import notation
from metrobench.analysis.reduction import Condition
from metrobench.analysis.reprocess import Reprocessed
from metrobench.analysis.run_conditions import last_day
from metrobench.analysis.step_up import days_of_use
from metrobench.configuration.config import Config
from metrobench.inputs.keys import resolve_name
from metrobench.store.run_data import InstrumentRecord

MOST_VALUES_LISTED = 5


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


def read_back_settings(instrument: InstrumentRecord) -> str:
    """Every value that each setting had, in the order of first use."""
    seen: dict[str, dict[str, None]] = defaultdict(dict)
    for setting in instrument.settings:
        seen[setting["name"].replace("_", " ")][_setting(setting["read_back"], setting["unit"])] = None
    return "; ".join(
        f"{name}: {' / '.join(values) if len(values) <= MOST_VALUES_LISTED else f'{len(values)} values'}"
        for name, values in seen.items()
    )


def traceability(run: Reprocessed) -> Iterator[dict[str, Any]]:
    day = last_day(run.data)
    for role, name in _registered(run.config):
        entry = run.config.entry(name)
        overdue = entry.certificate is not None and day > entry.certificate.due
        yield {"role": role, "name": name, "entry": entry, "overdue": overdue}
        *below, _ = days_of_use(run.config.equipment, resolve_name(name, run.config.equipment), day).items()
        for rung, used in reversed(below):
            entry = run.config.equipment[rung]
            overdue = entry.certificate is not None and used > entry.certificate.due
            yield {"role": "stepped up from", "name": rung, "entry": entry, "overdue": overdue}


def _registered(config: Config) -> Iterator[tuple[str, str]]:
    yield from config.standards.items()
    yield from ((role, each.equipment) for role, each in config.instruments.items() if each.equipment)


def _setting(value: object, unit: str) -> str:
    if value is None:
        return "cannot be read back"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return notation.format_quantity(value, unit)
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
