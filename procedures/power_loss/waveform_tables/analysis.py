"""Loss and peak values from another tester's table of waveforms or loops."""

import math
from collections.abc import Iterable

import numpy as np

from metrobench.extend import (
    AnalysisError,
    Curve,
    Equations,
    Estimate,
    ExtraValue,
    Flag,
    Inputs,
    Measurand,
    Plot,
    Reduction,
    TableAnalysis,
    at_key,
    format_quantity,
)

from ..arrays import FloatArray
from ..observation import FORM_FACTOR_LIMITS
from .columns import recognised_columns
from .loops import HysteresisLoop, build_loop
from .options import WaveformOptions
from .records import read_records

MAX_FLUX = 5.0  # tesla
MAX_FLUX_OFFSET = 0.02  # of the peak: a larger offset is the integrator's, and is taken off
MAX_FIELD_OFFSET = 0.05  # of the coercivity: a larger offset is taken off
MAX_ASYMMETRY = 0.1  # of the coercivity or the remanence: a loop that is further off centre is flagged
MAX_LOOPS_DRAWN = 6

METHOD = (
    "Peak values are half the peak-to-peak ones. W is the area of the loop, by trapezoids, W_m = W/ρ the "
    "loss per mass in one cycle, and P = W f/ρ the specific total loss. The coercivity H_c and the "
    "remanence are half the loop's width and height on its axes, after any offset above 2 % of the "
    "flux's peak or 5 % of H_c is taken off. "
    "S is the specific apparent power, and F the form factor of the flux's rate of change; these two need "
    "a time axis. Nothing is carried to a set level or corrected to a sine."
)

MODEL = Equations.parse("""
    J_peak = flux * (1 + g_flux)
    B_peak = flux * (1 + g_flux)
    H_peak = field * (1 + g_field)
    W = loop_area * (1 + g_flux) * (1 + g_field)
    P = W * f / rho
    S = rate_rms * field_rms * (1 + g_flux) * (1 + g_field) / rho
    F = rate_rms / rate_mean
    H_c = coercivity * (1 + g_field)
    J_r = remanence * (1 + g_flux)
    B_r = remanence * (1 + g_flux)
    W_m = W / rho
""")
RESULT_UNITS = {
    "J_peak": "T",
    "B_peak": "T",
    "H_peak": "A/m",
    "W": "J/m^3",
    "P": "W/kg",
    "S": "VA/kg",
    "F": "1",
}
RESULT_UNITS |= {"H_c": "A/m", "J_r": "T", "B_r": "T", "W_m": "J/kg"}
OBSERVED_UNITS = {"flux": "T", "field": "A/m", "loop_area": "J/m^3", "f": "Hz"}
OBSERVED_UNITS |= {
    "rate_rms": "T/s",
    "rate_mean": "T/s",
    "field_rms": "A/m",
    "coercivity": "A/m",
    "remanence": "T",
}


class WaveformAnalysis(TableAnalysis[WaveformOptions]):
    """Gives the loss, the peak values, the coercivity and the remanence of each record."""

    name = "waveforms"
    title = "Power loss from a table"
    Options = WaveformOptions

    def reduce(self) -> Reduction:
        guessed = "columns" not in self.options.model_fields_set
        if guessed:
            self.set_default("columns", recognised_columns(self))
        options = self.options
        records = read_records(self, guessed)
        reduction = Reduction(METHOD, _shared_inputs(options), [])
        if options.uncertainty is None:
            note = "No uncertainty was stated, so none is given. Set uncertainty.flux and uncertainty.field."
            reduction.flags.append(Flag("uncertainty-not-stated", note))
        loops = {}
        for label, record in records.items():
            try:
                loops[label] = build_loop(options, record)
                reduction.measurands += _measurands(options, reduction.inputs, label, loops[label])
            except ValueError as error:
                raise AnalysisError(f"{label or 'the record'} {error}.") from None
        reduction.plots += _plots(loops, "B" if options.columns.B else "J")
        return reduction


def _shared_inputs(options: WaveformOptions) -> Inputs:
    inputs = Inputs()
    for key in ("flux", "field"):
        with at_key("uncertainty", key):
            gain = getattr(options.uncertainty, key).as_fraction() if options.uncertainty else Estimate(0.0)
        inputs.add(f"g_{key}", gain, "1", f"scale of the {key}", group=key)
    if options.density:
        inputs.add("rho", Estimate(options.density), "kg/m^3", "density", group="flux")
    return inputs


