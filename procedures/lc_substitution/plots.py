"""The readings against time, and the results against frequency."""

import numpy as np

from metrobench.extend import Curve, Plot, Result, RunData, StepRecord, format_quantity

from .cycles import Observations, positions
from .settings import LETTERS, Signal, spoken


def readings_plot(data: RunData, steps: list[StepRecord], seen: Observations, signal: Signal) -> Plot:
    """`steps` are the cycles that are used."""
    offset, unit = float(f"{seen.reference[seen.used].mean():.6g}"), seen.unit
    rows = data.channels[seen.channel].select()
    rows = rows[rows["valid"] == 1]
    used, unused = np.isin(rows["step"], [step.number for step in steps]), np.zeros(len(rows), bool)
    x, y, curves = data.minutes(rows["time"]), rows["value"] - offset, []
    for role, letter in LETTERS.items():
        own, label = np.isin(rows["tag"], [tag.encode() for tag in positions(signal, letter)]), spoken(role)
        if role == "artefact" and seen.scale != 1:
            y[own], label = rows["value"][own] / seen.scale - offset, f"artefact / {seen.scale:.6g}"
        if (own & used).any():
            curves.append(Curve(label, x[own & used], y[own & used]))
        unused |= own & ~used
    if unused.any():
        curves.append(Curve("not used", x[unused], y[unused], "rejected"))
    label = f"reading {'+' if offset < 0 else '−'} {format_quantity(abs(offset), unit)}"
    return Plot(signal.about(f"{seen.channel} readings"), "time / min", label, unit, curves)


def frequency_plot(quantity: str, by_frequency: dict[float, Result]) -> Plot:
    frequencies = sorted(by_frequency)
    results = [by_frequency[each] for each in frequencies]
    curve = Curve("result ± U", frequencies, [r.value for r in results], error=[r.U for r in results])
    return Plot(
        f"{quantity} against frequency", "frequency / Hz", quantity, results[0].unit, [curve], log_x=True
    )
