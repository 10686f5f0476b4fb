"""Long columns of numbers, with what their file says of their units and their sampling."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from metrobench.inputs.grid import Row
from metrobench.inputs.headings import has_factor, is_unit, split_heading, trailing_units, try_parse_unit
from metrobench.inputs.numbers import split_number
from metrobench.inputs.series_cells import without_coupling
from metrobench.inputs.table import (
    HeadedTable,
    is_missing,
    is_numeric,
    normalise_heading,
)
from metrobench.inputs.units import Quantity

_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing) ?|[xt] ?|time ?|horizontal ?)?(?:interval|increment|incr|inc)|sampl(?:e|ing) ?period"
    r"|delta ?[tx]|dt|hresolution"
)
_RATE = re.compile(r"sampl(?:e|ing) ?(?:rate|frequency)")
_TIME_UNIT, _SIGNAL_UNIT = (re.compile(rf"(?:{axis}) ?units?") for axis in ("horizontal|h|x", "vertical|v|y"))
_UNIT = re.compile(r"units?|einheit|unité")


class _PreambleEntry(NamedTuple):
    """A key of the preamble, with the texts that follow it."""

    row: Row
    column: int
    texts: list[str]
    unit: str  # in the key, as in 'Interval (ms)'


@dataclass(frozen=True)
class SeriesTable:
    """A table of long columns whose header and first row of numbers have been found."""

    table: HeadedTable
    places: dict[str, list[int]]  # by role; several where a name has a *
    head: list[Row]  # the file's first rows
    below: list[Row]  # between the header and the numbers
    first: Row  # of the numbers

    def unit_of(
        self, column: int, accepts: Callable[[Quantity], bool], is_time: bool = False
    ) -> Quantity | None:
        """Returns the unit in the heading or a row next to it, or else in the cells or the preamble.

        A word that is not marked as a unit counts only if `accepts` takes it, since H and T are also symbols.
        """
        table = self.table
        name, marked = split_heading(without_coupling(table.heading(column)))
        candidates: list[Quantity | None] = []
        if marked:
            candidates.append(try_parse_unit(marked, accepts))
        else:
            alone = try_parse_unit(name) if len(name) > 1 and name[0].isalpha() else None
            endings = [alone, *(unit for _, unit in trailing_units(name))]
            candidates += [unit for unit in endings if unit and unit.unit and accepts(unit)][:1]
        for row in (*table.above[-1:], *self.below):
            cell, is_below = without_coupling(table.text(row, column)), row.line > table.header.line
            if not (is_numeric(cell) or is_missing(cell)) and (is_below or not self._is_preamble(row)):
                unit = try_parse_unit(cell, accepts if is_below else None)
                unit = unit or try_parse_unit(split_heading(cell)[1], accepts)
                if unit and (accepts(unit) or (is_below and cell[0] in "([")):
                    candidates.append(unit)
        units = [unit for unit in candidates if unit]
        if not units:
            return self._unit_in_cells(column) or self._unit_in_preamble(column, accepts, is_time)[0]
        if not all(same_unit(unit, units[0]) for unit in units):
            listed = " and ".join(map(format_unit, units))
            raise table.error(table.header, column, f"has the units {listed}. Keep one")
        return units[0]

    def unit_columns(self) -> dict[int, int]:
        """Returns, for each column of numbers that has one, the column that gives its unit row by row."""
        unit_column_of = {}
        headings = [normalise_heading(cell) for cell in self.table.header.cells]
        unit_headed = [n for n, heading in enumerate(headings) if _UNIT.fullmatch(heading)]
        for column in (indices[0] for indices in self.places.values()):
            beside = try_parse_unit(without_coupling(self.table.text(self.first, column + 1)))
            is_bare = not (
                self.table.heading(column + 1) or is_numeric(self.table.text(self.first, column + 1))
            )
            if column + 1 in unit_headed or (
                is_bare and beside and beside.unit and self._has_no_number_after(column + 1)
            ):
                unit_column_of[column] = column + 1
            elif (
                len(unit_headed) == 1
                and len(self.places) == 1
                and self._is_nearest_number(column, unit_headed[0])
            ):
                unit_column_of[column] = unit_headed[0]
        return unit_column_of

    def _has_no_number_after(self, column: int) -> bool:
        """Says whether no number follows this column. If one does, H or T could be its name."""
        return not any(map(is_numeric, self.first.cells[column + 1 : column + 2]))

    def _is_nearest_number(self, column: int, other: int) -> bool:
        """Says whether a column of units at `other` can belong to this column of numbers only."""
        low, high = sorted((column, other))
        rivals = self.first.cells[low + 1 : high]
        if other < column and other > 1:  # the first column counts the rows
            rivals = [*rivals, self.table.text(self.first, other - 1)]
        return not any(map(is_numeric, rivals))

    def unread_part(self, column: int, accepts: Callable[[Quantity], bool], is_time: bool = False) -> str:
        """Returns the text about a column that is not understood, and that could be a factor or a unit."""
        name, marked = split_heading(without_coupling(self.table.heading(column)))
        cells = (without_coupling(self.table.text(row, column)) for row in self.below)
        marks = [marked, *(cell for cell in cells if cell.startswith(("(", "[")))]
        if has_factor(name):
            return name
        unread = next((mark for mark in marks if mark and not try_parse_unit(mark, accepts)), "")
        if unread or self.unit_of(column, accepts, is_time):
            return unread
        strays = (
            self.table.text(self.first, n)
            for n, cell in enumerate(self.table.header.cells)
            if _UNIT.fullmatch(normalise_heading(cell))
        )
        doubtful = []
        for text in strays:
            unit = try_parse_unit(without_coupling(text))
            if unit and accepts(unit):
                doubtful.append(text)
        return self._unit_in_preamble(column, accepts, is_time)[1] or ", ".join(doubtful)

    def interval(self) -> float | None:
        """Returns the time between samples in seconds, if the preamble states it."""
        for pattern, unit in ((_INTERVAL, "s"), (_RATE, "Hz")):
            for entry in self._preamble_entries(pattern):
                size = self._entry_value(entry, unit)
                if size > 0:
                    return size if unit == "s" else 1 / size
        return None

    def _entry_value(self, entry: _PreambleEntry, wanted: str) -> float:
        """Returns the entry's number in `wanted`, or 0 if it is not understood.

        The unit may be in the number's cell, in the key or in the next cell.
        """
        text, *others = entry.texts
        # A word that ends the row is meant as the unit. One with a value behind it is the next key.
        beside = others[0] if others and not is_numeric(others[0]) else ""
        try:
            number, cell_unit = split_number(self.table.with_decimal_point(text))
            for written in (cell_unit or entry.unit, beside):
                unit = try_parse_unit(
                    re.sub(r"(?i:sa?(?:mples)?/s|sps)$", "Hz", written), lambda u: u.fits(wanted)
                )
                if unit and unit.unit:
                    return Quantity(number * unit.number, unit.unit).to(wanted)
                if written and (written != beside or len(others) < 2):
                    return 0.0
        except ValueError:
            return 0.0
        return float(number)

    def _unit_in_cells(self, column: int) -> Quantity | None:
        table, cell = self.table, self.table.text(self.first, column)
        try:
            text = split_number(table.with_decimal_point(cell))[1] if is_numeric(cell) else ""
        except ValueError as error:
            raise table.error(self.first, column, str(error)) from None
        beside = None if text else self.unit_columns().get(column)
        if beside is not None:
            text = without_coupling(table.text(self.first, beside))
        return try_parse_unit(text) if is_unit(text) else None

    def _unit_in_preamble(
        self, column: int, accepts: Callable[[Quantity], bool], is_time: bool
    ) -> tuple[Quantity | None, str]:
        """Returns the column's unit and no text. If the preamble is unclear, returns None and its text."""
        of_axis = self._preamble_entries(_TIME_UNIT if is_time else _SIGNAL_UNIT)
        entries = of_axis or ([] if is_time else self._preamble_entries(_UNIT))
        # Where each channel has a preamble of its own, that begins to the left of the channel's numbers.
        nearest = max((entry.column for entry in entries if entry.column <= column), default=None)
        texts = []
        for entry in (entry for entry in entries if nearest in (None, entry.column)):
            words = list(takewhile(lambda text: not is_numeric(text), entry.texts))
            is_aligned = len(entry.row.cells) == len(self.first.cells) == entry.column + 1 + len(words)
            if is_aligned and column > entry.column:
                texts.append(entry.row.cells[column])
            else:
                texts += [*words[:1], *takewhile(try_parse_unit, words[1:])]
        texts = list(dict.fromkeys(filter(None, texts)))
        units = [try_parse_unit(without_coupling(text), accepts) for text in texts]
        first = units[0] if units else None
        if not first or not all(unit and same_unit(unit, first) for unit in units):
            return None, ", ".join(texts)
        # A bare 'Unit' need not speak of this column.
        return (first if first.unit and (of_axis or accepts(first)) else None), ""

    def _is_preamble(self, row: Row) -> bool:
        return len(row.cells) < 2 or bool(row.cells[0] and len(row.cells) < len(self.table.header.cells))

    def _preamble_entries(self, key: re.Pattern[str]) -> list[_PreambleEntry]:
        """Finds each key, with the texts to its right or, in a header, below it.

        A preamble may stand beside the data.
        """
        entries = []
        for row in self.head:
            for n, cell in enumerate(row.cells[:30]):
                word, *rest = re.split(r"\s*[:=]\s*", cell.lstrip("#% "), maxsplit=1)
                name, unit = split_heading(word)
                if cell and not is_numeric(cell) and key.fullmatch(normalise_heading(name)):
                    texts = [*filter(None, rest), *row.cells[n + 1 :]]
                    if row.line == self.table.header.line and not any(rest) and self._heads_a_column(n):
                        texts = [text for lower_row in self.below if (text := self.table.text(lower_row, n))]
                    if any(texts):
                        entries.append(_PreambleEntry(row, n, texts, unit))
        return entries

    def _heads_a_column(self, column: int) -> bool:
        """With no headings, the preamble's last row is taken for the header. Its key is in the first cell."""
        return column > 0 or self.table.text(self.first, 0)[:1].isalpha()


def format_unit(unit: Quantity) -> str:
    return (unit.unit or "1") if unit.number == 1 else str(unit)


def same_unit(first: Quantity, second: Quantity) -> bool:
    return first.fits(second.unit) and convert_step(first, second.unit) == float(second.number)


def convert_step(unit: Quantity, other: str) -> float:
    """Returns the size of `unit` in `other`. A degree Celsius is a step here, and no temperature."""
    steps = [text.replace("degC", "K").replace("delta_", "") or "1" for text in (unit.unit, other)]
    return Quantity(unit.number, steps[0]).to(steps[1])
