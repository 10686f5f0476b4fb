"""Finds a unit or a coverage factor in a table's title or footnotes, where it is not applied."""

import re
from collections.abc import Iterator
from contextlib import suppress

from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.headings import Heading
from metrobench.comparison.names import difference_factor, is_ratio, tidy_unit
from metrobench.comparison.result_cells import ResultCells
from metrobench.inputs.grid import Row
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.table import HeadedTable

_ALSO_WORDS = ("a", "d", "t", "u", "in", "year", "day", "week", "month")
_UNIT = re.compile(r"(?:\b(?:in|of|[uU]nits?:?)\s+|[(\[]|\s/\s|(?=[×x] ?10))([^\s,;()\[\]]+)|\b(pp[mb])\b")


def warn_of_unread_notes(
    table: HeadedTable, rows: list[Row], cells: ResultCells, entries: list[ComparisonEntry]
) -> None:
    units = {unit for own in cells.units.values() for unit in own}
    factors = {k for own in cells.factors.values() for k in own}
    if not entries:
        return
    of_values = entries[0].unit
    for row in rows:
        text = " ".join(filter(None, row.cells))[:1000]
        unread = [
            each
            for each in _units_in(text)
            if not _is_among(each, units) and _could_apply_to(each, of_values)
        ]
        k = Heading.read(text, longest=1000).k
        if k and factors and k not in factors:
            unread.append(f"k = {k:g}")
        if not k and factors == {1.0} and re.search(r"(?i)\bexpanded|95 ?%", text):
            unread.append("expanded")
        says_relative = re.search(r"(?i)\brelative\b.{0,25}\bunc", text)
        if says_relative and not cells.relative and not is_ratio(of_values):
            unread.append("relative")
        if unread:
            note = (
                f"{text[:80]!r} has {unread[0]!r}, which is not applied. If it should be, set k, relative "
                "or columns"
            )
            table.flag("note-unread", note, row)


def _units_in(text: str) -> Iterator[str]:
    for found in _UNIT.finditer(text):
        word = (found[1] or found[2]).rstrip(".:")
        unit = None if word in _ALSO_WORDS else try_parse_unit(word)
        if unit and ((unit.unit and unit.number == 1) or re.search(r"10[\^⁻]|[eE]-", word)):
            yield tidy_unit(word)


def _is_among(unit: str, units: set[str]) -> bool:
    return any(_factor(unit, other) == 1 for other in units)


def _could_apply_to(unit: str, of_values: str) -> bool:
    return not of_values or is_ratio(unit) or _factor(unit, of_values) is not None


def _factor(unit: str, other: str) -> float | None:
    with suppress(ValueError):
        return difference_factor(unit, other)
    return None
