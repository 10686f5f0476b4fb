"""The inputs of a measurement model and how they are correlated. No method of evaluation is implied."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Uncertain


@dataclass(frozen=True)
class Input:
    name: str
    estimate: Uncertain
    unit: str
    description: str = ""


@dataclass
class Inputs:
    """Shared by all the measurands of one evaluation, so that their results stay correlated."""

    by_name: dict[str, Input] = field(default_factory=dict)
    correlations: dict[tuple[str, str], float] = field(default_factory=dict)
    groups: list[tuple[str, ...]] = field(default_factory=list)  # each estimated from one sample

    def add(self, name: str, estimate: Uncertain, unit: str, description: str = "") -> None:
        if name in self.by_name:
            raise ValueError(f"the budget has an input {name!r} already. Choose another name")
        if not (math.isfinite(estimate.value) and 0 <= estimate.u < math.inf):
            raise AnalysisError(f"the input {name} is {estimate.value} with u = {estimate.u}.")
        self.by_name[name] = Input(name, estimate, unit, description)

    def revise(self, name: str, estimate: Uncertain) -> None:
        self.by_name[name] = replace(self.by_name[name], estimate=estimate)

    def estimates(self) -> dict[str, float]:
        return {name: each.estimate.value for name, each in self.by_name.items()}

    def add_sample(self, columns: Mapping[str, tuple[ArrayLike, str, str]]) -> None:
        """Type A for quantities observed together (GUM 4.2, 5.2.3): observations, unit and description."""
        table = np.array([observations for observations, _, _ in columns.values()], dtype=float)
        count = table.shape[1]
        if count < 2:
            raise AnalysisError(
                f"a type A evaluation of {', '.join(columns)} needs two observations or more."
            )
        # About the first observation, so that equal readings give exactly zero.
        covariance = np.atleast_2d(np.cov(table - table[:, :1])) / count
        u = np.sqrt(np.diag(covariance))
        names = tuple(columns)
        for i, (name, (_, unit, description)) in enumerate(columns.items()):
            self.add(
                name, Uncertain(math.fsum(table[i]) / count, float(u[i]), dof=count - 1), unit, description
            )
            for j in range(i):
                if u[i] and u[j]:
                    self.correlations[names[j], name] = float(
                        np.clip(covariance[i, j] / (u[i] * u[j]), -1, 1)
                    )
        self.groups.append(names)

    def correlations_among(self, names: Sequence[str]) -> dict[tuple[str, str], float]:
        wanted = set(names)
        return {pair: r for pair, r in self.correlations.items() if wanted.issuperset(pair)}

    def check_correlations(self) -> None:
        """Coefficients that are each possible can be impossible together."""
        names = list(dict.fromkeys(name for pair in self.correlations for name in pair))
        matrix = np.eye(len(names))
        for (first, second), r in self.correlations.items():
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = r
        if names and np.linalg.eigvalsh(matrix)[0] < -1e-9:
            raise AnalysisError(f"the correlations between {', '.join(names)} cannot all hold. Check them.")
