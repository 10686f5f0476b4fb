"""The χ² test, and the largest subset that passes it (Cox, Metrologia 44, 187)."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, chdtri

from metrobench.arrays import FloatArray

SIGNIFICANCE = 0.05
MOST_SUBSETS = 50_000  # of one size, to try them all
BATCH = 500_000  # numbers


def least_squares(x: FloatArray, covariance: FloatArray) -> tuple[FloatArray, float]:
    """Returns the weights of the generalised least-squares mean, and χ² about that mean."""
    u = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(u, u)  # which is well conditioned however unlike the labs are
    weights = np.linalg.solve(correlation, 1 / u) / u
    weights /= weights.sum()
    deviations = (x - x[0] - weights @ (x - x[0])) / u
    return weights, float(deviations @ np.linalg.solve(correlation, deviations))


def p_value(chi2: float, dof: int) -> float:
    return float(chdtrc(dof, chi2))


def largest_consistent(x: FloatArray, covariance: FloatArray) -> tuple[list[list[int]], bool]:
    """Returns the largest subsets that pass the χ² test, and whether every subset was tried.

    The subset whose mean has the smallest uncertainty comes first.
    """
    count, orders = len(x), None
    scale = math.sqrt(covariance.diagonal().min())
    x, covariance = (x - np.median(x)) / scale, covariance / scale**2
    for size in range(count, 1, -1):
        complete = math.comb(count, size) <= MOST_SUBSETS
        if complete:
            candidates: Iterator[Any] = itertools.combinations(range(count), size)
        else:
            orders = orders or _best_of_each_size(x, np.sqrt(covariance.diagonal()))
            candidates = iter([orders[size]])
        passing = []
        while batch := list(itertools.islice(candidates, max(1, BATCH // size**2))):
            chi2, precision = _tested(x, covariance, np.array(batch))
            passing += [
                (-precision[n], batch[n]) for n in np.flatnonzero(chi2 <= chdtri(size - 1, SIGNIFICANCE))
            ]
        if passing:
            return [list(subset) for _, subset in sorted(passing)], complete
    return [], True


def _tested(x: FloatArray, covariance: FloatArray, subsets: NDArray[Any]) -> tuple[FloatArray, FloatArray]:
    sides = np.stack([np.ones(subsets.shape), x[subsets] - x[subsets[:, :1]]], axis=2)
    if np.count_nonzero(covariance) == len(x):
        solved = sides / covariance.diagonal()[subsets][:, :, None]
    else:
        solved = np.linalg.solve(covariance[subsets[:, :, None], subsets[:, None, :]], sides)
    sums = np.einsum("sia,sib->sab", sides, solved)
    return sums[:, 1, 1] - sums[:, 0, 1] ** 2 / sums[:, 0, 0], sums[:, 0, 0]


def _best_of_each_size(x: FloatArray, u: FloatArray) -> dict[int, tuple[int, ...]]:
    """Returns the subset of each size that has the least χ².

    Its members are the values nearest to some t, in units of u. The order of nearness changes only where two
    curves |x − t|/u cross, so one t between each two crossings is enough.
    """
    i, j = np.triu_indices(len(x), 1)
    with np.errstate(all="ignore"):
        crossings = np.concatenate(
            [(x[i] * u[j] + sign * x[j] * u[i]) / (u[j] + sign * u[i]) for sign in (1, -1)]
        )
    edges = np.unique(np.concatenate([x, crossings[(crossings > x.min()) & (crossings < x.max())]]))
    middles = (edges[1:] + edges[:-1]) / 2
    least, best = np.full(len(x), np.inf), {}
    for t in np.array_split(middles, max(1, len(middles) * len(x) // BATCH)):
        order = np.argsort(np.abs(x - t[:, None]) / u, axis=1)
        w, d = 1 / u[order] ** 2, x[order] - t[:, None]
        chi2 = np.cumsum(w * d * d, axis=1) - np.cumsum(w * d, axis=1) ** 2 / np.cumsum(w, axis=1)
        for index in np.flatnonzero(chi2.min(axis=0) < least):
            row = chi2[:, index].argmin()
            least[index], best[int(index) + 1] = (
                chi2[row, index],
                tuple(sorted(order[row, : index + 1].tolist())),
            )
    return best
