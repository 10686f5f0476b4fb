"""Evaluates a point from the values alone: robust statistics and z-scores, as in ISO 13528."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.outcome import ComparisonPoint, K, LabResult, Scores
from metrobench.comparison.settings import ComparisonSettings
from metrobench.comparison.travelling_standard import uncertainty_at_point
from metrobench.flags import Flag

MAD_TO_SD = 1.483
CLIPPED_AT, CLIPPED_TO_SD = 1.5, 1.134
U_OF_ROBUST_MEAN = 1.25  # times s/√p
QUESTIONABLE, UNSATISFACTORY = 2.0, 3.0  # |z|
FEWEST, FEW = 3, 12  # labs
MOST_PASSES = 10_000


def algorithm_a(x: FloatArray) -> tuple[float, float]:
    """Returns the robust mean x* and standard deviation s*, iterated until neither changes."""
    middle = float(np.median(x))
    x, mean = x - middle, 0.0
    sd = MAD_TO_SD * float(np.median(np.abs(x))) or float(np.std(x, ddof=1))
    start = sd
    for _ in range(MOST_PASSES):
        clipped = np.clip(x, mean - CLIPPED_AT * sd, mean + CLIPPED_AT * sd)
        before, (mean, sd) = (mean, sd), (float(clipped.mean()), CLIPPED_TO_SD * float(clipped.std(ddof=1)))
        if sd <= 1e-9 * start:  # most values are equal
            return middle, 0.0
        if max(abs(mean - before[0]), abs(sd - before[1])) < 1e-12 * sd:
            break
    return middle + mean, sd


def score_point(
    entries: list[ComparisonEntry], allowed: set[str], settings: ComparisonSettings
) -> ComparisonPoint:
    """Scores one point. The labs in `allowed` contribute, and a lab's repeats enter as their mean."""
    by_lab: dict[str, list[ComparisonEntry]] = defaultdict(list)
    for entry in (entry for entry in entries if not entry.corrected):
        by_lab[entry.lab].append(entry)
    labs = [_unscored(own, name in allowed) for name, own in by_lab.items()]
    point = ComparisonPoint(
        entries[0].artefact, entries[0].point, entries[0].unit, settings.chosen_method, labs=labs
    )
    x = np.array([lab.value for lab in labs if lab.included])
    if len(x) < FEWEST:
        note = f"No reference value. Robust statistics need {FEWEST} labs, and there are {len(x)}."
        return replace(point, flags=["no-contributor"], notes=[note])

    median, (robust_mean, robust_sd) = float(np.median(x)), algorithm_a(x)
    scaled_mad = MAD_TO_SD * float(np.median(np.abs(x - median)))
    ref, sd = (median, scaled_mad) if settings.chosen_method == "median" else (robust_mean, robust_sd)
    sigma = uncertainty_at_point(settings.sigma_pt, entries) if settings.sigma_pt else sd
    u = U_OF_ROBUST_MEAN * sd / math.sqrt(len(x)) or None
    labs = [_scored(lab, ref, sigma) for lab in labs]
    flags = list(_flags(labs, len(x), sd))
    return replace(
        point,
        ref=ref,
        u_ref=u,
        U_ref=u and K * u,
        scores=Scores(median, scaled_mad, robust_mean, robust_sd, sigma or None),
        labs=labs,
        flags=[flag.code for flag in flags],
        notes=[flag.note for flag in flags],
    )


def _unscored(own: list[ComparisonEntry], included: bool) -> LabResult:
    u = fmean(entry.u for entry in own)
    stated = None if math.isnan(u) else u
    date = own[0].date if len(own) == 1 else None
    return LabResult(
        lab=own[0].lab,
        date=date,
        value=fmean(entry.value for entry in own),
        u=stated,
        correction=0.0,
        u_correction=0.0,
        u_total=stated,
        included=included,
    )


def _scored(lab: LabResult, ref: float, sigma: float) -> LabResult:
    z = (lab.value - ref) / sigma if sigma else None
    return replace(lab, D=lab.value - ref, z=z, outlier=abs(z or 0) >= UNSATISFACTORY)


def _flags(labs: list[LabResult], count: int, sd: float) -> Iterator[Flag]:
    if not sd:
        yield Flag(
            "no-scatter",
            "Most values are equal, so they give no standard deviation. Set sigma_pt for z-scores.",
        )
    if count < FEW:
        yield Flag(
            "few-labs",
            f"With {count} labs the robust standard deviation is itself uncertain, and so is each z.",
        )
    outliers = [lab.lab for lab in labs if lab.outlier]
    if outliers:
        yield Flag("outliers", f"|z| is {UNSATISFACTORY:g} or more for {', '.join(outliers)}.")
    questionable = [lab.lab for lab in labs if QUESTIONABLE < abs(lab.z or 0) < UNSATISFACTORY]
    if questionable:
        yield Flag(
            "questionable",
            f"|z| is between {QUESTIONABLE:g} and {UNSATISFACTORY:g} for {', '.join(questionable)}.",
        )
