"""Finds the header and the first row of numbers in what loggers, oscilloscopes and testers save."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.grid import Grid, Row
from metrobench.inputs.headings import ColumnName, split_heading, try_parse_unit
from metrobench.inputs.series import SeriesTable
from metrobench.inputs.series_cells import Kind, is_fault, kind_of, plain_reading
from metrobench.inputs.table import HeadedTable, is_numeric
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_search import (
    locate_tables,
    no_header_error,
    read_grids,
    single_table,
    table_below_header,
)

Places = Mapping[str, list[int]]  # by role


def find_series(
    path: Path, form: TableFormat, names: Mapping[str, ColumnName], textual: Collection[str] = ()
) -> SeriesTable:
    """`names` are by role. The columns of all roles but the `textual` ones hold numbers."""
    grids, located = read_grids(path, form), dict[int, SeriesTable]()

    def locate(grid: Grid, head: list[Row]) -> HeadedTable | None:
        if series := _Locator(*_with_plain_readings(grid, head), form, names, textual).series():
            located[id(series.table)] = series
        return series.table if series else None

    wanted = "the columns " + ", ".join(
        each.name if each.position is None else f"{each.position + 1} (by position)"
        for each in names.values()
    )
    if not (tables := locate_tables(grids, form, locate)):
        raise no_header_error(grids, wanted, "Check the names, or give each column's position, like 2")
    return located[id(single_table(tables, wanted))]


def _with_plain_readings(grid: Grid, head: list[Row]) -> tuple[Grid, list[Row]]:
    """With '1.5 V DC' as '1.5 V', if the first rows have such cells."""

    def plain(row: Row) -> Row:
        return row._replace(cells=[plain_reading(cell) for cell in row.cells])

    if (plain_head := list(map(plain, head))) == head:
        return grid, head
    return replace(grid, rows=lambda: map(plain, grid.rows())), plain_head


@dataclass
class _Locator:
    grid: Grid
    head: list[Row]
    form: TableFormat
    names: Mapping[str, ColumnName]
    textual: Collection[str]

    def series(self) -> SeriesTable | None:
        named = [each for each in self.names.values() if self._is_heading(each)]
        table = self._by_name(named) if named or self.form.header else self._by_position()
        if table is None:
            return None
        places = self._places(table)
        rest = [row for row in self.head if row.line > table.header.line]
        start = self._start(rest, places) or 0
        rest, body = rest[:start], rest[start:] or [table.header]
        above, below = (table.above, rest) if table.header.line else (rest, [])
        whole = HeadedTable(
            self.grid, self.form, above, table.header, max(body[0].line, table.header.line + 1)
        )
        keyed = kind_of(body[0].cells[0]) == "blank"  # the first column holds only the preamble's keys
        for row in (row for row in below if self._is_data(row, places) and not (keyed and row.cells[0])):
            whole.flag("rows-unused", "taken as a part of the header, although it has numbers", row)
        return SeriesTable(whole, places, self.head, below, body[0])

    def _is_heading(self, name: ColumnName) -> bool:
        """A logger's channel such as '101 (VDC)' is no position, if a heading has that number and a unit."""
        if name.position is None or not name.name.isdecimal():
            return name.position is None
        is_beyond = all(name.position >= len(row.cells) for row in self.head)
        cells = (cell for row in self.head for cell in row.cells if cell.startswith(name.name))
        return any(
            cell != name.name and split_heading(cell)[0] == name.name and (is_beyond or cell == name.text)
            for cell in cells
        )

    def _by_name(self, named: list[ColumnName]) -> HeadedTable | None:
        """A preamble may have the names too, as in 'Source, CH1'. The header is the last row with them."""
        find = partial(
            table_below_header,
            self.grid,
            form=self.form,
            is_header=lambda cells: all(n.matching_columns(cells) for n in named),
        )
        table = find(self.head)
        while table and (later := find(rest := self.head[len(table.above) + 1 :])):
            if (self._start(rest, self._places(table)) or 0) <= len(later.above):
                break
            table = HeadedTable(
                self.grid, self.form, self.head[: len(table.above) + 1] + later.above, later.header, 0
            )
        return table

    def _by_position(self) -> HeadedTable | None:
        table = HeadedTable(self.grid, self.form, [], Row(0, []), 0)
        places = self._places(table)
        if (start := self._start(self.head, places)) is None:
            return None
        above, body = self.head[:start], self.head[start:]
        if sum(self._is_data(row, places) for row in body) < 0.7 * len(body[:-3]):
            return None
        if self.grid.separator == "blank" and not self.form.separator and not any(r.cells[1:] for r in body):
            return None  # the blanks are those of a heading
        width = min(len(row.cells) for row in body if self._is_data(row, places))
        wide = [n for n in range(start)[-3:] if len(above[n].cells) >= width and self.form.header is None]
        if not wide:
            return table if self._is_split_rightly(above, body) else None
        # The last of them, unless that is a row of units below another.
        has_units = any(try_parse_unit(table.text(above[wide[-1]], each[0])) for each in places.values())
        n = (
            wide[-2]
            if has_units and wide[1:] and len(above[wide[-2]].cells) >= len(above[wide[-1]].cells)
            else wide[-1]
        )
        return HeadedTable(self.grid, self.form, above[:n], above[n], 0)

    def _is_split_rightly(self, above: list[Row], body: list[Row]) -> bool:
        """With no header to count, 10,5 may be one number or two."""
        joined = [f"{before},{after}" for row in body for before, after in pairwise(row.cells)]
        could_be_decimal = all(re.search(r"(?:^|[\s+-])[0-9]+,[0-9]+(?:$|[\seE])", each) for each in joined)
        if (
            self.grid.separator != "comma"
            or self.form.separator
            or self.form.decimal == "point"
            or not (joined and could_be_decimal)
        ):
            return True
        if self.form.decimal == "comma" or (above and len(above[-1].cells) == 1):
            return False
        raise InputError(
            f"{self.grid.path}, line {body[0].line}: its commas could separate columns or be decimal "
            "signs. Set separator=comma or decimal=comma."
        )

    def _places(self, table: HeadedTable) -> dict[str, list[int]]:
        cells, places = table.header.cells, {}
        are_headings = self._numbers_are_headings(table)
        for role, each in self.names.items():
            by_heading = self._is_heading(each) or (are_headings and each.name.isdecimal())
            places[role] = each.matching_columns(cells) if by_heading else [each.position or 0]
            if places[role][1:] and "*" not in each.name:
                first, second = (n + 1 for n in places[role][:2])
                raise InputError(
                    f"{table.place}, line {table.header.line}: has two columns {each.name!r}. Give the "
                    f"position of one, {first} or {second}."
                )
        return places

    def _numbers_are_headings(self, table: HeadedTable) -> bool:
        """Some oscilloscopes head their channels 1, 2, 3. Numbers that make sense both ways are refused."""
        cells, names = table.header.cells, self.names.values()
        numbers = [each.name for each in names if each.name.isdecimal() and not self._is_heading(each)]
        if not all(number in cells for number in numbers):
            return False
        moved = [number for number in numbers if cells.index(number) + 1 != int(number)]
        positions = [
            n
            for each in names
            for n in (each.matching_columns(cells) if self._is_heading(each) else [each.position or 0])
        ]
        if moved and len(set(positions)) == len(positions) and max(positions) < len(cells):
            raise InputError(
                f"{table.place}, line {table.header.line}: {moved[0]} could be a heading or a position. "
                f"Write 'column {cells.index(moved[0]) + 1}' for the column that is headed {moved[0]}, or "
                f"'column {moved[0]}' for the position, and name the other columns in the same way."
            )
        return True

    def _numeric(self, places: Places) -> list[int]:
        return [each[0] for role, each in places.items() if role not in self.textual]

    def _is_data(self, row: Row, places: Places) -> bool:
        return all(n < len(row.cells) and is_numeric(row.cells[n]) for n in self._numeric(places))

    def _start(self, rows: list[Row], places: Places) -> int | None:
        """Where the numbers begin. A first row with a bad cell is among them, so that it is refused."""
        data = [self._is_data(row, places) for row in rows]
        # 'Record length, 1000' has a number in its second cell too, but does not begin as the data does.
        kinds = [kind_of(row.cells[0]) if is_data else None for row, is_data in zip(rows, data, strict=True)]
        if not (usual := _kind_of_data([kind for kind in kinds if kind])):
            return None
        sound = [kind == usual or (usual == "word" and kind is not None) for kind in kinds]
        start = next((n for n in range(len(rows) - 1) if sound[n] and sound[n + 1]), sound.index(True))
        if usual == "blank":  # a record's name may stand in its first row only
            sound = data
        while start and (sound[start - 1] or self._is_spoilt(rows[start - 1], rows[start], places)):
            start -= 1
        return start

    def _is_spoilt(self, row: Row, first: Row, places: Places) -> bool:
        """Whether it is a row of data with a bad cell, and no part of the header."""
        if (row.cells[1:] and len(row.cells) < len(first.cells) - len(places)) or len(row.cells) > len(
            first.cells
        ):
            return False
        if _begins_with_digit(row) and _begins_with_digit(first):
            return not re.search(r"[^\W\d]{4}", row.cells[0]) and (
                bool(row.cells[1:]) or is_numeric(row.cells[0])
            )
        bad = [cell for n in self._numeric(places) for cell in row.cells[n : n + 1] if not is_numeric(cell)]
        has_number = any(map(is_numeric, row.cells)) or not first.cells[1:]
        return len(bad) == 1 and has_number and is_fault(bad[0])


def _kind_of_data(kinds: list[Kind]) -> Kind | None:
    """How the rows of data begin, from how all the rows with numbers in the right places do."""
    if "number" in kinds:
        return "number"
    if kinds.count("stamp") > 1:
        return "stamp"
    if kinds.count("blank") > len(kinds) / 2:
        return "blank"
    return "word" if kinds else None


def _begins_with_digit(row: Row) -> bool:
    return kind_of(row.cells[0]) == "number"
