"""The propagation of distributions of JCGM 101, and its verdict on the first-order result."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError, InputError
from metrobench.inputs.estimate import DIVISORS
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.first_order import Evaluation
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.sampling import Sampler

FEWEST_TRIALS, MOST_TRIALS = 1000, 100_000_000
MOST_ADAPTIVE_TRIALS = 10_000_000
FEWEST_BATCHES = 10  # the standard allows two, whose scatter is too often small by chance
BATCH = 10_000
BINS = 60
HISTOGRAM_FRACTION = 0.998
ROUNDING = 1e-15
USUAL_PERCENT = 95.0


class Trials(NamedTuple):
    number: int | None  # None: as many as it takes
    seed: int

    @classmethod
    def from_options(cls, mc: int | str | None, seed: int | None) -> "Trials | None":
        """Checks the options --mc and --seed. Returns None if no Monte Carlo evaluation is wanted."""
        if mc is None:
            if seed is not None:
                raise InputError("--seed: only the Monte Carlo method takes it. Add --mc, or leave it out.")
            return None
        if seed is not None and (not isinstance(seed, int) or seed < 0):
            raise InputError(f"--seed {seed}: give a whole number, 0 or more.")
        if str(mc).lower() == "auto":
            return cls(None, seed or 0)
        try:
            count = float(mc)
            if FEWEST_TRIALS <= count <= MOST_TRIALS and count.is_integer():
                return cls(int(count), seed or 0)
        except ValueError:
            pass
        raise InputError(f"--mc {mc}: give {FEWEST_TRIALS} to {MOST_TRIALS} trials, or 'auto'.")


@dataclass(frozen=True)
class MonteCarlo:
    """A result by the Monte Carlo method. Values and intervals are in the result's unit.

    Attributes:
        value: The mean of the trials.
        u: Their standard deviation.
        symmetric: The probabilistically symmetric coverage interval.
        shortest: The shortest coverage interval.
        gum_validated: Whether the first-order interval agrees with `symmetric` to two digits of u.
        undecided: Whether it does not, but more trials might show that it does.
        verdict: The same in sentences.
        first_order: The first-order interval for the same coverage.
        coverage: The coverage probability, as a fraction.
        trials: The number of trials.
        seed: The seed of the random numbers.
        histogram: The edges of the bins, and the probability density in each.
    """

    value: float
    u: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    gum_validated: bool
    undecided: bool
    verdict: str
    first_order: tuple[float, float]
    coverage: float
    trials: int
    seed: int
    histogram: tuple[list[float], list[float]]


def propagate(
    equations: Equations, inputs: Inputs, point: str, first: Evaluation, trials: Trials, percent: float
) -> MonteCarlo:
    """Evaluates the model by Monte Carlo for a coverage of `percent`, and compares it with `first`."""
    p, keys = percent / 100, [inputs.key(name, point) for name in equations.inputs]
    sampler, size = Sampler(inputs, keys, trials.seed), max(BATCH, math.ceil(100 / (1 - p)))
    no_variance = any(row.u and row.distribution not in DIVISORS and row.dof <= 2 for row in first.budget)
    expanded = first.coverage_factor(percent) * first.u
    interval = first.value - expanded, first.value + expanded
    if trials.number is None:
        values, stable = _adaptively(equations, sampler, size, p, first.u, interval, no_variance)
    else:
        values, stable = np.empty(trials.number), True
        for start in range(0, trials.number, size):
            values[start : start + size] = _batch(equations, sampler, min(size, trials.number - start))
    ends = [_symmetric(_with_ends_sorted(part, p), p) for part in np.array_split(values, FEWEST_BATCHES)]
    noise = 2 * float(np.std(ends, axis=0, ddof=1).max()) / math.sqrt(FEWEST_BATCHES)
    middle = float(np.median(values[:1001]))  # moments about it lose no digits
    values = _with_ends_sorted(values, p)
    mean, u = middle + float(np.mean(values - middle)), float(np.std(values - middle, ddof=1))
    symmetric = _symmetric(values, p)
    apart = max(abs(ours - theirs) for ours, theirs in zip(symmetric, interval, strict=True))
    sizes = (max(abs(row.sensitivity * row.value), 1000 * abs(row.contribution)) for row in first.budget)
    rounding = ROUNDING * max(abs(mean), *sizes, 0.0)
    holds = apart <= max(tolerance(first.u), rounding)
    undecided = bool(not holds and first.u and apart <= tolerance(first.u) + noise)
    verdict = _verdict(holds, first.u, undecided)
    if not stable:
        verdict += f" The trials stopped at their limit of {MOST_ADAPTIVE_TRIALS}, before they were stable."
    if no_variance:
        verdict += " An input has 2 degrees of freedom or fewer, so the intervals converge, but u does not."
    elif u > 1.05 * first.u and any(
        row.distribution not in DIVISORS and row.dof < 20 for row in first.budget
    ):
        verdict += " An input with few degrees of freedom is drawn as Student's t, which is wider than its u."
    return MonteCarlo(
        value=mean,
        u=u,
        symmetric=symmetric,
        shortest=_shortest(values, p),
        gum_validated=holds,
        undecided=undecided,
        verdict=verdict,
        first_order=interval,
        coverage=round(p, 12),
        trials=len(values),
        seed=trials.seed,
        histogram=_histogram(values),
    )


def tolerance(u: float) -> float:
    """Returns half a unit in the second significant digit of `u` (JCGM 101, 7.9.2)."""
    return 0.5 * 10.0 ** (int(f"{u:.1e}".partition("e")[2]) - 1) if u else 0.0


def _verdict(holds: bool, u: float, undecided: bool) -> str:
    if holds:
        return "The first-order result holds."
    if not u:
        return "The first-order result does not hold: its u of zero is false. Use the Monte Carlo interval."
    if undecided:
        return (
            "The first-order result is not confirmed: there were too few trials to tell. Use more, or 'auto'."
        )
    return "The first-order result does not hold to two digits of u. Use the Monte Carlo interval."


def _adaptively(
    equations: Equations,
    sampler: Sampler,
    size: int,
    p: float,
    first_u: float,
    interval: tuple[float, float],
    no_variance: bool,
) -> tuple[FloatArray, bool]:
    """Adds batches until each figure is stable to the tolerance (7.9.4).

    If the verdict is close, a fifth of the tolerance is needed (8.2). Returns the values, and whether they
    became stable.
    """
    batches: list[FloatArray] = []
    figures = []
    while len(batches) * size < max(MOST_ADAPTIVE_TRIALS, FEWEST_BATCHES * size):
        values = _batch(equations, sampler, size)
        batches.append(values)
        figures.append((*_symmetric(np.sort(values), p), values.mean(), values.std(ddof=1)))
        if len(batches) >= FEWEST_BATCHES:
            table = np.array(figures)
            u = first_u if no_variance and first_u else math.sqrt(np.mean(table[:, 3] ** 2))
            scatter = 2 * table[:, : 2 if no_variance else 4].std(axis=0, ddof=1) / math.sqrt(len(batches))
            margin = abs(np.abs(table[:, :2].mean(axis=0) - interval).max() - tolerance(first_u))
            needed = tolerance(u) / (1 if margin > 3 * scatter[:2].max() else 5)
            if scatter.max() <= max(needed, ROUNDING * abs(table[0, 2])):
                return np.concatenate(batches), True
    return np.concatenate(batches), False


def _batch(equations: Equations, sampler: Sampler, count: int) -> FloatArray:
    with np.errstate(all="ignore"):
        values: FloatArray = np.broadcast_to(equations.evaluate(sampler.draw(count)), count)
    if not np.isfinite(values).all():
        raise AnalysisError(
            f"{equations.lines[-1].symbol} has no value in some Monte Carlo trials, as for the root of a "
            "negative number. Check the inputs' spreads: one with few degrees of freedom has very long tails."
        )
    return values


def _with_ends_sorted(values: FloatArray, p: float) -> FloatArray:
    """Sorts the two tails in place. Intervals need no more, and a full sort is slow."""
    tail = math.ceil(len(values) * (1 - min(p, HISTOGRAM_FRACTION))) + 2
    if 2 * tail >= len(values):
        values.sort()
        return values
    values.partition(tail)
    values[tail:].partition(-tail)
    values[:tail].sort()
    values[-tail:].sort()
    return values


def _covered(count: int, p: float) -> int:
    return min(count - 1, round(p * count))


def _symmetric(ordered: FloatArray, p: float) -> tuple[float, float]:
    q = _covered(len(ordered), p)
    low = (len(ordered) - q + 1) // 2 - 1
    return float(ordered[low]), float(ordered[low + q])


def _shortest(ordered: FloatArray, p: float) -> tuple[float, float]:
    q = _covered(len(ordered), p)
    low = int(np.argmin(ordered[q:] - ordered[: len(ordered) - q]))
    return float(ordered[low]), float(ordered[low + q])


def _histogram(ordered: FloatArray) -> tuple[list[float], list[float]]:
    edges = np.linspace(*_symmetric(ordered, HISTOGRAM_FRACTION), BINS + 1)
    if not (np.diff(edges) > 0).all():
        return [], []
    densities = np.histogram(ordered, BINS, (edges[0], edges[-1]))[0] / np.diff(edges) / len(ordered)
    return edges.tolist(), densities.tolist()
