"""Finds long columns of numbers, and their units, in what loggers, oscilloscopes and testers save."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.grid import Grid, Row
from metrobench.inputs.headings import ColumnName, has_factor, split_heading, unit_in, units_at_end
from metrobench.inputs.numbers import split_number
from metrobench.inputs.table import (
    Table,
    found_in,
    grids_of,
    headed,
    heading_key,
    is_numeric,
    not_found,
    only_one,
)
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.units import Quantity

_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing) ?|x ?|time ?|horizontal ?)?(?:interval|increment|incr|inc)|sampl(?:e|ing) ?period"
    r"|delta ?[tx]|dt|hresolution"
)
_RATE = re.compile(r"sampl(?:e|ing) ?(?:rate|frequency)")
_TIME_UNIT, _SIGNAL_UNIT = (re.compile(rf"(?:{axis}) ?units?") for axis in ("horizontal|h|x", "vertical|v|y"))


@dataclass(frozen=True)
class Series:
    table: Table
    places: dict[str, list[int]]  # by role; several where a name has a *
    head: list[Row]  # the file's first rows
    below: list[Row]  # between the header and the numbers
    first: Row  # of the numbers

    def unit_of(
        self, column: int, suits: Callable[[Quantity], bool], is_time: bool = False
    ) -> Quantity | None:
        """What the file says: in the heading or a row next to it, or else in the cells or the preamble.

        A word that is not marked as a unit counts only if it `suits`, since H and T are also symbols.
        """
        table, (name, marked) = self.table, split_heading(self.table.heading(column))
        found: list[Quantity | None] = []
        found += [unit_in(marked)] if marked else [unit for _, unit in units_at_end(name) if suits(unit)][:1]
        for row in (*table.above[-1:], *self.below):
            cell, is_below = table.text(row, column), row.line > table.header.line
            if not is_numeric(cell) and (is_below or not self._is_preamble(row)):
                unit = unit_in(cell) or unit_in(split_heading(cell)[1])
                found.append(unit if unit and (suits(unit) or (is_below and cell[0] in "([")) else None)
        if not (units := list(filter(None, found))):
            cell = table.text(self.first, column)
            texts = [split_number(table.with_decimal_point(cell))[1]] if is_numeric(cell) else []
            texts += self._stated(_TIME_UNIT if is_time else _SIGNAL_UNIT)
            return next((unit for text in texts if (unit := unit_in(text)) and unit.unit), None)
        if not all(same_unit(unit, units[0]) for unit in units):
            raise table.error(
                table.header, column, f"has the units {' and '.join(map(unit_text, units))}. Keep one"
            )
        return units[0]

    def unread_part(self, column: int) -> str:
        """What a heading says that is not understood, and that could be a factor or a unit."""
        name, marked = split_heading(self.table.heading(column))
        cells = (self.table.text(row, column) for row in self.below)
        marks = [marked, *(cell for cell in cells if cell.startswith(("(", "[")))]
        return name if has_factor(name) else next((mark for mark in marks if mark and not unit_in(mark)), "")

    def interval(self) -> float | None:
        """The time between samples in seconds, if the preamble states it."""
        for pattern, unit in ((_INTERVAL, "s"), (_RATE, "Hz")):
            for text in self._stated(pattern):
                try:
                    stated = Quantity.parse(
                        re.sub(r"(?:Sa?/s|Sps)$", "Hz", self.table.with_decimal_point(text))
                    )
                    size = stated.to(unit) if stated.unit else float(stated.number)
                except ValueError:
                    continue
                if size > 0:
                    return size if unit == "s" else 1 / size
        return None

    def _is_preamble(self, row: Row) -> bool:
        return not row.cells[1:] or bool(row.cells[0] and len(row.cells) < len(self.table.header.cells))

    def _stated(self, key: re.Pattern[str]) -> list[str]:
        """The texts to the right of a key, or below it in a header. A preamble may stand beside the data."""
        found = []
        for row in self.head:
            for n, cell in enumerate(row.cells[:30]):
                word, *rest = re.split(r"\s*[:=]\s*", cell.lstrip("#% "), maxsplit=1)
                name, unit = split_heading(word)
                if cell and not is_numeric(cell) and key.fullmatch(heading_key(name)):
                    texts = [*rest, *row.cells[n + 1 : n + 2]]
                    if row.line == self.table.header.line:
                        texts = [self.table.text(each, n) for each in self.below]
                    found += [f"{text} {unit}".strip() for text in texts if text][:1]
        return found


def find_series(
    path: Path, form: TableFormat, names: Mapping[str, ColumnName], textual: Collection[str] = ()
) -> Series:
    """`names` are by role. The columns of all roles but the `textual` ones hold numbers."""
    grids, located = grids_of(path, form), dict[int, Series]()

    def locate(grid: Grid, head: list[Row]) -> Table | None:
        if series := _Locator(grid, head, form, names, textual).series():
            located[id(series.table)] = series
        return series.table if series else None

    wanted = "the columns " + ", ".join(
        each.name if each.position is None else f"{each.position + 1} (by position)"
        for each in names.values()
    )
    if not (tables := found_in(grids, form, locate)):
        raise not_found(grids, wanted, "Check the names, or give each column's position, like 2")
    return located[id(only_one(tables, wanted))]


@dataclass
class _Locator:
    grid: Grid
    head: list[Row]
    form: TableFormat
    names: Mapping[str, ColumnName]
    textual: Collection[str]

    def series(self) -> Series | None:
        named = [each for each in self.names.values() if each.position is None]
        table = self._by_name(named) if named or self.form.header else self._by_position()
        if table is None:
            return None
        places = self._places(table)
        rest = [row for row in self.head if row.line > table.header.line]
        start = self._start(rest, places)
        rest, body = rest[:start], rest[start:] or [table.header]
        above, below = (table.above, rest) if table.header.line else (rest, [])
        whole = Table(self.grid, self.form, above, table.header, max(body[0].line, table.header.line + 1))
        return Series(whole, places, self.head, below, body[0])

    def _by_name(self, named: list[ColumnName]) -> Table | None:
        """A preamble may have the names too, as in 'Source, CH1'. The header is the last row with them."""
        find = partial(
            headed, self.grid, form=self.form, is_header=lambda cells: all(n.among(cells) for n in named)
        )
        table = find(self.head)
        while table and (later := find(rest := self.head[len(table.above) + 1 :])):
            start = self._start(rest, self._places(table), lenient=False)
            if start <= len(later.above):
                break
            table = Table(
                self.grid, self.form, self.head[: len(table.above) + 1] + later.above, later.header, 0
            )
        return table

    def _by_position(self) -> Table | None:
        table = Table(self.grid, self.form, [], Row(0, []), 0)
        places = self._places(table)
        start = self._start(self.head, places, lenient=False)
        above, body = self.head[:start], self.head[start:]
        if not body or sum(self._is_data(row, places) for row in body) < 0.7 * len(body[:-3]):
            return None
        fits = [
            n
            for n in range(start)[-3:]
            if len(above[n].cells) >= len(body[-1 if len(body) > 60 else 0].cells)
        ]
        fits = [n for n in fits if self.form.header is None and not is_numeric(above[n].cells[0])]
        if (
            self.grid.separator == "comma"
            and not self.form.separator
            and not fits
            and _may_be_decimal_commas(body)
        ):
            if above and len(above[-1].cells) == 1:
                return None
            raise InputError(
                f"{self.grid.path}, line {body[0].line}: its commas could separate columns or be decimal "
                "signs. Set separator=comma, or another separator such as blank or none."
            )
        if not fits:
            return table
        # The last of them, unless that is a row of units below another.
        has_units = any(unit_in(table.text(above[fits[-1]], each[0])) for each in places.values())
        n = (
            fits[-2]
            if has_units and fits[1:] and len(above[fits[-2]].cells) >= len(above[fits[-1]].cells)
            else fits[-1]
        )
        return Table(self.grid, self.form, above[:n], above[n], 0)

    def _places(self, table: Table) -> dict[str, list[int]]:
        """Numbers are positions, unless each is a heading too, as some oscilloscopes have it."""
        cells, places = table.header.cells, {}
        are_headings = all(each.name in cells for each in self.names.values() if each.name.isdecimal())
        for role, each in self.names.items():
            by_heading = each.position is None or (are_headings and each.name.isdecimal())
            places[role] = each.among(cells) if by_heading else [each.position or 0]
            if places[role][1:] and "*" not in each.name:
                first, second = (n + 1 for n in places[role][:2])
                raise InputError(
                    f"{table.place}, line {table.header.line}: has two columns {each.name!r}. Give the "
                    f"position of one, {first} or {second}."
                )
        return places

    def _is_data(self, row: Row, places: Mapping[str, list[int]]) -> bool:
        columns = [each[0] for role, each in places.items() if role not in self.textual]
        return all(n < len(row.cells) and is_numeric(row.cells[n]) for n in columns)

    def _start(self, rows: list[Row], places: Mapping[str, list[int]], lenient: bool = True) -> int:
        """Where the numbers begin. If `lenient`, a first row with a bad cell is among them, to be refused."""
        data = [self._is_data(row, places) for row in rows]
        if not any(data):
            return 0 if lenient else len(rows)
        # 'Record length, 1000' has a number in its second cell too, but does not begin as the data does.
        by_digit = any(_begins_with_digit(row) for row, is_data in zip(rows, data, strict=True) if is_data)
        for n, row in enumerate(rows):
            if lenient and by_digit and _begins_with_digit(row) and any(map(is_numeric, row.cells)):
                return n
            if all(data[n : n + 2 - lenient]) and (_begins_with_digit(row) or not by_digit):
                return n
        return 0 if lenient else len(rows)


def _begins_with_digit(row: Row) -> bool:
    return bool(re.match(r"[-+−]?[.,]?[0-9]", row.cells[0]))


def _may_be_decimal_commas(rows: list[Row]) -> bool:
    pairs = (pair for row in rows for pair in zip(row.cells, row.cells[1:], strict=False))
    joined = [f"{before},{after}" for before, after in pairs]
    return bool(joined) and all(re.search(r"(?:^|[\s+-])[0-9]+,[0-9]+(?:$|[\seE])", each) for each in joined)


def unit_text(unit: Quantity) -> str:
    return (unit.unit or "1") if unit.number == 1 else str(unit)


def same_unit(first: Quantity, second: Quantity) -> bool:
    return first.fits(second.unit) and size_in(first, second.unit) == float(second.number)


def size_in(unit: Quantity, other: str) -> float:
    """How many of `other` it is. For °C that is a step, not a point."""
    steps = [each.replace("degC", "K").replace("delta_", "") or "1" for each in (unit.unit, other)]
    return Quantity(unit.number, steps[0]).to(steps[1])
