"""Reads the numbers of long columns straight into an array."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from metrobench.errors import InputError
from metrobench.inputs.grid import Row
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.series import convert_step, format_unit
from metrobench.inputs.series_cells import is_fault, is_label, without_coupling
from metrobench.inputs.summaries import is_summary
from metrobench.inputs.table import MAX_TITLE_ROWS, HeadedTable, is_missing, is_numeric, normalise_heading
from metrobench.inputs.units import Quantity, parse_unit

MAX_RECORDS = 500
MIN_FILLED = 0.6  # the fraction of rows in which a column of the data has a cell


@dataclass(frozen=True)
class NumberColumns:
    columns: dict[int, NDArray[np.float64]]  # by place
    lines: NDArray[np.int64]
    records: list[tuple[str, int]]  # each text of the labelling column, and the index of its first row


def read_numbers(
    table: HeadedTable,
    units: Mapping[int, Quantity | None],
    axis: int | None = None,
    label: int | None = None,
    gaps: bool = False,
    unit_columns: Mapping[int, int] | None = None,
) -> NumberColumns:
    """Reads the columns in `units`. A cell with a unit of its own is converted to the unit of its column.

    Rows with no value are left out at either end, and with `gaps` anywhere. The `axis`, such as the time, may
    have a number in such a row. A blank in the column `label` means the same as the cell above.
    `unit_columns` has, for a column of numbers, the column that gives each row's unit.
    """
    indices, signals = list(units), [n for n in units if n != axis]
    values, lines, records = array("d"), array("q"), list[tuple[str, int]]()
    decimal_comma, unit_column_of = (
        table.decimal == "comma",
        {n: unit_column for n, unit_column in (unit_columns or {}).items() if n in units},
    )
    first: Row | None = None  # of the numbers
    footers: _FooterDetector | None = None
    factors: dict[tuple[int, str], float] = {}
    gap: tuple[Row, int] | None = None
    for row in table.body():
        cells = row.cells
        if footers and footers.is_footer(row):
            table.leave_out(row, "a summary", warn=True)
            continue
        try:
            # With decimal commas, a point makes this fail: the slower way knows what it means.
            numbers = [
                float(cells[n].replace(".", "!").replace(",", ".") if decimal_comma else cells[n])
                for n in indices
            ]
            if not abs(sum(numbers)) < 1e30:
                raise ValueError
        except (ValueError, IndexError):
            texts = [table.text(row, n) for n in signals]
            blank = all(map(is_missing, texts)) and not (cells[0][:1].isalpha() and len(cells) == 1)
            if blank or not (any(map(is_numeric, texts)) or cells[0].lstrip("-+−")[:1].isdigit()):
                table.leave_out(row, "no value" if blank else "text", warn=gaps)
                is_reading = bool(lines) or (not blank and is_fault(texts[0]))
                gap = gap or ((row, signals[0]) if is_reading and not (gaps and blank) else None)
                continue
            # A label makes this a footer, unless numbers follow.
            if first and 0 in indices and is_label(cells[0], first.cells[0]):
                table.leave_out(row, "a summary", warn=True)
                gap = gap or (row, 0)
                continue
            numbers = [_cell_value(table, row, n, units[n]) for n in indices]
        if gap:
            problem = (
                f"has {table.text(*gap)[:30]!r} amid the numbers. Correct it, or name the line under 'skip'"
            )
            raise table.error(*gap, problem)
        if label is not None and not (records and table.text(row, label) in ("", records[-1][0])):
            _begin_record(table, row, label, records, len(lines))
        for column, unit_column in unit_column_of.items():
            key = column, table.text(row, unit_column)
            if key not in factors:
                factors[key] = _row_unit_factor(table, row, unit_column, units[column])
            if table.text(row, column)[-1:].isdigit() or not table.number_and_unit(row, column)[1]:
                numbers[indices.index(column)] *= factors[key]
        if not first:
            first, footers = row, _FooterDetector(table, row, {*indices, label}, has_axis=axis is not None)
        values.extend(numbers)
        lines.append(row.line)
    if not lines:
        raise InputError(f"{table.place}: has no numbers below its header. Is it the right file?")
    columns = np.frombuffer(values).reshape(len(lines), -1).T
    return NumberColumns(dict(zip(indices, columns, strict=True)), np.frombuffer(lines, np.int64), records)


class _FooterDetector:
    """Tells a row of statistics by its label, which may stand on either side of its number."""

    def __init__(self, table: HeadedTable, first: Row, read: set[int | None], has_axis: bool) -> None:
        self._table, self._first, self._read, self._has_axis = table, first.cells, read, has_axis
        rows = list(islice((row for row in table.grid.rows() if row.line >= first.line), MAX_TITLE_ROWS))
        # The columns that most rows leave empty hold remarks, or a preamble beside the data.
        self._filled = {
            n
            for n, cell in enumerate(first.cells)
            if n not in read
            and cell
            and sum(bool(table.text(row, n)) for row in rows) > MIN_FILLED * len(rows)
        }
        self._unread = [n for n in range(len(first.cells)) if n not in read]

    def is_footer(self, row: Row) -> bool:
        """Says whether this is a row of statistics that `keep` does not name."""
        cells = row.cells
        named = cells[0][:1].isalpha() and cells[0] != self._first[0] and is_summary(cells[0])
        if self._unread or len(cells) > len(self._first):
            unread = (*self._unread, *range(len(self._first), len(cells)))
            named = named or any(
                self._has_label(row, n) for n in unread if n < len(cells) and cells[n][:1].isalpha()
            )
        return named and any(map(is_numeric, cells)) and not self._table.keeps(row)

    def _has_label(self, row: Row, column: int) -> bool:
        cell = row.cells[column]
        if column in self._filled:
            return cell != self._first[column] and is_label(cell, self._first[column])
        has_own_number = column + 1 not in self._read and is_numeric(self._table.text(row, column + 1))
        return not (self._has_axis or has_own_number) and is_label(cell, "")


def _row_unit_factor(table: HeadedTable, row: Row, column: int, unit: Quantity | None) -> float:
    """Returns the unit in this cell as a multiple of `unit`."""
    text = table.text(row, column)
    if not text and not (unit and unit.unit):
        return 1.0
    row_unit = try_parse_unit(without_coupling(text))
    if not (row_unit and unit and row_unit.fits(unit.unit)) or ("degC" in row_unit.unit) != (
        "degC" in unit.unit
    ):
        wanted = f"a unit like {format_unit(unit)}" if unit else "a unit that is known"
        raise table.error(row, column, f"{text!r} is not {wanted}. Correct it, or name the line under 'skip'")
    return convert_step(row_unit, unit.unit) / float(unit.number)


def _cell_value(table: HeadedTable, row: Row, column: int, unit: Quantity | None) -> float:
    number, cell_unit = table.number_and_unit(row, column)
    try:
        if not cell_unit:
            return float(number)
        if unit is None:
            raise ValueError(
                f"has the unit {cell_unit}, and the column's first cell has none. Give all or none"
            )
        cell = Quantity(number, parse_unit(cell_unit))
        # A factor cannot convert between temperature scales.
        if not cell.fits(unit.unit) or ("degC" in cell.unit) != ("degC" in unit.unit):
            raise ValueError(f"is in {cell_unit}, and its column in {format_unit(unit)}. Correct one of them")
        return convert_step(cell, unit.unit) / float(unit.number)
    except ValueError as error:
        raise table.error(row, column, str(error)) from None


def _begin_record(
    table: HeadedTable, row: Row, column: int, records: list[tuple[str, int]], index: int
) -> None:
    text = table.name(row, column)
    if not text:
        raise table.error(row, column, "is empty. Name the record in its first row")
    if records and normalise_heading(text) == normalise_heading(records[-1][0]):
        return
    if normalise_heading(text) in (normalise_heading(name) for name, _ in records):
        raise table.error(row, column, f"{text!r} has come before. Give each record its own name")
    if len(records) == MAX_RECORDS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_RECORDS} records. Split it.")
    records.append((text, index))
