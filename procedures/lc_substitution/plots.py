"""The readings against time, and the cycles that the type A uncertainty comes from."""

import numpy as np

from metrobench.analysis.run_conditions import minutes
from metrobench.extend import Curve, Plot, RunData, format_quantity

from .cycles import Cycles, Observations


def readings_plot(data: RunData, cycles: Cycles, observations: Observations) -> Plot:
    channel = data.channels[observations.name]
    offset = float(f"{observations.reference.mean():.6g}")
    rows = channel.rows[channel.rows["valid"] == 1]
    used = np.isin(rows["step"], [step.number for step in cycles.steps])
    reference, artefact = np.isin(rows["tag"], (b"S1", b"S2")), np.isin(rows["tag"], (b"X1", b"X2"))
    x, y = minutes(data, rows["time"]), rows["value"] - offset
    curves = [
        Curve("reference", x[reference & used], y[reference & used]),
        Curve("artefact", x[artefact & used], y[artefact & used]),
    ]
    if (unused := (reference | artefact) & ~used).any():
        curves.append(Curve("not used", x[unused], y[unused], "rejected"))
    label = f"reading {'+' if offset < 0 else '−'} {format_quantity(abs(offset), channel.unit)}"
    return Plot(f"{observations.name} readings", "time / min", label, channel.unit, curves)


def cycles_plot(data: RunData, cycles: Cycles, observations: Observations) -> Plot:
    differences = observations.differences
    mean, u = differences.mean(), differences.std(ddof=1) / np.sqrt(len(differences))
    return Plot(
        f"{observations.name} by cycle",
        "cycle",
        "artefact − reference",
        data.channels[observations.name].unit,
        [Curve("cycle", cycles.numbers, differences)],
        band=(mean - u, mean + u, "mean ± u"),
        whole_x=True,
    )
