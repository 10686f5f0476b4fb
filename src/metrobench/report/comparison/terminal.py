"""A comparison as plain text."""

import textwrap
from collections.abc import Iterator

from metrobench.comparison.outcome import Comparison
from metrobench.report.comparison import tables
from metrobench.report.terminal import readings_text, table

MOST_POINTS_IN_FULL = 4


def comparison_text(comparison: Comparison) -> Iterator[str]:
    simulated = "SIMULATED: " if "simulated" in comparison.flags else ""
    yield from (simulated + comparison.title, *textwrap.wrap(" ".join(comparison.method), 110))
    yield from (f"Convention: {each}" for each in comparison.conventions)
    yield from readings_text(comparison.tables)
    in_full = len(comparison.points) <= MOST_POINTS_IN_FULL
    if in_full:
        for point in comparison.points:
            yield from ("", f"{tables.name(point)}. {tables.drift_text(point)}".strip(" ."))
            yield from _marked(*tables.laboratories(point))
    for title, rows in (
        ("Combined", comparison.combined),
        (f"Linked to {comparison.linked_to}", comparison.linked),
    ):
        if in_full:
            for name, own in tables.by_point(rows).items():
                yield from ("", f"{title}, {name}".strip(", "), *_marked(*tables.equivalences(own)))
    if comparison.links:
        yield from ("", *table(tables.links(comparison.links)))
    summary = tables.references(comparison.points)
    yield from ("", *table(summary, right=range(1, len(summary[0]) - 2)))
    yield from (f"  ! {note}" for note in tables.notes(comparison))
    if not in_full:
        yield "Each lab's figures are in --report, --export and --json."
    check = comparison.against
    if check:
        yield from ("", *(table(tables.differences(check), right=(0, 2, 3)) if check.differences else ()))
        yield tables.check_summary(check)


def _marked(rows: tables.Rows, kinds: list[str]) -> list[str]:
    marks = ["", *("outlier" if kind == "outlier" else "" for kind in kinds)]
    return table([[*row, mark] for row, mark in zip(rows, marks, strict=True)], right=range(1, len(rows[0])))
