"""Decodes a user's text file, whatever editor saved it."""

import codecs
import re
from pathlib import Path

from metrobench.errors import InputError

MAX_BYTES = 2 * 1024 * 1024

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows code pages 1250 to 1258 agree on these signs. Any other byte depends on the country.
_COMMON_SIGNS = "\u00a0°±µ·§©®«»–—‘’“”•…".encode("cp1252")
_COUNTRY_SPECIFIC = re.compile(b"[^\x00-\x7f" + _COMMON_SIGNS + b"]")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The file's text, with LF line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB. Is it the right file?")
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Is it the right file?")
    # Old DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"{path}: damaged {encoding} at byte {error.start}. Save it as UTF-8.") from None
        first_bad = error.start
    if b"\0" in data:
        return "\0"
    # A file that is partly UTF-8 would turn its µ into two letters, and those are caught here too.
    if unknown := _COUNTRY_SPECIFIC.search(data, first_bad) or _COUNTRY_SPECIFIC.search(data):
        line = data.count(b"\n", 0, unknown.start()) + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{unknown[0][0]:02X} is not UTF-8, and which letter it is "
            "depends on the code page. Save the file with the encoding UTF-8."
        )
    return data.decode("cp1252")


def path_from(folder: Path, name: object) -> Path:
    """A path as typed in a file in `folder`, perhaps on Windows."""
    return folder / str(name).strip().replace("\\", "/")
