"""Long columns of numbers, with what their file says of their units and their sampling."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from metrobench.inputs.grid import Row
from metrobench.inputs.headings import has_factor, split_heading, unit_in, units_at_end
from metrobench.inputs.numbers import split_number
from metrobench.inputs.table import (
    Table,
    heading_key,
    is_missing,
    is_numeric,
)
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
        found += (
            [unit_in(marked, suits)]
            if marked
            else [unit for _, unit in units_at_end(name) if suits(unit)][:1]
        )
        for row in (*table.above[-1:], *self.below):
            cell, is_below = table.text(row, column), row.line > table.header.line
            if not (is_numeric(cell) or is_missing(cell)) and (is_below or not self._is_preamble(row)):
                unit = unit_in(cell, suits if is_below else None) or unit_in(split_heading(cell)[1], suits)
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

    def unread_part(self, column: int, suits: Callable[[Quantity], bool]) -> str:
        """What a heading says that is not understood, and that could be a factor or a unit."""
        name, marked = split_heading(self.table.heading(column))
        cells = (self.table.text(row, column) for row in self.below)
        marks = [marked, *(cell for cell in cells if cell.startswith(("(", "[")))]
        return (
            name
            if has_factor(name)
            else next((mark for mark in marks if mark and not unit_in(mark, suits)), "")
        )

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


def unit_text(unit: Quantity) -> str:
    return (unit.unit or "1") if unit.number == 1 else str(unit)


def same_unit(first: Quantity, second: Quantity) -> bool:
    return first.fits(second.unit) and size_in(first, second.unit) == float(second.number)


def size_in(unit: Quantity, other: str) -> float:
    """How many of `other` it is. For °C that is a step, not a point."""
    steps = [each.replace("degC", "K").replace("delta_", "") or "1" for each in (unit.unit, other)]
    return Quantity(unit.number, steps[0]).to(steps[1])
