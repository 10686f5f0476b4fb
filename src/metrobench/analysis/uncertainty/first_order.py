"""The GUM's law of propagation of uncertainty, by GTC."""

import math
from dataclasses import dataclass
from typing import Any

import GTC

from metrobench.analysis.uncertainty.equations import Equations
from metrobench.analysis.uncertainty.model import Inputs, Key
from metrobench.errors import AnalysisError


@dataclass(frozen=True)
class BudgetRow:
    """`contribution` is sensitivity × u, with its sign, in the result's unit."""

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
    number: Any  # GTC's, which carries the correlation with other results

    def coverage_factor(self, percent: float) -> float:
        """Student's t for the effective degrees of freedom, which are not rounded down."""
        return float(GTC.reporting.k_factor(self.dof, percent))

    def correlation(self, other: "Evaluation") -> float:
        return float(GTC.get_correlation(self.number, other.number)) if self.u and other.u else 0.0


class FirstOrder:
    def __init__(self, inputs: Inputs) -> None:
        inputs.check_correlations()
        self._inputs = inputs
        self._numbers = _uncertain_numbers(inputs)
        # GTC drops an input with u = 0, so the sensitivities come from a second set, all with u = 1.
        self._probes = {key: GTC.ureal(each.estimate.value, 1) for key, each in inputs.by_key.items()}
        names = dict.fromkeys(name for name, _ in inputs.by_key)
        self._order = {name: place for place, name in enumerate(names)}

    def evaluate(self, equations: Equations, point: str = "") -> Evaluation:
        keys = {
            name: self._inputs.key(name, point)
            for name in sorted(equations.inputs, key=self._order.__getitem__)
        }
        try:
            result = equations.evaluate({name: self._numbers[key] for name, key in keys.items()})
            probed = equations.evaluate({name: self._probes[key] for name, key in keys.items()})
        except ArithmeticError as error:
            raise AnalysisError(f"the model cannot be evaluated ({error}):\n{equations}") from error
        budget = [self._row(key, probed) for key in keys.values()]
        # Contributions that cancel exactly can leave a variance a rounding error below zero.
        u = math.sqrt(max(0.0, result.v))
        return Evaluation(result.x, u, max(1.0, result.df) if u else math.inf, budget, result)

    def _row(self, key: Key, probed: Any) -> BudgetRow:
        each = self._inputs.by_key[key]
        x, c = each.estimate, float(GTC.reporting.sensitivity(probed, self._probes[key]))
        return BudgetRow(
            each.name,
            x.value,
            each.unit,
            x.u,
            x.distribution,
            x.dof,
            c,
            c * x.u,
            each.description,
            each.group,
        )


def _uncertain_numbers(inputs: Inputs) -> dict[Key, Any]:
    estimates = {key: each.estimate for key, each in inputs.by_key.items()}
    numbers: dict[Key, Any] = {}
    for sample in inputs.samples:  # it counts once in the degrees of freedom (Willink, Metrologia 44, 340)
        members = [estimates[key] for key in sample]
        ensemble = GTC.multiple_ureal([x.value for x in members], [x.u for x in members], members[0].dof)
        numbers.update(zip(sample, ensemble, strict=True))
    correlated = {name for pair in inputs.correlations for name in pair}
    for name, x in estimates.items():
        if name not in numbers:
            numbers[name] = GTC.ureal(x.value, x.u, x.dof, independent=name not in correlated)
    for (first, second), r in inputs.correlations.items():
        if estimates[first].u and estimates[second].u:
            try:
                GTC.set_correlation(r, numbers[first], numbers[second])
            except RuntimeError as error:
                raise AnalysisError(
                    f"{first[0]} and {second[0]} are correlated and have finite degrees of freedom, but are "
                    "not from one sample, so there is no formula for the effective degrees of freedom."
                ) from error
    return numbers
