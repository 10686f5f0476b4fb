"""Keeps a channel's readings for a live plot, in a bounded amount of memory."""

import re
from collections import deque
from functools import lru_cache
from typing import Any

from metrobench.inputs.units import Quantity
from metrobench.notation import choose_prefix
from metrobench.store.records import Event

MOST_BUCKETS = 500
MOST_RECENT = 500

ValueAndTime = tuple[float, float]  # value first, so that min and max go by it


class LiveTrace:
    def __init__(self, unit: str) -> None:
        self.unit = unit
        self.count = self.invalid = 0
        # Each bucket keeps its lowest and highest reading, so no spike is lost.
        self._buckets: list[tuple[ValueAndTime, ValueAndTime]] = []
        self._per_bucket = self._in_last = 1
        self._recent: deque[tuple[ValueAndTime, str]] = deque(maxlen=MOST_RECENT)
        self._step = -1

    @property
    def activity(self) -> tuple[int, int]:
        return self._step, len(self._recent)

    def add(self, reading: Event) -> None:
        self.count += 1
        if not reading["valid"] or reading["value"] is None:
            self.invalid += 1
            return
        point = reading["value"], reading["time"]
        if reading["step"] != self._step:
            self._step = reading["step"]
            self._recent.clear()
        self._recent.append((point, _curve_name(reading["tag"])))
        if self._in_last == self._per_bucket:
            if len(self._buckets) == MOST_BUCKETS:
                pairs = zip(self._buckets[::2], self._buckets[1::2], strict=True)
                self._buckets = [(min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs]
                self._per_bucket *= 2
            self._buckets.append((point, point))
            self._in_last = 0
        low, high = self._buckets[-1]
        self._buckets[-1] = min(low, point), max(high, point)
        self._in_last += 1

    def plot(self, start: float, whole: bool) -> dict[str, Any]:
        """Returns the curve of the whole run, or those of the latest step with one for each kind of tag."""
        by_tag: dict[str, list[ValueAndTime]] = {}
        if whole:
            by_tag[""] = sorted({point for bucket in self._buckets for point in bucket}, key=lambda p: p[1])
        else:
            for point, tag in self._recent:
                by_tag.setdefault(tag, []).append(point)
        power, symbol = choose_prefix(
            max((abs(y) for each in by_tag.values() for y, _ in each), default=0), self.unit
        )
        curves = [
            {
                "label": tag,
                "x": [(t - start) / 60 for _, t in points],
                "y": [y / 10.0**power for y, _ in points],
            }
            for tag, points in by_tag.items()
        ]
        return {"symbol": symbol, "curves": curves}


@lru_cache(maxsize=1024)
def _curve_name(tag: str) -> str:
    """Drops the counters from a tag: '1.3 AC' and '2.1 AC' give 'AC'. A quantity such as '10 mA' is kept."""
    if not re.match(r"[0-9.]+ ", tag):
        return tag
    try:
        Quantity.parse(" ".join(tag.split()[:2]))
    except ValueError:
        return " ".join(word for word in tag.split() if not re.fullmatch(r"[0-9.]+", word))
    return tag
