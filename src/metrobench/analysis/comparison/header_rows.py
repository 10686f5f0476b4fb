"""Joins a header of several rows into one: merged cells above it, and units above or below."""

import re
from dataclasses import replace
from itertools import zip_longest

from metrobench.analysis.comparison.headings import BARE_UNIT, KEYS, UNCERTAINTIES, Heading
from metrobench.inputs.table import Row, Table, heading_key, is_missing

_UNIT = re.compile(
    rf"(?:/ ?|in )?({BARE_UNIT}|%|(?i:relative|expanded|standard)|k ?= ?[0-9.,]+)|\((.+)\)|\[(.+)\]|/ ?(.+)"
)
_ANY_UNIT = re.compile(r"(?:in )?((?:[^\W\d]|°)\S{0,9})")


def with_merged_cells(above: Row, header: Row) -> Row:
    """A cell merged over two rows has its text in the upper one."""
    cells = [
        own or (upper if heading_key(upper) in KEYS else "")
        for own, upper in zip_longest(header.cells, above.cells, fillvalue="")
    ]
    while not cells[-1]:
        cells.pop()
    return Row(header.line, cells)


def with_unit_row(table: Table) -> Table:
    roles = [Heading.read(cell[:200]).role for cell in table.header.cells]
    numeric = [n for n, role in enumerate(roles) if role in ("value", "", *UNCERTAINTIES)]
    first = table.rows[0]
    # Below the header, a row that names no lab or point can only be one of units.
    names_none = all(heading_key(cell) in ("", "unit", "units") for cell in first.cells[:1])
    if units := _units(table, first, numeric, [_UNIT, *[_ANY_UNIT] * names_none]):
        table = replace(table, rows=table.rows[1:])
    elif table.above and (units := _units(table, table.above[-1], numeric, [_UNIT])):
        table = replace(table, above=table.above[:-1])
    cells = [f"{cell} [{units[n]}]" if n in units else cell for n, cell in enumerate(table.header.cells)]
    return replace(table, header=Row(table.header.line, cells))


def _units(table: Table, row: Row, columns: list[int], forms: list[re.Pattern[str]]) -> dict[int, str]:
    units = {}
    for n in (n for n in columns if n and not is_missing(table.text(row, n))):
        found = next(filter(None, (form.fullmatch(table.text(row, n)) for form in forms)), None)
        if found is None:
            return {}
        units[n] = next(filter(None, found.groups()))
    return units
