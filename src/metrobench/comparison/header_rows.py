"""Joins a header of several rows into one: merged cells above it, and units above or below."""

import re
from itertools import pairwise, zip_longest

from metrobench.comparison.header_cells import (
    additions_in_text,
    as_unknown_unit,
    heading_addition,
    is_result,
    unbracketed,
)
from metrobench.comparison.headings import KEYS, UNCERTAINTIES, Heading, coverage_factors_in
from metrobench.comparison.names import tidy_unit
from metrobench.inputs.grid import Row
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.table import HEADINGS, HeadedTable, is_missing, is_numeric, normalise_heading

MOST_ROWS = 3  # above the header, and below it

_FIGURES = ("value", *UNCERTAINTIES)
_NO_NAMES = ("", "-", "name", "code", "id", "no", "no.", "acronym", "symbol", *KEYS)
_DATE = re.compile(r"[0-9]{1,4}[-./][0-9A-Za-z]{1,3}[-./][0-9]{2,4}")


def with_merged_cells(above: Row, header: Row) -> list[str]:
    """Fills blank headings from the row above, where a cell merged over two rows keeps its text."""
    cells = [
        own or (upper if normalise_heading(upper) in KEYS else "")
        for own, upper in zip_longest(header.cells, above.cells, fillvalue="")
    ]
    while not cells[-1]:
        cells.pop()
    return cells


def with_sub_headings(table: HeadedTable, below: Row) -> HeadedTable:
    """If `below` has u or U under a cell such as 'Uncertainty', those are the headings of their columns."""
    pairs = list(zip_longest(table.header.cells, below.cells, fillvalue=""))
    over = [upper for upper, lower in pairs if Heading.read(lower).role in ("u", "U")]
    if not over or any(map(is_numeric, below.cells)):
        return table
    if any(upper and Heading.read(upper).role != "uncertainty" for upper in over):
        return table
    headings, others = [], []
    for upper, lower in pairs:
        is_heading = Heading.read(lower).role in ("u", "U") or not upper
        headings.append(lower if is_heading else upper)
        others.append(upper if is_heading else lower)
    above = [*table.above, Row(table.header.line, others)]
    joined = HeadedTable(table.grid, table.form, above, Row(below.line, headings), below.line + 1)
    joined.leave_out(above[-1], HEADINGS)
    return joined


def row_of_names(table: HeadedTable, starts: list[int]) -> Row | None:
    """Returns the row above the header that names the pairs of columns at `starts`.

    A row of units is skipped. If there is no other row, capitals such as A and V are taken as labs.
    """
    capitals = None
    for row in reversed(table.above[-MOST_ROWS:]):
        cells = [table.text(row, n) for n in starts]
        if not all(cells) or len(set(cells)) < 2 or any(map(_DATE.match, cells)):
            continue
        if not all(heading_addition(cell, "value") and not is_numeric(cell) for cell in cells):
            return row
        if capitals is None and all(map(str.isupper, cells)):
            capitals = row
    return capitals


def join_header_rows(table: HeadedTable, headings: list[Heading]) -> None:
    """Adds to each heading what the rows next to it say of its unit, its k, or that it is relative.

    Raises InputError if a row further down says something else.
    """
    rows, below = _HeaderRows(table, headings), list[dict[int, str]]()
    while len(below) < MOST_ROWS and table.rows[1:] and (found := rows.below(table.rows[0])) is not None:
        table.leave_out(table.rows.pop(0), HEADINGS)
        below.append(found)
    cells = [*table.header.cells, *[""] * (len(headings) - len(table.header.cells))]
    for found in (*below, *map(rows.above, table.above[-MOST_ROWS:])):
        for n, text in found.items():
            if _meaning(f"{cells[n]} {text}") != _meaning(cells[n]):
                cells[n] += f" {text}"
    table.header = Row(table.header.line, cells)
    for n, each in enumerate(headings):
        if each.role in _FIGURES and len(coverage_factors_in(cells[n])) > 1:
            raise table.error(table.header, n, "has more than one k. Keep one")
    rows.require_one_header(below[0] if len(below) == 1 else {})


