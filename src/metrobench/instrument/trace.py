"""The --trace file: one JSON line for every message on the wire, and for every call of a driver."""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metrobench.errors import MetrobenchError
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Trace
from metrobench.instrument.roles.sources import LimitedOutput
from metrobench.output_files import create

LONGEST_RESULT = 1000

_SILENT = ("check", "error", "highest", "parse_reply", "reading_time", "validate")


@contextmanager
def open_trace(path: Path, now: Callable[[], float]) -> Iterator[Trace]:
    with create(path, buffering=0) as file:

        def trace(instrument: str, what: str, text: object) -> None:
            line = json.dumps({"time": round(now(), 6), "instrument": instrument, what: text})
            with suppress(OSError):  # a full disk must not hold back the command that switches an output off
                file.write(line.encode() + b"\n")

        yield trace


def trace_calls(driver: Driver, role: type, trace: Trace) -> None:
    """Adds what the driver was asked and what it gave back, so that the trace can be replayed as a test."""
    link, depth = driver.link, 0
    about = {"name": driver.name, "role": role.__name__, "options": driver.options.resolved()}
    trace(
        link.name,
        "driver",
        about | {"address": link.address, "port": asdict(link.port), "retries": driver.retries.allowed},
    )

    def traced(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            nonlocal depth
            if depth:
                return method(*arguments, **keywords)
            trace(
                link.name,
                "call",
                {"method": name, "arguments": plain(arguments), "keywords": plain(keywords)},
            )
            depth += 1
            try:
                result = method(*arguments, **keywords)
            except BaseException as error:
                trace(link.name, "raised", str(error) if isinstance(error, MetrobenchError) else None)
                raise
            finally:
                depth -= 1
            trace(link.name, "returned", summary(result))
            return result

        return call

    if isinstance(driver, LimitedOutput) and driver.limit:  # set before anything was opened
        trace(link.name, "call", {"method": "restrict", "arguments": [driver.limit], "keywords": {}})
        trace(link.name, "returned", None)
    for name in traced_methods(type(driver)):
        setattr(driver, name, traced(name, getattr(driver, name)))


def traced_methods(model: type[Driver]) -> list[str]:
    """Its public ones, but for those that send nothing."""
    public = (name for name in dir(model) if name[0] != "_" and name not in _SILENT)
    return [name for name in public if inspect.isfunction(inspect.getattr_static(model, name))]


def plain(value: Any) -> Any:
    """As JSON can hold it, and `replay` can rebuild it."""
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, LimitedOutput):
        return {"limit": value.limit}
    if is_dataclass(value):
        return {type(value).__name__: plain(vars(value))}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"float": repr(float(value))}
    return value if isinstance(value, int | str | None) else {"unknown": type(value).__name__}


def summary(result: Any) -> Any:
    """A waveform is on the wire already, so its digest will do."""
    text = json.dumps(found := plain(result))
    return found if len(text) <= LONGEST_RESULT else {"sha256": hashlib.sha256(text.encode()).hexdigest()}
