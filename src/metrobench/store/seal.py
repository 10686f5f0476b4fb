"""The last line of a closed run file: the SHA-256 of all the bytes before it.

The HDF5 library can crash or hang on a damaged file. The seal is checked without the library.
"""

import enum
import hashlib
import os
from pathlib import Path

_MARK = b"\nmetrobench-seal 1 "
_LENGTH = len(_MARK) + 65
_BLOCK = 1 << 20


class Seal(enum.Enum):
    WHOLE = enum.auto()
    BROKEN = enum.auto()
    MISSING = enum.auto()  # the file is of an earlier release, or was edited, cut short or never closed


def seal_line(sha256: str) -> bytes:
    return _MARK + sha256.encode() + b"\n"


def seal_of(path: Path) -> Seal:
    with path.open("rb") as file:
        size = file.seek(max(0, file.seek(0, os.SEEK_END) - _LENGTH))
        line = file.read()
        if not line.startswith(_MARK):
            return Seal.MISSING
        file.seek(0)
        digest = hashlib.sha256()
        for start in range(0, size, _BLOCK):
            digest.update(file.read(min(_BLOCK, size - start)))
    return Seal.WHOLE if line == seal_line(digest.hexdigest()) else Seal.BROKEN
