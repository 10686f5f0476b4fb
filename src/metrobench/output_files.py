"""Creates output files without ever replacing one unasked."""

import os
from pathlib import Path
from typing import IO

from metrobench.errors import InputError


def require_new(path: Path, remedy: str = "Choose another name") -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: exists already, and is left as it is. {remedy}.")


def check_output(option: str, path: Path | None, suffixes: tuple[str, ...], overwrite: bool) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        endings = " or ".join(each for each in suffixes if each != ".htm")
        raise InputError(f"{option} {path}: not a format that it writes. Give a name ending in {endings}.")
    if not overwrite:
        require_new(path, "Choose another name, or add --overwrite")


def create(path: Path, *, overwrite: bool = False, buffering: int = -1) -> IO[bytes]:
    """Opens a new file for writing, making its folder if need be."""
    if not overwrite:
        require_new(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("wb" if overwrite else "xb", buffering=buffering)
    except OSError as error:
        raise InputError(f"{path}: cannot be created ({error.strerror}). Choose another place.") from error


def write_text(path: Path, text: str, overwrite: bool = False) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"), overwrite)


def write_bytes(path: Path, content: bytes, overwrite: bool = False) -> None:
    """A write that fails leaves no part of a file, and an earlier file as it was."""
    target = path.with_name(f".{path.name}.{os.getpid()}") if overwrite else path
    file = create(target, overwrite=overwrite)
    try:
        with file:
            file.write(content)
        target.replace(path)
    except OSError as error:
        target.unlink(missing_ok=True)
        remedy = "Close any program that has it open, and check the free space"
        raise InputError(f"{path}: cannot be written ({error.strerror}). {remedy}.") from error
