"""Takes a table's channels, in SI units, out of one file or several, and splits them into records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import (
    ConfigError,
    InputError,
    NumberTable,
    Quantity,
    TableAnalysis,
    at_key,
)

from ..arrays import FloatArray
from .columns import UNITS, column_conversion
from .options import WaveformOptions

SAME_TIME = 0.01  # of the sampling interval, between the files of one record
MAX_ROW_RECORDS = 500  # where each row is a record

_IN_EVERY_FILE = ("t", "record")


@dataclass(frozen=True)
class Record:
    """The samples of one waveform or loop."""

    signals: dict[str, FloatArray]  # by symbol
    lines: dict[str, NDArray[np.int64]]  # of each sample in its file
    interval: float | None = None  # as the preamble states it


def read_records(analysis: TableAnalysis[WaveformOptions], guessed: bool) -> dict[str, Record]:
    """Returns the records by label. `guessed` says that the user has not named the columns."""
    path, options = analysis.path, analysis.options
    names = options.columns.resolved()
    names_by_file: dict[Path, dict[str, str]] = {path: {}}
    for symbol, name in names.items():
        file_name = getattr(options.files, symbol, None)
        with at_key("files", symbol):
            file = analysis.find_file(file_name) if file_name else path
        names_by_file.setdefault(file, {})[symbol] = name
    shared = {symbol: names[symbol] for symbol in _IN_EVERY_FILE if symbol in names}
    if not names_by_file[path].keys() - shared.keys():
        raise ConfigError(
            f"leaves no channel in {path.name} itself. Analyse one of the channels' files", "files"
        )
    records_by_file = {
        file: _read_file(analysis, file, channels | shared, guessed)
        for file, channels in names_by_file.items()
    }
    records = records_by_file.pop(path)
    for file, others in records_by_file.items():
        records = {label: _join(record, others.get(label), path, file) for label, record in records.items()}
    return records


def _join(record: Record, other: Record | None, path: Path, other_path: Path) -> Record:
    """Puts the channels of two files together, if they were sampled at the same times."""
    count, other_count = _sample_count(record), _sample_count(other) if other else 0
    if other is None or count != other_count:
        raise InputError(
            f"{other_path}: has {other_count} samples, and {path.name} has {count}. Save both alike."
        )
    same_times = record.interval == other.interval
    if "t" in record.signals:
        times, other_times = record.signals["t"], other.signals["t"]
        same_times = bool(np.abs(times - other_times).max() <= SAME_TIME * np.ptp(times) / len(times))
    if not same_times:
        raise InputError(f"{other_path}: its times are not those of {path.name}. Save both from one capture.")
    return replace(record, signals=other.signals | record.signals, lines=other.lines | record.lines)


def _sample_count(record: Record) -> int:
    return len(next(iter(record.lines.values())))


def _read_file(
    analysis: TableAnalysis[WaveformOptions], path: Path, names: Mapping[str, str], guessed: bool
) -> dict[str, Record]:
    options = analysis.options
    table = analysis.open_table(
        names, label="record" if "record" in names else None, wildcards=True, path=path
    )
    if len({column.positions[0] for column in table.columns.values()}) < len(names):
        raise ConfigError("names one column twice. Correct one of them", "columns")
    interval = options.interval or table.interval()
    units = {symbol: UNITS[symbol] for symbol in names if symbol in UNITS}
    conversions: dict[str, tuple[Quantity | None, float]] = {}
    if "t" in names and interval and _is_sample_number(table.columns["t"].first_cells(5)):
        conversions["t"] = None, interval
    elif "t" in names and options.interval:
        raise ConfigError("is given as well as a column of times. Remove one", "interval")
    for symbol in units:
        if symbol not in conversions:
            conversions[symbol] = column_conversion(table, symbol, options)
    if guessed:
        table.remark("The columns were chosen by their headings. To choose others, set 'columns'.")
    values = table.read(units, axis="t" if "t" in names else None, conversions=conversions)

    by_row = any(len(column.positions) > 1 for column in table.columns.values())
    records = {}
    for label, rows in _rows_by_label(table, by_row, guessed).items():
        signals = {symbol: array[rows].ravel() for symbol, array in values.items()}
        lines = dict.fromkeys(values, table.lines[rows])
        if by_row:
            lines = {symbol: np.repeat(lines[symbol], array.shape[1]) for symbol, array in values.items()}
        records[label] = Record(signals, lines, interval)
    return records


def _is_sample_number(cells: list[str]) -> bool:
    """Says whether the cells count up in steps of one, like 0, 1, 2."""
    if not all(cell.isdecimal() for cell in cells):
        return False
    return all(int(cell) == int(cells[0]) + n for n, cell in enumerate(cells))


def _rows_by_label(table: NumberTable, by_row: bool, guessed: bool) -> dict[str, slice]:
    """The column `record` tells the records apart. Where a name has a *, each row is one record."""
    row_count, named = len(table.lines), table.records
    if by_row and row_count > MAX_ROW_RECORDS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_ROW_RECORDS} records. Split it.")
    if by_row and named and len(named) < row_count:
        raise ConfigError("has the same name in several rows. Give each record its own", "columns", "record")
    # A guessed column is no label if it has one name for all rows, or a new one in each.
    if named and not (guessed and len(named) in (1, row_count)):
        heading = table.columns["record"].heading.plain_name or "record"
        return {f"{heading} {name}": rows for name, rows in named.items()}
    if by_row:
        return {f"row {n + 1}": slice(n, n + 1) for n in range(row_count)}
    return {"": slice(None)}
