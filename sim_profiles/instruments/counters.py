"""The HP 53131A and the Keysight 53230A: the gate, and what each does with no signal."""

from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals


class SimulatedHp53131A(SimulatedInstrument):
    name = "hp-53131a"
    profile = Path(__file__).with_name("hp_53131a.yaml")
    terminals: Terminals.Signal

    def before(self, message: str) -> None:
        if message == "READ?":
            hertz = self.terminals.frequency()
            if hertz is None:
                raise Rejected("waits for ever")
            self.spend(self["gate"])
            self["reading"] = hertz


class SimulatedKeysight53230A(SimulatedInstrument):
    name = "keysight-53230a"
    profile = Path(__file__).with_name("keysight_53230a.yaml")
    terminals: Terminals.Signal

    def before(self, message: str) -> None:
        if message == "READ?":
            hertz = self.terminals.frequency()
            counted = hertz is not None and self["gate"] < self["timeout"]
            self.spend(self["gate" if counted else "timeout"])
            self["reading"] = hertz if counted else 9.91e37

    def after(self, message: str) -> None:
        if message.startswith("CONF:FREQ"):
            self["gate"] = 0.1
