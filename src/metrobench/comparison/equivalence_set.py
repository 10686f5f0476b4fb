"""The labs' degrees of equivalence at one point, with their covariance: of one artefact, or of several."""

from dataclasses import dataclass

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison.names import value_factor
from metrobench.comparison.outcome import ComparisonPoint, Equivalence, K, normalised_error


@dataclass(frozen=True)
class EquivalenceSet:
    """The deviations of all labs at one point, in `unit`, with their covariance matrix."""

    point: str
    unit: str
    labs: list[str]
    deviations: FloatArray
    covariance: FloatArray
    u_own: FloatArray  # of each lab's result
    ref: float
    u_ref: float

    @classmethod
    def of(cls, point: ComparisonPoint, unit: str | None = None) -> "EquivalenceSet":
        assert point._covariance is not None  # only a point with a reference value has one
        kept = [n for n, lab in enumerate(point.labs) if lab.U_D is not None]
        labs, scale = [point.labs[n] for n in kept], value_factor(point.unit, unit or point.unit)
        zero = np.array([bool(lab.U_D) for lab in labs], float)
        return cls(
            point.point,
            unit or point.unit,
            [lab.lab for lab in labs],
            scale * np.array([lab.D for lab in labs]),
            scale**2 * point._covariance[np.ix_(kept, kept)] * np.outer(zero, zero),
            scale * np.array([lab.u_total for lab in labs]),
            scale * (point.ref or 0.0),
            scale * (point.u_ref or 0.0),
        )

    @classmethod
    def combined(cls, points: list[ComparisonPoint], r: float) -> "EquivalenceSet":
        """Averages over the artefacts that each lab measured. A lab's deviations are correlated by `r`."""
        parts = [cls.of(point, points[0].unit) for point in points]
        labs = list(dict.fromkeys(lab for part in parts for lab in part.labs))
        present, deviations, u, u_own = (np.zeros((len(parts), len(labs))) for _ in range(4))
        correlation = np.zeros((len(labs), len(labs)))
        for row, part in enumerate(parts):
            at, s = [labs.index(lab) for lab in part.labs], np.sqrt(part.covariance.diagonal())
            present[row, at], deviations[row, at], u[row, at], u_own[row, at] = (
                1,
                part.deviations,
                s,
                part.u_own,
            )
            correlation[np.ix_(at, at)] += part.covariance / np.where(np.outer(s, s) > 0, np.outer(s, s), 1)
        counts = present.sum(axis=0)

        def of_mean(each: FloatArray) -> FloatArray:
            found: FloatArray = np.sqrt(r * each.sum(axis=0) ** 2 + (1 - r) * (each**2).sum(axis=0)) / counts
            return found

        correlation /= np.sqrt(np.outer(counts, counts))
        np.fill_diagonal(correlation, 1)
        covariance = correlation * np.outer(of_mean(u), of_mean(u))
        ref, u_ref = np.mean([(part.ref, part.u_ref) for part in parts], axis=0).tolist()
        return cls(
            parts[0].point,
            parts[0].unit,
            labs,
            deviations.sum(axis=0) / counts,
            covariance,
            of_mean(u_own),
            ref,
            u_ref,
        )

    def rows(self, en_limit: float) -> list[Equivalence]:
        return equivalences(
            self.point, self.unit, self.labs, self.deviations, self.covariance.diagonal(), en_limit
        )


def equivalences(
    point: str, unit: str, labs: list[str], deviations: FloatArray, variances: FloatArray, en_limit: float
) -> list[Equivalence]:
    rows = []
    for lab, deviation, expanded in zip(
        labs, deviations.tolist(), (K * np.sqrt(variances.clip(0))).tolist(), strict=True
    ):
        en = normalised_error(deviation, expanded)
        rows.append(Equivalence(point, lab, unit, deviation, expanded, en, abs(en or 0) > en_limit))
    return rows
