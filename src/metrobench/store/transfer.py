"""Passes a run's contents through a pipe: one line of JSON, and then the bytes of each array."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from metrobench.store.layout import READING_COLUMNS
from metrobench.store.run_data import Channel, InstrumentRecord, RunData, StepRecord, Waveform


def packed(data: RunData) -> Iterator[bytes]:
    head = vars(data) | {
        "path": None,
        "started": data.started.isoformat(),
        "ended": data.ended and data.ended.isoformat(),
        "instruments": {role: vars(each) for role, each in data.instruments.items()},
        "steps": list(map(vars, data.steps)),
        "channels": {name: [each.unit, len(each.rows)] for name, each in data.channels.items()},
        "waveforms": {
            name: [vars(each) | {"values": each.values.shape} for each in waveforms]
            for name, waveforms in data.waveforms.items()
        },
    }
    yield json.dumps(head, default=lambda number: number.item()).encode() + b"\n"
    yield from (each.rows.tobytes() for each in data.channels.values())
    yield from (each.values.tobytes() for waveforms in data.waveforms.values() for each in waveforms)


def unpacked(head: dict[str, Any], pipe: IO[bytes], path: Path) -> RunData:
    """`head` is from the first line. Raises EOFError if the rest is cut short."""

    def array(shape: Any, kind: DTypeLike) -> NDArray[Any]:
        values = np.empty(shape, kind)
        if values.size and pipe.readinto(values.reshape(-1).view("u1")) != values.nbytes:  # type: ignore[attr-defined]
            raise EOFError
        return values

    parts: dict[str, Any] = {
        "path": path,
        "started": datetime.fromisoformat(head["started"]),
        "ended": head["ended"] and datetime.fromisoformat(head["ended"]),
        "instruments": {role: InstrumentRecord(**each) for role, each in head["instruments"].items()},
        "steps": [StepRecord(**each) for each in head["steps"]],
        "channels": {
            name: Channel(unit, array(count, READING_COLUMNS))
            for name, (unit, count) in head["channels"].items()
        },
        "waveforms": {
            name: [Waveform(**each | {"values": array(each["values"], "<f8")}) for each in waveforms]
            for name, waveforms in head["waveforms"].items()
        },
    }
    return RunData(**head | parts)
