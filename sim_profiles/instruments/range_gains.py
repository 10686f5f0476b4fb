"""The gain of each range of a digitiser or a power analyser, on a bench that draws them."""

from typing import Protocol, runtime_checkable


@runtime_checkable
class HasRangeGains(Protocol):
    def range_gain(self, channel: int, full_scale: float) -> float:
        """What a reading is multiplied by. Channels count from 1."""


def range_gain(terminals: object, channel: int, full_scale: float) -> float:
    return terminals.range_gain(channel, full_scale) if isinstance(terminals, HasRangeGains) else 1.0
