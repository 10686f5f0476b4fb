"""A table as people save it: any separator or decimal sign, a title above the header, or a workbook."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from metrobench.errors import InputError
from metrobench.inputs.dates import date_order, parse_date
from metrobench.inputs.numbers import parse_number, split_number
from metrobench.inputs.text import read_text
from metrobench.inputs.workbook import read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".ods")
MAX_BYTES = 64 << 20
MAX_CELLS = 5_000_000
MAX_TITLE_ROWS = 100
MAX_NAME = 200

_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(
    r"#(?!N/A$|[A-Z/0]+[!?]$|#+$|[0-9])"
)  # but not a spreadsheet's #DIV/0!, or the name #18
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DECIMAL_COMMA = re.compile(
    r"[-+−]?(?:0,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,}|[0-9]{3}(?:\s[0-9]{1,3})+)|[0-9]+,[0-9]+[eE][+-]?[0-9]+)\s?%?"
)
_UNIT_LIKE = re.compile(r"(?:[^\W\d]|[%°/])[^±(]*(?:/\([^()]*\))?")
_MISSING = {"", "-", "--", "---", "–", "—", "−", "x", "×", "n/a", "na", "n.a.", "#n/a", "nan"}
_THOUSANDS_POINT = re.compile(r"[-+−]?[1-9][0-9]{0,2}\.[0-9]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row
    rows: list[Row]
    above: list[Row]
    commented: list[int]  # the lines with a leading # that have all their cells
    _orders: dict[int, str | None] = field(default_factory=dict, repr=False)

    def error(self, row: Row, column: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}, column {self.header.cells[column]!r}: {problem}.")

    def text(self, row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, column: int) -> float:
        cell = self.text(row, column)
        try:
            if not cell:
                raise ValueError("is empty. Fill it in, or remove the row")
            cell = self._with_decimal_point(cell)
            value = float(cell) if _PLAIN_NUMBER.fullmatch(cell) else float(parse_number(cell))
            if not abs(value) < 1e30:  # such as an instrument's overload code
                raise ValueError(f"{cell!r} is no measured value. Remove the row")
        except ValueError as error:
            raise self.error(row, column, str(error)) from None
        return value

    def amount(self, row: Row, column: int, after: str = "") -> tuple[Decimal, str]:
        """The number with its digits as typed, and any unit behind it. `after` is a sign that may lead it."""
        cell = self.text(row, column).removeprefix(after)
        try:
            number, unit = split_number(self._with_decimal_point(cell))
            if not abs(number) < 1e30 or (unit and not _UNIT_LIKE.fullmatch(unit)):
                raise ValueError(f"{cell!r} is not one number. Leave out all but its unit")
        except ValueError as error:
            raise self.error(row, column, str(error)) from None
        return number, unit

    def name(self, row: Row, column: int) -> str:
        """Without the apostrophe that keeps a spreadsheet from running it."""
        text = unicodedata.normalize("NFC", " ".join(self.text(row, column).split()))
        if len(text) > MAX_NAME:
            raise self.error(row, column, f"is longer than the limit of {MAX_NAME} characters. Shorten it")
        return re.sub(r"^'(?=[-=+@])", "", text)

    def date(self, row: Row, column: int) -> datetime.date:
        """One cell such as 21-09-2006 settles what 06-11-2006 means."""
        if column not in self._orders:
            self._orders[column] = date_order(self.text(each, column) for each in self.rows)
        try:
            return parse_date(self.text(row, column), self._orders[column])
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def has_text(self, column: int) -> bool:
        return column in self._filled

    def _with_decimal_point(self, cell: str) -> str:
        if "," in cell and self._has_decimal_commas and "." not in cell:
            return cell.replace(",", ".")
        if _THOUSANDS_POINT.fullmatch(cell) and self._has_decimal_commas:
            raise ValueError(f"{cell!r} has a point where other cells have a decimal comma. Use one sign")
        return cell

    @cached_property
    def _filled(self) -> set[int]:
        return {n for row in self.rows for n, cell in enumerate(row.cells) if cell}

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """One cell such as 0,5 settles what 1,234 means."""
        return any("," in cell and _DECIMAL_COMMA.fullmatch(cell) for row in self.rows for cell in row.cells)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def half_digit(number: Decimal) -> float:
    return float(Decimal(5).scaleb(int(number.as_tuple().exponent) - 1))


def heading_key(heading: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", heading)).strip().casefold()


def read_table(
    path: Path,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    joined: Callable[[Row, Row], Row] = lambda above, header: header,
) -> Table:
    """From the first row that `is_header`. `wanted` says, for a message, what such a row has."""
    candidates = _sheets(path) if path.suffix.lower() in WORKBOOK_SUFFIXES else _splits(path)
    found, widest = [], Row(0, [])
    for by_blanks, rows in candidates:
        above: list[Row] = []
        for _, row in zip(range(MAX_TITLE_ROWS), rows, strict=False):
            if is_header(row.cells):
                header, commented = joined(above[-1], row) if above else row, list[int]()
                below = _below(
                    path, header, (each for each in rows if each.cells != row.cells), by_blanks, commented
                )
                found.append(Table(path, header, list(below), above, commented))
                break
            above.append(row)
            if len(row.cells) > len(widest.cells) and not any(map(_PLAIN_NUMBER.fullmatch, row.cells)):
                widest = row
        if found and path.suffix.lower() not in WORKBOOK_SUFFIXES:
            break
    if len(found) > 1:
        raise InputError(f"{path}: {len(found)} sheets have {wanted}. Save one of them by itself.")
    if not found:
        seen = f" Line {widest.line} has: {', '.join(widest.cells[:12])[:300]}." if widest.cells else ""
        raise InputError(f"{path}: no row has {wanted}.{seen} Check the names, or add a header.")
    if not found[0].rows:
        raise InputError(f"{path}: has nothing below its header. Is it the right file?")
    return found[0]


def _below(
    path: Path, header: Row, rows: Iterable[Row], by_blanks: bool, commented: list[int]
) -> Iterator[Row]:
    cells = 0
    for row in rows:
        if _COMMENT.match(row.cells[0]):
            commented += [row.line] * (len(row.cells) == len(header.cells))
            continue
        if by_blanks and len(row.cells) < len(header.cells):
            raise InputError(
                f"{path}, line {row.line}: has fewer cells than headings, and blanks do not show which is "
                "missing. Save it with tabs, or take the blanks out of the headings."
            )
        if len(row.cells) > len(header.cells):
            remedy = "Head each column"
            if path.suffix.lower() not in WORKBOOK_SUFFIXES:
                remedy += ". If commas are both separator and decimal sign, save it with semicolons"
            raise InputError(
                f"{path}, line {row.line}: has {len(row.cells)} cells under {len(header.cells)} headings. "
                f"{remedy}."
            )
        if (cells := cells + len(header.cells)) > MAX_CELLS:
            raise InputError(f"{path}: has more than the limit of {MAX_CELLS} cells. Split it.")
        yield row


def _row(line: int, cells: Iterable[str]) -> Iterator[Row]:
    """Without blank cells at its end; nothing, if all are blank."""
    stripped = [cell.strip().strip("\u200b\ufeff") for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    if stripped:
        yield Row(line, stripped)


def _splits(path: Path) -> Iterator[tuple[bool, Iterator[Row]]]:
    """By each separator that the file has, with whether that is the blank."""
    text = read_text(path, MAX_BYTES)

    def split(separator: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                yield from _row(reader.line_num, _with_units(cells) if separator == " " else cells)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotation marks.") from None

    head = text[:65536]
    return (
        (separator == " ", split(separator))
        for separator in (*filter(head.__contains__, _SEPARATORS), "\x1f")
    )


def _with_units(cells: list[str]) -> list[str]:
    """Blanks also stand between a name and its unit: H (A/m), H / mT, H in A/m."""
    joined: list[str] = []
    for cell in filter(None, cells):
        if joined and (cell[0] in "([/" or cell == "in" or joined[-1].endswith((" /", " in"))):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _sheets(path: Path) -> Iterator[tuple[bool, Iterator[Row]]]:
    for grid in read_sheets(path, MAX_CELLS):
        yield False, (row for line, cells in enumerate(grid, 1) for row in _row(line, cells))
