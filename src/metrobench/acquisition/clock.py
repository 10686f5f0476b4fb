"""Time, real or virtual, in seconds since 1970 UTC."""

import time
from typing import Protocol


class Clock(Protocol):
    @property
    def longest_sleep(self) -> float:
        """How long the engine may sleep at a stretch and still notice an abort soon enough."""

    def now(self) -> float: ...
    def sleep_until(self, moment: float) -> None: ...


class RealClock:
    """Reads the computer's date once, so that a later adjustment cannot reorder the readings."""

    longest_sleep = 0.1

    def __init__(self, not_before: float = 0.0) -> None:
        # Not time.monotonic, which on Windows moves in steps of 16 ms before Python 3.13.
        self._offset = max(time.time(), not_before) - time.perf_counter()

    def now(self) -> float:
        return self._offset + time.perf_counter()

    def sleep_until(self, moment: float) -> None:
        time.sleep(max(0.0, moment - self.now()))


class VirtualClock:
    """Moves only when slept on: flat out, or at `speed` times real time."""

    def __init__(self, start: float, speed: float | None = None) -> None:
        self._now = start
        self._speed = speed
        self.longest_sleep = 3600.0 if speed is None else RealClock.longest_sleep * speed

    def now(self) -> float:
        return self._now

    def sleep_until(self, moment: float) -> None:
        if self._speed is not None:
            time.sleep(max(0.0, moment - self._now) / self._speed)
        self._now = max(self._now, moment)

    def jump_to(self, moment: float) -> None:
        self._now = max(self._now, moment)
