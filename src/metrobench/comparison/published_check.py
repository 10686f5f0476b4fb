"""Checks a table of published figures against an evaluation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from metrobench.comparison.comparison_input import ComparisonInput
from metrobench.comparison.entries import ResultSource
from metrobench.comparison.evaluation import evaluate_comparison
from metrobench.comparison.figures import PER_DAY, PLAIN, SQUARED, EvaluatedFigure, FigureKey, figures_of
from metrobench.comparison.names import is_ratio, value_factor
from metrobench.comparison.outcome import Comparison, Difference, PublishedCheck
from metrobench.comparison.published_table import PublishedFigure, read_published

MARGIN = 1 + 1e-9  # exact ties occur
MOST_PERTURBED = 60  # results at one point


@dataclass(frozen=True)
class _Differing:
    published: PublishedFigure
    evaluated: float | None
    scale: float  # from the evaluation's unit to the published one


def check_published(
    path: Path, inputs: ComparisonInput, comparison: Comparison
) -> tuple[PublishedCheck, ResultSource]:
    figures = figures_of(comparison)
    published, unchecked, source = read_published(path, inputs.settings.format_of(path), comparison)
    unsigned = not any(each.value < 0 for each in published if each.key.quantity == "En")
    agreeing, differing = 0, []
    for each in published:
        figure = figures.get(each.key)
        if figure is None or figure.value is None:
            differing.append(_Differing(each, None, 1.0))
            continue
        try:
            scale = _scale(each, figure)
        except ValueError as error:
            unchecked.append(f"line {each.line}: {error}")
            continue
        value = scale * (abs(figure.value) if unsigned and each.key.quantity == "En" else figure.value)
        apart = (abs(value - each.value) - 1e-14 * abs(value)) / MARGIN
        if not apart <= each.tolerance:
            differing.append(_Differing(each, value, scale))
        elif apart > each.rounding and each.tolerance >= abs(each.value):
            unchecked.append(
                f"line {each.line}: {each.text} is not tested by a tolerance of {each.tolerance:g}, "
                "which is as large as the figure"
            )
        else:
            agreeing += 1
    allowances = _allowances(
        inputs,
        figures,
        [each.published.key for each in differing if each.published.rounded and each.evaluated is not None],
    )
    differences = [_difference(each, allowances.get(each.published.key, 0.0)) for each in differing]
    return PublishedCheck(path.name, agreeing, differences, unchecked), source


def _scale(published: PublishedFigure, figure: EvaluatedFigure) -> float:
    quantity, unit = published.key.quantity, published.unit
    if quantity in PLAIN or not unit:
        return 1.0
    power = 2 if quantity in SQUARED else 1
    unit = unit.removesuffix("^2").removesuffix("²") if power == 2 else unit
    unit, days = (
        (unit.removesuffix("/year"), 365.25) if unit.endswith("/year") else (unit.removesuffix("/day"), 1.0)
    )
    if (
        unit not in (figure.unit, "1")
        and is_ratio(unit)
        and (unit == "%" or not is_ratio(figure.unit))
        and figure.ref
    ):
        return (1 / (abs(figure.ref) * value_factor(unit, "1"))) ** power * (
            days if quantity in PER_DAY else 1
        )
    return value_factor(figure.unit, unit) ** power * (days if quantity in PER_DAY else 1)


def _difference(found: _Differing, allowance: float) -> Difference:
    published = found.published
    apart = math.inf if found.evaluated is None else abs(found.evaluated - published.value)
    within = apart <= (published.tolerance + allowance * abs(found.scale)) * MARGIN
    what = ", ".join(filter(None, published.key[:4]))
    return Difference(
        published.line, what, published.key.quantity, published.text, found.evaluated, published.unit, within
    )


def _allowances(
    inputs: ComparisonInput, figures: Mapping[FigureKey, EvaluatedFigure], keys: list[FigureKey]
) -> dict[FigureKey, float]:
    """Returns how far each figure could move if every result moved by half of its last digit."""
    by_point: dict[str, list[FigureKey]] = defaultdict(list)
    for key in keys:
        by_point[key.point].append(key)
    allowances: dict[FigureKey, float] = defaultdict(float)
    if inputs.settings.method != "mc-median":
        for point, own in by_point.items():
            for perturbed in _perturbed(inputs, point, {key.artefact for key in own}):
                moved = figures_of(evaluate_comparison(perturbed, ""))
                for key in set(own):
                    value = moved[key].value if key in moved else None
                    if value is not None:
                        allowances[key] += abs(value - (figures[key].value or 0.0))
    return allowances


def _perturbed(inputs: ComparisonInput, point: str, artefacts: set[str]) -> Iterator[ComparisonInput]:
    """Yields copies of the input, each with one value or one u moved by half of its last digit."""
    joined = bool(artefacts - {artefact for artefact, _ in inputs.places})  # a combined or linked figure
    for artefact in [None] if joined else artefacts:
        places = {
            at: each for at, each in inputs.places.items() if at[1] == point and artefact in (None, at[0])
        }
        link = (
            inputs.settings.link
            if joined and inputs.settings.link and inputs.settings.link.degree is None
            else None
        )
        settings = inputs.settings.model_copy(update={"link": link})
        for place, entries in places.items():
            for n, entry in enumerate(entries if len(entries) <= MOST_PERTURBED else ()):
                for changed in (
                    replace(entry, value=entry.value + entry.rounding[0]),
                    replace(entry, u=entry.u + entry.rounding[1]),
                ):
                    others = {place: [*entries[:n], changed, *entries[n + 1 :]]}
                    yield replace(inputs, settings=settings, places=places | others)
