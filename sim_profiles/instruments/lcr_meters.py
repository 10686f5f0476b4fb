"""The HP 4284A and the Keysight E4980A: ranges, level control, digits and time per reading."""

import math
import re
from pathlib import Path
from typing import ClassVar

from metrobench.sim.device import Rejected, SimulatedInstrument

from ..terminals import Impedance

RANGES = (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3)
SOURCE_RESISTANCE = 100.0
SOURCE_LIMIT = 2.0  # volts
OVERLOAD, LEVEL_NOT_HELD = 1, 4


class _LcrMeter(SimulatedInstrument):
    senses = Impedance
    terminals: Impedance

    seconds: ClassVar[dict[str, float]]
    most_averages: ClassVar[int]

    source = "VOLT"  # whichever level was set last

    def nearest_frequency(self, hertz: float) -> float:
        return float(f"{hertz:.4g}")

    def decimals(self) -> int:
        return 5

    def before(self, message: str) -> None:
        command, _, argument = message.lstrip(":").partition(" ")
        if command in ("VOLT:LEV?", "CURR:LEV?") and not command.startswith(self.source):
            raise Rejected("conflict")
        if command == "APER":
            aperture = re.fullmatch("(SHOR|MED|LONG),([0-9]{1,3})", argument)
            if not aperture or not 1 <= int(aperture[2]) <= self.most_averages:
                raise Rejected("range_error")

    def after(self, message: str) -> None:
        match message.lstrip(":").partition(" ")[0]:
            case "VOLT:LEV" | "CURR:LEV" as command:
                self.source = command[:4]
            case "FREQ":
                self["frequency"] = self.nearest_frequency(self["frequency"])
            case "FUNC:IMP:RANG":
                self["automatic_range"] = "0"
            case "TRIG:IMM":
                self["reading"] = self._measure()

    def _measure(self) -> str:
        speed, averages = self["aperture"].split(",")
        seconds, frequency = self.seconds[speed] * int(averages), self["frequency"]
        self.spend(seconds)
        true = self.terminals.impedance(frequency)
        if self["automatic_range"] == "1":
            self["range"] = max(step for step in RANGES if step <= max(abs(true), RANGES[0]))
        level = self["voltage"] if self.source == "VOLT" else self["current"]
        if level == 0 or (self["range"] > RANGES[0] and abs(true) < self["range"] / 3):
            return self._reply(9.9e37, 9.9e37, OVERLOAD)

        z, omega = self.terminals.as_measured(frequency, seconds, self["range"]), math.tau * frequency
        y = 1 / z
        main, loss = {
            "LSRS": (z.imag / omega, z.real),
            "RX": (z.real, z.imag),
            "CPG": (y.imag / omega, y.real),
            "CPD": (y.imag / omega, y.real / y.imag),
        }[self["function"]]
        amperes = level / abs(true) if self.source == "VOLT" else level
        held = self["level_control"] == "0" or amperes * abs(true + SOURCE_RESISTANCE) <= SOURCE_LIMIT
        return self._reply(main, loss, 0 if held else LEVEL_NOT_HELD)

    def _reply(self, main: float, loss: float, status: int) -> str:
        return f"{main:+.{self.decimals()}E},{loss:+.{self.decimals()}E},{status:+d}"


class KeysightE4980A(_LcrMeter):
    name = "keysight-e4980a"
    profile = Path(__file__).with_name("keysight_e4980a.yaml")
    seconds = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}
    most_averages = 256

    def decimals(self) -> int:
        return 9 if self["long_numbers"] == "1" else 5


class Hp4284A(_LcrMeter):
    name = "hp-4284a"
    profile = Path(__file__).with_name("hp_4284a.yaml")
    seconds = {"SHOR": 0.04, "MED": 0.19, "LONG": 0.83}
    most_averages = 128

    def nearest_frequency(self, hertz: float) -> float:
        """Its frequencies are whole fractions of a few clocks. These clocks only approximate its grid."""
        clocks = (60e3, 62.5e3, 75e3) if hertz <= 5e3 else (1920e3, 2000e3, 2400e3)
        return min((clock / round(clock / hertz) for clock in clocks), key=lambda near: abs(near - hertz))
