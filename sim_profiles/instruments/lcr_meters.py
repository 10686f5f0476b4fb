"""The LCR meters: ranges, level control, digits and time per reading."""

from pathlib import Path
from typing import ClassVar

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

from .impedance_parameters import HP_FUNCTIONS, NO_VALUE, parameter

RANGES = (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3)
SOURCE_RESISTANCE = 100.0
SOURCE_LIMIT = 2.0  # volts
OVERLOAD, LEVEL_NOT_HELD = 1, 4
SWEEP_DONE, MEASURED = 8, 16  # bits of the operation status
# The corrections that are stored, from another fixture: siemens, ohms and a ratio.
STORED_OPEN, STORED_SHORT, STORED_LOAD = 2e-8j, 0.05, 1.0004 + 2e-4j

# Of the 1693, from the largest to the smallest. Its letter for ohms is O.
OHMS, SIEMENS = {"kO": 1e3, "O": 1.0}, {"S": 1.0, "mS": 1e-3, "uS": 1e-6}
UNITS = {"L": {"H": 1.0, "mH": 1e-3}, "C": {"uF": 1e-6, "nF": 1e-9, "pF": 1e-12}, "R": OHMS}
PAIRS = {"M0": ("L", "Q of L"), "M1": ("C", "D of C"), "M2": ("C", "R"), "M3": ("R", "Q of L")}

# Of the 7600: by its code, the name in a reply, the quantity and the unit.
PARAMETERS = {
    **{name.upper(): (name, name, "F") for name in ("Cs", "Cp")},
    **{name.upper(): (name, name, "H") for name in ("Ls", "Lp")},
    **{name.upper(): (name, name, "ohm") for name in ("Rs", "Rp", "Z")},
    "ESR": ("ESR", "Rs", "ohm"),
    "XS": ("Xs", "X", "ohm"),
    "Y": ("Y", "Y", "S"),
    "GP": ("Gp", "G", "S"),
    "BP": ("Bp", "B", "S"),
    "DF": ("DF", "D of C", ""),
    "Q": ("Q", "Q of L", ""),
    "P": ("P", "degrees of Z", ""),
}


def _range_for(impedance: complex) -> float:
    return max(step for step in RANGES if step <= max(abs(impedance), RANGES[0]))


