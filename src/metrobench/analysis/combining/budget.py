"""The budget of combined results. Each error that runs share is one input, however many runs have it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean
from typing import Any

from metrobench.analysis.combining.point import TYPE_A, CombinedPoint, RunAtPoint
from metrobench.configuration.register import whatever_its_certificate
from metrobench.inputs.estimate import Estimate
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.expression import Line
from metrobench.uncertainty.inputs import Input, Inputs, Key

REPEATABILITY, REPRODUCIBILITY = "repeatability", "reproducibility"

Identity = tuple[str, ...]


@dataclass
class _SharedError:
    first: Input
    estimates: dict[str, Estimate] = field(default_factory=dict)  # by run
    contributions: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # by point

    def sign_of(self, each: Input) -> int:
        return 1 if each.source.startswith("-") == self.first.source.startswith("-") else -1

    def estimate(self) -> Estimate:
        """It can differ from run to run, as a drift does."""
        all_runs = self.estimates.values()
        return replace(
            self.first.estimate,
            value=self.first.estimate.value + fmean(e.value - self.first.estimate.value for e in all_runs),
            u=fmean(each.u for each in all_runs),
            dof=min(each.dof for each in all_runs),
        )


class CombinedBudget:
    def __init__(self, points: Sequence[CombinedPoint]) -> None:
        self.inputs = Inputs()
        self._points = points
        self._errors: dict[Identity, _SharedError] = {}
        self._of_runs: dict[str, tuple[Inputs, dict[Key, Identity]]] = {}
        self._keys: dict[Identity, Key] = {}
        self._slopes: dict[str, dict[str, float]] = {point.name: {} for point in points}
        for point in points:
            for run, weight in zip(point.runs, point.weights, strict=True):
                self._collect(point.name, run, weight)
        self._add_shared()
        self._keep_their_correlations()
        self._add_scatter()

    def equations(self, point: CombinedPoint) -> Equations:
        """The mean, with each error to first order."""
        slopes = self._slopes[point.name]
        terms = [(name, c, self.inputs.estimate(name, point.name).value) for name, c in slopes.items()]
        text = f"mean of {len(point.runs)} run{'s' * (len(point.runs) > 1)}"
        line = Line("combined", text, partial(_linear, point.value, terms), tuple(slopes))
        return Equations((line,))

    def _collect(self, point: str, run: RunAtPoint, weight: float) -> None:
        identities = self._of_runs.setdefault(run.run.run_id, (run.inputs, {}))[1]
        for key, part in run.parts("").items():
            each = run.inputs.by_key[key]
            identity: Identity
            if each.source:  # a standard's next certificate is not independent of its last one
                identity = (whatever_its_certificate(each.source.removeprefix("-")),)
            else:  # the same error wherever one method gives it one name
                identity = run.run.title, key[0], point if key[1] == run.result.point else key[1]
            error = self._errors.setdefault(identities.setdefault(key, identity), _SharedError(each))
            if each.name == error.first.name:
                error.estimates.setdefault(run.run.run_id, each.estimate)
            error.contributions[point] += error.sign_of(each) * weight * part

    def _add_shared(self) -> None:
        for number, (identity, error) in enumerate(self._errors.items()):
            first, estimate, owner = error.first, error.estimate(), f"#{number}"
            name = self._free_name(first.name, error.contributions)
            self.inputs.add(name, estimate, first.unit, first.description, owner, first.group, first.source)
            self._keys[identity] = name, owner
            for point, part in error.contributions.items():
                self.inputs.share(name, owner, point)
                self._slopes[point][name] = part / estimate.u

    def _free_name(self, name: str, points: Mapping[str, float]) -> str:
        """Two references have the same symbol, each in its own runs."""
        for candidate in itertools.chain([name], (f"{name} ({n})" for n in itertools.count(2))):
            if candidate not in (REPEATABILITY, REPRODUCIBILITY) and not any(
                candidate in self._slopes[point] for point in points
            ):
                break
        return candidate

    def _keep_their_correlations(self) -> None:
        pairs, samples = self.inputs.correlations, dict[tuple[Key, ...], None]()
        for inputs, identities in self._of_runs.values():
            for (first, second), r in inputs.correlations.items():
                if first in identities and second in identities:
                    a, b = sorted(self._keys[identities[key]] for key in (first, second))
                    signs = (self._errors[identities[k]].sign_of(inputs.by_key[k]) for k in (first, second))
                    if a != b:
                        pairs.setdefault((a, b), r * math.prod(signs))
            for sample in inputs.samples:
                samples[tuple(self._keys[identities[key]] for key in sample if key in identities)] = None
        self.inputs.samples += filter(None, samples)

    def _add_scatter(self) -> None:
        grouped = all(row.group for point in self._points for row in point.runs[-1].result.budget)
        for point in self._points:
            count, (type_a, between) = len(point.runs), point.of_the_mean()
            how = (
                f"from the scatter of {count} runs"
                if point.uses_measured
                else f"as stated, over {count} runs"
            )
            for name, estimate, about, group in (
                (REPEATABILITY, type_a, f"type A within the runs, over {count} runs", "type A"),
                (REPRODUCIBILITY, between, f"between runs: {how}", REPRODUCIBILITY),
            ):
                self.inputs.add(name, estimate, point.unit, about, point.name, group if grouped else "")
                self._slopes[point.name][name] = 1.0
            if point.uses_measured and point.measured:
                self.inputs.samples.append(((REPEATABILITY, point.name), (REPRODUCIBILITY, point.name)))
        self._correlate(REPEATABILITY, self._points, partial(_covariance_in_runs, TYPE_A))
        stated = [point for point in self._points if not point.uses_measured]
        self._correlate(REPRODUCIBILITY, stated, partial(_covariance_in_runs, ("runs",)))
        measured = [point for point in self._points if point.uses_measured and point.measured]
        self._correlate(REPRODUCIBILITY, measured, _covariance_of_residuals)

    def _correlate(
        self,
        name: str,
        points: Sequence[CombinedPoint],
        covariance: Callable[[CombinedPoint, CombinedPoint], float],
    ) -> None:
        sizes = {point.name: math.sqrt(max(0.0, covariance(point, point))) for point in points}
        for first, second in itertools.combinations([each for each in points if sizes[each.name]], 2):
            r = covariance(first, second) / sizes[first.name] / sizes[second.name]
            if r:
                self.inputs.correlations[(name, first.name), (name, second.name)] = max(-1.0, min(1.0, r))


def _covariance_in_runs(kinds: tuple[str, ...], first: CombinedPoint, second: CombinedPoint) -> float:
    theirs = {each.run.run_id: (each, w) for each, w in zip(second.runs, second.weights, strict=True)}
    total = 0.0
    for run, weight in zip(first.runs, first.weights, strict=True):
        if run.run.run_id in theirs:
            other, other_weight = theirs[run.run.run_id]
            total += weight * other_weight * run.method.covariance(run.parts(*kinds), other.parts(*kinds))
    return total


def _covariance_of_residuals(first: CombinedPoint, second: CombinedPoint) -> float:
    theirs = {each.run.run_id: e for each, e in zip(second.runs, second.residuals, strict=True)}
    return math.fsum(
        e * theirs.get(r.run.run_id, 0.0) for r, e in zip(first.runs, first.residuals, strict=True)
    )


def _linear(value: float, terms: list[tuple[str, float, float]], x: Mapping[str, Any]) -> Any:
    return value + sum(slope * (x[name] - estimate) for name, slope, estimate in terms)
