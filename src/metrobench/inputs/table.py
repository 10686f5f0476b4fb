"""The one reader of users' tables. It keeps an account of each row and column, and of each guess."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from itertools import islice

from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.dates import date_orders, parse_date, parse_month
from metrobench.inputs.grid import MAX_CELLS, Grid, Row, ScaledNumber, StoredNumber
from metrobench.inputs.numbers import split_number
from metrobench.inputs.summaries import is_summary
from metrobench.inputs.table_format import LineSet, TableFormat
from metrobench.inputs.table_reading import ColumnReading, LeftOut, TableReading, format_lines, line_ranges

MAX_TITLE_ROWS = 200
MAX_NAME = 200
DECIMAL_SIGN_ROWS = 10_000  # in which the decimal sign is looked for

HEADINGS = "headings"

_SCALED = (
    "a number format shows thousands or millions. A number is read as it is shown if the format has a unit, "
    "and otherwise as it is stored"
)
# A spreadsheet's #DIV/0! and the name #18 are no comments.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$|[0-9])")
_NUMERIC = re.compile(
    r"[-+−±]? ?[.,]?[0-9](?:[0-9.,'\u00a0\u202f]| (?=[0-9]{3}))*(?:[eE][-+−]?[0-9]+)?(?: ?[^\W\d]\S*|"
    r" ?[%°]\S*)?"
)
_LEADING = re.compile(r"[-+−±(]{0,2} ?([0-9.,](?:[0-9.,]|\s(?=[0-9]))*)([eE][-+−]?[0-9])?(?![-/:0-9])")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # a decimal sign, or a separator of thousands
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?=[.,])(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_FOOTNOTE = re.compile(
    r"(?<=[\w)%])\s?(?:[*†‡§]+\)?|\(\*+\)|\(?[a-f]\)|\[[0-9a-f]\]|⁽?[ᵃᵇᶜᵈ]⁾?)$|(?<=[0-9])(?<!\b10)(?:\^[1-9a-f]|⁽?[¹²³⁴-⁹]⁾?)\)?$"
)
_UNIT_LIKE = re.compile(r"(?:[^\W\d]|[%‰°/]|1 ?/)[^±(]*(?:/\([^()]*\))?")
_MISSING = {"", "-", "--", "---", "–", "—", "−", "x", "×", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none"}


class HeadedTable:
    """The rows of `grid` from line `start` on. Those before it are `above` the `header`, or belong to it."""

    def __init__(self, grid: Grid, form: TableFormat, above: list[Row], header: Row, start: int) -> None:
        self.grid, self.path, self.form = grid, grid.path, form
        self.above, self.header, self._start = above, header, start
        self.repeated_header = header.cells  # as a header that comes again would read
        self.remarks: list[str] = []
        self.summary_columns: set[int] = set()  # left out, and reported as summaries
        self._columns: dict[int, ColumnReading] = {}
        self._left_out: dict[int, str] = {row.line: "above the header" for row in above}
        self._left_out |= {header.line: HEADINGS} if header.line else {}
        self._flagged_lines: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._kept = LineSet(form.keep)
        self._row_count = 0
        self._date_orders: dict[int, dict[str, str]] = {}

    @property
    def place(self) -> str:
        return f"{self.path}" + (f", sheet {self.grid.sheet!r}" if self.grid.sheet else "")

    def heading(self, column: int) -> str:
        return self.text(self.header, column)

    def error(self, row: Row, column: int, problem: str) -> InputError:
        named = repr(self.heading(column)[:MAX_NAME]) if self.heading(column) else column + 1
        place = f"{self.place}, line {row.line or 1}, column {named}"
        return InputError(f"{place}: {problem}.{encoding_hint(self.grid)}")

    def body(self) -> Iterator[Row]:
        """Yields the rows of data. Go through them only once. A long table is never in memory as text."""
        skipped, cells, width = LineSet(self.form.skip), 0, len(self.header.cells)
        for row in self.grid.rows():
            self._row_count += 1
            cells += len(row.cells)
            if cells > MAX_CELLS:
                raise InputError(f"{self.path}: has more than the limit of {MAX_CELLS} cells. Split it.")
            if row.line < self._start:
                self._left_out.setdefault(row.line, HEADINGS)
            elif skipped and (row.line in skipped or (row.hidden and skipped.hidden)):
                self.leave_out(row, "named by 'skip'")
            elif row.cells == self.repeated_header:
                self.leave_out(row, HEADINGS)
            elif row.cells[0][:1] == "#" and _COMMENT.match(row.cells[0]) and not self.keeps(row):
                self.leave_out(row, "a leading #", warn=any(map(is_numeric, row.cells[1:])))
            else:
                if row.hidden:
                    self.flag("hidden-cells", "hidden rows are used, unless skip=hidden is set", row)
                if self.grid.sheet and ScaledNumber in map(type, row.cells):
                    self.flag("scale-in-format", _SCALED, row)
                if len(row.cells) != width and width:
                    self._require_aligned(row)
                yield row

    @cached_property
    def rows(self) -> list[Row]:
        rows = list(self.body())
        if not rows:
            raise InputError(f"{self.place}: has nothing below its header. Is it the right file?")
        return rows

    def rows_with(self, column: int) -> Iterator[Row]:
        """Yields the rows that have a value in `column` and are no summary. The others are left out."""
        for row in self.rows:
            if is_missing(self.text(row, column)):
                self.leave_out(row, "no value", warn=len(row.cells) > 1)
            elif is_summary(row.cells[0]) and not self.keeps(row):
                self.leave_out(row, "a summary", warn=True)
            else:
                yield row

    def _require_aligned(self, row: Row) -> None:
        beyond, separator = row.cells[len(self.header.cells) :], self.grid.separator
        if not any(map(is_numeric, row.cells)):
            return
        if separator == "blank" and not beyond:
            raise InputError(
                f"{self.place}, line {row.line}: has fewer cells than headings, and blanks do not show which "
                "is missing. Save it with tabs, or take the blanks out of the headings."
            )
        if beyond and separator and (separator in ("comma", "blank") or any(map(is_numeric, beyond))):
            remedy = "Head each column"
            if separator == "comma":
                remedy += ". If commas are both separator and decimal sign, save it with semicolons"
            raise InputError(
                f"{self.place}, line {row.line}: has {len(row.cells)} cells under {len(self.header.cells)} "
                f"headings. {remedy}."
            )
        if beyond:
            self.flag("columns-unused", "cells under no heading are not used", row)

    def titles(self) -> list[Row]:
        """Returns the rows above the header that are no part of it."""
        return [row for row in self.above if self._left_out[row.line] != HEADINGS]

    def keeps(self, row: Row) -> bool:
        return row.line in self._kept

    def leave_out(self, row: Row, reason: str, warn: bool = False) -> None:
        """Records why a row is not used. With `warn` it is flagged too, as a row that may hold a result."""
        self._left_out[row.line] = reason
        if warn:
            self.flag("rows-unused", f"left out ({reason})", row)

    def flag(self, code: str, note: str, row: Row | None = None) -> None:
        self._flagged_lines[code, note] += [row.line] if row else []

    def use(self, column: int, role: str, unit: str = "", scale: float = 1.0, k: float | None = None) -> None:
        """Records a column's role for the account."""
        self._columns[column] = ColumnReading(column + 1, self.heading(column), role, unit, scale, k)
        if column in self.grid.hidden_columns:
            self.flag("hidden-cells", f"the hidden column {self.heading(column)!r} is used")

    def flags(self) -> list[Flag]:
        sheet, flags = self.place.removeprefix(str(self.path)), []
        encoding = self.grid.encoding
        if encoding and encoding.example:
            note = f"{self.path.name} is taken as {encoding.name}, which gives {encoding.example!r}."
            flags.append(Flag("encoding-guessed", f"{note} If that is wrong, set 'encoding'."))
        for (code, note), lines in self._flagged_lines.items():
            where = f", {format_lines(line_ranges(lines))}" if lines else ""
            flags.append(Flag(code, f"{self.path.name}{sheet}{where}: {note}."))
        return flags

    def reading(self) -> TableReading:
        """Returns the account of how the table was read."""
        by_reason, encoding = defaultdict(list), self.grid.encoding
        for line, reason in sorted(self._left_out.items()):
            by_reason[reason].append(line)
        unused = {
            n: ColumnReading(n + 1, cell, "not used") for n, cell in enumerate(self.header.cells) if cell
        }
        return TableReading(
            file=str(self.path),
            sheet=self.grid.sheet,
            encoding=encoding.name if encoding else None,
            encoding_guessed=bool(encoding and encoding.guessed),
            separator=self.grid.separator,
            decimal=self.decimal or "point",
            columns=[column for _, column in sorted((unused | self._columns).items())],
            rows=self._row_count,
            rows_used=self._row_count - len(self._left_out),
            left_out=[LeftOut(reason, len(lines), line_ranges(lines)) for reason, lines in by_reason.items()],
            remarks=list(dict.fromkeys(self.remarks)),
        )

    def text(self, row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, column: int) -> float:
        number, unit = self.number_and_unit(row, column)
        if unit:
            raise self.error(
                row, column, f"{self.text(row, column)!r} is not a plain number. Leave out {unit!r}"
            )
        return float(number)

    def number_and_unit(
        self, row: Row, column: int, part: str | None = None, most: float = 1e30
    ) -> tuple[Decimal, str]:
        """Returns the number as typed in the cell, or in a `part` of it, and any unit after it."""
        cell = self.without_footnote(row, column) if part is None else part
        try:
            if not cell:
                raise ValueError("is empty. Fill it in, or name the line under 'skip'")
            number, unit = split_number(self.with_decimal_point(cell))
            if not abs(number) < most:  # such as an instrument's overload code
                raise ValueError(f"{cell!r} is no measured value. Name the line under 'skip'")
            if unit and not _UNIT_LIKE.fullmatch(unit):
                raise ValueError(f"{cell!r} is not one number. Leave out all but its unit")
        except ValueError as error:
            raise self.error(row, column, str(error)) from None
        return number, unit

    def without_footnote(self, row: Row, column: int) -> str:
        """Returns the cell without a footnote's mark, or the apostrophe that keeps a number as text."""
        cell = self.text(row, column)
        mark = _FOOTNOTE.search(cell)
        if mark and "(" not in cell[: mark.start()].rpartition(")")[2]:
            self.flag("footnote", "a number has the mark of a footnote, which is not read", row)
            return cell[: mark.start()]
        return cell[1:] if cell[:1] == "'" else cell  # removeprefix would make a StoredNumber a plain str

    def name(self, row: Row, column: int) -> str:
        """Returns the cell as a name, without the apostrophe that keeps a spreadsheet from running it."""
        text = unicodedata.normalize("NFC", " ".join(self.text(row, column).split()))
        if len(text) > MAX_NAME:
            raise self.error(row, column, f"is longer than the limit of {MAX_NAME} characters. Shorten it")
        return re.sub(r"^'(?=[-=+@])", "", text)

    def date(self, row: Row, column: int) -> datetime.date:
        """Returns the cell as a date. One cell such as 21-09-2006 settles what 06-11-2006 means."""
        if column not in self._date_orders:
            self._date_orders[column] = date_orders(self.text(other, column) for other in self.rows)
        text, stated = self.without_footnote(row, column), self.form.dates
        month = parse_month(text)
        if month:
            self.flag("date-assumed", "a date has no day, so the 15th is taken", row)
            return month
        try:
            return parse_date(text, stated.removesuffix("-first") if stated else self._date_orders[column])
        except ValueError as error:
            remedy = ""
            if "first" in str(error) or re.fullmatch(r"\w+\W\w+\W[0-9]{2}", text):
                remedy = ", or set dates=day-first or month-first"
            raise self.error(row, column, f"{error}{remedy}") from None

    def with_decimal_point(self, cell: str) -> str:
        match = _LEADING.match(cell)
        if isinstance(cell, StoredNumber) or not match:
            return cell
        decimal, is_ambiguous = self.decimal, _AMBIGUOUS.fullmatch(match[1]) and not match[2]
        sign = "comma" if "," in match[1] else "point"
        if is_ambiguous and decimal not in (None, sign):
            if not (self.form.decimal or "thousands" in self._number_signs):
                raise ValueError(
                    f"{cell!r} has a {sign} where other cells have a decimal {decimal}. Set 'decimal'"
                )
            return re.sub("[.,]", "", cell, count=1)
        if is_ambiguous and sign == "comma" and decimal is None:
            raise ValueError(
                f"the comma in {cell!r} could be a decimal sign or separate thousands. Set decimal=comma or "
                "decimal=point"
            )
        return cell.replace(",", ".") if decimal == "comma" and "." not in cell else cell

    @cached_property
    def decimal(self) -> str | None:
        """The decimal sign, if it is known. One cell such as 0,5 settles what 1,234 means."""
        return self.form.decimal or next(
            (sign for sign in ("comma", "point") if sign in self._number_signs), None
        )

    @cached_property
    def _number_signs(self) -> set[str]:
        """What the unambiguous numbers show: a decimal 'comma' or 'point', and separated 'thousands'."""
        signs = set()
        rows = islice((row for row in self.grid.rows() if row.line >= self._start), DECIMAL_SIGN_ROWS)
        for cell in (cell for row in rows for cell in row.cells[:100] if "," in cell):
            match = _LEADING.match(cell)
            if not match or not is_numeric(re.sub(r"\s", "", cell)):
                continue
            separated = _THOUSANDS.fullmatch(match[1])
            if separated:
                signs |= {"thousands", "comma" if separated[1] == "." else "point"}
            elif re.fullmatch(r"[0-9\s]*,[0-9][0-9\s]*", match[1]) and (
                match[2] or not _AMBIGUOUS.fullmatch(match[1])
            ):
                signs.add("comma")
        return signs


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_numeric(cell: str) -> bool:
    """Says whether a cell looks like a number, perhaps with its unit."""
    return len(cell) < 100 and bool(_NUMERIC.fullmatch(cell))


def normalise_heading(heading: str) -> str:
    """Returns a heading in lower case, with one blank for each run of blanks or underscores."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", heading)).strip().casefold()


def encoding_hint(grid: Grid) -> str:
    if grid.encoding and grid.encoding.guessed:
        return f" The file is taken as {grid.encoding.name}. If that guess is wrong, set 'encoding'."
    return ""
