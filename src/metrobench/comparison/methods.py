"""The methods for a reference value. Each takes the contributors' values and their covariance matrix."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from metrobench.arrays import FloatArray
from metrobench.comparison.consistency import least_squares

MAD_TO_U = 1.858  # Müller, J. Res. NIST 105, 551


@dataclass(frozen=True)
class Reference:
    value: float
    u: float
    weights: FloatArray | None  # None if it is no linear function of the results
    tau: float | None = None


def _linear(
    x: FloatArray, covariance: FloatArray, weights: FloatArray, tau: float | None = None
) -> Reference:
    weights = weights / weights.sum()
    return Reference(
        float(x[0] + weights @ (x - x[0])), math.sqrt(weights @ covariance @ weights), weights, tau
    )


def weighted_mean(x: FloatArray, covariance: FloatArray) -> Reference:
    return _linear(x, covariance, 1 / covariance.diagonal())


def mean(x: FloatArray, covariance: FloatArray) -> Reference:
    return _linear(x, covariance, np.ones(len(x)))


def gls(x: FloatArray, covariance: FloatArray) -> Reference:
    return _linear(x, covariance, least_squares(x, covariance)[0])


def median(x: FloatArray, covariance: FloatArray) -> Reference:
    """Returns the median. Its u is at least that of the GLS mean, since rounded results can agree exactly."""
    value = float(np.median(x))
    spread = MAD_TO_U * float(np.median(np.abs(x - value))) / math.sqrt(len(x) - 1)
    return Reference(value, max(spread, gls(x, covariance).u), None)


def _random_effects(x: FloatArray, covariance: FloatArray, tau: float) -> Reference:
    widened = covariance + tau**2 * np.eye(len(x))
    return _linear(x, widened, least_squares(x, widened)[0], tau)


def dersimonian_laird(x: FloatArray, covariance: FloatArray) -> Reference:
    inverse = np.linalg.inv(covariance)
    w = inverse.sum(axis=0)
    excess = least_squares(x, covariance)[1] - (len(x) - 1)
    return _random_effects(x, covariance, math.sqrt(max(0.0, excess / (np.trace(inverse) - w @ w / w.sum()))))


def mandel_paule(x: FloatArray, covariance: FloatArray) -> Reference:
    largest = 1.001 * float(np.std(x - x[0], ddof=1))

    def excess(fraction: float) -> float:
        return least_squares(x, covariance + (fraction * largest) ** 2 * np.eye(len(x)))[1] - (len(x) - 1)

    return _random_effects(
        x, covariance, largest * brentq(excess, 0, 1, xtol=1e-15) if excess(0) > 0 else 0.0
    )


def power_moderated(x: FloatArray, covariance: FloatArray, alpha: float | None = None) -> Reference:
    """Pommé and Keightley, Metrologia 52, S200."""
    count, paule = len(x), mandel_paule(x, covariance)
    alpha = 2 - 3 / count if alpha is None else alpha
    s_squared = max(float(np.var(x - x[0], ddof=1)), count * paule.u**2)
    q = ((covariance.diagonal() + (paule.tau or 0.0) ** 2) / s_squared) ** (-alpha / 2) / s_squared
    weights = q / q.sum()
    shared = float(weights @ (covariance - np.diag(covariance.diagonal())) @ weights)
    return Reference(float(x[0] + weights @ (x - x[0])), math.sqrt(1 / q.sum() + shared), weights, paule.tau)


CLOSED_FORMS: dict[str, Callable[[FloatArray, FloatArray], Reference]] = {
    "weighted-mean": weighted_mean,
    "mean": mean,
    "median": median,
    "gls": gls,
    "largest-consistent-subset": gls,
    "dersimonian-laird": dersimonian_laird,
    "mandel-paule": mandel_paule,
}
