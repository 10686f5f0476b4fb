"""The Vaisala PTU300: its units, and the layout of a reading, which FORM sets."""

import re
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

FACTORY_LAYOUT = '4.1 "P=" P " " U3 " T=" 3.1 T " " U2 " RH=" RH " " U3 #r #n'
PER_HECTOPASCAL = {"hPa": 1.0, "mbar": 1.0, "kPa": 0.1, "Pa": 100.0, "torr": 760 / 1013.25}

_FIELD = re.compile(r'"[^"]*"|\S+')
_KNOWN_FIELD = re.compile(r'".*"|[0-9]\.[0-9]|P|T|RH|SN|U[0-9]?|#[RNT]', re.IGNORECASE)


class SimulatedVaisalaPtu300(SimulatedInstrument):
    name = "vaisala-ptu300"
    profile = Path(__file__).with_name("vaisala_ptu300.yaml")
    terminals: Terminals.Atmosphere

    # These outlast a loss of power.
    layout, pressure_unit, is_metric = FACTORY_LAYOUT, "hPa", True

    def before(self, message: str) -> None:
        if message == "SEND":
            self["line"] = self._line()

    def answer(self, message: str) -> str | None:
        command, _, argument = message.partition(" ")
        if command == "FORM" and argument in ("", "?"):
            return "Output format  : " + self.layout.replace("#", "\\")
        if command == "FORM":
            if not all(map(_KNOWN_FIELD.fullmatch, _FIELD.findall(argument))):
                return "Unknown command"
            self.layout = argument
            return "OK"
        if command == "UNIT" and argument.startswith("P"):
            asked = argument[2:].lower() or self.pressure_unit.lower()
            unit = next((each for each in PER_HECTOPASCAL if each.lower() == asked), None)
            self.pressure_unit = unit or self.pressure_unit
            return f"P              : {unit}" if unit else "Unknown command"
        if command == "UNIT":
            self.is_metric = {"M": True, "N": False}.get(argument, self.is_metric)
            return f"Output units   : {'metric' if self.is_metric else 'non metric'}"
        return None

    def _line(self) -> str:
        air = self.terminals
        pressure, celsius = air.pressure() * PER_HECTOPASCAL[self.pressure_unit], air.temperature()
        quantities = {
            "P": (pressure, self.pressure_unit),
            "T": (celsius, "'C") if self.is_metric else (celsius * 9 / 5 + 32, "'F"),
            "RH": (air.humidity(), "%RH"),
        }
        line, unit, digits, decimals = "", "", 4, 1
        for field in _FIELD.findall(self.layout):
            word = field.upper()
            if word in quantities:
                value, unit = quantities[word]
                line += f"{value:{digits + 1 + decimals}.{decimals}f}"
            elif word[0].isdigit():
                digits, decimals = int(word[0]), int(word[2])
            elif word[0] == "U":
                line += unit.ljust(int(word[1:] or 0))
            else:  # the line always ends with its terminator
                line += {"SN": self["serial"], "#T": "\t", "#R": "", "#N": ""}.get(word, field[1:-1])
        return line
