"""Takes an input's readings from a column of a file."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.flags import Flag
from metrobench.inputs.document import Document
from metrobench.inputs.headings import ColumnName, try_parse_unit
from metrobench.inputs.keys import ConfigError, at_key, find_name
from metrobench.inputs.schema import Text
from metrobench.inputs.series import format_unit, same_unit
from metrobench.inputs.series_layout import find_series
from metrobench.inputs.series_numbers import read_numbers
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_reading import TableReading
from metrobench.inputs.text import path_from
from metrobench.inputs.units import Quantity, unit_named


class LogColumn(TableFormat):
    """The keys under `readings` that name a file and a column in it."""

    file: Text
    column: Text  # its heading or its position, perhaps with a unit


@dataclass(frozen=True, eq=False)
class Log:
    """The readings of one column, with the account of how they were read."""

    values: NDArray[np.float64]
    unit: str  # empty if nothing states one
    origin: str  # its file and column
    lines: NDArray[np.int64]
    table: TableReading
    flags: list[Flag]


def read_logs(document: Document, folder: Path, *path: str) -> list[Log]:
    """Reads the files that the inputs at `path` name under `readings`, and puts each Log in that place."""
    inputs, logs = document.get(*path), []
    for name, stated in inputs.items() if isinstance(inputs, dict) else ():
        if isinstance(document.get(*path, name, "readings"), dict):
            log_keys = document.validate(LogColumn, *path, name, "readings")
            with document.locate_errors(), at_key(*path, name, "readings"):
                logs.append(_read_log(log_keys, folder, document.get(*path, name, "unit")))
            stated[find_name("readings", stated)] = logs[-1]
            if not document.get(*path, name, "description"):
                stated[find_name("description", stated) or "description"] = logs[-1].origin
    return logs


def _read_log(log_keys: LogColumn, folder: Path, input_unit_text: object) -> Log:
    path = path_from(folder, log_keys.file)
    if not path.is_file():
        raise ConfigError(f"there is no file {path}. Give its path from this file's folder", "file")
    name, input_unit = ColumnName.parse(log_keys.column), try_parse_unit(str(input_unit_text or ""))
    series = find_series(path, log_keys, {"readings": name})
    (column, *others), stated = series.places["readings"], try_parse_unit(name.unit)
    if others:
        raise ConfigError(f"names {len(others) + 1} columns. Name one", "column")
    expected = stated or input_unit

    def accepts(unit: Quantity) -> bool:
        return unit.fits(expected.unit) if expected else bool(series.below and unit.unit)

    table, in_file = series.table, series.unit_of(column, accepts)
    if in_file and stated and not same_unit(in_file, stated):
        raise ConfigError(
            f"is in {name.unit}, but the file says {format_unit(in_file)}. Correct one of them", "column"
        )
    unread = series.unread_part(column, accepts)
    if unread and not (stated or (input_unit and not in_file)):
        problem = (
            f"{unread!r} in its heading or preamble is not understood. State the unit, like "
            f"'{column + 1} [mV]'"
        )
        raise ConfigError(problem, "column")
    unit = in_file or expected
    if unread and unit:
        table.flag(
            "heading-unread", f"{unread!r} is not understood, and the column is taken in {format_unit(unit)}"
        )
    numbers = read_numbers(table, {column: unit}, gaps=True, unit_columns=series.unit_columns())
    scale, symbol = (float(unit.number), unit_named(unit.unit)) if unit else (1.0, "")
    table.use(column, "readings", symbol, scale)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    origin = f"{path.name}, column {column + 1}, SHA-256 {digest[:12]}"
    return Log(scale * numbers.columns[column], symbol, origin, numbers.lines, table.reading(), table.flags())
