"""Puts records in their places in the HDF5 file. docs/run-file.md describes the result."""

import json
import math
from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from metrobench.store.checksum import checksum
from metrobench.store.journal import TABLE_ROW, encode
from metrobench.store.records import FORMAT, FORMAT_VERSION, MAX_TAG_BYTES, Event, ReadingRow, Record, Samples

BATCH = 4096  # records held back at most
TIME_UNIT = "s since 1970-01-01T00:00:00Z"

_TEXT = h5py.string_dtype()
_WHEN = [("time", "<f8"), ("step", "<i4")]
READING_COLUMNS = np.dtype(
    [*_WHEN, ("tag", f"S{MAX_TAG_BYTES}"), ("value", "<f8"), ("valid", "u1"), ("flags", "<u8")]
)
EVENT_COLUMNS = np.dtype([*_WHEN, ("type", _TEXT), ("data", _TEXT)])
SETTING_COLUMNS = np.dtype(
    [*_WHEN, ("name", _TEXT), ("requested", _TEXT), ("read_back", _TEXT), ("unit", _TEXT)]
)
STEP_COLUMNS = np.dtype([("name", _TEXT), ("labels", _TEXT), ("start", "<f8"), ("checkpoint", "<f8")])

_IDENTITY = ("driver", "address", "manufacturer", "model", "serial", "firmware", "reply")


def utc_text(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


class Layout:
    """Serves the live run and recovery alike, so both give the same file."""

    def __init__(self, file: h5py.File) -> None:
        self.file = file
        self._channels: list[str] = []
        self._flags: list[str] = []
        self._tables: dict[str, h5py.Dataset] = {}
        self._pending: defaultdict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._readings: list[bytearray] = []  # pending, by channel
        self._held = 0
        if "readings" in file:
            self._open_for_resume()

    def add(self, record: Record) -> None:
        if isinstance(record, ReadingRow):
            self.add_reading(record.channel, encode(record))
            return
        if isinstance(record, Samples):
            self._add_waveform(record)
        else:
            self._add_event(record)
        self._held += 1
        if self._held >= BATCH:
            self.write_pending()

    def add_reading(self, channel: int, encoded: bytes) -> None:
        self._readings[channel] += encoded[TABLE_ROW]
        self._held += 1
        if self._held >= BATCH:
            self.write_pending()

    def write_pending(self) -> None:
        for name, packed in zip(self._channels, self._readings, strict=True):
            if packed:
                self._append(name, np.frombuffer(bytes(packed), READING_COLUMNS))
                packed.clear()
        for name, rows in self._pending.items():
            self._append(name, np.array(rows, self._tables[name].dtype))
        self._pending.clear()
        self._held = 0

    def _append(self, name: str, rows: NDArray[Any]) -> None:
        table = self._tables[name]
        count = len(table)
        table.resize((count + len(rows),))
        table[count:] = rows

    def _open_for_resume(self) -> None:
        """Goes on with a file that has been closed."""
        file = self.file
        self._channels = [f"readings/{name}" for name in file["readings"]]
        self._readings = [bytearray() for _ in self._channels]
        self._flags = list(file["readings"].attrs.get("flag_names", []))
        settings = (f"instruments/{role}/settings" for role in file["instruments"])
        self._tables = {name: file[name] for name in ("steps", "events", *self._channels, *settings)}

    def _add_event(self, event: Event) -> None:
        match event["type"]:
            case "header":
                self._begin(event)
            case "channel":
                self._channels.append(f"readings/{event['name']}")
                self._readings.append(bytearray())
                self._add_table(self._channels[-1], READING_COLUMNS).attrs["unit"] = event["unit"]
            case "flag":
                self._flags.append(event["name"])
                self.file["readings"].attrs["flag_names"] = np.array(self._flags, _TEXT)
            case "instrument":
                group = self.file["instruments"].create_group(event["role"])
                group.attrs.update({key: _as_text(event[key]) for key in _IDENTITY})
                self._add_table(f"instruments/{event['role']}/settings", SETTING_COLUMNS)
            case "setting":
                values = _json(event["requested"]), _json(event["read_back"])
                row = (
                    event["time"],
                    event["step"],
                    _as_text(event["name"]),
                    *values,
                    _as_text(event["unit"]),
                )
                self._pending[f"instruments/{event['role']}/settings"].append(row)
            case _:
                self._log(event)

    def _log(self, event: Event) -> None:
        data = {key: value for key, value in event.items() if key not in ("type", "time", "step")}
        self._pending["events"].append((event["time"], event["step"], event["type"], _json(data)))
        if event["type"] == "step":
            self._pending["steps"].append((event["name"], _json(event["labels"]), event["time"], math.nan))
        elif event["type"] == "checkpoint":
            self.write_pending()
            row = self._tables["steps"][event["step"]]
            row["checkpoint"] = event["time"]
            self._tables["steps"][event["step"]] = row
        elif event["type"] == "end":
            self.write_pending()
            self.file.attrs.update(ended=utc_text(event["time"]), status=event["status"])
            self.file.attrs["checksum"] = checksum(self.file)
        elif event["type"] == "resume":
            self.file.attrs["status"] = "running"
            for name in ("ended", "checksum"):
                self.file.attrs.pop(name, None)

    def _begin(self, header: Event) -> None:
        self.file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            run_id=header["run_id"],
            status="running",
            procedure=header["procedure"],
            simulated=int(header["simulation"] is not None),
            started=utc_text(header["time"]),
        )
        self.file["config/typed"] = header["typed"]
        for name in ("overrides", "resolved", "register", "plugins"):
            self.file[f"config/{name}"] = _json(header[name], indent=1)
        self.file["software"] = _json(header["software"], indent=1)
        if header["simulation"] is not None:
            self.file["simulation"] = _json(header["simulation"], indent=1)
        for name in ("instruments", "readings", "waveforms"):
            self.file.create_group(name, track_order=True)
        self._add_table("steps", STEP_COLUMNS)
        self._add_table("events", EVENT_COLUMNS)

    def _add_table(self, name: str, columns: np.dtype[Any]) -> h5py.Dataset:
        table = self._tables[name] = self.file.create_dataset(
            name, (0,), columns, maxshape=(None,), chunks=(256 if columns is READING_COLUMNS else 64,)
        )
        table.attrs["time_unit"] = TIME_UNIT
        return table

    def _add_waveform(self, samples: Samples) -> None:
        group = self.file["waveforms"].require_group(samples.about["channel"])
        waveform = group.create_dataset(f"{len(group):06d}", data=samples.values)
        waveform.attrs.update({key: value for key, value in samples.about.items() if key != "channel"})


def _json(value: object, indent: int | None = None) -> str:
    return _escaped(json.dumps(value, ensure_ascii=False, indent=indent))


def _as_text(value: Any) -> Any:
    """For what a driver reports. A record that HDF5 refuses would stop the run, and every recovery too."""
    return _escaped(value or "") if isinstance(value, str | None) else value


def _escaped(text: str) -> str:
    """HDF5 holds no zero byte, and no lone surrogate, as from a file name that is not UTF-8."""
    return text.replace("\0", r"\x00").encode(errors="backslashreplace").decode()
