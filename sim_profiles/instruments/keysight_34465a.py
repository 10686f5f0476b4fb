"""The Keysight 34465A as an ohmmeter: its ranges, noise, null, scaling and integration time."""

import math
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

NOISE = 2e-6  # of the range, in one line cycle


class SimulatedKeysight34465A(SimulatedInstrument):
    name = "keysight-34465a"
    profile = Path(__file__).with_name("keysight_34465a.yaml")
    terminals: Terminals.Resistor
    left_on = (
        *("SENS:FRES:NULL:VAL 0.2", "SENS:FRES:NULL:STAT ON"),
        *("CALC:SCAL:GAIN 1.001", "CALC:SCAL:STAT ON", "TRIG:COUN 2", "SAMP:COUN 3"),
    )

    def before(self, message: str) -> None:
        if message == "READ?":
            count = self["triggers"] * self["samples"]
            self["reading"] = ",".join(f"{self._reading():+.8E}" for _ in range(count))

    def _reading(self) -> float:
        self.spend(self["nplc"] / 50 * (4 if self["offset_compensation"] == "1" else 2))
        noise = self.terminals.noise() * NOISE * self["range"] / math.sqrt(self["nplc"])
        ohms: float = self.terminals.resistance() + noise
        if self["function"] != '"FRES"':
            return 0.0  # a sensor gives no voltage of its own
        if ohms > 1.2 * self["range"]:
            return 9.9e37
        if self["null_on"] == "1":
            ohms -= self["null_value"]
        if self["scaling"] == "1":
            ohms *= self["gain"]
        return ohms
