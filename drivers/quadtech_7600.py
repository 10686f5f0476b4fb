"""QuadTech (IET) 7600 and 7600 Plus LCR meters. The words look like SCPI, and are not."""

import math
import re
from typing import Literal

from metrobench.extend import Ieee488, LcrSetup, Port, Reading, Section, parse_float

from ._write_only_lcr import Commands, WriteOnlyLcrMeter

PARAMETERS = {"Ls-Rs": ("LS", "RS"), "Cp-G": ("CP", "GP")}
ACCURACIES = {"7600": {"medium": "ENH"}, "7600 Plus": {"short": "FAS", "medium": "MED", "long": "SLO"}}
LEVELS = {"voltage": ("V", 0.02, 5.0, "V"), "current": ("I", 250e-6, 0.1, "A")}
FREQUENCIES = (10.0, 2e6)
MOST_AVERAGES = 1000
SECONDS = {"short": 0.1, "medium": 0.25, "long": 1.0}


class QuadTech7600(Ieee488, WriteOnlyLcrMeter):
    name = "quadtech-7600"
    title = "QuadTech 7600"
    models = ("7600",)
    port = Port(timeout=20)

    class Options(Section):
        model: Literal["7600", "7600 Plus"] = "7600"  # they name their speeds differently

    first_commands = ("CONF:REC DEFAULT", "CONF:NOM 0", "CONF:DISP M")
    pace = 0.3

    @classmethod
    def match_model(cls, field: str) -> str | None:
        return "7600" if field.startswith("7600") else None

    def errors(self) -> list[str]:
        return self.read_event_status()

    def settings(self, setup: LcrSetup) -> Commands:
        (low, high), speeds = FREQUENCIES, ACCURACIES[self.options.model]
        self.require(low <= setup.frequency <= high, "frequency", "takes 10 Hz to 2 MHz")
        self.require(setup.speed in speeds, "speed", f"is known here at {', '.join(speeds)} speed only")
        self.require(setup.averages <= MOST_AVERAGES, "averages", f"takes up to {MOST_AVERAGES} averages")
        primary, secondary = PARAMETERS[setup.function]
        return {
            "frequency": (f"CONF:FREQ {setup.frequency!r}", setup.frequency, "Hz"),
            "primary": (f"CONF:PPAR {primary}", primary, ""),
            "secondary": (f"CONF:SPAR {secondary}", secondary, ""),
            "speed": (f"CONF:MAC {speeds[setup.speed]}", setup.speed, ""),
            "averages": (f"CONF:AVER {setup.averages:d}", setup.averages, ""),
        }

    def signal(self, setup: LcrSetup) -> Commands:
        letter, low, high, unit = LEVELS[setup.source]
        self.require(low <= setup.level <= high, setup.source, f"takes {low:g} to {high:g} {unit}")
        self.require(not setup.level_control, "level_control", "has no level control. Set it to false")
        return {
            "source": (f"CONF:ACTY {letter}", setup.source, ""),
            setup.source: (f"CONF:ACV {setup.level!r}", setup.level, unit),
        }

    def reading_time(self, setup: LcrSetup) -> float:
        """With a second to spare: nothing tells when it is done, and FETC? might give the reading before."""
        return 1 + (SECONDS[setup.speed] + 2 / setup.frequency) * setup.averages

    def measure(self) -> tuple[Reading, Reading]:
        self.link.write("MEAS" if self.link.is_serial else "MEAS:")
        self.link.pause(self.reading_time(self.setup))
        pair = self.ask("FETC?", self._parse)
        self.raise_errors("FETC?")
        return pair

    def make_safe(self) -> None:
        """It has no output switch. The level goes last, since its number is read as the type says."""
        commands = "CONF:BIAS OFF", "CONF:ACTY V", f"CONF:ACV {LEVELS['voltage'][1]}"
        for command in commands:  # all before any question, in case it listens but no longer answers
            self.link.write(command)
            self.link.pause(self.pace)
        self.raise_errors(commands[-1])

    def _parse(self, reply: str) -> tuple[Reading, Reading]:
        fields, (main, loss) = re.split(r"[\s,]+", reply.strip()), self.setup.units
        if len(fields) < 5 or (fields[0].upper(), fields[3].upper()) != PARAMETERS[self.setup.function]:
            raise ValueError(f"expected {' and '.join(PARAMETERS[self.setup.function])}, each with its value")
        if fields[2].upper() != main or (
            len(fields) > 5 and re.fullmatch("[pnuµmkMG](S|[oO]hms?)", fields[5])
        ):
            raise ValueError("expected units with no prefix; set its numeric format to scientific")
        try:
            return Reading.checked(parse_float(fields[1]), main), Reading.checked(
                parse_float(fields[4]), loss
            )
        except ValueError:
            self.record_setting("invalid reply", None, reply, "")
            return Reading.checked(math.nan, main), Reading.checked(math.nan, loss)