def _meaning(cell: str) -> tuple[object, ...]:
    each = Heading.read(cell)
    units = set(map(tidy_unit, each.qualifiers))
    return each.role, units, coverage_factors_in(cell), each.relative, each.coverage, each.factor


class _HeaderRows:
    """Reads the rows next to a header, cell by cell."""

    def __init__(self, table: HeadedTable, headings: list[Heading]) -> None:
        self._table, self._headings = table, headings
        self._roles = roles = [each.role for each in headings]
        self._names = [n for n, role in enumerate(roles) if role in ("lab", "point", "artefact")]
        if roles[:1] == [""] and "lab" not in roles and roles[1:2] not in ([each] for each in UNCERTAINTIES):
            self._names.append(0)
        self._numeric = [
            n
            for n, role in enumerate(roles)
            if role in _FIGURES
            or (not role and n not in self._names and any(is_result(table.text(r, n)) for r in table.rows))
        ]
        self._results = [n for n in self._numeric if roles[n] or "value" not in roles]

    def below(self, row: Row, first: bool = True) -> dict[int, str] | None:
        """Returns what the row adds to each column's heading, or None if it is not part of the header.

        An unknown unit is accepted only in a row that comes `first` and names no lab or point.
        """
        table, roles = self._table, self._roles
        if _numbers_the_columns(row):
            return {}
        cells, is_named = self._cells(row), any(self._is_name(row, n) for n in self._names)
        if is_named or not first:  # (a) is then a footnote, and no year
            cells = {n: cell for n, cell in cells.items() if not re.search(r"\([ad]\)$", cell)}
        found = {n: heading_addition(cell, roles[n]) for n, cell in cells.items()}
        if is_named:
            if any(map(is_result, cells.values())) or any(map(is_numeric, cells.values())):
                return None
            if self._is_a_remark(cells):
                return None
        else:
            found = {n: text or additions_in_text(cells[n], roles[n]) for n, text in found.items()}
            if any(is_result(cells[n]) and not found[n] for n in self._results if n in cells):
                return None
            if first:
                found = {n: text or as_unknown_unit(cells[n]) for n, text in found.items()}
        for n in (n for n in self._names if roles[n] == "point" and first):
            cell = table.text(row, n)
            if cell and not is_numeric(cell) and (any(found.values()) or not is_named):
                found[n] = heading_addition(cell, "point") or (
                    as_unknown_unit(cell) if unbracketed(cell) != cell else ""
                )
        if not any(found.values()):
            return None
        for n, cell in cells.items():
            if not found[n] and roles[n] and not Heading.read(cell).role:
                table.flag("heading-unread", f"{cell[:50]!r} under {table.heading(n)!r} is not applied", row)
        return {n: text for n, text in found.items() if text}

    def above(self, row: Row) -> dict[int, str]:
        """Returns what a row above the header adds to each column's heading."""
        roles, cells = self._roles, self._cells(row)
        if _numbers_the_columns(row):
            return {}
        symbols = self._symbols(cells)
        has_names = row is self._row_of_names()
        found: dict[int, str] = {}
        for n in self._numeric:
            cell = cells.get(n, "")
            if not cell:
                if n - 1 in found and {roles[n], roles[n - 1]} <= set(UNCERTAINTIES):
                    found[n] = re.sub(r"\(k=.*", "", found[n - 1])  # a cell merged over both
            elif n in symbols or (has_names and roles[n] not in UNCERTAINTIES):
                found[n] = additions_in_text(cell, roles[n])
            elif has_names and cell == cells.get(n - 1):
                continue
            elif text := heading_addition(cell, roles[n]):
                found[n] = text
            elif n:  # other text in the first column is a title
                found[n] = additions_in_text(cell, roles[n]) or (
                    as_unknown_unit(cell) if unbracketed(cell) != cell else ""
                )
        if any(found.values()):
            self._table.leave_out(row, HEADINGS)
        return {n: text for n, text in found.items() if text}

    def require_one_header(self, units_below: dict[int, str]) -> None:
        """Leaves out each row of units among the results, and refuses one that differs from the header.

        A row after the last result is a note, and is only flagged.
        """
        table, later = self._table, list[Row]()
        has_results = [any(is_numeric(table.text(row, n)) for n in self._results) for row in table.rows]
        last = max((n for n, each in enumerate(has_results) if each), default=0)
        for at, row in enumerate(table.rows):
            if has_results[at] or any(row.cells == each.cells for each in table.above[-MOST_ROWS:]):
                continue
            found = self.below(row, first=False)
            if found is None:
                continue
            differing = [
                n for n in found if _meaning(f"{table.heading(n)} {found[n]}") != _meaning(table.heading(n))
            ]
            if at > last:
                for n in (n for n in differing if heading_addition(table.text(row, n), self._roles[n])):
                    note = (
                        f"{table.text(row, n)[:50]!r} is not applied. If it should be, put it in the heading"
                    )
                    table.flag("note-unread", note, row)
                continue
            blank = [n for n in units_below if found and n in self._results and not table.text(row, n)]
            for n in differing or blank:
                cell = repr(table.text(row, n)[:50]) if differing else "a blank"
                problem = (
                    f"{cell} in this row of units differs from the header. Put the units in the columns "
                    "'unit' and 'u unit', or each block in a table of its own"
                )
                raise table.error(row, n, problem)
            later.append(row)
            table.leave_out(row, HEADINGS)
        lines = {row.line for row in later}
        table.rows[:] = [row for row in table.rows if row.line not in lines]

    def _cells(self, row: Row) -> dict[int, str]:
        """Returns the row's cells in the numeric columns, except blanks and repeated headings."""
        table = self._table
        cells = {n: table.text(row, n) for n in self._numeric}
        return {
            n: cell
            for n, cell in cells.items()
            if not is_missing(unbracketed(cell)) and cell != table.heading(n)
        }

    def _symbols(self, cells: dict[int, str]) -> set[int]:
        """Returns the columns whose single letter is a symbol and not a unit, as in 'L, Uncertainty'."""
        letters = {n for n, cell in cells.items() if len(cell) == 1 and cell.isalpha()}
        if not all(heading_addition(cells[n], "") for n in letters):
            return letters
        headings = {n: Heading.read(cell) for n, cell in cells.items()}
        widths = {n: each for n, each in headings.items() if each.role in UNCERTAINTIES}
        needs_unit = any(each.qualifiers or self._headings[n].qualifiers for n, each in widths.items())
        return {n for n in letters if widths and (self._headings[n].qualifiers or not needs_unit)}

    def _is_name(self, row: Row, column: int) -> bool:
        cell = self._table.text(row, column)
        if normalise_heading(unbracketed(cell)) in (
            *_NO_NAMES,
            normalise_heading(self._table.heading(column)),
        ):
            return cell.casefold() == "k" or cell in ("NO", "ID")  # which are also the codes of labs
        is_unit = (
            self._roles[column] != "lab"
            and not is_result(cell)
            and (try_parse_unit(cell) or unbracketed(cell) != cell)
        )
        return not (is_unit and len(cell) > 1)

    def _is_a_remark(self, cells: dict[int, str]) -> bool:
        """Whether a remark stands in place of a result: nm for 'not measured', or W for 'withdrawn'."""
        words = set(cells.values())
        has_value = any(self._roles[n] not in UNCERTAINTIES for n in cells)
        return has_value and len(words) == 1 and bool(re.fullmatch("nm|[A-Za-z]", words.pop()))

    def _row_of_names(self) -> Row | None:
        """Returns the row that names the pairs of columns, or None if the header itself names them."""
        starts = [
            n
            for n, (this, following) in enumerate(pairwise(self._roles))
            if this in ("value", "") and following in UNCERTAINTIES
        ]
        names = [self._headings[n].name for n in starts]
        if len(starts) < 2 or (all(names) and len(set(names)) > 1):
            return None
        return row_of_names(self._table, starts)


def _numbers_the_columns(row: Row) -> bool:
    """Whether the row only numbers the columns: (1), (2), (3) and so on."""
    cells = list(filter(None, row.cells))
    if len(cells) < 2 or not all(re.fullmatch(r"[(\[][0-9]{1,3}[)\]]", cell) for cell in cells):
        return False
    return all(int(second[1:-1]) == int(first[1:-1]) + 1 for first, second in pairwise(cells))
