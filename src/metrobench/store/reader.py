"""Reads a run file."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py

from metrobench.errors import InputError
from metrobench.store.checksum import checksum
from metrobench.store.records import FORMAT, FORMAT_VERSION, RUN_SUFFIXES, Event
from metrobench.store.recovery import replay_if_unclosed
from metrobench.store.run_data import Channel, InstrumentRecord, RunData, StepRecord, Waveform


def read_run(path: Path) -> RunData:
    """Recovers the file first, if its run was interrupted."""
    replayed = replay_if_unclosed(path)
    if replayed is None and not path.is_file():
        problem = "is a folder. Name one run file in it" if path.is_dir() else "no such file. Check the path"
        raise InputError(f"{path}: {problem}.")
    try:
        with replayed or h5py.File(path, "r") as file:
            _check_format(path, file.attrs)
            if "checksum" in file.attrs and file.attrs["checksum"] != checksum(file):
                raise InputError(
                    f"{path}: does not match its checksum, so it was damaged or changed after the run. Use a "
                    "backup. To correct a value, leave the file as it is, and use 'analyze --set'."
                )
            return _read(path, file, live=replayed is not None)
    except (BlockingIOError, PermissionError) as error:
        raise InputError(
            f"{path}: cannot be opened ({error}). Close any program that is editing it."
        ) from error
    except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
        if replayed is None and not h5py.is_hdf5(path):
            raise InputError(f"{path}: not an HDF5 file. Give a .h5 file from 'metrobench run'.") from error
        raise InputError(
            f"{path}: damaged ({error}). If there is a {path.name}.journal, put it beside this file; "
            "otherwise use a backup."
        ) from error


def _check_format(path: Path, attrs: Any) -> None:
    if str(attrs.get("format")) != FORMAT:
        raise InputError(f"{path}: an HDF5 file, but not a metrobench run. Give one from 'metrobench run'.")
    if attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {attrs['format_version']}, and this metrobench reads up to "
            f"{FORMAT_VERSION}. Upgrade to read it."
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
            role: InstrumentRecord(dict(group.attrs), _rows(group["settings"], "requested", "read_back"))
            for role, group in file["instruments"].items()
        },
        steps=[StepRecord(number, **row) for number, row in enumerate(_rows(file["steps"], "labels"))],
        events=[{**row.pop("data"), **row} for row in _rows(file["events"], "data")],
        channels={name: Channel(table.attrs["unit"], table[()]) for name, table in file["readings"].items()},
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
    return Waveform(dataset[()].reshape(shape), **about)


def _rows(table: h5py.Dataset, *json_columns: str) -> list[Event]:
    def cell(column: str, value: Any) -> Any:
        if column in json_columns:
            return json.loads(value)
        return value.decode() if isinstance(value, bytes) else value

    columns = table.dtype.names
    return [{name: cell(name, row[n]) for n, name in enumerate(columns)} for row in table[()].tolist()]


def run_files(path: Path) -> Iterator[Path]:
    """Those below a folder. A file is taken as it is."""
    if not path.is_dir():
        yield path
        return
    # A run that was killed as it began may have left only its journal.
    names = {
        file.with_name(file.name.removesuffix(".journal")) for file in path.rglob("[!.]*") if file.is_file()
    }
    found = sorted(name for name in names if name.suffix.lower() in RUN_SUFFIXES)
    if not found:
        raise InputError(f"{path}: holds no .h5 file. Check the folder.")
    yield from found
