"""What an analysis makes of a run's readings, before any uncertainty is propagated."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrobench.arrays import FloatArray
from metrobench.flags import Flag
from metrobench.store.run_data import RunData, StepRecord
from metrobench.uncertainty.cross_check import CrossCheck
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand


@dataclass(frozen=True)
class Condition:
    """A condition of the measurement, whose range a report and a certificate state.

    Attributes:
        name: For a person, such as "Frequency, as set".
        unit: That of the values and the limits.
        values: All that were recorded.
        limits: The lowest and the highest that are allowed, if there are such.
    """

    name: str
    unit: str
    values: FloatArray
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Curve:
    """One set of points in a Plot.

    Attributes:
        label: For the legend.
        x: In the unit that the plot's `x_label` names.
        y: In the plot's `y_unit`.
        style: "joined" is points with a line, and "rejected" marks points that are not used.
        error: Half the length of each error bar, in `y_unit`.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["points", "line", "joined", "rejected"] = "points"
    error: ArrayLike | None = None


@dataclass(frozen=True)
class Plot:
    """A plot as data and labels only, so that the report and the console can both draw it.

    Attributes:
        title: Above it.
        x_label: With its unit, such as "time / min".
        y_label: Without its unit.
        y_unit: That of the curves. The viewer chooses a prefix for it.
        curves: What is drawn.
        band: The low and the high edge of a shaded band, and its label.
        whole_x: Whether x is a count.
        log_x: Whether the x axis is logarithmic.
        log_y: Whether the y axis is.
        x_span: The ends of the x axis, if it is not to show all points.
    """

    title: str
    x_label: str
    y_label: str
    y_unit: str
    curves: list[Curve]
    band: tuple[float, float, str] | None = None
    whole_x: bool = False
    log_x: bool = False
    log_y: bool = False
    x_span: tuple[float, float] | None = None


class Table(NamedTuple):
    """A table in the report.

    Attributes:
        title: Above it.
        rows: The text of each cell. The first row holds the headings.
        remark: Below it.
        symbols: Whether the headings after the first are symbols, whose letter case must be kept.
    """

    title: str
    rows: list[list[str]]
    remark: str = ""
    symbols: bool = False


@dataclass
class Reduction:
    """What `Analysis.reduce` returns. The framework propagates the uncertainties, and writes the report.

    Attributes:
        method: A paragraph that says how the measurement was made.
        inputs: Every input of the measurands' equations.
        measurands: One for each result.
        flags: Those that belong on every result.
        conditions: For the report and the certificate. The room's are added by the framework.
        plots: For the report and the console.
        tables: For the report.
        checks: The cross-checks that need what `reduce` works out.
        arrangement: A few words on what is interchanged between runs so that an error cancels, such as
            "reference in the Lo position". A combined result gives each arrangement the same weight.
    """

    method: str
    inputs: Inputs = field(default_factory=Inputs)
    measurands: list[Measurand] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    checks: list[CrossCheck] = field(default_factory=list)
    arrangement: str = ""
    _used: dict[tuple[str, int, str | None], ArrayLike] = field(default_factory=dict, repr=False)

    def mark_used(
        self,
        channels: Iterable[str],
        steps: Iterable[StepRecord],
        tags: Iterable[str] | None = None,
        only: ArrayLike = True,
    ) -> None:
        """Says which valid readings enter a result, for the column `used` of `metrobench.load`.

        Args:
            channels: Their channels.
            steps: Their steps.
            tags: Their tags. By default any.
            only: For each valid reading of one channel, step and tag, whether it is used. By default all are.
        """
        for channel, step, tag in product(channels, steps, [None] if tags is None else tags):
            self._used[channel, step.number, tag] = only


def used_rows(reduction: Reduction, data: RunData) -> dict[str, NDArray[np.bool_]] | None:
    """For each channel, which of its rows enter a result. None if the analysis does not say."""
    marked = reduction._used
    if all(name.endswith(".sensor") or name.startswith("ambient.") for name, _, _ in marked):
        return None  # `Corrections` marks those by itself
    masks = {}
    for name, channel in data.channels.items():
        masks[name] = np.zeros(len(channel.rows), bool)
        valid = np.flatnonzero(channel.rows["valid"] == 1)
        steps, tags = channel.rows["step"][valid], channel.rows["tag"][valid]
        order = np.lexsort((tags, steps))
        new_part = (np.diff(steps[order]) != 0) | (tags[order][1:] != tags[order][:-1])
        for part in np.split(order, np.flatnonzero(new_part) + 1) if len(valid) else ():
            step, tag = int(steps[part[0]]), tags[part[0]].decode()
            masks[name][valid[part]] = marked.get((name, step, tag), marked.get((name, step, None), False))
    return masks
