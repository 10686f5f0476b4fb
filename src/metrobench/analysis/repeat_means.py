"""The mean of each reading in each repeat, and what is doubtful about them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Repeats:
    steps: list[StepRecord]
    means: dict[str, FloatArray]
    units: Mapping[str, str]
    flags: list[Flag]

    @classmethod
    def of(cls, data: RunData, units: Mapping[str, str], excluded: Collection[int]) -> "Repeats":
        """Only readings without a tag count, so that a procedure can store its trials too."""
        steps, flags = [], []
        for step in data.finished_steps("repeat"):
            lacking = [
                name for name in units if name not in data.channels or not data.channels[name].valid(step, "")
            ]
            if lacking or step.labels["repeat"] in excluded:
                why = f"it has no valid reading of {', '.join(lacking)}" if lacking else "on request"
                flags.append(Flag("repeat-excluded", f"Repeat {step.labels['repeat']} is left out: {why}."))
            else:
                steps.append(step)
        if len(steps) < 2:
            reasons = " ".join(flag.note for flag in flags[:3])
            raise AnalysisError(f"a result needs two repeats, and there are {len(steps)}. {reasons}".strip())
        means = {
            name: _factor(name, data.channels[name].unit, unit)
            * np.array([_mean(data.channels[name].valid(step, "").value) for step in steps])
            for name, unit in units.items()
        }
        return cls(steps, means, units, [*flags, *_doubts(data, steps, means)])

    @property
    def numbers(self) -> list[int]:
        return [step.labels["repeat"] for step in self.steps]

    def table(self) -> Table:
        columns = [
            [_shown(value, values, self.units[name]) for value in values[:MOST_ROWS]]
            for name, values in self.means.items()
        ]
        rows = [list(row) for row in zip(map(str, self.numbers), *columns, strict=False)]
        remark = f"The first {MOST_ROWS}; the run file has all." if len(self.steps) > MOST_ROWS else ""
        return Table("Readings in each repeat", [["repeat", *self.means], *rows], remark, symbols=True)


def _factor(name: str, stored: str, wanted: str) -> float:
    with suppress(ValueError):
        if (stored := unit_named(stored)) == wanted:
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


def _doubts(data: RunData, steps: list[StepRecord], means: Mapping[str, FloatArray]) -> Iterator[Flag]:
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
