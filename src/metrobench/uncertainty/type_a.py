"""The uncertainty of a mean of readings, and the tests of what s/√n takes for granted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import betainc, fdtrc, stdtr

from metrobench.arrays import FloatArray
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError
from metrobench.inputs.schema import Integer, Section

FALSE_ALARMS = 0.001  # the chance that independent readings fail one test
FEWEST_TESTED = 5
MOST_TESTED_EXACTLY = 9  # with 5 readings, the approximation would give four times the false alarms
MATTERS = 1.25  # a failed test counts if it shows that s/√n is off by this factor
USUAL_BLOCKS = 5


class TypeAKeys(Section):
    """The keys that choose how the uncertainty of a mean is found."""

    type_a: Literal["independent", "block-means", "allan"] | None = None
    blocks: Annotated[Integer, Field(ge=2, le=100_000)] | None = None

    def how(self, count: int | None = None) -> "TypeA":
        """Raises ConfigError if the keys do not suit `count` readings."""
        if self.blocks and self.type_a == "independent":
            raise ConfigError("goes with block-means or allan. Remove it", "blocks")
        if self.blocks and count and self.blocks > count:
            raise ConfigError(f"is more than the {count} readings. Give fewer", "blocks")
        return TypeA(self.type_a or ("block-means" if self.blocks else "independent"), self.blocks)


@dataclass(frozen=True)
class TypeA:
    """A type A evaluation of the uncertainty of a mean. `TypeA()` is s/√n (GUM 4.2.3).

    Attributes:
        method: "independent" is s/√n. "block-means" is that of the means of consecutive blocks. "allan" is
            the overlapping Allan deviation for the length of one block. It is not divided by the root of
            their number, since noise that has stopped averaging down does not.
        blocks: Their number. By default five, or fewer for under ten observations.
    """

    method: str = "independent"
    blocks: int | None = None

    def of_mean(self, observations: ArrayLike) -> Estimate:
        """The mean of two or more `observations`, with its standard uncertainty and degrees of freedom."""
        values = np.asarray(observations, float)
        covariance, dof = self.covariance(values[None, :])
        return Estimate(math.fsum(values) / len(values), math.sqrt(covariance[0, 0]), dof=dof)

    def covariance(self, table: FloatArray) -> tuple[FloatArray, int]:
        """The covariance matrix of the means of the rows of `table`, and its degrees of freedom."""
        table = table - table[:, :1]  # so that equal readings give exactly zero
        count = table.shape[1]
        if self.method == "independent":
            return np.atleast_2d(np.cov(table)) / count, count - 1
        blocks = min(count, self.blocks or _usual_blocks(count))
        if self.method == "block-means":
            return np.atleast_2d(np.cov(_block_means(table, blocks))) / blocks, blocks - 1
        length = count // blocks
        sums = np.cumsum(np.pad(table, ((0, 0), (1, 0))), axis=1)
        steps = (sums[:, 2 * length :] - 2 * sums[:, length:-length] + sums[:, : -2 * length]) / length
        return steps @ steps.T / (2 * steps.shape[1]), blocks - 1


def _usual_blocks(count: int) -> int:
    return max(2, min(USUAL_BLOCKS, count // 2))


def _block_means(table: FloatArray, blocks: int) -> FloatArray:
    edges = np.arange(blocks + 1) * table.shape[-1] // blocks
    means: FloatArray = np.add.reduceat(table, edges[:-1], axis=-1) / np.diff(edges)
    return means


@dataclass(frozen=True)
class Dependence:
    """What shows that readings are not independent. `size` is the whole rise, or the lag-1 coefficient."""

    kind: Literal["trend", "autocorrelation"]
    size: float


def dependence(observations: ArrayLike) -> Dependence | None:
    """Of readings in the order in which they were taken."""
    values = np.asarray(observations, float)
    if len(values) < FEWEST_TESTED or np.ptp(values) <= 4 * np.spacing(np.abs(values).max()):
        return None
    deviations = (values - values[0]) - np.mean(values - values[0])
    return next(_failed_tests(deviations), None)


def _chance_of(r: float, n: int) -> float:
    """That n independent readings give an r as far from zero."""
    if n > MOST_TESTED_EXACTLY:  # the beta distribution that has its range and its variance
        reach = math.cos(math.pi / n)
        shape = (reach**2 * (n * n - 1) / (n - 2) - 1) / 2
        return 2 * float(betainc(shape, shape, max(0.0, 1 - abs(r) / reach) / 2))
    # r is a ratio of quadratic forms, so Imhof's integral gives its tail. It is taken over the logarithm.
    step = 0.2
    terms = np.outer(np.cos(np.pi * np.arange(1, n) / n) - abs(r), np.exp(np.arange(-20, 20, step)))
    integrand = np.sin(np.arctan(terms).sum(axis=0) / 2) / np.prod((1 + terms**2) ** 0.25, axis=0)
    return 1 + 2 / math.pi * step * float(integrand.sum())


def _failed_tests(deviations: FloatArray) -> Iterator[Dependence]:
    n, total = len(deviations), float(deviations @ deviations)
    places = np.arange(n) - (n - 1) / 2
    slope = float(places @ deviations / (places @ places))
    explained = slope**2 * float(places @ places)
    t = math.sqrt(explained * (n - 2) / max(total - explained, 1e-15 * total))
    trend = Dependence("trend", slope * (n - 1)) if 2 * stdtr(n - 2, -t) < FALSE_ALARMS else None

    r = 1 - float(np.sum(np.diff(deviations) ** 2)) / (2 * total)  # from von Neumann's ratio
    chance = _chance_of(r, n)
    correlated = chance < FALSE_ALARMS and (1 + abs(r)) / (1 - abs(r)) > MATTERS**2

    # Slow wander under much white noise shows only in the means of long blocks.
    blocks = min(10, n // 10)
    if blocks >= 4 and not correlated:
        between = float(np.var(_block_means(deviations, blocks), ddof=1)) * n / blocks
        within = max(total - between * (blocks - 1), 1e-15 * total) / (n - blocks)
        correlated = fdtrc(blocks - 1, n - blocks, between / within) < FALSE_ALARMS

    if trend:
        yield trend
    if correlated:
        yield Dependence("autocorrelation", r)
