"""The readings against time."""

import numpy as np

from metrobench.extend import Curve, Plot, RunData, StepRecord, format_quantity

from .cycles import Observations


def readings_plot(data: RunData, steps: list[StepRecord], observations: Observations) -> Plot:
    """`steps` are the cycles that are used."""
    offset, unit = float(f"{observations.reference[observations.used].mean():.6g}"), observations.unit
    rows = data.channels[observations.channel].select()
    rows = rows[rows["valid"] == 1]
    used = np.isin(rows["step"], [step.number for step in steps])
    reference, artefact = np.isin(rows["tag"], (b"S1", b"S2")), np.isin(rows["tag"], (b"X1", b"X2"))
    unused = (reference | artefact) & ~used
    x, y = data.minutes(rows["time"]), rows["value"] - offset
    curves = [
        Curve("reference", x[reference & used], y[reference & used]),
        Curve("artefact", x[artefact & used], y[artefact & used]),
    ]
    if unused.any():
        curves.append(Curve("not used", x[unused], y[unused], "rejected"))
    label = f"reading {'+' if offset < 0 else '−'} {format_quantity(abs(offset), unit)}"
    return Plot(f"{observations.channel} readings", "time / min", label, unit, curves)
