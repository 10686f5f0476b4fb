"""GenRad (IET) 1693 Digibridge, by its legacy letter codes. It has no identity and no error queue."""

import math
import re
from decimal import Decimal

from metrobench.extend import Identity, LcrSetup, Reading

from ._write_only_lcr import Commands, WriteOnlyLcrMeter

FUNCTIONS = {"Ls-Rs": ("K2C1", "R", "X"), "Cp-G": ("K3C0", "G", "B")}  # with the letters of its two lines
SPEEDS = {"short": ("S0", 0.2), "medium": ("S1", 0.4), "long": ("S2", 1.0)}  # with seconds
FREQUENCIES = [
    clock / n
    for clock, first, last in ((3e3, 13, 250), (60e3, 4, 256), (200e3, 1, 13))
    for n in range(first, last + 1)
]
VOLTAGE_STEP = 0.005
MOST_STEPS = MOST_AVERAGES = 255

POWERS = {"R": {"O": 0, "kO": 3}, "G": {"S": 0, "mS": -3, "uS": -6}}
POWERS |= {"X": POWERS["R"], "B": POWERS["G"]}
FAULTS = {" ": (), "U": ("under-range",), "O": ("over-range",), "E": ("range-extended",), "I": ("overload",)}
OVER_RANGE = "999999"

READ, READ_WITH_BIN = "X6G0", "X7G0"
_BIN = re.compile(r"[ F] BIN +[0-9]{2}\s*$")


class GenRad1693(WriteOnlyLcrMeter):
    name = "genrad-1693"
    title = "GenRad 1693"
    models = ("1693",)
    has_error_queue = False

    first_commands = ("P2", "P0", "D2")

    def connect(self) -> Identity:
        """It is known by the layout of one reading, taken as the panel is set."""
        with self.link.lock:
            lines = [self.query(READ_WITH_BIN, busy=10)]
            if len(lines[0]) == 15:
                lines += [self.link.next_line(READ_WITH_BIN) for _ in range(2)]
        if not _BIN.search(lines[-1]):
            raise self.wrong_model(lines[0])
        self.link.set_marker(READ_WITH_BIN, _BIN)  # no other reading has that line
        return Identity("GenRad", "1693", "", "", " | ".join(line.strip() for line in lines))

    def errors(self) -> list[str]:
        return []

    def settings(self, setup: LcrSetup) -> Commands:
        # It would take the nearest without a word.
        hertz = min(FREQUENCIES, key=lambda each: abs(each - setup.frequency))
        on_grid = math.isclose(hertz, setup.frequency, rel_tol=1e-4)
        self.require(on_grid, "frequency", f"has fixed frequencies. The nearest is {hertz:.6g} Hz")
        self.require(setup.averages <= MOST_AVERAGES, "averages", f"takes up to {MOST_AVERAGES} averages")
        return {
            "function": (FUNCTIONS[setup.function][0], setup.function, ""),
            "frequency": (f"F{hertz / 1000:.9g};", hertz, "Hz"),
            "speed": (SPEEDS[setup.speed][0], setup.speed, ""),
            "averages": (f"N{setup.averages:d};", setup.averages, ""),
        }

    def signal(self, setup: LcrSetup) -> Commands:
        self.require(setup.source == "voltage", "current", "has no current source. Give a voltage")
        steps = round(setup.level / VOLTAGE_STEP, 9)
        self.require(steps in range(1, MOST_STEPS + 1), "voltage", "takes 5 mV to 1.275 V, in steps of 5 mV")
        return {
            "voltage": (f"V{setup.level!r};", setup.level, "V"),
            "level_control": ("Y1" if setup.level_control else "Y0", setup.level_control, ""),
        }

    def reading_time(self, setup: LcrSetup) -> float:
        return SPEEDS[setup.speed][1] * setup.averages + 1 / setup.frequency

    def measure(self) -> tuple[Reading, Reading]:
        setup = self.setup
        _, real_letter, imaginary_letter = FUNCTIONS[setup.function]
        first = self.query(READ, busy=5 * self.reading_time(setup))
        second = self.link.next_line(READ)
        real, faults = self.parse_reply(READ, first, lambda line: _value(line, real_letter))
        imaginary, more = self.parse_reply(READ, second, lambda line: _value(line, imaginary_letter))
        omega = math.tau * min(FREQUENCIES, key=lambda each: abs(each - setup.frequency))
        self.last_digits = _last_digit(imaginary) / omega, _last_digit(real)
        main, loss = setup.units
        faults = tuple(dict.fromkeys(faults + more))
        return Reading.checked(float(imaginary) / omega, main, *faults), Reading.checked(
            float(real), loss, *faults
        )

    def make_safe(self) -> None:
        """It has no output switch, and nothing to confirm this with."""
        self.send("T0", "Y0", f"V{VOLTAGE_STEP};")


def _value(line: str, letter: str) -> tuple[Decimal, tuple[str, ...]]:
    """By its columns: status, mode, parameter, mode, unit, sign and number."""
    if len(line) != 15 or line[0] not in FAULTS or line[7] not in " -":
        raise ValueError("expected 15 characters")
    unit, digits = line[4:7].strip(), line[8:].strip()
    if line[0] == "I" or digits == OVER_RANGE:
        return Decimal("NaN"), ("overload",)
    if (
        line[1:4] != f" {letter} "
        or unit not in POWERS[letter]
        or not re.fullmatch(r"[0-9]*\.?[0-9]+\.?", digits)
    ):
        raise ValueError(f"expected a plain value of {letter}")
    return Decimal(line[7].strip() + digits).scaleb(POWERS[letter][unit]), FAULTS[line[0]]


def _last_digit(number: Decimal) -> float:
    exponent = number.as_tuple().exponent
    return 10.0**exponent if isinstance(exponent, int) else 0.0
