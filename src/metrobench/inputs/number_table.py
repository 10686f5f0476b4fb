"""The public face of the table reader, for an analysis that takes columns of numbers from a file."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.arrays import FloatArray
from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.headings import ColumnName, split_heading, trailing_units, try_parse_unit
from metrobench.inputs.series import SeriesTable, format_unit, same_unit
from metrobench.inputs.series_layout import find_series
from metrobench.inputs.series_numbers import read_numbers
from metrobench.inputs.table import normalise_heading
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_reading import TableReading
from metrobench.inputs.table_search import locate_tables, read_grids, table_below_header
from metrobench.inputs.units import CELSIUS, Quantity, unit_named

UnitFilter = Callable[[Quantity], bool]
Conversion = tuple[Quantity | None, float]  # the unit of a column's cells, and the factor for its numbers


class ColumnHeading:
    """The heading of a column, split into a name and a unit.

    Attributes:
        text: The whole heading, such as "Field_Strength [kA/m]".
        name: The part before the unit, such as "Field_Strength".
        plain_name: The name in lower case, with one blank between its words, such as "field strength".
        unit: The text that is marked as the unit, such as "kA/m". It is empty if there is none.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.name, self.unit = split_heading(text)
        self.plain_name = normalise_heading(self.name)

    def matches(self, pattern: str, unit: str = "") -> bool:
        """Says whether the whole of `plain_name` matches a regular expression.

        Args:
            pattern: The regular expression, in lower case, such as "t|time".
            unit: A unit of the same kind as this may end the name unmarked, as in "time_ms" for "s".
        """
        names = [self.name]
        if not self.unit:
            names += [stem for stem, ending in trailing_units(self.name) if ending.fits(unit)]
        return any(re.fullmatch(pattern, normalise_heading(name)) for name in names)


class TableColumn:
    """What the file and the user say of one column. Only an analysis with its own rules for units needs it.

    A unit is given as a Quantity, because it can have a factor, as in "H [100 A/m]". The argument `accepts`
    says whether a unit is possible for this column. It tells the unit T from the symbol T, and corrects a
    letter case as in "A/M". With `is_time`, the preamble's horizontal unit is read, and not its vertical one.

    Attributes:
        name: The heading or the position that the user gave, without a unit.
        unit: The unit that the user typed after the name. It is empty if there is none.
        positions: The column's position in the file, from 1. A name with * can have several, and all else
            here is then said of the first.
        heading: The column's ColumnHeading. Its text is empty if the file has none.
    """

    def __init__(self, series: SeriesTable, name: ColumnName, indices: list[int]) -> None:
        self._series = series
        self._index = indices[0]
        self.name = name.name
        self.unit = name.unit
        self.positions = [index + 1 for index in indices]
        self.heading = ColumnHeading(series.table.heading(self._index))

    def stated_unit(self, accepts: UnitFilter) -> Quantity | None:
        """Returns the unit that the user typed, or None."""
        return try_parse_unit(self.unit, accepts)

    def file_unit(self, accepts: UnitFilter, *, is_time: bool = False) -> Quantity | None:
        """Returns the unit in the heading, in a row of units, in the cells or in the preamble, or None.

        Raises:
            InputError: The file gives two units that disagree, or the columns of one name differ in theirs.
        """
        table = self._series.table
        first, *others = (self._series.unit_of(place - 1, accepts, is_time) for place in self.positions)
        for place, unit in zip(self.positions[1:], others, strict=True):
            if not (same_unit(unit, first) if unit and first else unit is first):
                problem = f"has another unit than {self.heading.text!r}. Name columns of one unit at a time"
                raise table.error(table.header, place - 1, problem)
        return first

    def unread_text(self, accepts: UnitFilter, *, is_time: bool = False) -> str:
        """Returns any text about the column that could be a unit or a factor, but is not understood."""
        texts = (self._series.unread_part(place - 1, accepts, is_time) for place in self.positions)
        return next(filter(None, texts), "")

    def first_cells(self, count: int) -> list[str]:
        """Returns the text of up to `count` cells, from the first row of numbers on. It is for a few rows."""
        rows = [row for row in self._series.head if row.line >= self._series.first.line]
        return [self._series.table.text(row, self._index) for row in rows[:count]]


