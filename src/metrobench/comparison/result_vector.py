"""One point's results as a vector with its covariance matrix: each lab once, and then its single results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison import travelling_standard
from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.outcome import Drift
from metrobench.comparison.settings import ComparisonSettings


@dataclass(frozen=True)
class ResultVector:
    labs: list[str]
    singles: list[ComparisonEntry]  # repeats and corrected results; they follow the labs in each vector
    days: FloatArray
    values: FloatArray  # after the correction for drift
    corrections: FloatArray
    stated: FloatArray  # the covariance that the labs state,
    of_drift: FloatArray  # and that of the corrections
    same_lab: FloatArray
    drift: Drift | None
    instability: float | None

    @property
    def covariance(self) -> FloatArray:
        return self.stated + self.of_drift + (self.instability or 0.0) ** 2 * self.same_lab

    @classmethod
    def of(
        cls,
        entries: list[ComparisonEntry],
        between: Mapping[frozenset[str], float],
        settings: ComparisonSettings,
        centre: float | None = None,
    ) -> "ResultVector":
        """Builds the vector. With a `centre`, relative uncertainties are fractions of that value."""
        firsts = [entry for entry in entries if not entry.corrected]
        labs = list(dict.fromkeys(entry.lab for entry in firsts))
        member = np.array([[entry.lab == lab for entry in firsts] for lab in labs], float)
        means = member / member.sum(axis=1, keepdims=True)
        repeated = [n for n, entry in enumerate(firsts) if member[labs.index(entry.lab)].sum() > 1]
        later = [entry for entry in entries if entry.corrected]
        singles = [*(firsts[n] for n in repeated), *later]
        # A corrected result is the same measurement as the first: it has its date, and its errors, scaled.
        mapping = np.vstack(
            [means, np.eye(len(firsts))[repeated], means[[labs.index(each.lab) for each in later]]]
        )
        stated = mapping @ _stated_covariance(firsts, member, labs, between, settings, centre) @ mapping.T
        values = mapping @ [entry.value for entry in firsts]
        scale, start = np.ones(len(values)), len(values) - len(later)
        for n, entry in enumerate(later, start):
            values[n], scale[n] = entry.value, _u(entry, centre) / np.sqrt(stated[n, n])
        owners = np.array([*labs, *(entry.lab for entry in singles)])
        same_lab = (owners[:, None] == owners).astype(float)
        dates = travelling_standard.days(firsts)
        days = np.array([row[row > 0] @ dates[row > 0] for row in mapping])

        repeats = [entry for entry in firsts if entry.lab == settings.pilot]
        drift = travelling_standard.fit_drift(repeats) if settings.drift == "linear" else None
        elapsed = days - drift.day if drift else np.zeros(len(values))
        of_drift = np.outer(elapsed, elapsed)
        if drift and settings.conventions.drift_uncertainty == "largest":
            of_drift = np.max((travelling_standard.days(repeats) - drift.day) ** 2) * same_lab
        slope, u_slope = (drift.per_day, drift.u_per_day) if drift else (0.0, 0.0)
        unstable = settings.instability and travelling_standard.instability(
            settings.instability, repeats, drift, firsts
        )
        return cls(
            labs=labs,
            singles=singles,
            days=days,
            values=values - slope * elapsed,
            corrections=0.0 - slope * elapsed,
            stated=stated * np.outer(scale, scale),
            of_drift=u_slope**2 * of_drift,
            same_lab=same_lab,
            drift=drift,
            instability=unstable if isinstance(unstable, float) else None,
        )


def _stated_covariance(
    firsts: list[ComparisonEntry],
    member: FloatArray,
    labs: list[str],
    between: Mapping[frozenset[str], float],
    settings: ComparisonSettings,
    centre: float | None,
) -> FloatArray:
    u = np.array([_u(entry, centre) for entry in firsts])
    same_lab = member.T @ member
    least = np.where(same_lab > 0, u, np.inf).min(axis=1)
    common = {"correlated": u, "least-in-common": least, "independent": 0 * u}[settings.conventions.repeats]
    across = np.zeros((len(labs), len(labs)))
    for pair, covariance in between.items():
        if pair <= set(labs):
            first, second = labs.index(min(pair)), labs.index(max(pair))
            across[first, second] = across[second, first] = covariance
    shared = member.T @ across @ member
    matrix: FloatArray = np.where(same_lab > 0, np.maximum(np.outer(common, common), shared), shared)
    np.fill_diagonal(matrix, u**2)
    return matrix


def _u(entry: ComparisonEntry, centre: float | None) -> float:
    return entry.u if centre is None else entry.u * abs(centre / entry.value)
