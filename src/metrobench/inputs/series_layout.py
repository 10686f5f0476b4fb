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
from metrobench.inputs.series_cells import CellKind, cell_kind, is_fault, reading_without_coupling
from metrobench.inputs.table import HeadedTable, is_numeric
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_search import (
    locate_tables,
    no_header_error,
    read_grids,
    single_table,
    table_below_header,
)

ColumnIndices = Mapping[str, list[int]]  # by role


def find_series(
    path: Path, table_format: TableFormat, names: Mapping[str, ColumnName], text_roles: Collection[str] = ()
) -> SeriesTable:
    """Finds the columns that `names` gives by role. All of them hold numbers, except the `text_roles`."""
    grids, located = read_grids(path, table_format), dict[int, SeriesTable]()

    def locate(grid: Grid, head: list[Row]) -> HeadedTable | None:
        series = _Locator(*_without_couplings(grid, head), table_format, names, text_roles).series()
        if series:
            located[id(series.table)] = series
        return series.table if series else None

    wanted = "the columns " + ", ".join(
        name.name if name.position is None else f"{name.position + 1} (by position)"
        for name in names.values()
    )
    tables = locate_tables(grids, table_format, locate)
    if not tables:
        raise no_header_error(grids, wanted, "Check the names, or give each column's position, like 2")
    return located[id(single_table(tables, wanted))]


def _without_couplings(grid: Grid, head: list[Row]) -> tuple[Grid, list[Row]]:
    """Returns the grid and its first rows with '1.5 V DC' as '1.5 V', if those rows have such cells."""

    def plain(row: Row) -> Row:
        return row._replace(cells=[reading_without_coupling(cell) for cell in row.cells])

    plain_head = list(map(plain, head))
    if plain_head == head:
        return grid, head
    return replace(grid, rows=lambda: map(plain, grid.rows())), plain_head


