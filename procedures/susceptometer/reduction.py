"""Reduces each off-on-off weighing to one change of the reading."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Repeats, RunData, StepRecord

from .settings import Settings
from .weighing import Level, change, is_empty_again

POSITIONS = ("before", "on", "after")
FEWEST = 2  # weighings of a series. Nothing confirms a single one, and it has no scatter.

Tags = dict[int, dict[str, str]]  # by weighing and position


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


def best_try(data: RunData, symbol: str, settings: Settings) -> tuple[StepRecord, Tags] | None:
    """A resumed run begins its series again. This is the last try with enough weighings, or the fullest."""
    tries = (step for step in reversed(data.steps) if step.labels.get("change") == symbol)
    found = ((step, _finished_weighings(data, step, settings)) for step in tries)
    return max(found, key=lambda each: min(len(each[1]), FEWEST), default=None)


def _finished_weighings(data: RunData, step: StepRecord, settings: Settings) -> Tags:
    """A tag is 'weighing position attempt'. The last attempt was accepted, unless the run ended in it."""
    tags: Tags = {}
    for tag in data.channels["balance"].select(step)["tag"].tolist() if "balance" in data.channels else ():
        number, position, _ = tag.decode().split()
        if position == "before":  # a weighing that starts again takes the later ones with it
            tags = {earlier: each for earlier, each in tags.items() if earlier < int(number)}
        tags.setdefault(int(number), {})[position] = tag.decode()
    if tags and not step.finished and not _was_accepted(data, step, tags[max(tags)], settings):
        del tags[max(tags)]
    return tags


def _was_accepted(data: RunData, step: StepRecord, tags: dict[str, str], settings: Settings) -> bool:
    counts = [len(data.readings("balance", step, tag)) for tag in tags.values()]
    if len(counts) < len(POSITIONS) or counts[-1] < counts[0]:
        return False
    before, on, after = (_level(data, step, tags[position]) for position in POSITIONS)
    return is_empty_again(before, on, after, settings.least_change)


def _level(data: RunData, step: StepRecord, tag: str) -> Level:
    series = data.readings("balance", step, tag)
    return Level(float(np.mean(series.time - step.start)), float(series.value.mean()))


def change_values(data: RunData, step: StepRecord, tags: Tags) -> list[float]:
    return [change(*(_level(data, step, each[position]) for position in POSITIONS)) for each in tags.values()]


def changes_of(data: RunData, step: StepRecord, tags: Tags, repeats: Repeats) -> Changes:
    weighings = list(tags.values())
    used = {position: [each[position] for each in repeats.keep(weighings)] for position in POSITIONS}
    return Changes(step, np.array(change_values(data, step, tags)), repeats, used)
