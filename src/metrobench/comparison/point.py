"""Evaluates one artefact at one point: the reference value, its test, and the degrees of equivalence."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison import methods, travelling_standard
from metrobench.comparison.consistency import (
    SIGNIFICANCE,
    largest_consistent,
    least_squares,
    p_value,
)
from metrobench.comparison.covariances import why_not_positive_definite
from metrobench.comparison.dof import with_dof
from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.equivalence import Deviations, labs_of, pairs_of
from metrobench.comparison.mc_median import mc_median
from metrobench.comparison.outcome import ComparisonPoint, K, NoReference
from metrobench.comparison.result_vector import ResultVector
from metrobench.comparison.scores import score_point
from metrobench.comparison.settings import ComparisonSettings, Rule
from metrobench.flags import Flag
from metrobench.notation import format_uncertainty

RELATIVE_PASSES = 20
MOST_SUBSETS_NAMED = 5


@dataclass
class _Solution:
    reference: methods.Reference
    included: list[int]
    tested: list[int]
    deviations: Deviations
    flags: list[Flag] = field(default_factory=list)


def evaluate_point(
    entries: list[ComparisonEntry], between: Mapping[frozenset[str], float], settings: ComparisonSettings
) -> ComparisonPoint:
    """Evaluates the results of one point. `between` holds the covariances of pairs of labs."""
    first = entries[0]
    bare = ComparisonPoint(first.artefact, first.point, first.unit, settings.chosen_method)
    if settings.chosen_method == "algorithm-a" or math.isnan(first.u):
        return score_point(entries, _allowed_labs(entries, settings), settings)
    stated = None
    try:
        stated = ResultVector.of(entries, between, settings)
        contributors = _allowed_labs(entries, settings)
        allowed = [n for n, lab in enumerate(stated.labs) if lab in contributors]
        used, solution = stated, _solve(stated, allowed, settings)
        relative = settings.conventions.uncertainties == "relative"
        if relative and len({entry.value > 0 for entry in entries}) > 1:
            raise NoReference("both-signs", "Relative uncertainties need results of one sign.")
        for _ in range(RELATIVE_PASSES if relative else 0):
            before = solution.reference
            used = ResultVector.of(entries, between, settings, centre=before.value)
            solution = _solve(used, allowed, settings)
            if abs(solution.reference.value - before.value) < 1e-10 * before.u:
                break
    except NoReference as refusal:
        stated = stated or ResultVector.of(
            entries, between, ComparisonSettings(conventions=settings.conventions)
        )
        labs = labs_of(stated, stated, None, settings.conventions.en_limit)
        return replace(bare, flags=[refusal.code], notes=[f"No reference value. {refusal}"], labs=labs)

    reference, count = solution.reference, len(solution.tested)
    labs = labs_of(stated, used, solution.deviations, settings.conventions.en_limit)
    point = replace(bare, ref=reference.value, u_ref=reference.u, U_ref=K * reference.u, tau=reference.tau)
    if count > 1:
        chi2 = least_squares(*_select(used, solution.tested))[1]
        p = p_value(chi2, count - 1)
        point = replace(
            point,
            chi2=chi2,
            dof=count - 1,
            p=p,
            birge=math.sqrt(chi2 / (count - 1)),
            consistent=p >= SIGNIFICANCE,
        )
    point = replace(point, labs=labs, drift=used.drift, instability=used.instability)
    point, of_dof = with_dof(point, entries, settings.conventions)
    flags = [*solution.flags, *of_dof, *_point_flags(point, entries, settings)]
    return replace(
        point,
        flags=list(dict.fromkeys(flag.code for flag in flags)),
        notes=[flag.note for flag in flags],
        pairs=pairs_of(used, solution.deviations, settings.conventions.pairs == "normalised"),
        _covariance=solution.deviations.covariance[: len(labs), : len(labs)],
    )


def _allowed_labs(entries: list[ComparisonEntry], settings: ComparisonSettings) -> set[str]:
    """Returns the labs that may contribute to the reference value."""
    at, labs = entries[0], {entry.lab for entry in entries if entry.included and not entry.corrected}

    def named(rules: list[Rule]) -> set[str]:
        return {lab for rule in rules if rule.holds_at(at.artefact, at.point) for lab in rule.labs}

    return labs & (named(settings.contributors) or labs) - named(settings.exclude)


def _select(vector: ResultVector, members: list[int]) -> tuple[FloatArray, FloatArray]:
    return vector.values[members], vector.covariance[np.ix_(members, members)]


def _impossible(vector: ResultVector, members: list[int]) -> str | None:
    return why_not_positive_definite([vector.labs[n] for n in members], _select(vector, members)[1])


def _solve(vector: ResultVector, allowed: list[int], settings: ComparisonSettings) -> _Solution:
    method, conventions, flags = settings.chosen_method, settings.conventions, list[Flag]()
    if not allowed:
        raise NoReference("no-contributor", "No lab with a result here contributes.")
    why = _impossible(vector, allowed)
    if why:
        raise NoReference("not-positive-definite", f"The covariances are not positive definite: {why}.")
    included = tested = allowed
    if method == "largest-consistent-subset" and len(allowed) > 1:
        included = tested = _subset(vector, allowed, flags)
    if method == "pilot":
        included = [n for n in allowed if vector.labs[n] == settings.pilot]
        if not included:
            raise NoReference("no-contributor", "The pilot has no result here, or is excluded.")
    elif len(included) == 1:
        flags.append(
            Flag("one-contributor", f"The reference value is {vector.labs[included[0]]}'s result alone.")
        )

    covariance, spread, intervals = vector.covariance, None, None
    if len(included) == 1:
        reference = methods.mean(*_select(vector, included))
    elif method == "mc-median":
        reference, spread, intervals = mc_median(
            vector.values, covariance, included, settings.trials, settings.seed
        )
    elif method == "power-moderated":
        reference = methods.power_moderated(*_select(vector, included), settings.alpha)
    else:
        reference = methods.CLOSED_FORMS[method](*_select(vector, included))
    if conventions.birge == "applied" and len(included) > 1:
        ratio = math.sqrt(least_squares(*_select(vector, included))[1] / (len(included) - 1))
        reference = replace(reference, u=reference.u * max(1.0, ratio))
    if reference.tau and method != "power-moderated" and conventions.tau == "everywhere":
        covariance = covariance + reference.tau**2 * vector.same_lab
    if spread is None or conventions.contributors == "independent":
        with_reference = np.zeros(len(covariance))
        if reference.weights is not None and conventions.contributors == "correlated":
            with_reference = covariance[:, included] @ reference.weights
        spread = covariance - with_reference - with_reference[:, None] + reference.u**2

    unsound = {}
    if _impossible(vector, list(range(len(vector.labs)))):
        others = (n for n in range(len(vector.labs)) if n not in allowed)
        unsound = {n: why for n in others if (why := _impossible(vector, [*allowed, n]))}
    for n, why in unsound.items():
        flags.append(
            Flag("not-positive-definite", f"{vector.labs[n]} gets no U(D), for its covariances: {why}.")
        )
    weights = dict(
        zip(
            included,
            [None] * len(included) if reference.weights is None else reference.weights.tolist(),
            strict=True,
        )
    )
    deviations = Deviations(
        vector.values - reference.value, spread, covariance, weights, set(unsound), intervals
    )
    return _Solution(reference, included, tested, deviations, flags)


def _subset(vector: ResultVector, allowed: list[int], flags: list[Flag]) -> list[int]:
    subsets, complete = largest_consistent(*_select(vector, allowed))
    if not subsets:
        raise NoReference("no-consistent-subset", "No two results agree.")
    without = [
        ", ".join(vector.labs[lab] for n, lab in enumerate(allowed) if n not in each) for each in subsets
    ]
    if without[0]:
        flags.append(Flag("subset", f"The largest consistent subset leaves out {without[0]}."))
    if len(subsets) > 1:
        others = "; ".join(without[1 : MOST_SUBSETS_NAMED + 1]) + (
            "; ..." if len(subsets) > MOST_SUBSETS_NAMED + 1 else ""
        )
        note = (
            f"{len(subsets)} subsets of that size pass; it has the smallest uncertainty. The others "
            f"leave out {others}."
        )
        flags.append(Flag("subset-not-unique", note))
    if not complete:
        flags.append(
            Flag(
                "subset-searched",
                "There were too many subsets to try all. This has the least χ² of its size.",
            )
        )
    return [allowed[n] for n in subsets[0]]


def _point_flags(
    point: ComparisonPoint, entries: list[ComparisonEntry], settings: ComparisonSettings
) -> Iterator[Flag]:
    if point.consistent is False:
        p = f"= {point.p:.2g}" if (point.p or 0) >= 1e-6 else "< 1e-06"
        yield Flag(
            "inconsistent",
            f"The χ² test fails: χ² = {point.chi2:.4g} with {point.dof} degrees of freedom, p {p}.",
        )
    outliers = [lab.lab for lab in point.labs if lab.outlier]
    if outliers:
        yield Flag("outliers", f"|En| is above {settings.conventions.en_limit:g} for {', '.join(outliers)}.")
    if settings.instability is None:
        for lab in point.labs:
            repeats = [entry for entry in entries if entry.lab == lab.lab and not entry.corrected]
            scatter = travelling_standard.scatter(repeats, point.drift if lab.lab == settings.pilot else None)
            if scatter > max(entry.u for entry in repeats):
                note = (
                    f"{lab.lab}'s runs scatter by {format_uncertainty(scatter, point.unit)}, more than its "
                    "u, and no instability is allowed for."
                )
                yield Flag("repeats-scatter", note)
