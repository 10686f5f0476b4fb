"""The folder in which all users and processes of this computer keep their locks and notes on instruments."""

import hashlib
import json
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from metrobench.instrument.port import instrument_key

VARIABLE = "METROBENCH_LOCKS"
LARGEST_NOTE = 1 << 16  # bytes


def shared_folder() -> Path:
    """Not the temporary folder, which differs between users. It also outlasts a restart of the computer."""
    if os.environ.get(VARIABLE):
        return Path(os.environ[VARIABLE]).absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("PUBLIC") or r"C:\Users\Public", "metrobench")
    return Path("/var/tmp/metrobench")


def create_shared_folder() -> None:
    folder = shared_folder()
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)  # with no sticky bit, so that one user can replace another's note


def file_of(address: str, suffix: str) -> Path:
    return shared_folder() / f"{hashlib.sha256(instrument_key(address).encode()).hexdigest()[:16]}{suffix}"


def write_note(path: Path, content: dict[str, Any], durable: bool = False) -> None:
    """Whole or not at all. A `durable` one survives a power cut."""
    descriptor, temporary = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            json.dump(content, file)
            if durable:
                file.flush()
                os.fsync(descriptor)
        Path(temporary).chmod(0o644)
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)


def read_note(path: Path) -> dict[str, Any]:
    """Empty if it is missing or is no note. Anyone can write there, so its text is made printable."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file():
            with path.open("rb") as file:
                found = json.loads(file.read(LARGEST_NOTE))
            if isinstance(found, dict):
                return {
                    key: _printable(each) if isinstance(each, str) else each for key, each in found.items()
                }
    return {}


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
