"""An append-only log that holds the whole run until its HDF5 file is closed.

After a first line, each record is: length (u32), CRC-32 (u32), one letter for its kind, and its content.
All numbers are little-endian.
"""

import json
import os
import struct
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from metrobench.errors import InputError
from metrobench.outputs import create
from metrobench.store.records import FORMAT_VERSION, MAX_TAG_BYTES, Record, Row, Samples

_FIRST_LINE = f"metrobench-journal {FORMAT_VERSION}\n".encode()
_FRAME = struct.Struct("<II")
_ROW = struct.Struct(f"<Idi{MAX_TAG_BYTES}sd?Q")


def journal_path(run_file: Path) -> Path:
    return run_file.parent / f"{run_file.name}.journal"


def is_being_written(journal: Path) -> bool:
    with journal.open("rb") as file:
        return not _lock(file)


def _lock(file: IO[bytes]) -> bool:
    """Holds even if someone tidies the run's lock file away. Windows lets nobody delete that."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)  # some network drives have no locks
    return True


class JournalWriter:
    def __init__(self, path: Path) -> None:
        # Unbuffered: once append() returns, the record is the operating system's, and survives a kill.
        self._file = create(path, buffering=0)
        _lock(self._file)
        self._write(_FIRST_LINE)

    def append(self, record: Record) -> None:
        body = _encode(record)
        self._write(_FRAME.pack(len(body), zlib.crc32(body)) + body)

    def sync(self) -> None:
        """From here on the records survive a power cut too."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]


class JournalReader:
    """Yields the records up to the first that is cut short or damaged; `bytes_left` then counts the rest."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.bytes_left = 0

    def __iter__(self) -> Iterator[Record]:
        with self.path.open("rb") as file:
            self.bytes_left = os.fstat(file.fileno()).st_size
            first = file.read(len(_FIRST_LINE))
            if first != _FIRST_LINE:
                if first.startswith(b"metrobench-journal ") and not _FIRST_LINE.startswith(first):
                    raise InputError(f"{self.path}: written by a newer metrobench. Upgrade to read it.")
                return
            self.bytes_left -= len(first)
            while self.bytes_left >= _FRAME.size:
                length, checksum = _FRAME.unpack(file.read(_FRAME.size))
                if not 0 < length <= self.bytes_left - _FRAME.size:
                    return
                body = file.read(length)
                if zlib.crc32(body) != checksum:
                    return
                self.bytes_left -= _FRAME.size + length
                yield _decode(body)


def _encode(record: Record) -> bytes:
    if isinstance(record, Row):
        return b"R" + _ROW.pack(*record)
    if isinstance(record, Samples):
        return b"W" + json.dumps(record.about).encode() + b"\n" + record.values.astype("<f8").tobytes()
    return b"J" + json.dumps(record).encode()


def _decode(body: bytes) -> Record:
    kind, content = body[:1], body[1:]
    if kind == b"R":
        row = Row(*_ROW.unpack(content))
        return row._replace(tag=row.tag.rstrip(b"\0"))
    if kind == b"W":
        about, _, values = content.partition(b"\n")
        return Samples(json.loads(about), np.frombuffer(values, "<f8"))
    event: Record = json.loads(content)
    return event
