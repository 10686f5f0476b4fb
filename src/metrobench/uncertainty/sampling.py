"""Draws the inputs of a model from their distributions, with their correlations (JCGM 101, clause 6)."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, stdtrit

from metrobench.arrays import FloatArray
from metrobench.inputs.estimate import DIVISORS, Estimate
from metrobench.uncertainty.inputs import Inputs, Key

Shape = tuple[str, float]  # the distribution, and the degrees of freedom of a normal one

NORMAL: Shape = ("normal", math.inf)

_GRID = np.linspace(-7, 7, 5601)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)


class Sampler:
    """A normal input with finite degrees of freedom is a scaled t, and one sample's inputs a multivariate t.

    Other correlated inputs are joined through correlated normal numbers, whose coefficients are adjusted so
    that the inputs' own come out as stated.
    """

    def __init__(self, inputs: Inputs, keys: Sequence[Key], seed: int) -> None:
        self._random = np.random.Generator(np.random.SFC64(seed))  # the quickest of numpy's
        self._estimates = {key: inputs.by_key[key].estimate for key in keys}
        uncertain = {key for key, each in self._estimates.items() if each.u}
        pairs = {pair: r for pair, r in inputs.correlations.items() if r and uncertain.issuperset(pair)}
        self._joined = list(dict.fromkeys(key for pair in pairs for key in pair))
        self._shapes = {key: _shape(each) for key, each in self._estimates.items()}
        self._samples = []
        for sample in inputs.samples:
            members = [key for key in sample if key in uncertain and self._shapes[key][1] < math.inf]
            if members:
                self._samples.append((members, self._shapes[members[0]][1]))
                self._shapes |= dict.fromkeys(members, NORMAL)
        matrix, index = np.eye(len(self._joined)), {key: n for n, key in enumerate(self._joined)}
        for (first, second), r in pairs.items():
            adjusted = _adjusted(r, self._shapes[first], self._shapes[second])
            matrix[index[first], index[second]] = matrix[index[second], index[first]] = adjusted
        variances, vectors = np.linalg.eigh(matrix)  # unlike Cholesky, it takes r = ±1
        root = vectors * np.sqrt(np.where(variances > 1e-12, variances, 0))
        self._root = root / np.linalg.norm(root, axis=1, keepdims=True)

    def draw(self, count: int) -> dict[str, FloatArray | float]:
        normals = self._root @ self._random.standard_normal((len(self._joined), count))
        draws = {
            key: _from_normal(self._shapes[key])(row) for key, row in zip(self._joined, normals, strict=True)
        }
        for key, each in self._estimates.items():
            if each.u and key not in draws:
                draws[key] = self._alone(self._shapes[key], count)
        for members, dof in self._samples:
            spread = np.sqrt(dof / self._random.chisquare(dof, count))
            for key in members:
                draws[key] *= spread
        for key, values in draws.items():
            values *= self._estimates[key].u
            values += self._estimates[key].value
        return {key[0]: draws.get(key, each.value) for key, each in self._estimates.items()}

    def _alone(self, shape: Shape, count: int) -> FloatArray:
        name, dof = shape
        if name != "normal":
            return _from_uniform(name, self._random.random(count))
        return self._random.standard_t(dof, count) if dof < math.inf else self._random.standard_normal(count)


def _shape(estimate: Estimate) -> Shape:
    return (
        (estimate.distribution, math.inf) if estimate.distribution in DIVISORS else ("normal", estimate.dof)
    )


def _from_uniform(name: str, uniform: FloatArray) -> FloatArray:
    """Turns uniform numbers into the named distribution, with a standard deviation of one."""
    within_one = 2 * uniform - 1
    if name == "triangular":
        within_one = np.sign(within_one) * (1 - np.sqrt(1 - np.abs(within_one)))
    if name == "arcsine":
        within_one = np.sin(math.pi / 2 * within_one)
    return DIVISORS[name] * within_one


@cache
def _from_normal(shape: Shape) -> Callable[[FloatArray], FloatArray]:
    name, dof = shape
    if name != "normal":
        return lambda z: _from_uniform(name, ndtr(z))
    if dof == math.inf:
        return lambda z: z
    quantiles = -np.sign(_GRID) * stdtrit(dof, ndtr(-np.abs(_GRID)))  # too slow to find for every trial
    return lambda z: np.interp(z, _GRID, quantiles)


@cache
def _adjusted(r: float, first: Shape, second: Shape) -> float:
    """Returns the correlation of two normal numbers that gives `r` between these shapes, or comes nearest."""
    if first == second == NORMAL or abs(r) == 1 or min(first[1], second[1]) <= 2:  # such a t has no variance
        return r
    weights = _WEIGHTS / _WEIGHTS.sum()
    a, b = (_from_normal(shape)(_NODES) for shape in (first, second))

    def excess(rho: float) -> float:
        partner = _from_normal(second)(rho * _NODES[:, None] + math.sqrt(1 - rho**2) * _NODES)
        return float(weights * a @ partner @ weights) / math.sqrt((weights @ a**2) * (weights @ b**2)) - abs(
            r
        )

    return math.copysign(brentq(excess, -0.01, 1) if excess(1) > 0 else 1, r)
