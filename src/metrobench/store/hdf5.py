"""Writes HDF5 files that survive a full disk, and that are known to hold what was written."""

import hashlib
import io
import os
import zlib
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from metrobench.store.checksum import checksum
from metrobench.store.seal import seal_line

PAGE = 4096  # bytes
_BLOCK = 256 * PAGE
_BLANK_PAGE = zlib.crc32(bytes(PAGE))


class FileChanged(OSError):
    def __init__(self) -> None:
        super().__init__("it does not hold what was written to it")


class WritableFile:
    """After a failed write the HDF5 library cannot close its file, and crashes the program at exit.

    So it is never told of one: the failure is kept, and `sync` raises it. Nor is the library ever given bytes
    that something else has changed, since those can crash it too.
    """

    def __init__(self, path: Path, exists: bool = False) -> None:
        self._disk = _Forgiving(path, "r+" if exists else "x+")
        try:
            self._disk.accept_contents()
            # The default format version: a newer one would leave a killed file marked as still open.
            self.root = h5py.File(self._disk, "r+" if exists else "w", rdcc_nbytes=0)
        except BaseException:
            self._disk.close()
            raise

    def sync(self) -> None:
        self.root.flush()
        self._disk.sync()

    def is_unchanged(self) -> bool:
        """A quick look, at the size and at what has been read back so far."""
        return not isinstance(self._disk.failure, FileChanged) and self._disk.has_its_size()

    def is_overwritten(self) -> bool:
        """Whether it now begins with something else, as when another file was copied onto it."""
        return self._disk.begins_otherwise()

    def finish(self) -> None:
        """Reads all of it back, and seals it. Raises OSError unless it is whole. `close` must follow."""
        self.root.close()
        self._disk.raise_failure()
        digest = hashlib.sha256()
        for block in self._disk.read_back():
            digest.update(block)
        with io.FileIO(self._disk.fileno(), closefd=False) as plain, h5py.File(plain, "r") as again:
            if "checksum" in again.attrs and again.attrs["checksum"] != checksum(again):
                raise FileChanged
        self._disk.seek(0, os.SEEK_END)
        self._disk.write(seal_line(digest.hexdigest()))
        self._disk.sync()

    def close(self) -> None:
        with self._disk:
            self.root.close()


class _Forgiving(io.FileIO):
    """Keeps the CRC-32 of each page, as it should be on the disk."""

    failure: OSError | None = None
    _unwritten: tuple[tuple[int, bytes], ...] = ()
    _place = 0

    def accept_contents(self) -> None:
        self._size, self._sums = super().seek(0, os.SEEK_END), array("L")
        for start in range(0, self._size, _BLOCK):
            self._sums += _page_sums(self._read(start, min(start + _BLOCK, _page_end(self._size))))

    def has_its_size(self) -> bool:
        return self.failure is not None or os.fstat(self.fileno()).st_size == self._size

    def begins_otherwise(self) -> bool:
        size = os.fstat(self.fileno()).st_size
        return size > 0 and _page_sums(self._read(0, PAGE)) != self._sums[:1]

    def read_back(self) -> Iterator[bytes]:
        for start in range(0, self._size, _BLOCK):
            yield self._checked(start, min(start + _BLOCK, self._size))

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Only notes the place, since even a seek fails on a drive that is gone."""
        self._place = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._place, os.SEEK_END: self._size}[whence]
        return self._place

    def tell(self) -> int:
        return self._place

    def write(self, data: Any, /) -> int:
        whole = rest = memoryview(data).cast("B")
        place, self._place = self._place, self._place + len(whole)
        try:
            if self.failure is None:
                sums = self._sums_with(place, whole)
                super().seek(place)
                while len(rest):
                    rest = rest[super().write(rest) :]
                self._note(place // PAGE, sums, max(self._size, place + len(whole)))
        except OSError as error:
            self.failure = error.with_traceback(None)
        if len(rest):
            self._unwritten += ((place, bytes(whole)),)
        return len(whole)

    def readinto(self, buffer: Any, /) -> int:
        """Gives back what could not be written, or the library would stall on stray addresses."""
        view, start = memoryview(buffer).cast("B"), self._place
        self._place += len(view)
        # A write that failed halfway has left pages whose sums are not known.
        read = self._checked if self.failure is None or isinstance(self.failure, FileChanged) else self._read
        try:
            view[:] = read(start, start + len(view))
        except OSError as error:
            self.failure = self.failure or error.with_traceback(None)
            view[:] = bytes(len(view))
        for place, data in self._unwritten:
            low, high = max(start, place), min(start + len(view), place + len(data))
            if low < high:
                view[low - start : high - start] = data[low - place : high - place]
        return len(view)

    def truncate(self, size: int | None = None, /) -> int:
        size = size or 0
        try:
            if self.failure is None:
                sums = self._sums_with(size, memoryview(bytes(_page_end(size) - size)))
                super().truncate(size)
                self._note(size // PAGE, sums, size)
        except OSError as error:
            self.failure = error.with_traceback(None)
        return size

    def raise_failure(self) -> None:
        if self.failure is not None:
            raise self.failure

    def sync(self) -> None:
        self.raise_failure()
        os.fsync(self.fileno())

    def _sums_with(self, place: int, data: memoryview) -> "array[int]":
        """Those of the pages that `data` falls in, once it is written."""
        if not self.has_its_size():
            raise FileChanged
        start, end = place - place % PAGE, place + len(data)
        return _page_sums(b"".join((self._checked(start, place), data, self._checked(end, _page_end(end)))))

    def _note(self, first_page: int, sums: "array[int]", size: int) -> None:
        count, self._size = _page_end(size) // PAGE, size
        self._sums.extend([_BLANK_PAGE] * (count - len(self._sums)))
        self._sums[first_page : first_page + len(sums)] = sums
        del self._sums[count:]

    def _checked(self, start: int, end: int) -> bytes:
        low, high = start - start % PAGE, _page_end(min(end, self._size))
        if start >= min(end, self._size):
            return bytes(end - start)
        pages = self._read(low, high)
        if _page_sums(pages) != self._sums[low // PAGE : high // PAGE]:
            raise FileChanged
        return pages[start - low : end - low].ljust(end - start, b"\0")

    def _read(self, start: int, end: int) -> bytes:
        """With zeros beyond the end of the file."""
        super().seek(start)
        data = self.read(end - start)
        while len(data) < end - start and (more := self.read(end - start - len(data))):
            data += more
        return data.ljust(end - start, b"\0")


def _page_end(place: int) -> int:
    return place + -place % PAGE


def _page_sums(pages: bytes) -> "array[int]":
    view = memoryview(pages)
    return array("L", [zlib.crc32(view[start : start + PAGE]) for start in range(0, len(view), PAGE)])
