"""Reads the numbers of long columns straight into an array."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.errors import InputError
from metrobench.inputs.grid import Row
from metrobench.inputs.series import size_in, unit_text
from metrobench.inputs.summaries import is_summary
from metrobench.inputs.table import Table, heading_key, is_missing, is_numeric
from metrobench.inputs.units import Quantity, parse_unit

MAX_RECORDS = 500


@dataclass(frozen=True)
class Numbers:
    columns: dict[int, NDArray[np.float64]]  # by place
    lines: NDArray[np.int64]
    records: list[tuple[str, int]]  # each text of the labelling column, and the index of its first row


def read_numbers(
    table: Table,
    units: Mapping[int, Quantity | None],
    axis: int | None = None,
    label: int | None = None,
    gaps: bool = False,
) -> Numbers:
    """Of the columns in `units`, into which a cell with a unit of its own is converted.

    Rows with no value are left out at either end, and with `gaps` anywhere. The `axis`, such as the time, may
    have a number in such a row. A blank in the column `label` means the same as the cell above.
    """
    places, signals = list(units), [n for n in units if n != axis]
    values, lines, records = array("d"), array("q"), list[tuple[str, int]]()
    comma, by_digit = table.decimal == "comma", False
    gap: Row | None = None
    for row in table.body():
        cells = row.cells
        if (
            lines
            and cells[0][:1].isalpha()
            and _is_summary(table, row, by_digit and 0 not in (*places, label))
        ):
            table.leave_out(row, "a summary", warn=True)
            continue
        try:
            # With decimal commas, a point makes this fail: the slower way knows what it means.
            numbers = [
                float(cells[n].replace(".", "!").replace(",", ".") if comma else cells[n]) for n in places
            ]
            if not abs(sum(numbers)) < 1e30:
                raise ValueError
        except (ValueError, IndexError):
            texts = [table.text(row, n) for n in signals]
            blank = all(map(is_missing, texts)) and not (cells[0][:1].isalpha() and not cells[1:])
            if blank or not (any(map(is_numeric, texts)) or cells[0].lstrip("-+−")[:1].isdigit()):
                table.leave_out(row, "no value" if blank else "text", warn=gaps)
                gap = gap or (row if lines and not (gaps and blank) else None)
                continue
            numbers = [_number(table, row, n, units[n]) for n in places]
        if gap:
            problem = (
                f"has {table.text(gap, signals[0])[:30]!r} amid the numbers. Correct it, or name the line "
                "under 'skip'"
            )
            raise table.error(gap, signals[0], problem)
        if label is not None and not (records and table.text(row, label) in ("", records[-1][0])):
            _begin_record(table, row, label, records, len(lines))
        by_digit = by_digit if lines else cells[0].lstrip("-+−")[:1].isdigit()
        values.extend(numbers)
        lines.append(row.line)
    if not lines:
        raise InputError(f"{table.place}: has no numbers below its header. Is it the right file?")
    columns = np.frombuffer(values).reshape(len(lines), -1).T
    return Numbers(dict(zip(places, columns, strict=True)), np.frombuffer(lines, np.int64), records)


def _is_summary(table: Table, row: Row, others_begin_with_a_number: bool) -> bool:
    named = others_begin_with_a_number or is_summary(row.cells[0])
    return named and any(map(is_numeric, row.cells)) and not table.keeps(row)


def _number(table: Table, row: Row, column: int, unit: Quantity | None) -> float:
    number, own = table.amount(row, column)
    try:
        if not own:
            return float(number)
        if unit is None:
            raise ValueError(f"has the unit {own}, and the column's first cell has none. Give all or none")
        if not (cell := Quantity(number, parse_unit(own))).fits(unit.unit):
            raise ValueError(f"is in {own}, and its column in {unit_text(unit)}. Correct one of them")
        return size_in(cell, unit.unit) / float(unit.number)
    except ValueError as error:
        raise table.error(row, column, str(error)) from None


def _begin_record(table: Table, row: Row, column: int, records: list[tuple[str, int]], index: int) -> None:
    if not (text := table.name(row, column)):
        raise table.error(row, column, "is empty. Name the record in its first row")
    if records and heading_key(text) == heading_key(records[-1][0]):
        return
    if heading_key(text) in (heading_key(each) for each, _ in records):
        raise table.error(row, column, f"{text!r} has come before. Give each record its own name")
    if len(records) == MAX_RECORDS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_RECORDS} records. Split it.")
    records.append((text, index))
