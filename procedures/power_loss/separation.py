"""Splits the loss: P/f = W_h + (π² d² J² / (6 ρ_e ρ)) f + C √f.

The hysteresis part is an extrapolation to zero frequency. Curves that fit equally well part there, so its
uncertainty comes from fitting other curves and other ranges, and not from the misfit.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Result, Table

from .sample import Sample

LEAST_FREQUENCIES = 3
LEAST_SPREAD = 4  # highest over lowest
THICKEST = 2.5  # in skin depths; the classical term is then 6 % high
# Half-widths. A sample states these two as a data sheet does, with no uncertainty.
THICKNESS_LIMIT, RESISTIVITY_LIMIT = 0.05, 0.10
COVERAGE_FACTOR = 2

# The powers of f that are fitted to what the classical part leaves.
USUAL_MODEL = (1.0, 1.5)
OTHER_MODELS = (
    (1.0, 2.0),  # all dynamic loss goes as eddy currents do: the "anomaly factor"
    (1.0, 1.5, 2.0),  # the f² term is not the computed one, as when the flux is not uniform across the sheet
)

Array = NDArray[np.float64]


class LossParts(NamedTuple):
    """In W/kg, at the lowest frequency."""

    hysteresis: float
    classical: float
    excess: float
    misfit: float  # the largest, relative


class SplitBudget(NamedTuple):
    """Standard uncertainties in W/kg. Each row holds those of the hysteresis, classical and excess part."""

    points: Array
    sheet: Array  # thickness and resistivity
    model: Array
    frequency_range: Array

    def expanded(self) -> Array:
        return np.asarray(COVERAGE_FACTOR * np.linalg.norm(self, axis=0))


def _fit(f: Array, loss: Array, powers: Sequence[float]) -> Array:
    """The matrix that turns losses into each term's size at 1 Hz, by least relative squares."""
    return np.asarray(np.linalg.pinv(np.power.outer(f, powers) / loss[:, None]) / loss)


def _sensitivities(f: Array, loss: Array, at: float, powers: Sequence[float] = USUAL_MODEL) -> Array:
    """Of the three parts at the frequency `at`, to each loss less its classical part."""
    terms = _fit(f, loss, powers) * np.power(at, powers)[:, None]
    return np.array([terms[0], np.zeros(len(f)), terms[1:].sum(axis=0)])


def separate(frequencies: Sequence[float], losses: Sequence[float], classical_per_f2: float) -> LossParts:
    f, loss = np.asarray(frequencies, float), np.asarray(losses)
    rest = loss - classical_per_f2 * f**2
    fitted = np.power.outer(f, USUAL_MODEL) * (_fit(f, loss, USUAL_MODEL) @ rest)
    misfit = float(np.abs((fitted.sum(axis=1) - rest) / loss).max())
    hysteresis, excess = fitted[f.argmin()]
    return LossParts(float(hysteresis), classical_per_f2 * float(f.min()) ** 2, float(excess), misfit)


def split_budget(
    frequencies: Sequence[float], losses: Sequence[float], covariance: Array, classical_per_f2: float
) -> SplitBudget:
    """The uncertainties of what `separate` gives. `covariance` is that of the losses."""
    f, loss = np.asarray(frequencies, float), np.asarray(losses)
    lowest, classical = float(f.min()), classical_per_f2 * f**2
    rest = loss - classical
    usual = _sensitivities(f, loss, lowest)

    def from_largest_change(others: list[Array]) -> Array:
        return np.asarray(np.abs(np.array(others) - usual @ rest).max(axis=0) / math.sqrt(3))

    ranges = [f <= highest for highest in np.sort(f)[1:-1]] + [f > lowest]
    per_classical = np.array([0, classical.min(), 0]) - usual @ classical
    return SplitBudget(
        points=np.sqrt(np.abs(np.diag(usual @ covariance @ usual.T))),
        sheet=np.abs(per_classical) * math.hypot(2 * THICKNESS_LIMIT, RESISTIVITY_LIMIT) / math.sqrt(3),
        model=from_largest_change([_sensitivities(f, loss, lowest, each) @ rest for each in OTHER_MODELS]),
        frequency_range=from_largest_change(
            [_sensitivities(f[kept], loss[kept], lowest) @ rest[kept] for kept in ranges]
        ),
    )


def separation_table(sample: Sample, results: Sequence[Result]) -> Table | None:
    if sample.thickness is None or sample.resistivity is None:
        return None
    by_level: dict[float, dict[float, Result]] = defaultdict(dict)
    for result in (each for each in results if each.point.startswith("P")):
        _, tesla, _, frequency, _ = result.point.split()
        seen = {extra.name: extra.value for extra in result.extras}
        permeability = seen["J_peak"] / seen["H_peak"]
        if (
            sample.thickness * math.sqrt(math.pi * float(frequency) * permeability / sample.resistivity)
            < THICKEST
        ):
            by_level[float(tesla)][float(frequency)] = result
    per_j2_f2 = (math.pi * sample.thickness) ** 2 / (6 * sample.resistivity * sample.value_of("rho"))
    rows = [
        [f"{level} T", *_row(points, per_j2_f2 * level**2)]
        for level, points in sorted(by_level.items())
        if len(points) >= LEAST_FREQUENCIES and max(points) >= LEAST_SPREAD * min(points)
    ]
    if not rows:
        return None
    headings = ["Polarisation", "Fitted over", "Parts at", "Hysteresis", "Classical", "Excess"]
    return Table(
        "Loss separation",
        [[*headings, "Largest misfit", "u(hysteresis): points, sheet, model, range"], *rows],
        f"In W/kg, with U for k = {COVERAGE_FACTOR}. The classical part follows from the thickness and the "
        f"resistivity, which are taken to be within {100 * THICKNESS_LIMIT:g} % and "
        f"{100 * RESISTIVITY_LIMIT:g} %. The rest is fitted as a f + b f^1.5. U includes the largest change "
        "that another model or another range of frequencies makes. A small misfit does not mean a small "
        "error. To reduce U, measure at lower frequencies.",
    )


def _row(points: dict[float, Result], classical_per_f2: float) -> list[str]:
    frequencies, results = list(points), list(points.values())
    losses = [each.value for each in results]
    covariance = np.array(
        [[a.u * b.u * (1 if a is b else a.correlated_results[b.point]) for b in results] for a in results]
    )
    parts = separate(frequencies, losses, classical_per_f2)
    budget = split_budget(frequencies, losses, covariance, classical_per_f2)
    fits = min(parts[:3]) >= 0
    return [
        ", ".join(f"{frequency:g}" for frequency in sorted(frequencies)) + " Hz",
        f"{min(frequencies):g} Hz",
        *(map(_format_part, parts[:3], budget.expanded()) if fits else ["does not fit", "", ""]),
        f"{100 * parts.misfit:.1f} %",
        ", ".join(f"{row[0]:.2g}" for row in budget) if fits else "",
    ]


def _format_part(value: float, expanded: float) -> str:
    decimals = max(0, 1 - math.floor(math.log10(expanded)))
    return f"{value:.{decimals}f} ± {expanded:.{decimals}f}"
