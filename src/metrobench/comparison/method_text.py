"""The method of an evaluation, in sentences for its report."""

from collections.abc import Iterator

from metrobench.comparison.outcome import ComparisonPoint
from metrobench.comparison.settings import ComparisonSettings, Conventions, Rule

_RANDOM = (
    "with an excess deviation τ by {}, added to each result. Its uncertainty is the closed form, "
    "not a bootstrap"
)
METHODS = {
    "weighted-mean": "the mean of the contributors, weighted by 1/u²",
    "mean": "the plain mean of the contributors, with their uncertainties propagated",
    "median": (
        "the median of the contributors, with u = 1.858 MAD/√(N − 1) and never less than their weighted "
        "mean's. It is taken as independent of each result"
    ),
    "mc-median": "the mean of the contributors' medians in {trials} Monte Carlo trials, with seed {seed}",
    "largest-consistent-subset": (
        "the weighted mean of the largest subset that passes the χ² test; of several, the one with the "
        "smallest uncertainty. That uncertainty takes no account of the selection"
    ),
    "gls": "the generalised least-squares mean of the contributors",
    "dersimonian-laird": "the weighted mean of the contributors, " + _RANDOM.format("DerSimonian and Laird"),
    "mandel-paule": "the weighted mean of the contributors, " + _RANDOM.format("Mandel and Paule"),
    "power-moderated": "the power-moderated mean of the contributors, with α = {alpha}",
    "pilot": "the mean of the pilot's results. The χ² test takes in all the labs that are not excluded",
}
CONVENTIONS = {
    "relative": (
        "Relative uncertainties set the weights, and each is taken as a share of the reference value."
    ),
    "least-in-common": (
        "A lab's smallest uncertainty is common to its runs, and the rest of each is independent."
    ),
    "repeats independent": "A lab's runs are independent, so that their mean has a smaller uncertainty.",
    "largest": (
        "Every lab's correction for drift has the uncertainty of the pilot's furthest run, independently."
    ),
    "contributors independent": (
        "U(D) takes a contributor as independent of the reference value, which overstates it."
    ),
    "reference-only": "τ enters the reference value's uncertainty, but is not added to the labs' own.",
    "dof applied": (
        "U of the reference value and each lab's U(D) take Student's t for their degrees of freedom, in "
        "place of k = 2. Pairs, and combined or linked figures, keep k = 2."
    ),
    "birge applied": (
        "The reference value's uncertainty is multiplied by the Birge ratio, where that is above 1."
    ),
    "normalised": (
        "A pair's d compares the two labs' normalised deviations. It is not their difference over its u."
    ),
    "deviations": (
        "The ratio has weights of 1/u + 1/u′, and an uncertainty from the linking labs' deviations alone."
    ),
}
INSTABILITIES = {
    "first-last": "the difference between the pilot's first and last runs over √12",
    "scatter": "the standard deviation of the pilot's runs",
}


def describe_method(
    settings: ComparisonSettings, points: list[ComparisonPoint], correlated: bool
) -> Iterator[str]:
    if any(point.is_scored for point in points):
        yield from _of_scores(settings)
        return
    alpha = "2 − 3/N" if settings.alpha is None else f"{settings.alpha:g}"
    how = METHODS[settings.chosen_method].format(trials=settings.trials, seed=settings.seed, alpha=alpha)
    yield f"Each artefact and point is evaluated alone. The reference value is {how}."
    if settings.pilot:
        yield f"The pilot is {settings.pilot}."
    repeating = dict.fromkeys(lab.lab for point in points for lab in point.labs if lab.repeats)
    if repeating:
        one_run = ", with the uncertainty of one run" if settings.conventions.repeats == "correlated" else ""
        yield f"The runs of {', '.join(repeating)} enter once, as their plain mean{one_run}."
    yield from _of_rules(settings)
    if correlated:
        yield "Covariances between labs, from shared traceability, are allowed for."
    if settings.drift == "linear":
        yield (
            "Every result is corrected to the pilot's mean date, along a straight line through "
            "the pilot's runs."
        )
    if settings.instability:
        what = INSTABILITIES.get(settings.instability, settings.instability)
        yield f"The travelling standard's instability, {what}, is added to each lab's standard uncertainty."
    if any(lab.corrected for point in points for lab in point.labs):
        yield "A later corrected result is shown beside the lab's first, and enters nothing."
    yield (
        "D is a result minus the reference value, and En = D/U(D). Every U is for k = 2. The χ² "
        "test is at 5 %."
    )
    if settings.combine:
        r = settings.artefact_correlation
        yield (
            f"The combined D is the mean over {' and '.join(settings.combine)}, taken as correlated "
            f"with r = {r:g}."
        )
    link = settings.link
    if link:
        yield (
            f"The results are linked to {link.to} by {'an offset' if link.by == 'offset' else 'a ratio'}, "
            f"through {', '.join(link.labs)}."
        )
        if link.degree is not None:
            labs = ", ".join(link.response_labs or link.labs)
            yield (
                f"At points with a frequency, the ratio is a polynomial of degree {link.degree} through "
                f"those of {labs}."
            )
        elif link.reproducibility:
            yield "A linking lab's lasting errors cancel: it enters with its reproducibility in each round."
        else:
            yield "A linking lab's results in the two rounds are taken as independent."


def _of_scores(settings: ComparisonSettings) -> Iterator[str]:
    how = "the robust mean x* of Algorithm A in ISO 13528, and s is its robust standard deviation s*"
    if settings.chosen_method == "median":
        how = "the median, and s is 1.483 times the median absolute deviation"
    yield f"Each artefact and point is evaluated from the values alone. The reference value is {how}."
    yield (
        "Its u is 1.25 s/√p for p labs, and U is for k = 2. A lab's repeats enter once, as their plain mean."
    )
    yield from _of_rules(settings)
    yield (
        f"D is a result minus the reference value, and z = D/σ with σ = {settings.sigma_pt or 's'}. A "
        "result with |z| above 2 is questionable, and one with 3 or more is an outlier."
    )


def _of_rules(settings: ComparisonSettings) -> Iterator[str]:
    for verb, rules in (("Contributors", settings.contributors), ("Excluded", settings.exclude)):
        if rules:
            yield f"{verb}: {'; '.join(_merged(rules))}."


def describe_conventions(conventions: Conventions) -> Iterator[str]:
    for key, usual in Conventions():
        chosen = getattr(conventions, key)
        if chosen != usual:
            sentence = CONVENTIONS.get(chosen) or CONVENTIONS.get(f"{key} {chosen}")
            yield sentence or f"A result is an outlier if |En| is above {chosen:g}, in place of 1."


def _merged(rules: list[Rule]) -> Iterator[str]:
    labs: dict[str, list[str]] = {}
    for rule in rules:
        where = " and ".join(", ".join(names) for names in (rule.artefacts, rule.points) if names)
        scope = f" at {where}" if where else ""
        reason = f" ({rule.reason})" if rule.reason else ""
        labs.setdefault(scope + reason, []).extend(rule.labs)
    return (", ".join(names) + where for where, names in labs.items())
