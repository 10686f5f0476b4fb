"""Writes HDF5 files that survive a full disk."""

import io
import os
from pathlib import Path
from typing import Any

import h5py


class WritableFile:
    """After a failed write the HDF5 library cannot close its file, and crashes the program at exit.

    So it is never told of one: the failure is kept, and `sync` raises it.
    """

    def __init__(self, path: Path, exists: bool = False) -> None:
        self._disk = _Forgiving(path, "r+" if exists else "x+")
        # The default format version: a newer one would leave a killed file marked as still open.
        self.root = h5py.File(self._disk, "r+" if exists else "w", rdcc_nbytes=0)

    def sync(self) -> None:
        self.root.flush()
        self._disk.sync()

    def close(self) -> None:
        if not self._disk.closed:
            with self._disk:
                self.root.close()
                self._disk.sync()


class _Forgiving(io.FileIO):
    failure: OSError | None = None
    _unwritten: tuple[tuple[int, bytes], ...] = ()

    def write(self, data: Any, /) -> int:
        whole = rest = memoryview(data).cast("B")
        place = self.tell()
        try:
            while len(rest) and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        if len(rest):
            self._unwritten += ((place, bytes(whole)),)
        return len(whole)

    def readinto(self, buffer: Any, /) -> int:
        """Gives back what could not be written, or the library would stall on stray addresses."""
        view, start = memoryview(buffer).cast("B"), self.tell()
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for place, data in self._unwritten:
            low, high = max(start, place), min(start + len(view), place + len(data))
            if low < high:
                view[low - start : high - start] = data[low - place : high - place]
        return len(view)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            if self.failure is None:
                return super().truncate(size)
        except OSError as error:
            self.failure = error.with_traceback(None)
        return size or 0

    def sync(self) -> None:
        if self.failure is not None:
            raise self.failure
        os.fsync(self.fileno())
