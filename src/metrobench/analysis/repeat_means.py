"""The mean of each reading in each repeat of a RepeatedProcedure."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from metrobench.analysis.reduction import Table
from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.units import CELSIUS, Quantity, to_si, unit_named
from metrobench.notation import format_quantity, format_to_place
from metrobench.store.run_data import RunData, StepRecord

MOST_ROWS = 50


def repeat_means(data: RunData, steps: Sequence[StepRecord], channel: str, unit: str) -> FloatArray:
    """Only readings without a tag count, so that a procedure can store its trials too."""
    means: FloatArray = np.array([_mean(data.readings(channel, step, "").value) for step in steps])
    return _factor(channel, data.channels[channel].unit, unit) * means


def means_table(numbers: Sequence[int], means: Mapping[str, FloatArray], units: Mapping[str, str]) -> Table:
    columns = [
        [_shown(value, values, units[name]) for value in values[:MOST_ROWS]] for name, values in means.items()
    ]
    rows = [list(row) for row in zip(map(str, numbers), *columns, strict=False)]
    remark = f"The first {MOST_ROWS}; the run file has all." if len(numbers) > MOST_ROWS else ""
    return Table("Readings in each repeat", [["repeat", *means], *rows], remark, symbols=True)


def _factor(name: str, stored: str, wanted: str) -> float:
    with suppress(ValueError):
        stored = unit_named(stored)
        if stored == wanted:
            return 1.0
        if CELSIUS not in (stored, wanted) and Quantity(Decimal(1), stored).fits(wanted):
            return to_si(stored) / to_si(wanted)
    raise AnalysisError(
        f"{name} was stored in {stored}, which cannot be converted to the analysis' {wanted}."
    )


def _mean(values: FloatArray) -> float:
    return float(values[0] + np.mean(values - values[0]))  # equal readings keep their exact value


def _shown(value: float, among: FloatArray, unit: str) -> str:
    spread = float(np.ptp(among))
    return (
        format_to_place(value, spread / 10, unit, float(np.abs(among).max()))
        if spread
        else format_quantity(value, unit)
    )


def typed_reading_flags(
    data: RunData, steps: list[StepRecord], means: Mapping[str, FloatArray]
) -> Iterator[Flag]:
    for name, values in means.items():
        flags = data.flags_of(np.concatenate([data.channels[name].select(step, "") for step in steps]))
        if "typed" in flags and not np.ptp(values):
            yield Flag(
                "no-scatter", f"{name} read the same each time. Its resolution must be an input of the model."
            )
        if "typed" in flags and "implausible" in flags:
            yield Flag(
                "out-of-range", f"A reading of {name} is outside its range. The operator confirmed it."
            )