class _LcrMeter(SimulatedInstrument):
    terminals: Terminals.Impedance

    seconds: ClassVar[dict[str, float]]
    most_averages: ClassVar[int]
    most_points: ClassVar[int]
    lowest_volts: ClassVar[float] = 0.0

    left_on: ClassVar[tuple[str, ...]] = (
        *("CORR:OPEN:STAT 1", "CORR:SHOR:STAT 1", "CORR:LOAD:STAT 1", "FUNC:IMP:RANG 100000", "TRIG:DEL 30"),
        *("FUNC:DEV1:REF 1E-10", "FUNC:DEV1:MODE ABS", "FUNC:DEV2:REF 80", "FUNC:DEV2:MODE PERC"),
    )

    source = "VOLT"  # whichever level was set last
    swept = "FREQ"  # whichever list was given last
    _events = 0
    _corrected_impedance = complex(NO_VALUE, NO_VALUE)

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
            self._averages = argument.partition(",")[2] or self["aperture"].partition(",")[2]
            if not 1 <= int(self._averages) <= self.most_averages:
                raise Rejected("range_error")
        if command.startswith("LIST") and argument.count(",") >= self.most_points:
            raise Rejected("parameter_not_allowed")
        if command == "*TRG" and self["trigger_source"] != "BUS":
            raise Rejected("trigger_ignored")
        if command == "*TRG" or (command.startswith("FETC") and self["trigger_source"] == "INT"):
            self._trigger()

    def answer(self, message: str) -> str | None:
        match message.lstrip(":"):
            case "*TRG":
                return str(self["reading"])
            case "FETC:CORR?":
                z = self._corrected_impedance
                return self._reply(z.real, z.imag, 0).rpartition(",")[0]
            case "STAT:OPER?":
                events, self._events = self._events, 0
                return f"{events:+d}"
        return None

    def after(self, message: str) -> None:
        match message.lstrip(":").partition(" ")[0]:
            case "VOLT:LEV" | "CURR:LEV" as command:
                self.source = command[:4]
            case "LIST:FREQ" | "LIST:VOLT" | "LIST:CURR" | "LIST:BIAS:VOLT" as command:
                self.swept = command[5:]
            case "APER":
                self["aperture"] = f"{self['aperture'].partition(',')[0]},{self._averages}"
            case "FREQ":
                self["frequency"] = self.nearest_frequency(self["frequency"])
            case "FUNC:IMP:RANG":
                self["automatic_range"] = "0"
            case "TRIG:IMM":
                self._trigger()
            case "*RST" | "SYST:PRES":
                self.reset()
                self.source = "VOLT"

    def output_is_on(self) -> bool:
        level_is_up = self["voltage"] > self.lowest_volts if self.source == "VOLT" else self["current"] > 0
        return bool(level_is_up or self["bias"] == "1")

    def _trigger(self) -> None:
        frequency, level = self["frequency"], self["voltage" if self.source == "VOLT" else "current"]
        if self["DISP:PAGE"] != "LIST":
            reading = self._measure(frequency, self.source, level)
            self["reading"] = reading + ",+0" if self["COMP"] == "1" else reading  # no bin is defined
            self._events |= MEASURED
            return
        points = []
        for each in self[f"LIST:{self.swept}"]:  # the standards on a bench do not depend on a bias
            hertz = self.nearest_frequency(each) if self.swept == "FREQ" else frequency
            is_level = self.swept in ("VOLT", "CURR")
            points.append((hertz, self.swept, each) if is_level else (hertz, self.source, level))
        self["reading"] = ",".join(f"{self._measure(*point)},+0" for point in points)
        self._events |= MEASURED | SWEEP_DONE

    def _measure(self, frequency: float, source: str, level: float) -> str:
        speed, averages = self["aperture"].split(",")
        seconds = self.seconds[speed] * int(averages)
        self.spend(self.delay() + seconds)
        true = self.terminals.impedance(frequency)
        if self["automatic_range"] == "1":
            self["range"] = _range_for(true)
        if level == 0 or (self["range"] > RANGES[0] and abs(true) < self["range"] / 3):
            self._corrected_impedance = complex(NO_VALUE, NO_VALUE)
            return self._reply(NO_VALUE, NO_VALUE, OVERLOAD)

        z = self._corrected(self.terminals.as_measured(frequency, seconds, self["range"]))
        self._corrected_impedance = z
        main, loss = (parameter(name, z, frequency) for name in HP_FUNCTIONS[self["function"]])
        amperes = level / abs(true) if source == "VOLT" else level
        held = self["level_control"] == "0" or amperes * abs(true + SOURCE_RESISTANCE) <= SOURCE_LIMIT
        return self._reply(self._shown(main, 1), self._shown(loss, 2), 0 if held else LEVEL_NOT_HELD)

    def _corrected(self, z: complex) -> complex:
        if self["short_correction"] == "1":
            z -= STORED_SHORT
        if self["open_correction"] == "1":
            z /= 1 - z * STORED_OPEN
        return z * STORED_LOAD if self["load_correction"] == "1" else z

    def _shown(self, value: float, field: int) -> float:
        mode, nominal = self[f"FUNC:DEV{field}:MODE"], float(self[f"FUNC:DEV{field}:REF"])
        if mode == "PERC":
            return 100 * (value / nominal - 1) if nominal else 9.9e37
        return value - nominal if mode == "ABS" else value

    def _reply(self, main: float, loss: float, status: int) -> str:
        return f"{main:+.{self.decimals()}E},{loss:+.{self.decimals()}E},{status:+d}"


