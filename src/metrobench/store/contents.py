"""Takes the contents out of an HDF5 file. A damaged file can crash the process that calls this."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from metrobench.store.checksum import checksum
from metrobench.store.layout import EVENT_COLUMNS, READING_COLUMNS, SETTING_COLUMNS, STEP_COLUMNS
from metrobench.store.records import FORMAT, FORMAT_VERSION, Event
from metrobench.store.run_data import Channel, InstrumentRecord, RunData, StepRecord, Waveform


class UnreadableRun(Exception):
    """Its text follows the file's name in a message."""


class DamagedRun(UnreadableRun):
    """Its structure is broken, as a kill can leave it too. It is given the reason."""

    def __str__(self) -> str:
        remedy = "If there is a .journal of it, put that beside this file; otherwise use a backup"
        return f"damaged ({self.args[0]}). {remedy}."


def locked(error: OSError) -> str:
    return f"cannot be opened ({error}). Check its permissions, and close any program that is editing it."


def read_contents(path: Path, verify: bool, replayed: h5py.File | None = None) -> RunData:
    """Reads `replayed` if it is given, and otherwise the file. With `verify`, its checksum is checked."""
    try:
        with replayed or h5py.File(path, "r") as file:
            _check_format(file.attrs)
            if verify:
                _verify(file)
            return _read(path, file, live=replayed is not None)
    except (BlockingIOError, PermissionError) as error:
        raise UnreadableRun(locked(error)) from error
    except UnreadableRun:
        raise
    except Exception as error:  # h5py raises nearly every kind for a damaged file
        raise DamagedRun(str(error)) from error


def _check_format(attrs: Any) -> None:
    if str(attrs.get("format")) != FORMAT:
        raise UnreadableRun(
            "an HDF5 file, but not a metrobench run, or a damaged one. Give one from 'metrobench run'."
        )
    if attrs["format_version"] > FORMAT_VERSION:
        raise UnreadableRun(
            f"has format version {attrs['format_version']}, and this metrobench reads up to "
            f"{FORMAT_VERSION}. Upgrade to read it."
        )


def _verify(file: h5py.File) -> None:
    # A damaged length would be read as billions of empty rows.
    for table in (file["steps"], file["events"], *file["readings"].values()):
        if table.chunks and len(table) > table.id.get_num_chunks() * table.chunks[0]:
            raise DamagedRun(f"{table.name} lacks some of its rows")
    if "checksum" in file.attrs and file.attrs["checksum"] != checksum(file):
        raise UnreadableRun(
            "does not match its checksum, so it was damaged or changed after the run. Use a backup. To "
            "correct a value, leave the file as it is, and use 'analyze --set'."
        )


def _read(path: Path, file: h5py.File, live: bool) -> RunData:
    attrs = file.attrs
    config = {name: json.loads(text[()]) for name, text in file["config"].items() if name != "typed"}
    return RunData(
        path=path,
        run_id=attrs["run_id"],
        # A file that was parted from its journal still says "running".
        status="interrupted" if attrs["status"] == "running" and not live else attrs["status"],
        procedure=attrs["procedure"],
        started=datetime.fromisoformat(attrs["started"]),
        ended=datetime.fromisoformat(attrs["ended"]) if "ended" in attrs else None,
        config={"typed": file["config/typed"][()].decode(), **config},
        software=json.loads(file["software"][()]),
        simulation=json.loads(file["simulation"][()]) if attrs["simulated"] else None,
        instruments={
            role: InstrumentRecord(
                dict(group.attrs), _rows(group["settings"], SETTING_COLUMNS, "requested", "read_back")
            )
            for role, group in file["instruments"].items()
        },
        steps=[
            StepRecord(number, **row)
            for number, row in enumerate(_rows(file["steps"], STEP_COLUMNS, "labels"))
        ],
        events=[{**row.pop("data"), **row} for row in _rows(file["events"], EVENT_COLUMNS, "data")],
        channels={
            name: Channel(table.attrs["unit"], _values(table, READING_COLUMNS))
            for name, table in file["readings"].items()
        },
        checksum=attrs.get("checksum"),
        flag_names=list(file["readings"].attrs.get("flag_names", [])),
        waveforms={
            name: [_waveform(group[key]) for key in sorted(group, key=int)]
            for name, group in file["waveforms"].items()
        },
    )


def _waveform(dataset: h5py.Dataset) -> Waveform:
    about = dict(dataset.attrs)
    # Release 0.1.0, if it recovers a journal, leaves an array flat and its shape as an attribute.
    shape = about.pop("shape", dataset.shape)
    return Waveform(_values(dataset, np.dtype("<f8")).reshape(shape), **about)


def _rows(table: h5py.Dataset, columns: np.dtype[Any], *json_columns: str) -> list[Event]:
    def cell(column: str, value: Any) -> Any:
        if column in json_columns:
            return json.loads(value)
        return value.decode() if isinstance(value, bytes) else value

    names, rows = columns.names or (), _values(table, columns).tolist()
    return [{name: cell(name, row[n]) for n, name in enumerate(names)} for row in rows]


def _values(dataset: h5py.Dataset, expected: np.dtype[Any]) -> NDArray[Any]:
    """The checksum is of the stored bytes, and does not show if they are now taken for another type."""
    if _fields(dataset.dtype) != _fields(expected):
        raise DamagedRun(f"{dataset.name} has another type than was written")
    values: NDArray[Any] = dataset[()]
    return values


def _fields(kind: np.dtype[Any]) -> object:
    return [(name, kind[name]) for name in kind.names] if kind.hasobject and kind.names else kind
