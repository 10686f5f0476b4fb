"""The Keysight 3458A: its functions, ranges, noise and integration time."""

import math
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

from .triggering import MEMORY, OVER_RANGE, range_that_holds

NOISE = 4e-7  # of the range, in one line cycle
OVERLOAD = 1e38
STORED_NULL = 2e-4  # of the range
SHORTEST = 2.5e-5  # line cycles, for NPLC 0
OHMS = [10.0**power for power in range(1, 10)]
RANGES = {"DCV": [0.1, 1.0, 10.0, 100.0, 1000.0], "OHM": OHMS, "OHMF": OHMS}
FUNCTION_CODES = {"DCV": 1, "OHM": 4, "OHMF": 5}


class SimulatedKeysight3458A(SimulatedInstrument):
    name = "keysight-3458a"
    profile = Path(__file__).with_name("keysight_3458a.yaml")
    terminals: Terminals.Voltage | Terminals.Resistor

    left_on = ("MATH NULL", "NPLC 0.01")

    def power_on(self) -> None:
        self.asserts_eoi = False  # a bus that ignores the terminator then sees no end to a reply
        self.function, self.full_scale = "DCV", 10.0

    def before(self, message: str) -> None:
        word, _, arguments = message.partition(" ")
        if word == "FUNC":
            word, _, arguments = arguments.partition(",")
        if word in (*RANGES, "RANGE"):
            self._select(self.function if word == "RANGE" else word, arguments.partition(",")[0] or "AUTO")
        elif self._triggers(message):
            self._readings = [self._reading() for _ in range(min(self["NRDGS"][0], MEMORY))]

    def answer(self, message: str) -> str | None:
        if self._triggers(message):
            self[message.partition(" ")[0]] = "HOLD"
            return "\r\n".join(f"{reading: .9E}" for reading in self._readings)
        if message in ("RANGE?", "FUNC?"):
            return f"{FUNCTION_CODES[self.function]}," * (message == "FUNC?") + f"{self.full_scale: .8E}"
        return None

    def after(self, message: str) -> None:
        word = message.partition(" ")[0]
        if word in ("RESET", "PRESET"):
            ending = self["END"]
            self.reset()
            self.function = "DCV"
            if word == "PRESET":
                self["END"], self["nplc"], self["TRIG"] = ending, 1, "SYN"
        if word in ("RESET", "END"):
            self.asserts_eoi = self["END"] != "OFF"

    def _triggers(self, message: str) -> bool:
        if message == "TARM SGL":
            return self["TRIG"] in ("AUTO", "SYN")
        return message == "TRIG SGL" and self["TARM"] in ("AUTO", "SYN")

    def _select(self, function: str, largest: str) -> None:
        if largest != "AUTO":
            if float(largest) > OVER_RANGE * RANGES[function][-1]:
                raise Rejected("range_error")
            self.full_scale = range_that_holds(float(largest), RANGES[function])
        self.function, self["ARANGE"] = function, "ON" if largest == "AUTO" else "OFF"

    def _reading(self) -> float:
        self.spend(self["nplc"] / 25)
        if self.function == "DCV":
            true = self.terminals.volts() if isinstance(self.terminals, Terminals.Voltage) else 0.0
        else:
            true = self.terminals.resistance() if isinstance(self.terminals, Terminals.Resistor) else math.inf
        if self["ARANGE"] != "OFF":
            self.full_scale = range_that_holds(true, RANGES[self.function])
        noise = self.terminals.noise() * NOISE * self.full_scale / math.sqrt(max(self["nplc"], SHORTEST))
        if self["MATH"] == "NULL":
            noise -= STORED_NULL * self.full_scale
        return true + noise if abs(true) <= OVER_RANGE * self.full_scale else math.copysign(OVERLOAD, true)
