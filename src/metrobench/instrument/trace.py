"""The --trace file: one JSON line for every message on the wire, and for every call of a driver."""

import functools
import inspect
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from metrobench.errors import MetrobenchError
from metrobench.instrument.additions import additions_of
from metrobench.instrument.building import name_of
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Trace
from metrobench.instrument.roles.sources import LimitedOutput
from metrobench.instrument.trace_values import stored_argument, stored_result
from metrobench.output_files import create

_SEND_NOTHING = (
    "check",
    "error",
    "highest",
    "parse_reply",
    "reading_time",
    "use_limits",
    "validate",
    "wrong_model",
)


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
    link, settings, depth = driver.link, driver.setting_table(), 0
    about = {"name": name_of(type(driver)), "role": role.__name__, "options": driver.options.resolved()}
    about["additions"] = additions_of(type(driver))
    if driver._accepted_model:
        about["accept_model"] = driver._accepted_model
    trace(
        link.name,
        "driver",
        about | {"address": link.address, "port": asdict(link.port), "retries": driver.retries.allowed},
    )

    def traced(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(*arguments: Any, **keywords: Any) -> Any:
            nonlocal depth
            if depth or not link.is_open:
                return method(*arguments, **keywords)
            stored = {
                "method": name,
                "arguments": [stored_argument(each, settings) for each in arguments],
                "keywords": {key: stored_argument(each, settings) for key, each in keywords.items()},
            }
            trace(link.name, "call", stored)
            depth += 1
            try:
                result = method(*arguments, **keywords)
            except BaseException as error:
                trace(link.name, "raised", str(error) if isinstance(error, MetrobenchError) else None)
                raise
            finally:
                depth -= 1
            trace(link.name, "returned", stored_result(result))
            return result

        return call

    if isinstance(driver, LimitedOutput) and driver.limit:  # set before anything was opened
        trace(link.name, "call", {"method": "restrict", "arguments": [driver.limit], "keywords": {}})
        trace(link.name, "returned", None)
    for name in traced_methods(type(driver)):
        setattr(driver, name, traced(name, getattr(driver, name)))


def traced_methods(model: type[Driver]) -> list[str]:
    """Its public ones, but for those that send nothing."""
    public = (name for name in dir(model) if name[0] != "_" and name not in _SEND_NOTHING)
    return [name for name in public if inspect.isfunction(inspect.getattr_static(model, name))]
