"""The --trace file: one JSON line for every message on the wire."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from metrobench.instrument.link import Trace
from metrobench.outputs import create


@contextmanager
def open_trace(path: Path, now: Callable[[], float]) -> Iterator[Trace]:
    with create(path, buffering=0) as file:

        def trace(instrument: str, what: str, text: str) -> None:
            line = json.dumps({"time": round(now(), 6), "instrument": instrument, what: text})
            with suppress(OSError):  # a full disk must not hold back the command that switches an output off
                file.write(line.encode() + b"\n")

        yield trace
