"""Checks someone else's figures against an evaluation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from metrobench.comparison.entries import ResultSource
from metrobench.comparison.evaluation import evaluate_study
from metrobench.comparison.figures import PER_DAY, PLAIN, SQUARED, Figure, Key, figures_of
from metrobench.comparison.names import factor, is_ratio
from metrobench.comparison.outcome import Check, Comparison, Difference
from metrobench.comparison.printed import Printed, read_printed
from metrobench.comparison.study import Study

MARGIN = 1 + 1e-9  # exact ties occur
MOST_PERTURBED = 60  # results at one point


@dataclass(frozen=True)
class _Differing:
    printed: Printed
    evaluated: float | None
    scale: float  # from the evaluation's unit to the printed one


def check_against(path: Path, study: Study, comparison: Comparison) -> tuple[Check, ResultSource]:
    figures = figures_of(comparison)
    printed, unchecked, source = read_printed(path, study.settings.format_of(path), comparison)
    unsigned = not any(each.value < 0 for each in printed if each.key.quantity == "En")
    agreeing, differing = 0, []
    for each in printed:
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
        if abs(value - each.value) <= each.tolerance * MARGIN + 1e-14 * abs(value):
            agreeing += 1
        else:
            differing.append(_Differing(each, value, scale))
    allowances = _allowances(
        study,
        figures,
        [each.printed.key for each in differing if each.printed.rounded and each.evaluated is not None],
    )
    differences = [_difference(each, allowances.get(each.printed.key, 0.0)) for each in differing]
    return Check(path.name, agreeing, differences, unchecked), source


def _scale(printed: Printed, figure: Figure) -> float:
    quantity, unit = printed.key.quantity, printed.unit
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
        return (1 / (abs(figure.ref) * factor(unit, "1"))) ** power * (days if quantity in PER_DAY else 1)
    return factor(figure.unit, unit) ** power * (days if quantity in PER_DAY else 1)


def _difference(found: _Differing, allowance: float) -> Difference:
    printed = found.printed
    apart = math.inf if found.evaluated is None else abs(found.evaluated - printed.value)
    within = apart <= (printed.tolerance + allowance * abs(found.scale)) * MARGIN
    what = ", ".join(filter(None, printed.key[:4]))
    return Difference(
        printed.line, what, printed.key.quantity, printed.text, found.evaluated, printed.unit, within
    )


def _allowances(study: Study, figures: Mapping[Key, Figure], keys: list[Key]) -> dict[Key, float]:
    """How far each figure could move if every result moved by half its last digit."""
    by_point: dict[str, list[Key]] = defaultdict(list)
    for key in keys:
        by_point[key.point].append(key)
    allowances: dict[Key, float] = defaultdict(float)
    for point, own in by_point.items() if study.settings.method != "mc-median" else ():
        for nudged in _nudged(study, point, {key.artefact for key in own}):
            moved = figures_of(evaluate_study(nudged, ""))
            for key in set(own):
                if key in moved and (value := moved[key].value) is not None:
                    allowances[key] += abs(value - (figures[key].value or 0.0))
    return allowances


def _nudged(study: Study, point: str, artefacts: set[str]) -> Iterator[Study]:
    joined = bool(artefacts - {artefact for artefact, _ in study.places})  # a combined or linked figure
    for artefact in [None] if joined else artefacts:
        places = {
            at: each for at, each in study.places.items() if at[1] == point and artefact in (None, at[0])
        }
        link = (
            study.settings.link
            if joined and study.settings.link and study.settings.link.degree is None
            else None
        )
        settings = study.settings.model_copy(update={"link": link})
        for place, entries in places.items():
            for n, entry in enumerate(entries if len(entries) <= MOST_PERTURBED else ()):
                for changed in (
                    replace(entry, value=entry.value + entry.rounding[0]),
                    replace(entry, u=entry.u + entry.rounding[1]),
                ):
                    others = {place: [*entries[:n], changed, *entries[n + 1 :]]}
                    yield replace(study, settings=settings, places=places | others)
