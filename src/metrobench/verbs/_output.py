"""Writes a verb's output file, and logs that."""

import logging
from pathlib import Path

from metrobench.output_files import write_bytes

_log = logging.getLogger("metrobench.verbs")


def write_output(path: Path, content: str | bytes, overwrite: bool = False) -> None:
    encoded = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    write_bytes(path, encoded, overwrite)
    _log.info("Wrote %s", path)
