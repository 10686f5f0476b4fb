"""Degrees of equivalence, of each lab with the reference value and of each pair."""

import datetime
import itertools
import math
from dataclasses import dataclass

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison.outcome import K, LabResult, Pair, SingleResult, normalised_error
from metrobench.comparison.result_vector import ResultVector

CANCELLED = 1e-13  # of a result's own variance: what rounding leaves where all of it cancels


@dataclass(frozen=True)
class Deviations:
    values: FloatArray
    covariance: FloatArray
    of_results: FloatArray  # their own covariance, with τ where that counts
    weights: dict[int, float | None]  # of the contributors
    unsound: set[int]  # labs whose covariances are impossible
    intervals: list[tuple[float, float]] | None

    def expanded(self, n: int) -> float | None:
        """Returns U(D) of result `n`, or None if its covariances are impossible."""
        variance, least = self.covariance[n, n], CANCELLED * self.of_results[n, n]
        if n in self.unsound or variance < -least:
            return None
        return K * math.sqrt(variance) if variance > least else 0.0


def labs_of(
    stated: ResultVector, used: ResultVector, deviations: Deviations | None, en_limit: float
) -> list[LabResult]:
    u, u_total = np.sqrt((stated.stated + stated.of_drift).diagonal()), np.sqrt(used.covariance.diagonal())

    def single(n: int, judged: bool = True) -> SingleResult:
        day = stated.days[n]
        deviation = float(deviations.values[n]) if deviations else None
        expanded = deviations.expanded(n) if deviations and judged else None
        date = None if math.isnan(day) else datetime.date.fromordinal(round(day))
        value, correction = float(stated.values[n]), float(stated.corrections[n])
        return SingleResult(
            date, value, float(u[n]), correction, deviation, expanded, normalised_error(deviation, expanded)
        )

    labs = []
    for n, name in enumerate(stated.labs):
        own, weights = single(n), deviations.weights if deviations else {}
        # Against a reference that is their own mean, a lab's runs have no uncertainty that means anything.
        singles = [
            (entry.corrected, single(m, judged=bool(own.U_D)))
            for m, entry in enumerate(stated.singles, len(stated.labs))
            if entry.lab == name
        ]
        labs.append(
            LabResult(
                lab=name,
                date=own.date,
                value=own.value,
                u=own.u,
                correction=own.correction,
                u_correction=math.sqrt(stated.of_drift[n, n]),
                u_total=float(u_total[n]),
                included=n in weights,
                weight=weights.get(n, 0.0),
                D=own.D,
                U_D=own.U_D,
                En=own.En,
                outlier=abs(own.En or 0) > en_limit,
                interval=deviations.intervals[n] if deviations and deviations.intervals else None,
                repeats=[each for later, each in singles if not later],
                corrected=next((each for later, each in singles if later), None),
            )
        )
    return labs


def pairs_of(vector: ResultVector, deviations: Deviations, compare_normalised: bool) -> list[Pair]:
    """Returns every pair in both orders. The reference value cancels in a difference between two labs."""
    count = len(vector.labs)
    x, own = vector.values[:count], deviations.of_results[:count, :count]
    differences = x[:, None] - x
    with np.errstate(all="ignore"):
        u = np.sqrt(own.diagonal() + own.diagonal()[:, None] - 2 * own)
        u[list(deviations.unsound)] = u[:, list(deviations.unsound)] = math.nan
        d = differences / u
        if compare_normalised:
            spread = deviations.covariance[:count, :count]
            s = np.sqrt(spread.diagonal())
            each = deviations.values[:count] / s
            d = 0 * u + (each[:, None] - each) / np.sqrt(2 - 2 * spread / np.outer(s, s))
    columns = [matrix.tolist() for matrix in (differences, K * u, d)]
    return [
        Pair(
            vector.labs[a],
            vector.labs[b],
            columns[0][a][b],
            _finite(columns[1][a][b]),
            _finite(columns[2][a][b]),
        )
        for a, b in itertools.permutations(range(count), 2)
    ]


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
