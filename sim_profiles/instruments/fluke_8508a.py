"""The Fluke 8508A: its functions, ranges, digits, noise and reading times."""

import math
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

RANGES = {
    "DCV": [0.2, 2, 20, 200, 1050],
    "OHMS": [2 * 10.0**power for power in range(10)],
    "TRUE_OHMS": [2 * 10.0**power for power in range(5)],
}
SECONDS = {5: 0.1, 6: 0.5, 7: 6.0, 8: 25.0}  # by digits
TRUE_OHMS_SECONDS = {5: 3.0, 6: 4.0, 7: 30.0, 8: 90.0}
NOISE = 1e-7  # of the range, in one second
LEADS = 0.1  # ohms, which only two wires include
OVERLOAD = "200.0000E+33"


class SimulatedFluke8508A(SimulatedInstrument):
    name = "fluke-8508a"
    profile = Path(__file__).with_name("fluke_8508a.yaml")
    left_on = ("OHMS 1E6,RESL5,TWO_WR", "INPUT OFF")
    terminals: Terminals.Voltage | Terminals.Resistor

    def power_on(self) -> None:
        self.after("*RST")
        self.queue_error("power_on")

    def answer(self, message: str) -> str | None:
        function, _, arguments = message.partition(" ")
        if function in RANGES:
            self._select(function, arguments.split(","))
        return self._reading() if message == "X?" else None

    def after(self, message: str) -> None:
        if message == "*RST":
            self.function, self.digits, self.four_wires = "DCV", 7, False
            self.full_scale: float | None = RANGES["DCV"][-1]

    def _select(self, function: str, words: list[str]) -> None:
        full_scale = self.full_scale if function == self.function and "AUTO" not in words else None
        for number in (abs(float(word)) for word in words if word and not word[0].isalpha()):
            full_scale = next((each for each in RANGES[function] if number < each), None)
            if full_scale is None:
                raise Rejected("range_error")
        self.function, self.full_scale = function, full_scale
        self.digits = next((int(word[-1]) for word in words if word.startswith("RESL")), self.digits)
        self.four_wires = "FOUR_WR" in words or (self.four_wires and "TWO_WR" not in words)

    def _reading(self) -> str:
        seconds = (TRUE_OHMS_SECONDS if self.function == "TRUE_OHMS" else SECONDS)[self.digits]
        self.spend(seconds)
        if self.function == "DCV":
            true = self.terminals.volts() if isinstance(self.terminals, Terminals.Voltage) else 0.0
        else:
            true = self.terminals.resistance() if isinstance(self.terminals, Terminals.Resistor) else math.inf
            true += LEADS * (self.function == "OHMS" and not self.four_wires)
        if self["input"] == "OFF":
            true = 0.0 if self.function == "DCV" else math.inf
        full_scale = self.full_scale or next((each for each in RANGES[self.function] if abs(true) < each), 0)
        if abs(true) >= full_scale:
            return f"{'-' if true < 0 else '+'}{OVERLOAD}"
        noise = self.terminals.noise() * NOISE * full_scale / math.sqrt(seconds)
        return f"{round(true + noise, self.digits - math.floor(math.log10(full_scale))):+.8E}"
