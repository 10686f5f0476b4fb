"""Degrees of equivalence, and the drift of the travelling standard."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from metrobench.comparison.outcome import ComparisonPoint, Equivalence, K
from metrobench.report.comparison.tables import ColumnScale, scale_of
from metrobench.report.history import EPOCH, against_dates
from metrobench.report.plots import BLUE, GREY, ORANGE, image, style

OFF_SCALE = 5  # times the reach of all the others
MOST_NAMES = 45
LONGEST_NAME = 14
NARROW_UP_TO = 8  # labs

Bar = tuple[str, float, float, str, bool]  # lab, D, U, colour, and whether it is filled


def draw_point(point: ComparisonPoint, narrow: bool) -> str:
    bars: list[Bar] = []
    if point.scores:
        bars = [
            (lab.lab, lab.D or 0.0, 0.0, ORANGE if lab.outlier else BLUE, lab.included) for lab in point.labs
        ]
        return _draw(bars, scale_of(point), 2 * (point.scores.sigma_pt or 0), narrow)
    for lab in (lab for lab in point.labs if lab.D is not None):
        bars.append((lab.lab, lab.D or 0.0, lab.U_D or 0.0, ORANGE if lab.outlier else BLUE, lab.included))
        later = lab.corrected
        if later:
            bars.append(("corrected", later.D or 0.0, later.U_D or 0.0, GREY, False))
    return _draw(bars, scale_of(point), point.U_ref, narrow)


def draw_rows(rows: Sequence[Equivalence], earlier: Sequence[Equivalence] = ()) -> str:
    bars: list[Bar] = [(row.lab, row.D or 0.0, row.U_D or 0.0, GREY, True) for row in earlier]
    bars += [(row.lab, row.D or 0.0, row.U_D or 0.0, ORANGE if row.outlier else BLUE, True) for row in rows]
    return _draw(bars, ColumnScale.of([row.U_D for row in rows], rows[0].unit), None)


def fits_beside_its_table(point: ComparisonPoint) -> bool:
    bars = sum(1 if lab.corrected is None else 2 for lab in point.labs)
    return point.ref is not None and point.drift is None and bars <= NARROW_UP_TO


def draw_drift(point: ComparisonPoint, pilot: str) -> str:
    drift, (lab,) = point.drift, (lab for lab in point.labs if lab.lab == pilot)
    assert drift is not None
    scale, runs = (
        ColumnScale.of([drift.scatter, *(K * run.u for run in lab.repeats)], point.unit),
        lab.repeats,
    )
    days = np.array([run.date.toordinal() for run in runs if run.date])
    line = np.linspace(days.min(), days.max(), 40)
    trend = drift.per_day * (line - drift.day) / 10.0**scale.power
    band = K * np.hypot(drift.u_value, drift.u_per_day * (line - drift.day)) / 10.0**scale.power
    with style():
        axes = Figure((8.8, 2.6), layout="constrained").add_subplot()
        axes.fill_between(
            line - EPOCH,
            trend - band,
            trend + band,
            color=BLUE,
            alpha=0.12,
            linewidth=0,
            label="line, with U",
        )
        axes.plot(line - EPOCH, trend, color=BLUE, linewidth=1.2)
        heights = np.array([run.value - run.correction - drift.value for run in runs]) / 10.0**scale.power
        errors = [K * run.u / 10.0**scale.power for run in runs]
        axes.errorbar(
            days - EPOCH,
            heights,
            errors,
            fmt="o",
            color=BLUE,
            capsize=3,
            markersize=4.5,
            label=f"{pilot}, with U",
        )
        against_dates(axes)
        axes.set_ylabel(scale.heading("(value − mean)"))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return image(axes)


def _draw(bars: list[Bar], scale: ColumnScale, band: float | None, narrow: bool = False) -> str:
    """Draws the bars. Margins are fixed to save time, since a report may hold a hundred of these plots."""
    unit = 10.0**scale.power
    reach = _reach(bars)
    if band and not any(expanded for _, _, expanded, *_ in bars):
        reach = max(reach, 1.1 * band)
    reach /= unit
    names = [name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…" for name, *_ in bars]
    width = 4.0 if narrow else 8.8
    slanted = max(map(len, names)) * len(bars) * 0.085 > width - 0.8
    left = 0.5 + 0.085 * max(2, len(f"{reach:.0f}") if reach >= 2 else 3 - math.floor(math.log10(reach / 2)))
    below = 0.3 + (0.062 * max(map(len, names)) if slanted else 0)
    height = below + (1.9 if narrow else 2.3)
    with style():
        box = left / width, below / height, 1 - (left + 0.06) / width, 1 - (below + 0.1) / height
        axes = Figure((width, height)).add_axes(box)
        if band:
            axes.axhspan(-band / unit, band / unit, color=BLUE, alpha=0.12, linewidth=0)
        axes.axhline(0, color="#333333", linewidth=0.7)
        for colour, filled in dict.fromkeys(bar[3:] for bar in bars):
            x, y, u = np.array(
                [
                    (n, d / unit, u / unit)
                    for n, (_, d, u, *look) in enumerate(bars)
                    if look == [colour, filled]
                ]
            ).T
            axes.vlines(x, y - u, y + u, colour, linewidth=1.2)
            axes.plot(
                x,
                y,
                "s" if colour == ORANGE else "o",
                color=colour,
                markersize=4.5,
                markerfacecolor=colour if filled else "white",
            )
        _mark_off_scale(axes, bars, scale, reach)
        shown = range(len(bars)) if len(bars) <= MOST_NAMES else []
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(shown, [names[n] for n in shown], **slant)  # type: ignore[arg-type]
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        axes.set(xlim=(-0.6, len(bars) - 0.4), ylim=(-reach, reach), ylabel=scale.heading("D"))
        return image(axes)


def _reach(bars: list[Bar]) -> float:
    """Returns half of the axis's range. Up to two gross errors and very long bars are left off the scale."""
    longest = 2 * float(np.quantile([u for _, _, u, *_ in bars], 0.75))
    sizes = sorted(abs(d) + min(u, longest) for _, d, u, *_ in bars)
    while len(sizes) > max(2, len(bars) - 2) and sizes[-1] > OFF_SCALE * sizes[len(sizes) * 3 // 4 - 1]:
        sizes.pop()
    return 1.1 * sizes[-1] or 1.0


def _mark_off_scale(axes: Axes, bars: list[Bar], scale: ColumnScale, reach: float) -> None:
    for n, (_, deviation, _, colour, _) in enumerate(bars):
        if abs(deviation) > reach * 10.0**scale.power:
            sign = np.sign(deviation)
            axes.plot(n, 0.93 * sign * reach, "^" if sign > 0 else "v", color=colour, markersize=6)
            axes.text(
                n, 0.76 * sign * reach, scale(deviation), color=colour, ha="center", va="center", fontsize=8
            )