class NumberTable:
    """The columns that `TableAnalysis.open_table` has found in a file. `read` gives their numbers.

    Attributes:
        path: The file.
        columns: The TableColumn of each role.
        lines: After `read`, the line in the file of each row, from 1.
        records: After `read`, each name in the `label` column, with the slice of its rows. It is empty if
            there is no such column.
    """

    def __init__(
        self,
        path: Path,
        table_format: TableFormat,
        columns: Mapping[str, str],
        label: str | None,
        wildcards: bool,
    ) -> None:
        if label is not None and label not in columns:
            raise ValueError(f"the label {label!r} is none of the roles {', '.join(columns)}")
        self._names = {role: ColumnName.parse(text) for role, text in columns.items()}
        self._series = find_series(
            path, table_format, self._names, text_roles=() if label is None else (label,)
        )
        self._table = self._series.table
        self._label = label
        self._wildcards = wildcards
        self._is_read = False
        self.path = path
        self.columns = {
            role: TableColumn(self._series, self._names[role], indices)
            for role, indices in self._series.places.items()
        }
        self.lines: NDArray[np.int64] = np.empty(0, np.int64)
        self.records: dict[str, slice] = {}

    def read(
        self,
        units: Mapping[str, str],
        *,
        axis: str | None = None,
        conversions: Mapping[str, Conversion] | None = None,
    ) -> dict[str, FloatArray]:
        """Reads the numbers, a row at a time. It can be called once.

        Args:
            units: The unit that is wanted for each role but the label, such as "A", or "1" for a plain
                number. A column is converted from the unit that the file or the user gives.
            axis: The role of the time, or of another axis. A row with only this number has no value.
            conversions: For a role whose columns and unit the analysis checks itself: the unit of the
                cells or None, and the factor that takes their numbers to the wanted unit.

        Returns:
            An array for each role, with a number for each row. If the table was opened with `wildcards`,
            each array has two dimensions: the rows, and the columns that have the name.

        Raises:
            InputError: A unit is missing, disputed or of the wrong kind, a column has two roles, or a cell
                amid the numbers is no number. The message gives the line and the column.
        """
        places, conversions = self._series.places, conversions or {}
        self._check_request(units, axis, conversions)
        self._is_read = True
        cell_units: dict[int, Quantity | None] = {}
        factors: dict[str, list[float]] = {role: [] for role in units}
        for role, indices in places.items():
            for index in indices:
                if role == self._label:
                    self._table.use(index, role)
                    continue
                cell_units[index], factor = conversions.get(role) or self._conversion(
                    role, index, units[role], is_time=role == axis
                )
                factors[role].append(factor)
                self._table.use(index, role, units[role], factor)
        numbers = read_numbers(
            self._table,
            cell_units,
            axis=None if axis is None else places[axis][0],
            label=None if self._label is None else places[self._label][0],
            unit_columns=self._series.unit_columns(),
        )
        self.lines = numbers.lines
        starts = [*(start for _, start in numbers.records), len(self.lines)]
        self.records = {name: slice(start, starts[n + 1]) for n, (name, start) in enumerate(numbers.records)}
        values = {}
        for role in units:
            stacked = np.stack([numbers.columns[index] for index in places[role]], axis=1)
            stacked *= factors[role]
            values[role] = stacked if self._wildcards else stacked[:, 0]
        return values

    def interval(self) -> float | None:
        """Returns the time between samples in seconds, if the preamble states it or the sampling rate."""
        return self._series.interval()

    def flag(self, code: str, note: str) -> None:
        """Flags every result. The `note` has no full stop, and the file's name is put before it."""
        self._table.flag(code, note)

    def remark(self, sentence: str) -> None:
        """Adds a sentence to the account of how the table was read. It is no flag."""
        self._table.remarks.append(sentence)

    def _check_request(
        self, units: Mapping[str, str], axis: str | None, conversions: Mapping[str, Conversion]
    ) -> None:
        if self._is_read:
            raise ValueError(f"{self.path} has been read already. Keep its numbers, or open it again")
        roles = [role for role in self.columns if role != self._label]
        if set(units) != set(roles) or not {axis, *conversions} <= {None, *roles}:
            raise ValueError(f"give a unit for each of the roles {', '.join(roles)}, and name no other role")
        role_at: dict[int, str] = {}
        for role, indices in self._series.places.items():
            if len(indices) > 1 and not self._wildcards:
                problem = f"is one of {len(indices)} columns named {self._names[role].name!r}. Name one"
                raise self._error(indices[0], problem)
            others = {
                index for other, places in self._series.places.items() if other != role for index in places
            }
            if len(indices) > 1 and others.intersection(indices):
                problem = f"fits {self._names[role].name!r}, but has another role. Make that name narrower"
                raise self._error(min(others.intersection(indices)), problem)
            if role in conversions:
                continue
            for index in indices:
                if role_at.setdefault(index, role) != role:
                    raise self._error(index, f"is named as both {role_at[index]} and {role}. Correct one")

    def _conversion(self, role: str, index: int, wanted: str, is_time: bool) -> Conversion:
        def accepts(unit: Quantity) -> bool:
            return unit.fits(wanted)

        is_time = is_time and Quantity.parse("1 s").fits(wanted)
        column = TableColumn(self._series, self._names[role], [index])
        in_file, stated = column.file_unit(accepts, is_time=is_time), column.stated_unit(accepts)
        unread = column.unread_text(accepts, is_time=is_time)
        remedy = f"State the unit after the column's name, like '{index + 1} [{wanted}]'"
        if in_file and stated and not same_unit(in_file, stated):
            problem = f"is stated in {column.unit}, but the file says {format_unit(in_file)}. Correct one"
            raise self._error(index, problem)
        if unread and not stated:
            raise self._error(index, f"{unread!r} in its heading or preamble is not understood. {remedy}")
        unit = in_file or stated
        if unit is None:
            if unit_named(wanted) != "1":
                raise self._error(index, f"has no unit. {remedy}")
            return None, 1.0
        if unread:
            note = f"{unread!r} is not understood, and {role} is taken in {format_unit(unit)}"
            self.flag("heading-unread", note)
        try:
            # A factor cannot convert between temperature scales.
            if (unit_named(unit.unit) == CELSIUS) != (unit_named(wanted) == CELSIUS) or not accepts(unit):
                raise ValueError(f"is in {format_unit(unit)}, and the analysis needs a multiple of {wanted}")
            return unit, unit.to(wanted)
        except ValueError as error:
            raise self._error(index, str(error)) from None

    def _error(self, index: int, problem: str) -> InputError:
        return self._table.error(self._table.header, index, problem)


def accounts_of(tables: list[NumberTable]) -> tuple[list[TableReading], list[Flag]]:
    """Returns the account of each table that was read, and the flags of them all."""
    read = [table._table for table in tables if table._is_read]
    return [table.reading() for table in read], [flag for table in read for flag in table.flags()]


def find_headings(
    path: Path, table_format: TableFormat, is_header: Callable[[list[ColumnHeading]], bool]
) -> list[ColumnHeading]:
    """Returns the cells of the first row that `is_header` accepts. The list is empty if there is none."""

    def accepts(cells: list[str]) -> bool:
        return is_header([ColumnHeading(cell) for cell in cells])

    grids = read_grids(path, table_format)
    tables = locate_tables(
        grids, table_format, lambda grid, head: table_below_header(grid, head, table_format, accepts)
    )
    return [ColumnHeading(cell) for cell in tables[0].header.cells] if tables else []
