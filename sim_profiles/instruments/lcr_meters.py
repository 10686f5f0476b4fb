"""The LCR meters: ranges, level control, digits and time per reading."""

import math
import re
from pathlib import Path
from typing import ClassVar

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

RANGES = (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3)
SOURCE_RESISTANCE = 100.0
SOURCE_LIMIT = 2.0  # volts
OVERLOAD, LEVEL_NOT_HELD = 1, 4
# The corrections that are stored, from another fixture: siemens, ohms and a ratio.
STORED_OPEN, STORED_SHORT, STORED_LOAD = 2e-8j, 0.05, 1.0004 + 2e-4j


def _range_for(impedance: complex) -> float:
    return max(step for step in RANGES if step <= max(abs(impedance), RANGES[0]))


class _LcrMeter(SimulatedInstrument):
    terminals: Terminals.Impedance

    seconds: ClassVar[dict[str, float]]
    most_averages: ClassVar[int]
    lowest_volts: ClassVar[float] = 0.0

    left_on: ClassVar[tuple[str, ...]] = (
        *("CORR:OPEN:STAT 1", "CORR:SHOR:STAT 1", "CORR:LOAD:STAT 1", "FUNC:IMP:RANG 100000", "TRIG:DEL 30"),
        *("FUNC:DEV1:REF 1E-10", "FUNC:DEV1:MODE ABS", "FUNC:DEV2:REF 80", "FUNC:DEV2:MODE PERC"),
    )

    source = "VOLT"  # whichever level was set last

    def delay(self) -> float:
        return float(self["delay"])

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

    def output_is_on(self) -> bool:
        level_is_up = self["voltage"] > self.lowest_volts if self.source == "VOLT" else self["current"] > 0
        return bool(level_is_up or self["bias"] == "1")

    def _measure(self) -> str:
        speed, averages = self["aperture"].split(",")
        seconds, frequency = self.seconds[speed] * int(averages), self["frequency"]
        self.spend(self.delay() + seconds)
        true = self.terminals.impedance(frequency)
        if self["automatic_range"] == "1":
            self["range"] = _range_for(true)
        level = self["voltage"] if self.source == "VOLT" else self["current"]
        if level == 0 or (self["range"] > RANGES[0] and abs(true) < self["range"] / 3):
            return self._reply(9.9e37, 9.9e37, OVERLOAD)

        z, omega = self.terminals.as_measured(frequency, seconds, self["range"]), math.tau * frequency
        z = self._corrected(z)
        y = 1 / z
        main, loss = {
            "LSRS": (z.imag / omega, z.real),
            "RX": (z.real, z.imag),
            "CPG": (y.imag / omega, y.real),
            "CPD": (y.imag / omega, y.real / y.imag),
        }[self["function"]]
        amperes = level / abs(true) if self.source == "VOLT" else level
        held = self["level_control"] == "0" or amperes * abs(true + SOURCE_RESISTANCE) <= SOURCE_LIMIT
        return self._reply(self._shown(main, 1), self._shown(loss, 2), 0 if held else LEVEL_NOT_HELD)

    def _corrected(self, z: complex) -> complex:
        if self["short_correction"] == "1":
            z -= STORED_SHORT
        if self["open_correction"] == "1":
            z /= 1 - z * STORED_OPEN
        return z * STORED_LOAD if self["load_correction"] == "1" else z

    def _shown(self, value: float, field: int) -> float:
        mode, nominal = self[f"deviation_{field}"], float(self[f"nominal_{field}"])
        if mode == "PERC":
            return 100 * (value / nominal - 1) if nominal else 9.9e37
        return value - nominal if mode == "ABS" else value

    def _reply(self, main: float, loss: float, status: int) -> str:
        return f"{main:+.{self.decimals()}E},{loss:+.{self.decimals()}E},{status:+d}"


class SimulatedKeysightE4980A(_LcrMeter):
    name = "keysight-e4980a"
    profile = Path(__file__).with_name("keysight_e4980a.yaml")
    seconds = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}
    most_averages = 256
    left_on = (*_LcrMeter.left_on, "TRIG:TDEL 30")

    def delay(self) -> float:
        return float(self["delay"] + self["trigger_delay"])

    def decimals(self) -> int:
        return 9 if self["long_numbers"] == "1" else 5


