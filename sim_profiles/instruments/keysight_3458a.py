"""The Keysight 3458A: its two functions, ranges, noise and integration time."""

import math
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

NOISE = 4e-7  # of the range, in one line cycle
OVERLOAD = 1e38
STORED_NULL = 2e-4  # of the range


class SimulatedKeysight3458A(SimulatedInstrument):
    name = "keysight-3458a"
    profile = Path(__file__).with_name("keysight_3458a.yaml")
    terminals: Terminals.Voltage | Terminals.Resistor

    left_on = ("MATH NULL", "NPLC 0.01")

    function = "DCV"

    def power_on(self) -> None:
        self.asserts_eoi = False  # a bus that ignores the terminator then sees no end to a reply

    def before(self, message: str) -> None:
        if message != "TARM SGL":
            return
        self.spend(self["nplc"] / 25)
        if self.function == "OHMF":
            true = self.terminals.resistance() if isinstance(self.terminals, Terminals.Resistor) else math.inf
            full_scale = self["ohms"]
        else:
            true = self.terminals.volts() if isinstance(self.terminals, Terminals.Voltage) else 0.0
            full_scale = float(self["volts"].replace("AUTO", "1000"))
        noise = self.terminals.noise() * NOISE * full_scale / math.sqrt(self["nplc"])
        if self["math"] == "NULL":
            noise -= STORED_NULL * full_scale
        self["reading"] = true + noise if abs(true) <= 1.2 * full_scale else math.copysign(OVERLOAD, true)

    def after(self, message: str) -> None:
        word = message.partition(" ")[0]
        if word == "RESET":
            self.reset()
        if word in ("RESET", "END"):
            self.asserts_eoi = message == "END ALWAYS"
        self.function = {"RESET": "DCV", "DCV": "DCV", "OHMF": "OHMF"}.get(word, self.function)
