"""The HP 53131A and the Keysight 53230A: the gate, the filter, and what each does with no signal."""

import struct
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

FILTER_STOPS = 1e6  # Hz, ten times its corner


class _Counter(SimulatedInstrument):
    terminals: Terminals.Signal

    def signal(self) -> float | None:
        hertz = self.terminals.frequency()
        return None if hertz is not None and hertz > FILTER_STOPS and self["low_pass"] == "1" else hertz


class SimulatedHp53131A(_Counter):
    name = "hp-53131a"
    profile = Path(__file__).with_name("hp_53131a.yaml")
    left_on = (":INP1:FILT:LPAS:STAT 1", ":FORM REAL")

    def before(self, message: str) -> None:
        if message == "READ?":
            hertz = self.signal()
            if hertz is None:
                raise Rejected("waits for ever")
            self.spend(self["gate"])
            self["reading"] = hertz

    def answer(self, message: str) -> str | None:
        if message == "READ?" and self["format"] == "REAL":
            return "#18" + struct.pack(">d", self["reading"]).decode("latin-1")
        return None


class SimulatedKeysight53230A(_Counter):
    name = "keysight-53230a"
    profile = Path(__file__).with_name("keysight_53230a.yaml")
    left_on = ("INP1:FILT ON", "SENS:FREQ:MODE CONT", "SYST:TIM 0.01")

    def reset(self) -> None:
        stored = self["timeout"]
        super().reset()
        self["timeout"] = stored

    def before(self, message: str) -> None:
        if message == "READ?":
            hertz = self.signal()
            counted = hertz is not None and self["gate"] < self["timeout"]
            self.spend(self["gate" if counted else "timeout"])
            self["reading"] = hertz if counted else 9.91e37

    def after(self, message: str) -> None:
        if message.startswith("CONF:FREQ"):
            self["gate"] = 0.1