class SimulatedHp4284A(_LcrMeter):
    name = "hp-4284a"
    profile = Path(__file__).with_name("hp_4284a.yaml")
    seconds = {"SHOR": 0.04, "MED": 0.19, "LONG": 0.83}
    most_averages = 128
    lowest_volts = 0.005

    def nearest_frequency(self, hertz: float) -> float:
        """Its frequencies are whole fractions of a few clocks. These clocks only approximate its grid."""
        clocks = (60e3, 62.5e3, 75e3) if hertz <= 5e3 else (1920e3, 2000e3, 2400e3)
        return min((clock / round(clock / hertz) for clock in clocks), key=lambda near: abs(near - hertz))


class _SelfRangingMeter(SimulatedInstrument):
    terminals: Terminals.Impedance

    def measured(self, frequency: float, seconds: float) -> complex:
        self.spend(seconds)
        return self.terminals.as_measured(frequency, seconds, _range_for(self.terminals.impedance(frequency)))


class SimulatedGenRad1693(_SelfRangingMeter):
    name = "genrad-1693"
    profile = Path(__file__).with_name("genrad_1693.yaml")
    left_on = ("D3", "N9;")

    def answer(self, message: str) -> str | None:
        if message not in ("X6G0", "X7G0"):
            return None
        lines = self._lines() if self["function"] else ["  C nF  100.012", "  D      0.0003"]
        if message == "X7G0":
            lines.append("  BIN 00")
        return "\r\n".join(lines)

    def output_is_on(self) -> bool:
        return bool(self["voltage"] > 0.005)

    def _lines(self) -> list[str]:
        z = self.measured(1000 * self["kilohertz"], (0.1, 0.3, 0.95)[self["speed"]] * self["averages"])
        if self["function"] == "2C1":
            letters, value, units = "RX", z, {"kO": 1e3, "O": 1.0}
        else:
            letters, value, units = "GB", 1 / z, {"S": 1.0, "mS": 1e-3, "uS": 1e-6}
        unit = next((unit for unit, size in units.items() if abs(value) >= size), list(units)[-1])
        mode = " " if self["display"] == 2 else "-"  # a deviation, here from zero
        size = units[unit]
        return [
            f" {mode}{letter} {unit:>2} {'-' if part < 0 else ' '}{f'{abs(part) / size:.5f}'[:width]:>7}"
            for letter, part, width in zip(letters, (value.real, value.imag), (7, 6), strict=True)
        ]

    def after(self, message: str) -> None:
        if message == "P2":
            self.reset()


class SimulatedQuadTech7600(_SelfRangingMeter):
    name = "quadtech-7600"
    profile = Path(__file__).with_name("quadtech_7600.yaml")
    left_on = ("CONF:TDEL 1000", "CONF:AVER 50")

    def output_is_on(self) -> bool:
        return bool(self["source"] == "I" or self["level"] > 0.02)

    def after(self, message: str) -> None:
        if message == "CONF:REC DEFAULT":
            self.reset()
        if message.startswith("MEAS"):
            seconds = {"FAS": 0.04, "SLO": 0.5}.get(self["accuracy"], 0.125) * self["averages"]
            self.spend(self["delay"] / 1000)
            z, omega = self.measured(self["frequency"], seconds), math.tau * self["frequency"]
            primary = {
                "LS": f"Ls\t{z.imag / omega:.6E}\tH",
                "CP": f"Cp\t{(1 / z).imag / omega:.6E}\tF",
                "CS": f"Cs\t{-1 / (omega * z.imag):.6E}\tF",
            }
            secondary = {"RS": ("Rs", z.real), "GP": ("Gp", (1 / z).real), "DF": ("DF", -z.real / z.imag)}
            name, value = secondary[self["secondary"]]
            self["reading"] = f"{primary[self['primary']]}\t{name}\t{value:.6E}"
