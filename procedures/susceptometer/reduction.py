"""Reduces each off-on-off weighing to one change of the reading."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Repeats, RunData, StepRecord

from .weighing import Level, change

POSITIONS = ("before", "on", "after")


@dataclass(frozen=True)
class Changes:
    """The weighings of one series."""

    step: StepRecord
    values: NDArray[np.float64]
    repeats: Repeats
    tags: dict[str, list[str]]  # of the readings that are used, by position

    @property
    def mean(self) -> float:
        return float(self.values[self.repeats.used].mean())


def accepted_tags(data: RunData, step: StepRecord) -> dict[int, dict[str, str]]:
    """By weighing and position. A tag is 'weighing position attempt', and the last attempt was accepted."""
    tags: dict[int, dict[str, str]] = {}
    for tag in data.channels["balance"].select(step)["tag"].tolist():
        number, position, _ = tag.decode().split()
        tags.setdefault(int(number), {})[position] = tag.decode()
    return dict(sorted(tags.items()))


def changes_of(data: RunData, step: StepRecord, tags: dict[int, dict[str, str]], repeats: Repeats) -> Changes:
    def level(tag: str) -> Level:
        series = data.readings("balance", step, tag)
        return Level(float(np.mean(series.time - step.start)), float(series.value.mean()))

    weighings = list(tags.values())
    values = np.array([change(*(level(each[position]) for position in POSITIONS)) for each in weighings])
    used = {position: [each[position] for each in repeats.keep(weighings)] for position in POSITIONS}
    return Changes(step, values, repeats, used)
