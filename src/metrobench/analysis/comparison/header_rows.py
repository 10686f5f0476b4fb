"""Joins a header of several rows into one: merged cells above it, and units above or below."""

import re
from itertools import zip_longest

from metrobench.analysis.comparison.headings import BARE_UNIT, KEYS, UNCERTAINTIES, Heading
from metrobench.inputs.grid import Row
from metrobench.inputs.headings import unit_in
from metrobench.inputs.table import HEADINGS, Table, heading_key, is_missing, is_numeric

MOST_ROWS = 3  # above the header, and below it

_MARKED = re.compile(
    rf"(?:/ ?|in )?({BARE_UNIT}|%|(?i:relative|expanded|standard)|k ?= ?[0-9.,]+)|\(([^()]+)\)|\[(.+)\]|"
    r"/ ?(.+)"
)


def with_merged_cells(above: Row, header: Row) -> list[str]:
    """A cell merged over two rows has its text in the upper one."""
    cells = [
        own or (upper if heading_key(upper) in KEYS else "")
        for own, upper in zip_longest(header.cells, above.cells, fillvalue="")
    ]
    while not cells[-1]:
        cells.pop()
    return cells


def join_header_rows(table: Table, headings: list[Heading]) -> None:
    """Adds to each heading what the rows next to it say of its unit, its k, or that it is relative."""
    columns = [n for n, each in enumerate(headings) if each.role in ("value", "", "point", *UNCERTAINTIES)]
    numeric = [n for n in columns if headings[n].role != "point"]
    said: list[tuple[Row, dict[int, str]]] = []
    while (
        len(said) < MOST_ROWS and table.rows[1:] and (found := _below(table, table.rows[0], columns, numeric))
    ):
        said.append((table.rows.pop(0), found))
    said += [
        (row, found) for row in table.above[-MOST_ROWS:] if (found := _above(table, row, numeric, headings))
    ]
    cells = list(table.header.cells)
    for row, found in said:
        table.leave_out(row, HEADINGS)
        for n, text in found.items():
            cells[n] += f" {text}"
    table.header = Row(table.header.line, cells)


def _below(table: Table, row: Row, columns: list[int], numeric: list[int]) -> dict[int, str]:
    """Nothing, unless the whole row is one of units."""
    # A row that names no lab or point can only be one of units, even if they are not known.
    names_none = heading_key(row.cells[0]) in ("", "-", "unit", "units", heading_key(table.heading(0)))
    found = {}
    for n in columns:
        if is_missing(cell := table.text(row, n)) or cell == table.heading(n):
            continue
        if marked := _marked(cell) or _in_words(cell) * names_none:
            found[n] = marked
        elif names_none and (_is_scale(cell) or re.fullmatch(r"(?:in )?(?:[^\W\d]|°)\S{0,12}", cell)):
            found[n] = f"[{cell.removeprefix('in ')}]"
        elif n in numeric and (n or is_numeric(cell)):
            return {}
    return found


def _above(table: Table, row: Row, columns: list[int], headings: list[Heading]) -> dict[int, str]:
    found, cells = {}, [table.text(row, n) for n in columns if n and table.text(row, n)]
    # Above pairs of columns, A and V are more likely labs.
    is_units = sum(each.role in UNCERTAINTIES for each in headings) < 2 or not all(map(str.isupper, cells))
    is_units &= all(unit_in(cell) and not is_numeric(cell) for cell in cells)
    for n in (n for n in columns if n):  # a text in the first column is a title
        cell = table.text(row, n)
        if cell and cell != table.heading(n) and (text := _marked(cell) or _in_words(cell)):
            found[n] = text
        elif _is_scale(cell) or (is_units and headings[n].role and cell):
            found[n] = f"[{cell}]"
        elif not cell and n - 1 in found and {headings[n].role, headings[n - 1].role} <= set(UNCERTAINTIES):
            found[n] = re.sub(r"\(k=.*", "", found[n - 1])  # a cell merged over both
    return found


def _marked(cell: str) -> str:
    found = _MARKED.fullmatch(cell)
    return f"[{next(filter(None, found.groups()))}]" if found else ""


def _in_words(cell: str) -> str:
    """Of a heading such as 'Relative uncertainty (ppm, k = 2)', all that bears on its numbers."""
    heading = Heading.read(cell)
    units = [
        f"[{each}]" for each in heading.asides if _is_scale(each) or (unit_in(each) and not is_numeric(each))
    ]
    bare = [f"[{heading.name}]"] * bool(heading.k and heading.name and unit_in(heading.name))
    words = ["(relative)"] * heading.relative + ["(expanded)"] * bool(re.search("(?i)expanded", cell))
    return " ".join([*units, *bare, *words, *[f"(k={heading.k:g})" if heading.k else ""]]).strip()


def _is_scale(text: str) -> bool:
    return bool(re.search(r"10 ?[\^⁻⁰-⁹²³]|1[eE]-", text) and unit_in(text))
