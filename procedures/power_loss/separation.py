"""Splits the loss: P/f = W_h + (π² d² J² / (6 ρ_e ρ)) f + C √f."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metrobench.extend import Result, Table

from .sample import Sample

LEAST_FREQUENCIES = 3
LEAST_SPREAD = 4  # highest over lowest
THICKEST = 2.5  # in skin depths; the classical term is then 6 % high


class LossParts(NamedTuple):
    """In W/kg, at the lowest frequency."""

    hysteresis: float
    classical: float
    excess: float
    misfit: float  # the largest, relative


def separate(frequencies: Sequence[float], losses: Sequence[float], classical_per_f2: float) -> LossParts:
    f, loss = np.asarray(frequencies), np.asarray(losses)
    terms = np.column_stack([f, f**1.5])
    fitted = np.linalg.lstsq(terms / loss[:, None], 1 - classical_per_f2 * f**2 / loss, rcond=None)[0]
    misfit = float(np.abs((terms @ fitted + classical_per_f2 * f**2) / loss - 1).max())
    hysteresis, excess = terms[f.argmin()] * fitted
    return LossParts(float(hysteresis), classical_per_f2 * float(f.min()) ** 2, float(excess), misfit)


def separation_table(sample: Sample, results: Sequence[Result]) -> Table | None:
    if sample.thickness is None or sample.resistivity is None:
        return None
    by_level: dict[float, dict[float, float]] = defaultdict(dict)
    for result in (each for each in results if each.point.startswith("P")):
        _, tesla, _, frequency, _ = result.point.split()
        seen = {extra.name: extra.value for extra in result.extras}
        permeability = seen["J_peak"] / seen["H_peak"]
        if (
            sample.thickness * math.sqrt(math.pi * float(frequency) * permeability / sample.resistivity)
            < THICKEST
        ):
            by_level[float(tesla)][float(frequency)] = result.value
    rows = []
    for level, losses in sorted(by_level.items()):
        if len(losses) >= LEAST_FREQUENCIES and max(losses) >= LEAST_SPREAD * min(losses):
            classical = (math.pi * sample.thickness * level) ** 2 / (
                6 * sample.resistivity * sample.value_of("rho")
            )
            parts = separate(list(losses), list(losses.values()), classical)
            shown = (
                [f"{part:#.3g}" for part in parts[:3]] if min(parts[:3]) >= 0 else ["does not fit", "", ""]
            )
            used = ", ".join(f"{frequency:g}" for frequency in sorted(losses))
            rows.append(
                [f"{level} T", f"{used} Hz", f"{min(losses):g} Hz", *shown, f"{100 * parts.misfit:.1f} %"]
            )
    if not rows:
        return None
    return Table(
        "Loss separation",
        [
            [
                "Polarisation",
                "Fitted over",
                "Parts at",
                "Hysteresis",
                "Classical",
                "Excess",
                "Largest misfit",
            ],
            *rows,
        ],
        "In W/kg. The classical part follows from the thickness and the resistivity; the rest is fitted as "
        "a f + b f^1.5. The split rests on that model, and has no uncertainty budget.",
    )
