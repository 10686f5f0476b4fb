"""Evaluates a whole comparison: each point, the artefacts together, and the link."""

from collections import defaultdict
from collections.abc import Iterator

from metrobench.comparison.comparison_input import ComparisonInput
from metrobench.comparison.entries import by_place
from metrobench.comparison.equivalence_set import EquivalenceSet
from metrobench.comparison.method_text import describe_conventions, describe_method
from metrobench.comparison.names import frequency_in, name_key
from metrobench.comparison.offset_link import link_by_offset
from metrobench.comparison.outcome import Comparison, ComparisonPoint
from metrobench.comparison.point import evaluate_point
from metrobench.comparison.ratio_link import Linked, link_by_ratio, link_responses, ratio_flags
from metrobench.comparison.settings import ComparisonLink, ComparisonSettings
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError, at_key


def evaluate_comparison(inputs: ComparisonInput, title: str) -> Comparison:
    settings, limit = inputs.settings, inputs.settings.conventions.en_limit
    points = [
        evaluate_point(entries, inputs.covariances.get(place, {}), settings)
        for place, entries in inputs.places.items()
    ]
    flags = [*_flags_of_results(inputs), *inputs.flags]
    with inputs.document.locate_errors():
        with at_key("combine"):
            chosen = _by_point([point for point in points if point.artefact in settings.combine])
            combined = [EquivalenceSet.combined(each, settings.artefact_correlation) for each in chosen]
        links = _links(inputs, settings.link, points, combined, flags) if settings.link else []
    return Comparison(
        title=settings.title or title,
        source=settings.source,
        method=list(describe_method(settings, points, bool(inputs.covariances))),
        conventions=list(describe_conventions(settings.conventions)),
        flags=list(dict.fromkeys(flag.code for flag in flags)),
        notes=list(dict.fromkeys(flag.note for flag in flags)),
        points=points,
        combined=[row for at_point in combined for row in at_point.rows(limit)],
        linked=[row for _, rows in links for row in rows],
        links=[linkage for linkage, _ in links],
        pilot=settings.pilot,
        combined_artefacts=list(settings.combine),
        linked_to=settings.link.to if settings.link else None,
        tables=inputs.tables,
    )


def _by_point(points: list[ComparisonPoint]) -> list[list[ComparisonPoint]]:
    grouped = defaultdict(list)
    for point in (point for point in points if point.ref is not None):
        grouped[point.point].append(point)
    return list(grouped.values())


def _flags_of_results(inputs: ComparisonInput) -> Iterator[Flag]:
    flagged: dict[str, dict[str, None]] = defaultdict(dict)
    for entry in (entry for entries in inputs.places.values() for entry in entries):
        for flag in entry.flags:
            flagged[flag][entry.lab] = None
    if flagged.pop("simulated", None):
        yield Flag("simulated", "Simulated runs are among the results.")
    for flag, labs in flagged.items():
        yield Flag("result-flagged", f"Results of {', '.join(labs)} came with the flag '{flag}'.")


def _links(
    inputs: ComparisonInput,
    link: ComparisonLink,
    points: list[ComparisonPoint],
    combined: list[EquivalenceSet],
    flags: list[Flag],
) -> list[Linked]:
    ours = combined
    if link.artefact or not combined:
        grouped = _by_point([point for point in points if link.artefact in (None, point.artefact)])
        if any(each[1:] for each in grouped):
            raise ConfigError("is missing. Say which artefact is linked, or combine them", "link", "artefact")
        ours = [EquivalenceSet.of(each[0]) for each in grouped]
    found: list[Linked] = []
    if link.by == "ratio":
        found += _by_ratio(inputs, link, ours, flags)
    elif len(ours) > 1 and not all(entry.point for entry in inputs.earlier):
        raise ConfigError(
            "its table names no points, and this comparison has several. Add a column 'point'",
            "link",
            "results",
        )
    else:
        for at_point in ours:
            one = link_by_offset(at_point, inputs.earlier, link, inputs.settings.conventions.en_limit)
            if one:
                linkage, rows, link_flags = one
                found.append((linkage, rows))
                flags += link_flags
    if not found:
        raise ConfigError(
            "no linking lab has a result for the same point in both. Check the points' names", "link"
        )
    unlinked = [each.point for each in ours if each.point not in {linkage.point for linkage, _ in found}]
    if unlinked:
        flags.append(Flag("not-linked", f"No linking lab has both results for {', '.join(unlinked)}."))
    return found


def _by_ratio(
    inputs: ComparisonInput, link: ComparisonLink, ours: list[EquivalenceSet], flags: list[Flag]
) -> Iterator[Linked]:
    conventions = inputs.settings.conventions
    grouped = _by_point(
        [evaluate_point(entries, {}, ComparisonSettings()) for entries in by_place(inputs.earlier).values()]
    )
    if any(each[1:] for each in grouped):
        raise ConfigError("its table has several artefacts at one point. Keep one", "link", "results")
    theirs = {name_key(each[0].point): EquivalenceSet.of(each[0]) for each in grouped}
    responses = [each for each in ours if link.degree is not None and frequency_in(each.point)]
    failing = [each[0].point or "its one point" for each in grouped if each[0].consistent is False]
    if failing:
        note = f"The earlier comparison fails the χ² test at {', '.join(failing)}."
        flags.append(Flag("link-inconsistent", note))
    for at_point in ours:
        earlier = theirs.get(name_key(at_point.point))
        if earlier:
            flags += ratio_flags(at_point, earlier, link.labs)
        if (
            not (link.degree is not None and frequency_in(at_point.point))
            and name_key(at_point.point) in theirs
        ):
            yield from filter(
                None, [link_by_ratio(at_point, theirs[name_key(at_point.point)], link.labs, conventions)]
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
