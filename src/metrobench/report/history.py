"""Plots results against their dates."""

import datetime
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from metrobench import notation
from metrobench.comparison.history import History
from metrobench.report.plots import CURVE_STYLES, LONGEST_LABEL, image, new_axes, style

EPOCH = datetime.date(1970, 1, 1).toordinal()  # matplotlib counts days from here
MOST_LABS_NAMED = 12
ALERT = "#b3261e"


def draw(history: History) -> str:
    results = [result for runs in history.by_lab.values() for result in runs]
    values, unit = np.array([result.value for result in results]), results[0].unit
    reach = float(np.ptp(values)) + max(result.U for result in results)
    # About a round number, or the ticks would all read alike.
    centre = (
        float(np.round(values.mean(), -int(np.log10(reach) // 1)))
        if 0 < 100 * reach < abs(values[0])
        else 0.0
    )
    power, symbol = notation.choose_prefix(float(np.abs(values - centre).max()) or reach, unit)
    scale, trends = 10.0**power, {trend.lab: trend for trend in history.trends}
    with style():
        axes = new_axes(8.8, 3.0)
        for (lab, runs), (colour, marker) in zip(history.by_lab.items(), cycle(CURVE_STYLES)):
            days = np.array([run.date.toordinal() for run in runs])
            heights, errors = np.array([(run.value - centre, run.U) for run in runs]).T / scale
            axes.errorbar(
                days - EPOCH, heights, errors, fmt=marker, color=colour, capsize=3, label=lab[:LONGEST_LABEL]
            )
            trend = trends.get(lab)
            if trend:
                line = np.linspace(days.min(), days.max(), 40)
                fit = (trend.drift.value - centre + trend.drift.per_day * (line - trend.drift.day)) / scale
                band = np.array([trend.band(day) for day in line]) / scale
                axes.plot(line - EPOCH, fit, color=colour, linewidth=1.2)
                axes.fill_between(line - EPOCH, fit - band, fit + band, color=colour, alpha=0.12, linewidth=0)
        flagged = [(r.date.toordinal() - EPOCH, (r.value - centre) / scale) for r, _ in history.flagged()]
        if flagged:
            axes.plot(
                *zip(*flagged, strict=True),
                "o",
                color=ALERT,
                fillstyle="none",
                markersize=13,
                label="flagged",
            )
        axes.set_ylabel(
            notation.axis_label(
                f"value − {notation.format_quantity(centre, unit, 15)}" if centre else "value", symbol
            )
        )
        against_dates(axes)
        if len(history.by_lab) <= MOST_LABS_NAMED:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return image(axes)


def against_dates(axes: Axes) -> None:
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.grid(color="#e4e4e4", linewidth=0.6)
