"""The checksum of a closed run file. docs/run-file.md gives the recipe."""

import hashlib
from typing import Any

import h5py
import numpy as np

ROOT_ATTRIBUTES = (
    "ended",
    "format",
    "format_version",
    "procedure",
    "run_id",
    "simulated",
    "started",
    "status",
)
PARTS = ("config", "events", "instruments", "readings", "simulation", "software", "steps", "waveforms")
ROWS_AT_ONCE = 16_384


def checksum(file: h5py.File) -> str:
    """Of the contents, not of the bytes on disk, so that repacking the file or adding a note keeps it."""
    digest = hashlib.sha256()
    _add_attributes(digest, {name: file.attrs[name] for name in ROOT_ATTRIBUTES})
    for name in PARTS:
        if name in file:
            _add_item(digest, file[name])
    return digest.hexdigest()


def _add_item(digest: Any, item: h5py.Group | h5py.Dataset) -> None:
    digest.update(_as_bytes(item.name))
    _add_attributes(digest, dict(item.attrs))
    if isinstance(item, h5py.Group):
        for name in sorted(item):
            _add_item(digest, item[name])
    elif not item.shape:
        digest.update(_as_bytes(item[()]))
    else:
        for start in range(0, len(item), ROWS_AT_ONCE):
            rows = item[start : start + ROWS_AT_ONCE]
            if rows.dtype.hasobject:
                digest.update(b"".join(_as_bytes(cell) for row in rows.tolist() for cell in row))
            else:
                digest.update(rows.tobytes())


def _add_attributes(digest: Any, attributes: dict[str, Any]) -> None:
    for name, value in sorted(attributes.items()):
        digest.update(
            b"".join(map(_as_bytes, [name, *(value if isinstance(value, np.ndarray) else [value])]))
        )


def _as_bytes(value: Any) -> bytes:
    if isinstance(value, str | bytes):
        return (value.encode(errors="surrogateescape") if isinstance(value, str) else value) + b"\0"
    return np.array(value, "<f8").tobytes()