def _measurands(
    options: WaveformOptions, inputs: Inputs, label: str, loop: HysteresisLoop
) -> list[Measurand]:
    """Returns the measurands that one loop gives, and adds its observed values to `inputs`."""
    steps, frequency = np.roll(loop.flux, -1) - loop.flux, loop.frequency
    observed = {"flux": float(np.ptp(loop.flux)) / 2}
    branches: dict[str, tuple[ExtraValue, ...]] = {}
    flags, axis_flags = _with_label(label, loop.flags), list[Flag]()
    if observed["flux"] > MAX_FLUX:
        raise ValueError(f"reaches {observed['flux']:.4g} T. Check the units, and any turns and area")
    if frequency:
        observed["f"] = frequency
    if loop.timed:  # without a frequency, the rates are per period, and only their ratio is used
        rate = steps * len(steps) / loop.cycles * (frequency or 1)
        observed |= {"rate_rms": math.sqrt(np.mean(rate**2)), "rate_mean": float(np.abs(rate).mean())}
        if not FORM_FACTOR_LIMITS[0] <= observed["rate_rms"] / observed["rate_mean"] <= FORM_FACTOR_LIMITS[1]:
            flags.append(Flag("form-factor", "A form factor lies outside 1.111 ± 1 %: that flux is no sine."))
    if loop.field is not None:
        observed["field"] = float(np.ptp(loop.field)) / 2
        observed["loop_area"] = loop.area
        if abs(loop.area) <= 1e-9 * observed["field"] * observed["flux"]:
            raise ValueError("has no area, so it is a curve and no loop. Check the columns")
        if loop.area < 0:
            raise ValueError(
                "has a negative loss. Check which column is which, and the rows' order. If a channel is "
                "inverted, give it a negative scale, like --set "
                f"scale.{'i1' if options.columns.i1 else 'H'}=-1"
            )
        crossings, crossing_flags = _axis_crossings(loop.field, loop.flux)
        axis_flags = _with_label(label, crossing_flags)
        for name, (rising, falling) in crossings.items():
            observed[name] = abs(rising - falling) / 2
            branches[name] = tuple(
                ExtraValue(f"{branch} branch", value, math.nan, OBSERVED_UNITS[name])
                for branch, value in (("rising", rising), ("falling", falling))
            )
        if loop.timed and frequency:
            observed["field_rms"] = float(loop.field.std())
    measurands = []
    for symbol, unit in RESULT_UNITS.items():
        equations, point = MODEL.leading_to(symbol), f"{symbol} {label}".strip()
        has_inputs = all(name in observed or inputs.has(name) for name in equations.inputs)
        if has_inputs and not symbol.startswith("J_" if options.columns.B else "B_"):
            for name in (name for name in equations.inputs if name in observed):
                inputs.add(
                    name, Estimate(observed[name]), OBSERVED_UNITS[name], "from the table", point, "flux"
                )
            extras = next((branches[name] for name in equations.inputs if name in branches), ())
            result_flags = (*flags, *(axis_flags if extras else ()))
            measurands.append(Measurand(symbol, point, unit, equations, result_flags, extras))
    return measurands


def _with_label(label: str, flags: Iterable[Flag]) -> list[Flag]:
    return [Flag(code, f"{label}: {note}" if label else note) for code, note in flags]


def _axis_crossings(field: FloatArray, flux: FloatArray) -> tuple[dict[str, tuple[float, float]], list[Flag]]:
    """Returns the coercivity and remanence of the rising and the falling branch, once the loop is centred.

    The field's offset is the midpoint of its two coercive crossings. Its peaks cannot show it: in saturation
    they differ by more than the coercivity at the least asymmetry.
    """
    middle = float(flux.max() + flux.min()) / 2
    flux = flux - middle if abs(middle) > MAX_FLUX_OFFSET * np.ptp(flux) / 2 else flux
    rising, falling = _zero_crossings(field, flux)
    offset, coercivity = (rising + falling) / 2, abs(rising - falling) / 2
    offset = offset if abs(offset) > MAX_FIELD_OFFSET * coercivity else 0.0
    lower, upper = _zero_crossings(flux, field - offset)
    notes = []
    if abs(offset) > MAX_ASYMMETRY * coercivity:
        notes.append(
            f"The loop's middle lies at H = {format_quantity(offset, 'A/m', 3)}. That is taken off as an "
            "offset. If the field was really biased, the remanence does not hold for H = 0."
        )
    if abs(lower + upper) > MAX_ASYMMETRY * abs(lower - upper):
        notes.append(
            f"The branches give remanences of {format_quantity(lower, 'T', 3)} and "
            f"{format_quantity(upper, 'T', 3)}, and the result is half their distance. Check for drift, or "
            "for a bias."
        )
    crossings = {"coercivity": (rising - offset, falling - offset), "remanence": (lower, upper)}
    return crossings, [Flag("off-centre", note) for note in notes]


def _zero_crossings(along: FloatArray, level: FloatArray) -> tuple[float, float]:
    """Returns `along` where `level` is zero, on the rising and on the falling branch."""
    after = np.roll(level, -1)
    indices = np.flatnonzero((level > 0) != (after > 0))
    crossings = along[indices] + (np.roll(along, -1)[indices] - along[indices]) * level[indices] / (
        level[indices] - after[indices]
    )
    # Noise may cross several times. A crossing's branch is told by the peak that came before it.
    near_peak = np.flatnonzero((level > level.max() / 2) | (level < level.min() / 2))
    falling = level[near_peak[np.searchsorted(near_peak, indices, side="right") - 1]] > 0
    return float(crossings[~falling].mean()), float(crossings[falling].mean())


def _plots(loops: dict[str, HysteresisLoop], symbol: str) -> list[Plot]:
    drawn = list(loops.items())[:MAX_LOOPS_DRAWN]
    has_field = drawn[0][1].field is not None
    title = "Loops" if has_field else "Flux"
    if len(loops) > len(drawn):
        title = f"The first {len(drawn)}"
    curves = []
    for label, loop in drawn:
        indices = np.append(np.arange(0, len(loop.flux), 1 + len(loop.flux) // 2000), 0)
        x = np.linspace(0, loop.cycles, len(indices)) if loop.field is None else loop.field[indices]
        curves.append(Curve(label, x, loop.flux[indices], "line"))
    return [Plot(title, "H / (A/m)" if has_field else "time / period", symbol, "T", curves)]
