"""Evaluates a whole comparison: each point, the artefacts together, and the link."""

from collections import defaultdict
from collections.abc import Iterator

from metrobench.comparison.description import conventions_of, method_of
from metrobench.comparison.entries import by_place
from metrobench.comparison.names import frequency_in, name_key
from metrobench.comparison.offset_link import link_by_offset
from metrobench.comparison.outcome import Comparison, ComparisonPoint
from metrobench.comparison.point import evaluate_point
from metrobench.comparison.ratio_link import Linked, doubts_of_ratio, link_by_ratio, link_responses
from metrobench.comparison.settings import ComparisonLink, ComparisonSettings
from metrobench.comparison.standing import Standing
from metrobench.comparison.study import Study
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError, at_key


def evaluate_study(study: Study, title: str) -> Comparison:
    settings, limit = study.settings, study.settings.conventions.en_limit
    points = [
        evaluate_point(entries, study.covariances.get(place, {}), settings)
        for place, entries in study.places.items()
    ]
    flags = [*_of_runs(study), *study.flags]
    with study.document.locate_errors():
        with at_key("combine"):
            chosen = _by_point([point for point in points if point.artefact in settings.combine])
            combined = [Standing.combined(each, settings.artefact_correlation) for each in chosen]
        links = _links(study, settings.link, points, combined, flags) if settings.link else []
    return Comparison(
        title=settings.title or title,
        source=settings.source,
        method=list(method_of(settings, points, bool(study.covariances))),
        conventions=list(conventions_of(settings.conventions)),
        flags=list(dict.fromkeys(flag.code for flag in flags)),
        notes=list(dict.fromkeys(flag.note for flag in flags)),
        points=points,
        combined=[row for standing in combined for row in standing.rows(limit)],
        linked=[row for _, rows in links for row in rows],
        links=[linkage for linkage, _ in links],
        pilot=settings.pilot,
        combined_artefacts=list(settings.combine),
        linked_to=settings.link.to if settings.link else None,
        tables=study.tables,
    )


def _by_point(points: list[ComparisonPoint]) -> list[list[ComparisonPoint]]:
    grouped = defaultdict(list)
    for point in (point for point in points if point.ref is not None):
        grouped[point.point].append(point)
    return list(grouped.values())


def _of_runs(study: Study) -> Iterator[Flag]:
    flagged: dict[str, dict[str, None]] = defaultdict(dict)
    for entry in (entry for entries in study.places.values() for entry in entries):
        for flag in entry.flags:
            flagged[flag][entry.lab] = None
    if flagged.pop("simulated", None):
        yield Flag("simulated", "Simulated runs are among the results.")
    for flag, labs in flagged.items():
        yield Flag("result-flagged", f"Results of {', '.join(labs)} came with the flag '{flag}'.")


def _links(
    study: Study,
    link: ComparisonLink,
    points: list[ComparisonPoint],
    combined: list[Standing],
    flags: list[Flag],
) -> list[Linked]:
    ours = combined
    if link.artefact or not combined:
        grouped = _by_point([point for point in points if link.artefact in (None, point.artefact)])
        if any(each[1:] for each in grouped):
            raise ConfigError("is missing. Say which artefact is linked, or combine them", "link", "artefact")
        ours = [Standing.of(each[0]) for each in grouped]
    found: list[Linked] = []
    if link.by == "ratio":
        found += _by_ratio(study, link, ours, flags)
    elif len(ours) > 1 and not all(entry.point for entry in study.earlier):
        raise ConfigError(
            "its table names no points, and this comparison has several. Add a column 'point'",
            "link",
            "results",
        )
    else:
        for standing in ours:
            if one := link_by_offset(standing, study.earlier, link, study.settings.conventions.en_limit):
                found.append(one[:2])
                flags += one[2]
    if not found:
        raise ConfigError(
            "no linking lab has a result for the same point in both. Check the points' names", "link"
        )
    if unlinked := [each.point for each in ours if each.point not in {linkage.point for linkage, _ in found}]:
        flags.append(Flag("not-linked", f"No linking lab has both results for {', '.join(unlinked)}."))
    return found


def _by_ratio(
    study: Study, link: ComparisonLink, ours: list[Standing], flags: list[Flag]
) -> Iterator[Linked]:
    conventions = study.settings.conventions
    grouped = _by_point(
        [evaluate_point(entries, {}, ComparisonSettings()) for entries in by_place(study.earlier).values()]
    )
    if any(each[1:] for each in grouped):
        raise ConfigError("its table has several artefacts at one point. Keep one", "link", "results")
    theirs = {name_key(each[0].point): Standing.of(each[0]) for each in grouped}
    responses = [each for each in ours if link.degree is not None and frequency_in(each.point)]
    if failing := [each[0].point or "its one point" for each in grouped if each[0].consistent is False]:
        note = f"The earlier comparison fails the χ² test at {', '.join(failing)}."
        flags.append(Flag("link-inconsistent", note))
    for standing in ours:
        if earlier := theirs.get(name_key(standing.point)):
            flags += doubts_of_ratio(standing, earlier, link.labs)
        if (
            not (link.degree is not None and frequency_in(standing.point))
            and name_key(standing.point) in theirs
        ):
            yield from filter(
                None, [link_by_ratio(standing, theirs[name_key(standing.point)], link.labs, conventions)]
            )
    if link.degree is not None:
        by_hertz = {hertz: each for each in theirs.values() if (hertz := frequency_in(each.point))}
        if len({frequency_in(each.point) for each in responses}) < len(responses):
            raise ConfigError(
                "fits one quantity, and two points have the same frequency. Link them apart", "link", "degree"
            )
        yield from link_responses(
            responses, by_hertz, link.response_labs or link.labs, link.degree, conventions.en_limit
        )
