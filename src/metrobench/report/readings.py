"""Chooses the plots of a run's readings, and their units. The report and the console both draw them."""

import numpy as np

from metrobench.analysis.reduction import Curve, Plot
from metrobench.analysis.reprocess import AnalysedRun
from metrobench.analysis.run_conditions import ambient_plots
from metrobench.notation import choose_prefix

MOST_CHANNELS = 12


def plots(run: AnalysedRun) -> list[Plot]:
    """Returns the plots of the measurement, and then those of the room."""
    return [*measurement_plots(run), *ambient_plots(run.data, run.config)]


def measurement_plots(run: AnalysedRun) -> list[Plot]:
    """Returns the analysis's own plots. If it has none, each channel is plotted against time."""
    of_room = {plot.title for plot in ambient_plots(run.data, run.config)}
    own = [plot for plot in run.reduction.plots if plot.title not in of_room]
    if own:
        return own
    for name, channel in run.data.channels.items():
        series = channel.valid()
        if len(series) and not name.startswith("ambient."):
            curve = Curve(name, run.data.minutes(series.time), series.value)
            own.append(Plot(f"Readings of {name}", "time / min", name, channel.unit, [curve]))
    return own[:MOST_CHANNELS]


def y_prefix(plot: Plot) -> tuple[int, str]:
    """Returns the power of ten and the unit for the vertical axis. A plot may be empty, or have gaps."""
    heights = np.concatenate([[0.0], *(np.asarray(curve.y, float) for curve in plot.curves)])
    return choose_prefix(float(np.abs(heights[np.isfinite(heights)]).max()), plot.y_unit)
