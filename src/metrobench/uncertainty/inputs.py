"""The inputs of a measurement model and how they are correlated. No method of evaluation is implied."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Estimate
from metrobench.uncertainty.type_a import TypeA

Key = tuple[str, str]  # name, and the point that it belongs to: "" for all
Scatter = Literal["", "repeats", "readings", "runs"]  # see `Inputs.add`

_REPRODUCIBILITY = re.compile(
    r"(day.to.day.|run.to.run.)?reproducibility( from day to day| from run to run| between (days|runs))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Input:
    name: str
    estimate: Estimate
    unit: str
    description: str = ""
    group: str = ""  # its row in a budget that is summed up by kind
    source: str = ""  # names the error, if other runs can share it. A leading "-" reverses its sign.
    scatter_of: Scatter = ""


@dataclass
class Inputs:
    """The input quantities of all the measurands of one run, so that their results stay correlated.

    An input belongs to all points, or to one. So each point can have a `type_A` of its own. A method that
    takes a `point` finds that point's own input first, and else the one of all points.
    """

    by_key: dict[Key, Input] = field(default_factory=dict)
    correlations: dict[tuple[Key, Key], float] = field(default_factory=dict)
    samples: list[tuple[Key, ...]] = field(default_factory=list)  # each from one set of observations
    _borrowed: dict[Key, Key] = field(default_factory=dict, repr=False)

    def add(
        self,
        name: str,
        estimate: Estimate,
        unit: str,
        description: str = "",
        point: str = "",
        group: str = "",
        source: str = "",
        *,
        scatter_of: Scatter = "",
    ) -> None:
        """Adds one input.

        Args:
            name: Its symbol in the equations.
            estimate: Its value and uncertainty, in `unit`. The equations get the value as it is.
            unit: For the budget.
            description: For the budget.
            point: The point to which it belongs. By default all.
            group: Its row in a budget that is summed up by kind.
            source: From `Config.error_source`, if other runs share this error.
            scatter_of: For an error that is new in each run, what it is the scatter of. "repeats" is the type
                A of the repeats, which more repeats reduce. "readings" is any other type A of this run.
                "runs" is a stated reproducibility, which the scatter between combined runs replaces. By
                default the error is taken to be the same in all runs that are combined.

        Raises:
            AnalysisError: If the name is taken, or the estimate is not finite.
        """
        if self.has(name, point):
            raise AnalysisError(f"the budget has two inputs named {name!r}. Rename one of them.")
        if not (math.isfinite(estimate.value) and 0 <= estimate.u < math.inf):
            raise AnalysisError(f"the input {name} is {estimate.value} with u = {estimate.u}.")
        self.by_key[name, point] = Input(name, estimate, unit, description, group, source, scatter_of)

    def share(self, name: str, owner: str, point: str) -> None:
        """Lets `point` use the input `name` that was added for the point `owner`, as one and the same error.

        `owner` need not be the point of a result. So "1 kHz" can own what "Ls 1 kHz" and "Rs 1 kHz" share.
        """
        self._borrowed[name, point] = name, owner

    def has(self, name: str, point: str = "") -> bool:
        """Whether there is an input of this name."""
        return self.key(name, point) in self.by_key

    def estimate(self, name: str, point: str = "") -> Estimate:
        """That of the input `name`. Raises KeyError if there is none."""
        return self.by_key[self.key(name, point)].estimate

    def key(self, name: str, point: str = "") -> Key:
        """Under which `by_key` holds an input."""
        return (
            (name, point) if (name, point) in self.by_key else self._borrowed.get((name, point), (name, ""))
        )

    def revise(self, name: str, estimate: Estimate) -> None:
        """Gives another estimate to an input of all points."""
        self.by_key[name, ""] = replace(self.by_key[name, ""], estimate=estimate)

    def estimates(self, point: str = "") -> dict[str, float]:
        """The value of each input, by name, as `Equations.evaluate` takes them."""
        names = (name for name, at in (*self.by_key, *self._borrowed) if at in ("", point))
        return {name: self.estimate(name, point).value for name in names}

    def stated(self) -> dict[str, Estimate]:
        """The estimate of each input that belongs to all points, by name."""
        return {name: each.estimate for (name, at), each in self.by_key.items() if not at}

    def correlate(self, first: str, second: str, r: float, point: str = "") -> None:
        """States the correlation coefficient `r`, from -1 to 1, of two inputs that have been added."""
        self.correlations[self.key(first, point), self.key(second, point)] = r

    def add_sample(
        self, columns: Mapping[str, tuple[ArrayLike, str, str]], how: TypeA, point: str = ""
    ) -> None:
        """Adds the means of quantities that were observed together, with their correlations (GUM 5.2.3).

        Args:
            columns: By each input's name, its observations, its unit and its description.
            how: The type A evaluation, as in `Analysis.type_a`.
            point: The point to which they belong. By default all.

        Raises:
            AnalysisError: If there are fewer than two observations.
        """
        table = np.array([observations for observations, _, _ in columns.values()], dtype=float)
        count = table.shape[1]
        if count < 2:
            raise AnalysisError(
                f"a type A evaluation of {', '.join(columns)} needs two observations or more."
            )
        covariance, dof = how.covariance(table)
        for i, (name, (_, unit, description)) in enumerate(columns.items()):
            mean = Estimate(math.fsum(table[i]) / count, math.sqrt(covariance[i, i]), dof=dof)
            self.add(name, mean, unit, description, point, scatter_of="repeats")
        for first, second, r in correlated_pairs(list(columns), covariance):
            self.correlate(first, second, r, point)
        self.samples.append(tuple(self.key(name, point) for name in columns))

    def correlations_among(self, names: Iterable[str], point: str = "") -> list[tuple[str, str, float]]:
        """Each correlated pair among `names`, with its coefficient."""
        wanted = {self.key(name, point) for name in names}
        return [(a[0], b[0], r) for (a, b), r in self.correlations.items() if a in wanted and b in wanted]

    def check_correlations(self) -> None:
        """Raises AnalysisError if the coefficients are each possible, but impossible together."""
        partners = self.partners()
        unseen = dict.fromkeys(partners)
        while unseen:
            members = [next(iter(unseen))]  # and all that is correlated with it, however indirectly
            del unseen[members[0]]
            for key in members:
                members += [other for other in partners[key] if unseen.pop(other, True) is None]
            block = [[partners[key].get(other, 0.0) for other in members] for key in members]
            if np.linalg.eigvalsh(block)[0] < -1 - 1e-9:  # its diagonal of ones is left out
                involved = set(members)
                names = ", ".join(key[0] for key in partners if key in involved)
                raise AnalysisError(f"the correlations between {names} cannot all hold. Check them.")

    def partners(self) -> dict[Key, dict[Key, float]]:
        """For each correlated input, its coefficient with each of the others."""
        found: dict[Key, dict[Key, float]] = defaultdict(dict)
        for (first, second), r in self.correlations.items():
            found[first][second] = found[second][first] = r
        return found


def stated_scatter(is_reproducibility: bool | None, *texts: str | None) -> Scatter:
    """For a lab's own term. Unless it says so itself, its name or its description may say it."""
    if is_reproducibility is None:
        is_reproducibility = any(_REPRODUCIBILITY.fullmatch(text or "") for text in texts)
    return "runs" if is_reproducibility else ""


def correlated_pairs(names: list[str], covariance: FloatArray) -> Iterator[tuple[str, str, float]]:
    u = np.sqrt(np.diag(covariance))
    for i, j in zip(*np.tril_indices(len(names), -1), strict=True):
        if u[i] and u[j]:
            yield names[j], names[i], float(np.clip(covariance[i, j] / (u[i] * u[j]), -1, 1))
