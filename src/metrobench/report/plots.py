"""Draws plots as images that are embedded in a page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from metrobench import notation
from metrobench.analysis.reduction import Curve, Plot
from metrobench.notation import axis_label
from metrobench.report.budget import independent_contributions
from metrobench.report.readings import y_prefix
from metrobench.uncertainty.result import Result

MOST_VECTOR_POINTS = 3000  # beyond this a curve is drawn as pixels, so that the page stays small
MOST_BARS = 20
SMALLEST_BAR = 0.02  # of u; smaller ones share a bar
LONGEST_LABEL = 32

BLUE, ORANGE, GREY = "#1f5f99", "#d1600f", "#777777"
# The markers tell them apart in grey print too.
CURVE_STYLES = (
    (BLUE, "o"),
    (ORANGE, "s"),
    ("#2a7f62", "^"),
    ("#8e4a9e", "D"),
    ("#a68500", "v"),
    ("#333333", "P"),
)


def draw(plot: Plot, wide: bool = False) -> str:
    with style():
        axes = new_axes(8.8, 3.2) if wide else new_axes(4.4, 2.7)
        power, symbol = y_prefix(plot)
        scale = 10.0**power
        for number, curve in enumerate(plot.curves):
            _draw_curve(
                axes, curve, scale, *CURVE_STYLES[number % len(CURVE_STYLES)], named=len(plot.curves) > 1
            )
        if plot.band:
            low, high, label = plot.band
            axes.axhspan(low / scale, high / scale, color=BLUE, alpha=0.12, linewidth=0, label=label)
        if plot.whole_x:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axis, set_scale, logarithmic in (
            (axes.xaxis, axes.set_xscale, plot.log_x),
            (axes.yaxis, axes.set_yscale, plot.log_y),
        ):
            if logarithmic:
                set_scale("log")
                low, high = axis.get_view_interval()
                axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
                axis.set_major_formatter(
                    FuncFormatter(lambda x, _: f"{x / 1e3:g} k" if x >= 1e4 else f"{x:g}")
                )
                axis.set_minor_formatter(NullFormatter())
        if plot.x_span:
            axes.set_xlim(plot.x_span)
        axes.set(xlabel=plot.x_label, ylabel=axis_label(plot.y_label, symbol))
        axes.set_title(plot.title, loc="left")
        axes.grid(color="#e4e4e4", linewidth=0.6)
        if len(plot.curves) > 2 or sum(len(each.label) for each in plot.curves) > 24:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2, borderpad=0.2)
        elif plot.band or len(plot.curves) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.2)
        return image(axes)


def draw_budget(result: Result) -> str:
    parts = [(name, size) for name, size in independent_contributions(result).items() if size]
    visible = min(MOST_BARS - 1, sum(size >= SMALLEST_BAR * result.u for _, size in parts))
    rest = [size for _, size in parts[visible:]]
    if len(rest) > 1:
        parts[visible:] = [(f"{len(rest)} others", float(np.linalg.norm(rest)))]
    names, sizes = zip(("combined", result.u), *parts, strict=True)
    power, symbol = notation.choose_prefix(result.u, result.unit)
    with style():
        axes = new_axes(8.8, 0.7 + 0.2 * len(names))
        places = range(len(names))
        bars = axes.barh(places, np.array(sizes) / 10.0**power, color=[GREY] + [BLUE] * len(parts))
        axes.bar_label(
            bars, [notation.format_contribution(size, result.u, result.unit) for size in sizes], padding=3
        )
        axes.set_yticks(
            places, [name if len(name) <= LONGEST_LABEL else name[:LONGEST_LABEL] + "…" for name in names]
        )
        axes.invert_yaxis()
        axes.margins(x=0.12, y=0.02)
        axes.set_xlabel(axis_label(f"contribution to u of {result.point}", symbol))
        return image(axes)


def draw_histogram(result: Result) -> str:
    found = result.monte_carlo
    assert found is not None
    edges, densities = map(np.array, found.histogram)
    width = (found.symmetric[1] - found.symmetric[0]) / 4
    centre = result.value if abs(result.value) > 100 * width else 0.0  # or the ticks would all read alike
    power, symbol = notation.choose_prefix(float(np.abs(edges - centre).max()), result.unit)
    with style():
        axes = new_axes(8.8, 2.8)
        axes.stairs(
            densities, (edges - centre) / 10.0**power, fill=True, color=BLUE, alpha=0.35, label="trials"
        )
        if result.u:
            normal = np.exp(-(((edges - result.value) / result.u) ** 2) / 2) / (result.u * np.sqrt(2 * np.pi))
            axes.plot(
                (edges - centre) / 10.0**power,
                normal,
                color=ORANGE,
                linewidth=1.2,
                label="normal, first-order u",
            )
        for ends, colour, dashes, label in (
            (found.symmetric, BLUE, "-", "Monte Carlo"),
            (found.first_order, ORANGE, "--", "first order"),
        ):
            places = (np.array(ends) - centre) / 10.0**power
            axes.vlines(
                places,
                0,
                densities.max(),
                colour,
                linestyle=dashes,
                label=f"{label}, {100 * found.coverage:g} %",
            )
        axes.set(yticks=[], ylabel="probability density", ylim=(0, 1.15 * densities.max()))
        axes.set_xlabel(axis_label(f"{result.point} − first-order value" if centre else result.point, symbol))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return image(axes)


def _draw_curve(axes: Axes, curve: Curve, scale: float, colour: str, marker: str, named: bool) -> None:
    x, y = np.asarray(curve.x, float), np.asarray(curve.y, float) / scale
    if curve.style == "rejected":
        colour, marker = GREY, "x"
    if curve.error is not None:
        axes.errorbar(x, y, np.asarray(curve.error, float) / scale, fmt="none", color=colour, capsize=3)
    axes.plot(
        x,
        y,
        {"line": "-", "joined": f"{marker}-"}.get(curve.style, marker) if len(x) > 1 else marker,
        color=colour,
        markersize=3 if len(x) > 30 else 4.5,
        linewidth=1.2,
        label=curve.label if named else None,
        rasterized=len(x) > MOST_VECTOR_POINTS,
    )


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own style must not change a report
        matplotlib.rcParams.update(
            {
                "text.parse_math": False,  # a $ in a name is text
                "svg.fonttype": "none",  # the browser draws the text, in any script
                "svg.hashsalt": "metrobench",
                "font.size": 9,
                "axes.titlesize": 10,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.axisbelow": True,
                "axes.formatter.useoffset": False,
                "legend.frameon": False,
                "legend.fontsize": 8,
                "legend.handletextpad": 0.3,
                "legend.handlelength": 1.2,
                "legend.columnspacing": 0.8,
            }
        )
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_axes(width: float, height: float) -> Axes:
    return Figure((width, height), layout="constrained").add_subplot()


def image(axes: Axes) -> str:
    assert isinstance(axes.figure, Figure)
    engine = axes.figure.get_layout_engine()
    if engine:  # once: savefig would draw the whole figure twice for it
        engine.execute(axes.figure)
        axes.figure.set_layout_engine(None)
    svg = io.BytesIO()
    axes.figure.savefig(
        svg, format="svg", dpi=200, metadata={"Date": None, "Creator": None, "Format": None, "Type": None}
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