class SimulatedKeysightE4980A(_LcrMeter):
    name = "keysight-e4980a"
    profile = Path(__file__).with_name("keysight_e4980a.yaml")
    seconds = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}
    most_averages, most_points = 256, 201
    left_on = (*_LcrMeter.left_on, "TRIG:TDEL 30")

    def delay(self) -> float:
        return float(self["delay"] + self["trigger_delay"])

    def decimals(self) -> int:
        return 9 if self["long_numbers"] == "1" else 5


class SimulatedHp4284A(_LcrMeter):
    name = "hp-4284a"
    profile = Path(__file__).with_name("hp_4284a.yaml")
    seconds = {"SHOR": 0.04, "MED": 0.19, "LONG": 0.83}
    most_averages, most_points = 128, 10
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

    def power_on(self) -> None:
        self._pair = ""

    def answer(self, message: str) -> str | None:
        if message != "G0" or not self["X"]:
            return None
        # Its automatic choice of a parameter is not simulated. Until it is given one, it shows an example.
        lines = self._lines() if self._pair else ["  C nF  100.012", "  D      0.0003"]
        return "\r\n".join(
            line for line, bit in zip([*lines, "  BIN 00"], (4, 2, 1), strict=True) if self["X"] & bit
        )

    def after(self, message: str) -> None:
        if message == "P2":
            self.reset()
            self.power_on()
        elif message[0] in "KM":
            self._pair = message.removesuffix(";")

    def output_is_on(self) -> bool:
        return bool(self["voltage"] > 0.005)

    def _lines(self) -> list[str]:
        frequency = 1000 * self["kilohertz"]
        z = self.measured(frequency, (0.1, 0.3, 0.95)[self["speed"]] * self["averages"])
        if self._pair in PAIRS:
            circuit, names = "s" if self["C"] else "p", PAIRS[self._pair]
            values = [parameter(name + circuit if name in UNITS else name, z, frequency) for name in names]
            parts = [
                (name[0], value, abs(value), UNITS.get(name, {"": 1.0}))
                for name, value in zip(names, values, strict=True)
            ]
        else:
            letters, value, units = ("RX", z, OHMS) if self._pair == "K2" else ("GB", 1 / z, SIEMENS)
            parts = [(letters[0], value.real, abs(value), units), (letters[1], value.imag, abs(value), units)]
        return [self._line(*part, width) for part, width in zip(parts, (7, 6), strict=True)]

    def _line(self, letter: str, value: float, magnitude: float, units: dict[str, float], width: int) -> str:
        unit = next((unit for unit, size in units.items() if magnitude >= size), list(units)[-1])
        mode = " " if self["display"] == 2 else "-"  # a deviation, here from zero
        digits = f"{abs(value) / units[unit]:.5f}"[:width]
        return f" {mode}{letter} {unit:>2} {'-' if value < 0 else ' '}{digits:>7}"


class SimulatedQuadTech7600(_SelfRangingMeter):
    name = "quadtech-7600"
    profile = Path(__file__).with_name("quadtech_7600.yaml")
    left_on = ("CONF:TDEL 1000", "CONF:AVER 50")

    def output_is_on(self) -> bool:
        return bool(self["source"] == "I" or self["level"] > 0.02 or self["CONF:BIAS"] != "OFF")

    def after(self, message: str) -> None:
        if message == "CONF:REC DEFAULT":
            self.reset()
        if message == "MEAS":
            seconds = {"FAS": 0.04, "SLO": 0.5}.get(self["accuracy"], 0.125) * self["averages"]
            self.spend(self["delay"] / 1000)
            z = self.measured(self["frequency"], seconds)
            (first, main, unit), (second, other, _) = (
                PARAMETERS[self["primary"]],
                PARAMETERS[self["secondary"]],
            )
            values = [f"{parameter(name, z, self['frequency']):.6E}" for name in (main, other)]
            self["reading"] = "\t".join([first, values[0], unit, second, values[1]])
