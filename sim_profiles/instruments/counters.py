"""The HP 53131A and the Keysight 53230A: the gate, the filter, and what each does with no signal."""

import struct
from collections.abc import Sequence
from pathlib import Path

from metrobench.extend import Rejected, Terminals

from .triggering import TriggeredMeter

FILTER_STOPS = 1e6  # Hz, ten times its corner


class _Counter(TriggeredMeter):
    terminals: Terminals.Signal

    def configure(self, function: str, arguments: Sequence[str]) -> None:
        self["gate"] = 0.1

    def signal(self) -> float | None:
        hertz = self.terminals.frequency()
        return None if hertz is not None and hertz > FILTER_STOPS and self["low_pass"] == "1" else hertz


class SimulatedHp53131A(_Counter):
    name = "hp-53131a"
    profile = Path(__file__).with_name("hp_53131a.yaml")
    left_on = (":INP1:FILT:LPAS:STAT 1", ":FORM REAL")
    reading_format = "{:+.9E}"

    def trigger_source(self) -> str:
        return "IMM"

    def counts(self) -> tuple[int, int]:
        return 1, 1

    def preset_trigger(self) -> None:
        """It has arming, and no trigger system."""

    def before(self, message: str) -> None:
        if message == "*TRG":
            self.initiate()
        else:
            super().before(message)

    def after(self, message: str) -> None:
        if message != "*TRG":
            super().after(message)

    def take_reading(self) -> float:
        hertz = self.signal()
        if hertz is None:
            raise Rejected("waits for ever")
        self.spend(self["gate"])
        return hertz

    def answer(self, message: str) -> str | None:
        if message == "READ?" and self["format"] == "REAL":
            return "#18" + struct.pack(">d", self.memory[0]).decode("latin-1")
        return super().answer(message)


class SimulatedKeysight53230A(_Counter):
    name = "keysight-53230a"
    profile = Path(__file__).with_name("keysight_53230a.yaml")
    left_on = ("INP1:FILT ON", "SENS:FREQ:MODE CONT", "SYST:TIM 0.01")
    reading_format = "{:+.14E}"

    def reset(self) -> None:
        stored = self["timeout"]
        super().reset()
        self["timeout"] = stored

    def take_reading(self) -> float:
        hertz = self.signal()
        counted = hertz is not None and self["gate"] < self["timeout"]
        self.spend(self["gate" if counted else "timeout"])
        return hertz if hertz is not None and counted else 9.91e37
