"""How a table was read, for a person. The terminal and the report print the same cells."""

from itertools import groupby
from pathlib import PurePath

from metrobench.inputs.table_reading import ColumnReading, TableReading, format_lines
from metrobench.notation import format_unit

MOST_COLUMNS = 40
LONGEST_HEADING = 40

_SEPARATORS = {"tab": "tabs", "semicolon": "semicolons", "comma": "commas", "bar": "bars", "blank": "blanks"}


def summary(reading: TableReading) -> str:
    name = PurePath(reading.file).name
    if reading.sheet is not None:
        return f"Read {name}, sheet {reading.sheet!r}: {reading.rows_used} of {reading.rows} rows are used."
    encoding = f"{reading.encoding} (a guess)" if reading.encoding_guessed else reading.encoding
    separator = _SEPARATORS.get(reading.separator or "", "no separator")
    return (
        f"Read {name} as {encoding}, with {separator} and a decimal {reading.decimal}: {reading.rows_used} "
        f"of {reading.rows} rows are used."
    )


def columns(reading: TableReading) -> list[list[str]]:
    """Returns the table of columns, with neighbours that were read alike joined in one row."""
    groups = [
        list(group)
        for _, group in groupby(reading.columns, lambda each: (each.role, each.unit, each.scale, each.k))
    ]
    rows = [["column", "heading", "role", "unit", "scale", "k"], *map(_cells, groups[:MOST_COLUMNS])]
    if len(groups) > MOST_COLUMNS:
        rows.append(["...", f"{len(groups) - MOST_COLUMNS} more", *[""] * 4])
    filled = [n for n in range(len(rows[0])) if any(row[n] for row in rows[1:])]
    return [[row[n] for n in filled] for row in rows]


def _cells(alike: list[ColumnReading]) -> list[str]:
    first, last = alike[0], alike[-1]
    headings = [" ".join(each.heading.split())[:LONGEST_HEADING] for each in (first, last)]
    return [
        f"{first.column}-{last.column}" if alike[1:] else str(first.column),
        (" ... " if alike[2:] else ", ").join(headings) if alike[1:] else headings[0],
        first.role,
        format_unit(first.unit),
        f"{first.scale:g}" if first.scale != 1 else "",
        f"{first.k:g}" if first.k else "",
    ]


def remarks(reading: TableReading) -> list[str]:
    reasons = [f"{format_lines(each.lines)} ({each.reason})" for each in reading.left_out]
    return [*([f"Left out: {'; '.join(reasons)}."] if reasons else []), *reading.remarks]
