"""Reduces each off-on-off weighing to one change of the reading."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import FloatArray, RunData, StepRecord

from .weighing import Level, change

POSITIONS = ("before", "on", "after")


@dataclass(frozen=True)
class Changes:
    step: StepRecord
    values: FloatArray
    used: NDArray[np.bool_]
    tags: dict[str, list[bytes]]  # of the readings that are used, by position

    @property
    def numbers(self) -> NDArray[np.int_]:
        return np.arange(1, len(self.values) + 1)


def changes_of(data: RunData, step: StepRecord, excluded: Collection[int]) -> Changes:
    """A tag is 'weighing position attempt'. The last attempt at each is the one that was accepted."""
    channel, last = data.channels["balance"], {}
    for tag in channel.select(step)["tag"].tolist():
        number, position, _ = tag.decode().split()
        last[int(number), position] = tag

    def level(tag: bytes) -> Level:
        series = channel.valid(step, tag.decode())
        return Level(float(np.mean(series.time - step.start)), float(series.value.mean()))

    numbers = sorted({number for number, _ in last})
    values = np.array(
        [change(*(level(last[number, position]) for position in POSITIONS)) for number in numbers]
    )
    kept = [number for number in numbers if number not in excluded]
    tags = {position: [last[number, position] for number in kept] for position in POSITIONS}
    return Changes(step, values, np.isin(numbers, kept), tags)
