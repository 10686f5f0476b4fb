"""The GUM's law of propagation of uncertainty, with GTC's derivatives."""

import math
from collections import defaultdict
from dataclasses import dataclass

import GTC

from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Estimate
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.inputs import Inputs, Key

CANCELLED = 1e-14  # of the sum of the variances: what rounding leaves where contributions cancel


@dataclass(frozen=True)
class BudgetRow:
    """One input in the uncertainty budget of a result.

    Attributes:
        name: The input's symbol in the model.
        value: Its estimate, in `unit`.
        unit: Its unit, or "1" for a plain number.
        u: Its standard uncertainty, in `unit`.
        distribution: The name of its distribution, such as "normal" or "rectangular".
        dof: Its degrees of freedom. They can be infinite.
        sensitivity: The partial derivative of the result, in the result's unit per `unit`.
        contribution: The sensitivity times u, with its sign, in the result's unit.
        description: What the input is, in words.
        group: The heading under which a report sums it up with others, or "" for none.
    """

    name: str
    value: float
    unit: str
    u: float
    distribution: str
    dof: float
    sensitivity: float
    contribution: float
    description: str
    group: str


@dataclass(frozen=True)
class Evaluation:
    value: float
    u: float
    dof: float
    budget: list[BudgetRow]
    contributions: dict[Key, float]
    loosely_correlated: list[tuple[str, str]]  # for which no formula gives the degrees of freedom

    def coverage_factor(self, percent: float) -> float:
        """Student's t for the effective degrees of freedom, which are not rounded down."""
        return float(GTC.reporting.k_factor(self.dof, percent))


class FirstOrder:
    def __init__(self, inputs: Inputs) -> None:
        inputs.check_correlations()
        self._inputs = inputs
        # With u = 1, since GTC drops an input with u = 0, and its sensitivity is wanted too.
        self._probes = {key: GTC.ureal(each.estimate.value, 1) for key, each in inputs.by_key.items()}
        self._order = {
            name: place for place, name in enumerate(dict.fromkeys(name for name, _ in inputs.by_key))
        }
        self._sample_of = {key: sample for sample in inputs.samples for key in sample}
        self._partners = inputs.partners()

    def evaluate(self, equations: Equations, point: str = "", slope_needed: bool = True) -> Evaluation:
        """Where the slope is not needed and there is none, every sensitivity is zero."""
        keys = [
            self._inputs.key(name, point) for name in sorted(equations.inputs, key=self._order.__getitem__)
        ]
        try:
            result = equations.evaluate({key[0]: self._probes[key] for key in keys})
        except AnalysisError as error:
            result = float(equations.evaluate({key[0]: self._probes[key].x for key in keys}))
            if slope_needed:
                raise AnalysisError(f"{error} If they are right, use --mc.") from None
        budget = [
            self._row(
                key,
                0.0 if isinstance(result, float) else GTC.reporting.sensitivity(result, self._probes[key]),
            )
            for key in keys
        ]
        parts = {key: row.contribution for key, row in zip(keys, budget, strict=True) if row.contribution}
        variance = self.covariance(parts, parts)
        if not (math.isfinite(GTC.value(result)) and math.isfinite(variance)):
            raise AnalysisError(f"the model has no finite value or slope at the inputs' values:\n{equations}")
        u = math.sqrt(variance) if variance > CANCELLED * sum(part * part for part in parts.values()) else 0.0
        loose = self._loosely_correlated(parts)
        dof = self._effective_dof(parts, u, floored=bool(loose)) if u else math.inf
        return Evaluation(float(GTC.value(result)), u, dof, budget, parts, loose)

    def correlation(self, first: Evaluation, second: Evaluation) -> float:
        if not (first.u and second.u):
            return 0.0
        return max(
            -1.0, min(1.0, self.covariance(first.contributions, second.contributions) / first.u / second.u)
        )

    def uncertainty_of(self, parts: dict[Key, float]) -> Estimate:
        """What some of a result's contributions come to, with their degrees of freedom."""
        u = math.sqrt(max(0.0, self.covariance(parts, parts)))
        return Estimate(0.0, u, dof=self._effective_dof(parts, u, floored=False) if u else math.inf)

    def covariance(self, first: dict[Key, float], second: dict[Key, float]) -> float:
        """Of two sums of errors, each given by its contributions."""
        return math.fsum(
            part * r * second.get(other, 0.0)
            for key, part in first.items()
            for other, r in ((key, 1.0), *self._partners.get(key, {}).items())
        )

    def _effective_dof(self, parts: dict[Key, float], u: float, floored: bool) -> float:
        """Welch-Satterthwaite, with the inputs of one sample as one term (Willink, Metrologia 44, 340)."""
        terms: dict[tuple[Key, ...], dict[Key, float]] = defaultdict(dict)
        for key, part in parts.items():
            terms[self._sample_of.get(key, (key,))][key] = part / u
        dofs = [self._dof(members[0]) for members in terms]
        inverse = sum(
            self.covariance(term, term) ** 2 / dof
            for term, dof in zip(terms.values(), dofs, strict=True)
            if dof < math.inf
        )
        return max(1 / inverse if inverse else math.inf, min(dofs) if floored else 1.0)

    def _loosely_correlated(self, parts: dict[Key, float]) -> list[tuple[str, str]]:
        finite = {key for key in parts if self._dof(key) < math.inf}
        return [
            (first[0], second[0])
            for (first, second), r in self._inputs.correlations.items()
            if first in finite or second in finite
            if r and first in parts and second in parts and second not in self._sample_of.get(first, ())
        ]

    def _dof(self, key: Key) -> float:
        return self._inputs.by_key[key].estimate.dof

    def _row(self, key: Key, sensitivity: float) -> BudgetRow:
        each = self._inputs.by_key[key]
        x, c = each.estimate, float(sensitivity)
        contribution = c * x.u if x.u else 0.0
        return BudgetRow(
            each.name,
            x.value,
            each.unit,
            x.u,
            x.distribution,
            x.dof,
            c,
            contribution,
            each.description,
            each.group,
        )


def first_order_estimate(equations: Equations, inputs: Inputs, point: str = "") -> Estimate:
    """The value of the last line of `equations`, with its standard uncertainty to first order.

    It is for a figure that an analysis needs on the way. The framework evaluates the measurands itself.

    Args:
        equations: The model.
        inputs: Its inputs.
        point: Whose own inputs are taken, besides those of all points.

    Raises:
        AnalysisError: If the model has no finite value or slope there.
    """
    evaluation = FirstOrder(inputs).evaluate(equations, point)
    return Estimate(evaluation.value, evaluation.u, dof=evaluation.dof)
