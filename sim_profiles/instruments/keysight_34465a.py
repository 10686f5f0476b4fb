"""The Keysight 34465A as an ohmmeter: its ranges, noise and integration time."""

import math
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

NOISE = 2e-6  # of the range, in one line cycle


class SimulatedKeysight34465A(SimulatedInstrument):
    name = "keysight-34465a"
    profile = Path(__file__).with_name("keysight_34465a.yaml")
    terminals: Terminals.Resistor

    def before(self, message: str) -> None:
        if message == "READ?":
            self.spend(self["nplc"] / 50 * (4 if self["offset_compensation"] == "1" else 2))
            noise = self.terminals.noise() * NOISE * self["range"] / math.sqrt(self["nplc"])
            ohms = self.terminals.resistance() + noise
            if self["function"] != '"FRES"':
                self["reading"] = 0.0  # a sensor gives no voltage of its own
            else:
                self["reading"] = ohms if ohms <= 1.2 * self["range"] else 9.9e37
