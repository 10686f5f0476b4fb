"""Long columns of numbers, with what their file says of their units and their sampling."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from metrobench.inputs.grid import Row
from metrobench.inputs.headings import has_factor, split_heading, trailing_units, try_parse_unit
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


class _Statement(NamedTuple):
    """A key of the preamble, with the texts that follow it."""

    row: Row
    column: int
    texts: list[str]
    unit: str  # in the key, as in 'Interval (ms)'


@dataclass(frozen=True)
class SeriesTable:
    table: HeadedTable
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
        table, (name, marked) = self.table, split_heading(without_coupling(self.table.heading(column)))
        found: list[Quantity | None] = []
        if marked:
            found.append(try_parse_unit(marked, suits))
        else:
            alone = try_parse_unit(name) if len(name) > 1 and name[0].isalpha() else None
            endings = [alone, *(unit for _, unit in trailing_units(name))]
            found += [unit for unit in endings if unit and unit.unit and suits(unit)][:1]
        for row in (*table.above[-1:], *self.below):
            cell, is_below = without_coupling(table.text(row, column)), row.line > table.header.line
            if not (is_numeric(cell) or is_missing(cell)) and (is_below or not self._is_preamble(row)):
                unit = try_parse_unit(cell, suits if is_below else None) or try_parse_unit(
                    split_heading(cell)[1], suits
                )
                found.append(unit if unit and (suits(unit) or (is_below and cell[0] in "([")) else None)
        if not (units := list(filter(None, found))):
            return self._unit_in_cells(column) or self._unit_in_preamble(column, suits, is_time)[0]
        if not all(same_unit(unit, units[0]) for unit in units):
            raise table.error(
                table.header, column, f"has the units {' and '.join(map(format_unit, units))}. Keep one"
            )
        return units[0]

    def unit_columns(self) -> dict[int, int]:
        """For each column of numbers that has one, the column that gives its unit row by row."""
        found = {}
        headings = [normalise_heading(cell) for cell in self.table.header.cells]
        headed = [n for n, heading in enumerate(headings) if _UNIT.fullmatch(heading)]
        for column in (each[0] for each in self.places.values()):
            beside = try_parse_unit(without_coupling(self.table.text(self.first, column + 1)))
            is_bare = not (
                self.table.heading(column + 1) or is_numeric(self.table.text(self.first, column + 1))
            )
            if column + 1 in headed or (is_bare and beside and beside.unit and self._is_last(column + 1)):
                found[column] = column + 1
            elif len(headed) == 1 and len(self.places) == 1 and self._is_nearest_number(column, headed[0]):
                found[column] = headed[0]
        return found

    def _is_last(self, column: int) -> bool:
        """Whether no number follows, which a word like H or T could be the name of."""
        return not any(map(is_numeric, self.first.cells[column + 1 : column + 2]))

    def _is_nearest_number(self, column: int, other: int) -> bool:
        """Whether a column of units at `other` can belong to no other column of numbers than this one."""
        low, high = sorted((column, other))
        rivals = self.first.cells[low + 1 : high]
        if other < column and other > 1:  # the first column counts the rows
            rivals = [*rivals, self.table.text(self.first, other - 1)]
        return not any(map(is_numeric, rivals))

    def unread_part(self, column: int, suits: Callable[[Quantity], bool], is_time: bool = False) -> str:
        """What the file says of a column that is not understood, and that could be a factor or a unit."""
        name, marked = split_heading(without_coupling(self.table.heading(column)))
        cells = (without_coupling(self.table.text(row, column)) for row in self.below)
        marks = [marked, *(cell for cell in cells if cell.startswith(("(", "[")))]
        if has_factor(name):
            return name
        unread = next((mark for mark in marks if mark and not try_parse_unit(mark, suits)), "")
        if unread or self.unit_of(column, suits, is_time):
            return unread
        strays = (
            self.table.text(self.first, n)
            for n, cell in enumerate(self.table.header.cells)
            if _UNIT.fullmatch(normalise_heading(cell))
        )
        doubtful = [
            text for text in strays if (unit := try_parse_unit(without_coupling(text))) and suits(unit)
        ]
        return self._unit_in_preamble(column, suits, is_time)[1] or ", ".join(doubtful)

    def interval(self) -> float | None:
        """The time between samples in seconds, if the preamble states it."""
        for pattern, unit in ((_INTERVAL, "s"), (_RATE, "Hz")):
            for statement in self._statements(pattern):
                if (size := self._size(statement, unit)) > 0:
                    return size if unit == "s" else 1 / size
        return None

    def _size(self, statement: _Statement, wanted: str) -> float:
        """0 if it is not understood. The unit may be in the number's cell, in the key or in the next cell."""
        text, *others = statement.texts
        # A word that ends the row is meant as the unit. One with a value behind it is the next key.
        beside = others[0] if others and not is_numeric(others[0]) else ""
        try:
            number, own = split_number(self.table.with_decimal_point(text))
            for written in (own or statement.unit, beside):
                unit = try_parse_unit(
                    re.sub(r"(?i:sa?(?:mples)?/s|sps)$", "Hz", written), lambda u: u.fits(wanted)
                )
                if unit and unit.unit:
                    return Quantity(number * unit.number, unit.unit).to(wanted)
                if written and (written != beside or not others[1:]):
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
        if not text and (beside := self.unit_columns().get(column)) is not None:
            text = without_coupling(table.text(self.first, beside))
        return unit if (unit := try_parse_unit(text)) and unit.unit else None

    def _unit_in_preamble(
        self, column: int, suits: Callable[[Quantity], bool], is_time: bool
    ) -> tuple[Quantity | None, str]:
        """The column's unit. If the preamble gives none for certain, then what it says instead."""
        own = self._statements(_TIME_UNIT if is_time else _SIGNAL_UNIT)
        statements = own or ([] if is_time else self._statements(_UNIT))
        # Where each channel has a preamble of its own, that begins to the left of the channel's numbers.
        nearest = max((each.column for each in statements if each.column <= column), default=None)
        texts = []
        for each in (each for each in statements if nearest in (None, each.column)):
            words = list(takewhile(lambda text: not is_numeric(text), each.texts))
            is_aligned = len(each.row.cells) == len(self.first.cells) == each.column + 1 + len(words)
            if is_aligned and column > each.column:
                texts.append(each.row.cells[column])
            else:
                texts += [*words[:1], *takewhile(try_parse_unit, words[1:])]
        texts = list(dict.fromkeys(filter(None, texts)))
        units = [try_parse_unit(without_coupling(text), suits) for text in texts]
        if not units or not (first := units[0]) or not all(unit and same_unit(unit, first) for unit in units):
            return None, ", ".join(texts)
        # A bare 'Unit' need not speak of this column.
        return (first if first.unit and (own or suits(first)) else None), ""

    def _is_preamble(self, row: Row) -> bool:
        return not row.cells[1:] or bool(row.cells[0] and len(row.cells) < len(self.table.header.cells))

    def _statements(self, key: re.Pattern[str]) -> list[_Statement]:
        """The texts to the right of a key, or below it in a header. A preamble may stand beside the data."""
        found = []
        for row in self.head:
            for n, cell in enumerate(row.cells[:30]):
                word, *rest = re.split(r"\s*[:=]\s*", cell.lstrip("#% "), maxsplit=1)
                name, unit = split_heading(word)
                if cell and not is_numeric(cell) and key.fullmatch(normalise_heading(name)):
                    texts = [*filter(None, rest), *row.cells[n + 1 :]]
                    if row.line == self.table.header.line and not any(rest) and self._heads_a_column(n):
                        texts = [text for each in self.below if (text := self.table.text(each, n))]
                    if any(texts):
                        found.append(_Statement(row, n, texts, unit))
        return found

    def _heads_a_column(self, column: int) -> bool:
        """With no headings, the preamble's last row is taken for the header. Its key is in the first cell."""
        return column > 0 or self.table.text(self.first, 0)[:1].isalpha()


def format_unit(unit: Quantity) -> str:
    return (unit.unit or "1") if unit.number == 1 else str(unit)


def same_unit(first: Quantity, second: Quantity) -> bool:
    return first.fits(second.unit) and convert_step(first, second.unit) == float(second.number)


def convert_step(unit: Quantity, other: str) -> float:
    """How many of `other` it is. For °C that is a step, not a point."""
    steps = [each.replace("degC", "K").replace("delta_", "") or "1" for each in (unit.unit, other)]
    return Quantity(unit.number, steps[0]).to(steps[1])
