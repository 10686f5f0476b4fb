"""The median of the labs' distributions, by Monte Carlo (Cox, Metrologia 39, 589, procedure B)."""

import numpy as np
from numpy.typing import NDArray

from metrobench.arrays import FloatArray
from metrobench.comparison.methods import Reference
from metrobench.errors import InputError

MOST_NUMBERS = 100_000_000
BATCH = 20_000
COVERAGE = 0.95


def mc_median(
    x: FloatArray, covariance: FloatArray, chosen: list[int], trials: int, seed: int
) -> tuple[Reference, FloatArray, list[tuple[float, float]]]:
    """Returns the reference value, the covariance of the deviations from it, and their shortest intervals."""
    if trials * len(x) > MOST_NUMBERS:
        raise InputError(
            f"trials: {trials} for {len(x)} results is above the limit of {MOST_NUMBERS} numbers. Take fewer."
        )
    random, u = np.random.default_rng(seed), np.sqrt(covariance.diagonal())
    variances, vectors = np.linalg.eigh(covariance / np.outer(u, u))
    root = u[:, None] * (vectors * np.sqrt(variances.clip(0))) @ vectors.T
    middle, scale = float(np.median(x[chosen])), float(np.median(u))
    medians, errors = np.empty(trials), np.empty((len(x), trials), np.float32)
    products = np.zeros((len(x), len(x)))
    for start in range(0, trials, BATCH):
        drawn = random.standard_normal((min(BATCH, trials - start), len(x))) @ root.T
        medians[start : start + BATCH] = found = np.median((drawn + (x - middle))[:, chosen], axis=1)
        drawn -= found[:, None]
        products += drawn.T @ drawn
        errors[:, start : start + BATCH] = drawn.T / scale
    means = errors.mean(axis=1, dtype=float) * scale
    ends = [_shortest(row) for row in errors]
    intervals = [
        (float(value - middle + low * scale), float(value - middle + high * scale))
        for value, (low, high) in zip(x, ends, strict=True)
    ]
    reference = Reference(middle + float(medians.mean()), float(medians.std(ddof=1)), None)
    return reference, products / trials - np.outer(means, means), intervals


def _shortest(values: NDArray[np.float32]) -> tuple[float, float]:
    outside = round((1 - COVERAGE) * len(values))
    parted = np.partition(values, (outside, len(values) - outside))
    lows, highs = np.sort(parted[:outside]), np.sort(parted[-outside:])
    best = int(np.argmin(highs - lows))
    return float(lows[best]), float(highs[best])