@dataclass
class _Locator:
    grid: Grid
    head: list[Row]
    table_format: TableFormat
    names: Mapping[str, ColumnName]
    text_roles: Collection[str]

    def series(self) -> SeriesTable | None:
        named = [name for name in self.names.values() if self._is_heading(name)]
        table = self._by_name(named) if named or self.table_format.header else self._by_position()
        if table is None:
            return None
        places = self._column_indices(table)
        rest = [row for row in self.head if row.line > table.header.line]
        start = self._data_start(rest, places) or 0
        rest, body = rest[:start], rest[start:] or [table.header]
        above, below = (table.above, rest) if table.header.line else (rest, [])
        final = HeadedTable(
            self.grid, self.table_format, above, table.header, max(body[0].line, table.header.line + 1)
        )
        has_key_column = cell_kind(body[0].cells[0]) == "blank"  # it holds only the preamble's keys
        for row in below:
            if self._is_data(row, places) and not (has_key_column and row.cells[0]):
                final.flag("rows-unused", "taken as a part of the header, although it has numbers", row)
        return SeriesTable(final, places, self.head, below, body[0])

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
            table_format=self.table_format,
            is_header=lambda cells: all(n.matching_columns(cells) for n in named),
        )
        table = find(self.head)
        while table:
            rest = self.head[len(table.above) + 1 :]
            later = find(rest)
            if not later or (self._data_start(rest, self._column_indices(table)) or 0) <= len(later.above):
                break
            table = HeadedTable(
                self.grid, self.table_format, self.head[: len(table.above) + 1] + later.above, later.header, 0
            )
        return table

    def _by_position(self) -> HeadedTable | None:
        table = HeadedTable(self.grid, self.table_format, [], Row(0, []), 0)
        places = self._column_indices(table)
        start = self._data_start(self.head, places)
        if start is None:
            return None
        above, body = self.head[:start], self.head[start:]
        if sum(self._is_data(row, places) for row in body) < 0.7 * len(body[:-3]):
            return None
        if (
            self.grid.separator == "blank"
            and not self.table_format.separator
            and not any(r.cells[1:] for r in body)
        ):
            return None  # the blanks are those of a heading
        width = min(len(row.cells) for row in body if self._is_data(row, places))
        full_rows = [
            n for n in range(start)[-3:] if len(above[n].cells) >= width and self.table_format.header is None
        ]
        if not full_rows:
            return table if self._is_split_correctly(above, body) else None
        # The last of them, unless that is a row of units below another.
        has_units = any(
            try_parse_unit(table.text(above[full_rows[-1]], indices[0])) for indices in places.values()
        )
        n = full_rows[-1]
        if has_units and len(full_rows) > 1 and len(above[full_rows[-2]].cells) >= len(above[n].cells):
            n = full_rows[-2]
        return HeadedTable(self.grid, self.table_format, above[:n], above[n], 0)

    def _is_split_correctly(self, above: list[Row], body: list[Row]) -> bool:
        """With no header to count, 10,5 may be one number or two."""
        joined = [f"{before},{after}" for row in body for before, after in pairwise(row.cells)]
        could_be_decimal = all(re.search(r"(?:^|[\s+-])[0-9]+,[0-9]+(?:$|[\seE])", pair) for pair in joined)
        if (
            self.grid.separator != "comma"
            or self.table_format.separator
            or self.table_format.decimal == "point"
            or not (joined and could_be_decimal)
        ):
            return True
        if self.table_format.decimal == "comma" or (above and len(above[-1].cells) == 1):
            return False
        raise InputError(
            f"{self.grid.path}, line {body[0].line}: its commas could separate columns or be decimal "
            "signs. Set separator=comma or decimal=comma."
        )

    def _column_indices(self, table: HeadedTable) -> dict[str, list[int]]:
        cells, places = table.header.cells, {}
        are_headings = self._numbers_are_headings(table)
        for role, name in self.names.items():
            by_heading = self._is_heading(name) or (are_headings and name.name.isdecimal())
            places[role] = name.matching_columns(cells) if by_heading else [name.position or 0]
            if len(places[role]) > 1 and "*" not in name.name:
                first, second = (n + 1 for n in places[role][:2])
                raise InputError(
                    f"{table.place}, line {table.header.line}: has two columns {name.name!r}. Give the "
                    f"position of one, {first} or {second}."
                )
        return places

    def _numbers_are_headings(self, table: HeadedTable) -> bool:
        """Some oscilloscopes head their channels 1, 2, 3. Numbers that make sense both ways are refused."""
        cells, names = table.header.cells, self.names.values()
        numbers = [name.name for name in names if name.name.isdecimal() and not self._is_heading(name)]
        if not all(number in cells for number in numbers):
            return False
        moved = [number for number in numbers if cells.index(number) + 1 != int(number)]
        positions = [
            n
            for name in names
            for n in (name.matching_columns(cells) if self._is_heading(name) else [name.position or 0])
        ]
        if moved and len(set(positions)) == len(positions) and max(positions) < len(cells):
            raise InputError(
                f"{table.place}, line {table.header.line}: {moved[0]} could be a heading or a position. "
                f"Write 'column {cells.index(moved[0]) + 1}' for the column that is headed {moved[0]}, or "
                f"'column {moved[0]}' for the position, and name the other columns in the same way."
            )
        return True

    def _numeric_columns(self, places: ColumnIndices) -> list[int]:
        return [indices[0] for role, indices in places.items() if role not in self.text_roles]

    def _is_data(self, row: Row, places: ColumnIndices) -> bool:
        return all(n < len(row.cells) and is_numeric(row.cells[n]) for n in self._numeric_columns(places))

    def _data_start(self, rows: list[Row], places: ColumnIndices) -> int | None:
        """Returns the index of the first row of data. One with a bad cell counts, to be refused later."""
        data = [self._is_data(row, places) for row in rows]
        # 'Record length, 1000' has a number in its second cell too, but does not begin as the data does.
        kinds = [
            cell_kind(row.cells[0]) if is_data else None for row, is_data in zip(rows, data, strict=True)
        ]
        usual = _kind_of_data([kind for kind in kinds if kind])
        if not usual:
            return None
        is_regular = [kind == usual or (usual == "word" and kind is not None) for kind in kinds]
        start = next(
            (n for n in range(len(rows) - 1) if is_regular[n] and is_regular[n + 1]), is_regular.index(True)
        )
        if usual == "blank":  # a record's name may stand in its first row only
            is_regular = data
        while start and (is_regular[start - 1] or self._is_faulty_data(rows[start - 1], rows[start], places)):
            start -= 1
        return start

    def _is_faulty_data(self, row: Row, first: Row, places: ColumnIndices) -> bool:
        """Says whether this is a row of data with a bad cell, and no part of the header."""
        is_too_short = 1 < len(row.cells) < len(first.cells) - len(places)
        if is_too_short or len(row.cells) > len(first.cells):
            return False
        if _begins_with_digit(row) and _begins_with_digit(first):
            return not re.search(r"[^\W\d]{4}", row.cells[0]) and (
                len(row.cells) > 1 or is_numeric(row.cells[0])
            )
        bad = [
            cell
            for n in self._numeric_columns(places)
            for cell in row.cells[n : n + 1]
            if not is_numeric(cell)
        ]
        has_number = any(map(is_numeric, row.cells)) or len(first.cells) < 2
        return len(bad) == 1 and has_number and is_fault(bad[0])


def _kind_of_data(kinds: list[CellKind]) -> CellKind | None:
    """Returns how the rows of data begin, from the first cells of all rows that could be data."""
    if "number" in kinds:
        return "number"
    if kinds.count("stamp") > 1:
        return "stamp"
    if kinds.count("blank") > len(kinds) / 2:
        return "blank"
    return "word" if kinds else None


def _begins_with_digit(row: Row) -> bool:
    return cell_kind(row.cells[0]) == "number"
