"""Propagates the inputs' uncertainties to each measurand."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from metrobench.analysis.conformity import verdict_flags, verdicts
from metrobench.analysis.findings import Measurand
from metrobench.analysis.results import Result
from metrobench.analysis.uncertainty.first_order import Evaluation, FirstOrder
from metrobench.analysis.uncertainty.model import Inputs


@dataclass(frozen=True)
class Subject:
    measurand: Measurand
    lab: str
    artefact: str
    date: datetime.date
    truth: float | None = None


def evaluate(
    subjects: Sequence[Subject], inputs: Inputs, percent: float, file: Path, run_id: str
) -> list[Result]:
    method = FirstOrder(inputs)
    pairs = [(each, method.evaluate(each.measurand.equations, each.measurand.point)) for each in subjects]
    results = []
    for subject, evaluation in pairs:
        measurand, k = subject.measurand, evaluation.coverage_factor(percent)
        judged = verdicts(evaluation.value, k * evaluation.u, measurand.limits)
        flags = [*measurand.flags, *verdict_flags(measurand.point, judged)]
        results.append(
            Result(
                lab=subject.lab,
                artefact=subject.artefact,
                point=measurand.point,
                date=subject.date,
                value=evaluation.value,
                unit=measurand.unit,
                u=evaluation.u,
                dof=evaluation.dof,
                k=k,
                U=k * evaluation.u,
                coverage=round(percent / 100, 12),
                flags=list(dict.fromkeys(flag.code for flag in flags)),
                notes=list(dict.fromkeys(flag.note for flag in flags)),
                budget=evaluation.budget,
                model=str(measurand.equations),
                correlations=inputs.correlations_among(measurand.equations.inputs, measurand.point),
                correlated_results=_correlated(subject, evaluation, pairs),
                extras=list(measurand.extras),
                verdicts=judged,
                truth=subject.truth,
                file=file,
                run_id=run_id,
            )
        )
    return results


def _correlated(
    subject: Subject, evaluation: Evaluation, pairs: list[tuple[Subject, Evaluation]]
) -> dict[str, float]:
    """With the artefact's other points, by point, and with other artefacts at this point, by artefact."""
    found = {}
    for other, theirs in pairs:
        same_artefact, same_point = (
            other.artefact == subject.artefact,
            other.measurand.point == subject.measurand.point,
        )
        if same_artefact != same_point:
            found[other.measurand.point if same_artefact else other.artefact] = evaluation.correlation(theirs)
    return found
