"""Sequences that share the position in which one ends and the next begins, and so are correlated."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def can_share(positions: Sequence[str]) -> bool:
    return positions[0] == positions[-1]


def correlation(positions: Sequence[str]) -> float:
    """Of two sequences with a shared end. Each is the mean on ac less the mean on dc, of equal scatter."""
    ac = positions.count("AC")
    dc = len(positions) - ac
    return (ac if positions[0] == "AC" else dc) ** -2 / (1 / ac + 1 / dc)


def as_independent(
    values: ArrayLike, shared: ArrayLike, r: float, used: NDArray[np.bool_] | None = None
) -> NDArray[np.float64]:
    """Independent values with the same mean, and with the scatter for which s/√n is that mean's uncertainty.

    Args:
        values: One from each sequence.
        shared: For each, whether it begins with the end of the one before.
        r: The correlation of two that do.
        used: Those that enter the mean. The others are returned as they are.
    """
    found = np.array(values, float)
    used = np.ones(len(found), bool) if used is None else used
    links = np.diag(r * np.asarray(shared, float)[1:], 1)[np.ix_(used, used)]
    if not links.any():
        return found
    matrix, mean = np.eye(len(links)) + links + links.T, found[used].mean()
    sizes, axes = np.linalg.eigh(matrix)
    white = axes @ (axes.T @ (found[used] - mean) / np.sqrt(sizes))
    found[used] = mean + (white - white.mean()) * math.sqrt(matrix.sum() / len(matrix))
    return found
