"""A simulated steel for a lab's own sample: one of its grade, which meets what the lab knows of it."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from numpy.typing import NDArray
from scipy.optimize import brentq, least_squares

from .steel import Steel

SILICON_STEELS = ("non-oriented", "grain-oriented")
SATURATION = 2.0  # T, below which the fitted silicon steels stay in any usual field
# Of each fitted sheet: its thickness in m and its resistivity in Ω m. Its eddy field goes with d²/ρ.
SHEETS = {"epstein": (0.35e-3, 0.5e-6), "ring": (0.30e-3, 0.48e-6), "single-sheet": (0.30e-3, 0.48e-6)}
SOFT_ALLOY = Steel(
    a=6, b=3000, c=3e5, J0=0.78, w=0.01, g2=0, g6=0, k=(0, 5, 0), r=(0.02, 0.1, 0.1), ke=0.1, kc=0.004
)
LEAST_FIELD = 300.0  # A/m, at which a soft alloy is still below its saturation

# How far the fit may go, as the logarithm of a factor: on the hysteresis, the dynamic loss, the curve's
# slope below and above the knee, and the polarisation. Then on the loss at each of PEAKS.
FREEDOM, PEAKS = (1.0, 1.0, 0.7, 0.7, 0.03), (0, 0.3, 0.6, 1.0, 1.3, 1.5, 1.7, 1.9)
FREEDOM_AT_A_PEAK = 0.1
COARSE = 200  # points on a branch, during the fit


class Known(NamedTuple):
    """A result that the lab expects."""

    quantity: str
    set_by: str
    level: float
    frequency: float
    value: float
    u: float

    def miss(self, steel: Steel, density: float) -> float:
        """Relative."""
        true = steel.true_values(self.set_by, self.level, self.frequency, density, COARSE)[self.quantity]
        return true / self.value - 1


@cache
def fitted(bench: str) -> Steel:
    values = Path(__file__).with_name(f"{bench}.yaml").read_text(encoding="utf-8")
    return Steel.model_validate(yaml.safe_load(values)["steel"])


def silicon_steel(
    bench: str, thickness: float | None, resistivity: float | None, saturation: float | None
) -> Steel:
    own_thickness, own_resistivity = SHEETS[bench]
    eddy = (
        ((thickness or own_thickness) / own_thickness) ** 2
        * own_resistivity
        / (resistivity or own_resistivity)
    )
    return fitted(bench).scaled(1.0, 1.0, eddy).stretched(min(1.0, (saturation or SATURATION) / SATURATION))


def soft_alloy(saturation: float | None, polarisation: float, field: float) -> Steel:
    """It holds the highest `polarisation` and `field` of a run, and stays below any stated saturation."""
    if saturation is None:
        by = max(1.0, 1.02 * polarisation / SOFT_ALLOY.J0)
    else:
        reached = brentq(lambda j: float(SOFT_ALLOY.anhysteretic(j)) - max(LEAST_FIELD, 1.2 * field), 0, 10)
        by = 0.99 * saturation / reached
    return SOFT_ALLOY.stretched(by).model_copy(update={"a": SOFT_ALLOY.a})  # with the same permeability


def meeting(steel: Steel, known: Sequence[Known], density: float) -> Steel:
    """The nearest steel that gives the `known` results."""
    freedom = np.array([*FREEDOM, *[FREEDOM_AT_A_PEAK] * len(PEAKS)])

    def changed(steps: NDArray[np.float64]) -> Steel:
        hysteresis, dynamic, below, above, stretch, *at_peaks = np.exp(steps * freedom).tolist()
        rows = tuple(
            (peak, *(by * each for each in steel.factors(peak)))
            for peak, by in zip(PEAKS, at_peaks, strict=True)
        )
        curve = {"a": steel.a * below, "b": steel.b * above, "c": steel.c * above, "by_amplitude": rows}
        return steel.model_copy(update=curve).scaled(hysteresis, dynamic, dynamic).stretched(stretch)

    def misses(steps: NDArray[np.float64]) -> list[float]:
        trial = changed(steps)
        weights = (5 * abs(each.value) / math.hypot(each.u, 1e-3 * each.value) for each in known)
        return [*(by * each.miss(trial, density) for by, each in zip(weights, known, strict=True)), *steps]

    return changed(least_squares(misses, np.zeros(len(freedom)), bounds=(-5, 5), ftol=1e-3, max_nfev=30).x)
