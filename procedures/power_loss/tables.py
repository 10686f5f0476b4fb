"""Loss and peak values from another tester's table of waveforms or loops."""

import math
from pathlib import Path

import numpy as np

from metrobench.analysis.findings import Curve, Findings, Flag, Measurand, Plot
from metrobench.analysis.imported import Description, TableAnalysis
from metrobench.analysis.uncertainty.equations import Equations
from metrobench.analysis.uncertainty.model import Inputs
from metrobench.errors import AnalysisError
from metrobench.inputs.document import Document
from metrobench.inputs.estimate import Uncertain
from metrobench.inputs.keys import under

from .columns import read_records
from .observation import FORM_FACTOR_LIMITS
from .table_loops import Loop, Waveforms, frequency_of, loop_of

HIGHEST_FLUX = 5.0  # tesla
MOST_LOOPS_DRAWN = 6

METHOD = (
    "Peak values are half the peak-to-peak ones. W is the area of the loop, by trapezoids, and P = W f/ρ the "
    "specific total loss. S is the specific apparent power, and F the form factor of the flux's rate of "
    "change; these two need a time axis. Nothing is carried to a set level or corrected to a sine."
)

MODEL = Equations.parse("""
    J_peak = flux * (1 + g_flux)
    B_peak = flux * (1 + g_flux)
    H_peak = field * (1 + g_field)
    W = loop_area * (1 + g_flux) * (1 + g_field)
    P = W * f / rho
    S = rate_rms * field_rms * (1 + g_flux) * (1 + g_field) / rho
    F = rate_rms / rate_mean
""")
UNITS = {"J_peak": "T", "B_peak": "T", "H_peak": "A/m", "W": "J/m^3", "P": "W/kg", "S": "VA/kg", "F": "1"}
OBSERVED = {"flux": "T", "field": "A/m", "loop_area": "J/m^3", "f": "Hz"}
OBSERVED |= {"rate_rms": "T/s", "rate_mean": "T/s", "field_rms": "A/m"}


class WaveformTable(TableAnalysis):
    name = "waveforms"
    title = "Power loss from a table"

    def read(self, path: Path, document: Document) -> tuple[Description, Findings]:
        about = document.validate(Waveforms)
        with document.locating():
            records = read_records(path, about.columns.resolved())
            findings = Findings(METHOD, _shared_inputs(about), [])
        if about.uncertainty is None:
            note = "No uncertainty was stated, so none is given. Set uncertainty.flux and uncertainty.field."
            findings.flags.append(Flag("uncertainty-not-stated", note))
        loops = {}
        for label, record in records.items():
            try:
                frequency = frequency_of(about, record)
                loops[label] = loop_of(about, record, frequency)
                findings.measurands += _measurands(about, findings.inputs, label, loops[label], frequency)
            except ValueError as error:
                raise AnalysisError(f"{label or 'the record'} {error}.") from None
        findings.plots += _plots(loops, "B" if about.columns.B else "J")
        return about, findings


def _shared_inputs(about: Waveforms) -> Inputs:
    inputs = Inputs()
    for key in ("flux", "field"):
        with under("uncertainty", key):
            gain = getattr(about.uncertainty, key).as_share() if about.uncertainty else Uncertain(0.0)
        inputs.add(f"g_{key}", gain, "1", f"scale of the {key}", group=key)
    if about.density:
        inputs.add("rho", Uncertain(about.density), "kg/m^3", "density", group="flux")
    return inputs


def _measurands(
    about: Waveforms, inputs: Inputs, label: str, loop: Loop, frequency: float | None
) -> list[Measurand]:
    steps = np.roll(loop.flux, -1) - loop.flux
    observed, flags = {"flux": float(np.ptp(loop.flux)) / 2}, []
    if observed["flux"] > HIGHEST_FLUX:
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
        observed["loop_area"] = float(steps @ (loop.field + np.roll(loop.field, -1))) / 2 / loop.cycles
        if observed["loop_area"] <= 0:
            raise ValueError(
                "has a negative loss. Check the signs, which column is which, and the rows' order"
            )
        if loop.timed and frequency:
            observed["field_rms"] = float(loop.field.std())
    measurands = []
    for symbol, unit in UNITS.items():
        equations, point = MODEL.leading_to(symbol), f"{symbol} {label}".strip()
        known = all(name in observed or inputs.has(name) for name in equations.inputs)
        if known and symbol != ("J_peak" if about.columns.B else "B_peak"):
            for name in (name for name in equations.inputs if name in observed):
                inputs.add(name, Uncertain(observed[name]), OBSERVED[name], "from the table", point, "flux")
            measurands.append(Measurand(symbol, point, unit, equations, tuple(flags)))
    return measurands


def _plots(loops: dict[str, Loop], symbol: str) -> list[Plot]:
    drawn = list(loops.items())[:MOST_LOOPS_DRAWN]
    title = (
        f"The first {len(drawn)}"
        if len(loops) > len(drawn)
        else "Loops"
        if drawn[0][1].field is not None
        else "Flux"
    )
    curves = []
    for label, loop in drawn:
        places = np.append(np.arange(0, len(loop.flux), 1 + len(loop.flux) // 2000), 0)
        across = np.linspace(0, loop.cycles, len(places)) if loop.field is None else loop.field[places]
        curves.append(Curve(label, across, loop.flux[places], "line"))
    return [Plot(title, "time / period" if drawn[0][1].field is None else "H / (A/m)", symbol, "T", curves)]
