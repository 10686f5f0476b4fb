"""Takes a table's channels, in SI units, out of one file or several, and splits them into records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import ConfigError, FloatArray, InputError, Quantity
from metrobench.inputs.headings import ColumnName, split_heading
from metrobench.inputs.series import NumberTable
from metrobench.inputs.series_layout import find_series
from metrobench.inputs.series_numbers import MAX_RECORDS, Numbers, read_numbers
from metrobench.inputs.table import HeadedTable, heading_key
from metrobench.inputs.text import path_from

from .table_columns import UNITS, column_unit
from .table_keys import Waveforms

SAME_TIME = 0.01  # of the sampling interval, between the files of one record

_SHARED = ("t", "record")  # which each file has


@dataclass(frozen=True)
class Record:
    signals: dict[str, FloatArray]  # by symbol
    lines: dict[str, NDArray[np.int64]]  # of each sample in its file
    interval: float | None = None  # as the preamble states it


def read_records(path: Path, about: Waveforms, guessed: bool) -> tuple[dict[str, Record], list[HeadedTable]]:
    """By the text in the column `record`, or by row where a name has a * and so each row is a period."""
    names = {symbol: ColumnName.parse(text) for symbol, text in about.columns.resolved().items()}
    by_file: dict[Path, dict[str, ColumnName]] = defaultdict(dict, {path: {}})
    for symbol, name in names.items():
        file = getattr(about.files, symbol, None)
        by_file[_found(path, file, symbol) if file else path][symbol] = name
    shared = {symbol: names[symbol] for symbol in _SHARED if symbol in names}
    if not by_file[path].keys() - shared.keys():
        raise ConfigError(
            f"leaves no channel in {path.name} itself. Analyse one of the channels' files", "files"
        )
    read = [_of_file(file, own | shared, about, guessed) for file, own in by_file.items()]
    (records, _), *others = read
    for theirs, table in others:
        records = {
            label: _joined(record, theirs.get(label), path, table) for label, record in records.items()
        }
    return records, [table for _, table in read]


def _found(path: Path, name: str, symbol: str) -> Path:
    files = {
        each.resolve(): each
        for folder in (Path(), path.parent)
        if (each := path_from(folder, name)).is_file()
    }
    if len(files) != 1:
        problem = "there is such a file in both" if files else "there is no such file in"
        raise ConfigError(
            f"{problem} the working folder {'and' if files else 'or'} that of {path.name}. Give its whole "
            "path",
            "files",
            symbol,
        )
    return path if path.resolve() in files else files.popitem()[1]


def _joined(record: Record, other: Record | None, path: Path, table: HeadedTable) -> Record:
    counts = [len(next(iter(each.lines.values()))) if each else 0 for each in (record, other)]
    if other is None or counts[0] != counts[1]:
        raise InputError(
            f"{table.path}: has {counts[1]} samples, and {path.name} has {counts[0]}. Save both alike."
        )
    same = record.interval == other.interval
    if "t" in record.signals:
        ours, theirs = record.signals["t"], other.signals["t"]
        same = bool(np.abs(ours - theirs).max() <= SAME_TIME * np.ptp(ours) / len(ours))
    if not same:
        raise InputError(f"{table.path}: its times are not those of {path.name}. Save both from one capture.")
    return replace(record, signals=other.signals | record.signals, lines=other.lines | record.lines)


def _of_file(
    path: Path, names: Mapping[str, ColumnName], about: Waveforms, guessed: bool
) -> tuple[dict[str, Record], HeadedTable]:
    series = find_series(path, about, names, textual=("record",))
    table, places = series.table, series.places
    if len({each[0] for each in places.values()}) < len(places):
        raise ConfigError("names one column twice. Correct one of them", "columns")
    interval = about.interval or series.interval()
    counts_samples = "t" in places and bool(interval) and _counts_samples(series)
    if about.interval and "t" in places and not counts_samples:
        raise ConfigError("is given as well as a column of times. Remove one", "interval")
    units: dict[str, tuple[Quantity | None, float]] = {
        symbol: (None, interval or 1.0)
        if symbol == "t" and counts_samples
        else column_unit(series, symbol, name, about)
        for symbol, name in names.items()
        if symbol in UNITS
    }
    for symbol, column in ((symbol, column) for symbol, own in places.items() for column in own):
        table.use(column, symbol, *((UNITS[symbol], units[symbol][1]) if symbol in units else ()))
    if guessed:
        table.remarks.append("The columns were chosen by their headings. To choose others, set 'columns'.")
    numbers = read_numbers(
        table,
        {column: unit for symbol, (unit, _) in units.items() for column in places[symbol]},
        axis=places["t"][0] if "t" in places else None,
        label=places["record"][0] if "record" in places else None,
        unit_columns=series.unit_columns(),
    )
    by_row = any(each[1:] for each in places.values())
    records = {
        label: Record(
            {
                symbol: factor * np.stack([numbers.columns[n][rows] for n in places[symbol]], axis=1).ravel()
                for symbol, (_, factor) in units.items()
            },
            {
                symbol: np.repeat(numbers.lines[rows], len(places[symbol])) if by_row else numbers.lines[rows]
                for symbol in units
            },
            interval,
        )
        for label, rows in _labelled(series, numbers, by_row, guessed)
    }
    return records, table


def _counts_samples(series: NumberTable) -> bool:
    """Whether the time column is 0, 1, 2 and so on."""
    column = series.places["t"][0]
    cells = [series.table.text(row, column) for row in series.head if row.line >= series.first.line][:5]
    return all(map(str.isdecimal, cells)) and list(map(int, cells)) == [
        int(cells[0]) + n for n in range(len(cells))
    ]


def _labelled(
    series: NumberTable, numbers: Numbers, by_row: bool, guessed: bool
) -> Iterator[tuple[str, slice]]:
    count, records = len(numbers.lines), numbers.records
    if by_row and count > MAX_RECORDS:
        raise InputError(f"{series.table.path}: has more than the limit of {MAX_RECORDS} records. Split it.")
    if by_row and records and len(records) < count:
        raise ConfigError("has the same name in several rows. Give each record its own", "columns", "record")
    if not records or (guessed and len(records) in (1, count)):
        yield from (
            ((f"row {n + 1}", slice(n, n + 1)) for n in range(count)) if by_row else [("", slice(None))]
        )
        return
    heading = heading_key(split_heading(series.table.heading(series.places["record"][0]))[0]) or "record"
    for (text, start), end in zip(records, [*(start for _, start in records[1:]), count], strict=True):
        yield f"{heading} {text}", slice(start, end)
