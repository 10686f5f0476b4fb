"""Balances with a resolution of 0.1 µg: their units, their stability, their range and adjusting."""

import math
import re
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

DECIMALS = {"g": 7, "mg": 4, "µg": 1}
CAPACITY = 2e-3  # kilograms, to either side of the tare
LONGEST_WAIT = 45.0
ADJUSTING_TIME = 40.0
KILOGRAMS = {"g": 1e-3, "mg": 1e-6, "µg": 1e-9}
WEIGHING = ("S", "SI", "SU", "SIU", "Z", "ZI", "T", "TI")
LEVELS = {0: ("I0", "I1", "I2", "I3", "I4", "S", "SI", "Z", "ZI", "@"), 1: ("T", "TA", "TAC", "TI")}


class _Balance(SimulatedInstrument):
    terminals: Terminals.Pan

    _adjusted_at = -math.inf
    zero = tare = 0.0  # kilograms

    def adjust(self) -> None:
        self._adjusted_at = self.clock.now() + ADJUSTING_TIME

    def is_adjusting(self) -> bool:
        return self.clock.now() < self._adjusted_at

    def shown(self, kilograms: float) -> str:
        decimals = DECIMALS[self.terminals.unit]
        return f"{round(kilograms * 1e10) / 10**decimals:.{decimals}f}"


class SimulatedMettlerMtSics(_Balance):
    name = "mettler-mt-sics"
    profile = Path(__file__).with_name("mettler_mt_sics.yaml")

    label = ""

    def answer(self, message: str) -> str | None:
        command, _, argument = message.partition(" ")
        if self.is_adjusting() and message in ("I2", "I3", "I4", *WEIGHING):
            return f"{'S' if message == 'SI' else message} I"
        if message in WEIGHING:
            return self._weigh(message)
        match command:
            case "C3" if not argument:
                self.adjust()
                return "C3 B"
            case "@" | "TAC" if not argument:
                self.tare = 0.0
                return "TAC A" if command == "TAC" else f'I4 A "{self["serial"]}"'
            case "I2" if self.model_name and not argument:
                return f'I2 A "{self.model_name} 6.1000000 g"'
            case "TA":
                return self._preset_tare(argument)
            case "I0" if not argument:
                rows = [f'{level} "{name}"' for level, names in LEVELS.items() for name in names]
                return "".join(f"I0 B {row}\r\n" for row in rows[:-1]) + f"I0 A {rows[-1]}"
            case "I10" if re.fullmatch('"[^"]{0,20}"', argument):
                self.label = argument[1:-1]
                return "I10 A"
            case "I10":
                return "I10 L" if argument else f'I10 A "{self.label}"'
        return None

    def _weigh(self, command: str) -> str:
        name = "S" if command.startswith("S") else command
        self.spend(0.1 if "I" in command else 1 + min(LONGEST_WAIT, self.terminals.unsteady_for()))
        state = "D" if self.terminals.unsteady_for() else "S"
        if state == "D" and "I" not in command:
            return f"{name} I"
        gross = self.terminals.load() - self.zero
        if abs(gross) > CAPACITY:
            return f"{name} {'+' if gross > 0 else '-'}"
        if name.startswith("Z"):
            self.zero, self.tare = self.zero + gross, 0.0
            return "Z A" if name == "Z" else f"ZI {state}"
        if name.startswith("T"):
            self.tare = gross
        return f"{name} {state} {self._weight(gross - self.tare if name == 'S' else gross)}"

    def _preset_tare(self, argument: str) -> str:
        if argument:
            given = re.fullmatch(r"([0-9]+\.?[0-9]*) (g|mg)", argument)
            if not given or float(given[1]) * KILOGRAMS[given[2]] > CAPACITY:
                return "TA L"
            self.tare = float(given[1]) * KILOGRAMS[given[2]]
        return f"TA A {self._weight(self.tare)}"

    def _weight(self, kilograms: float) -> str:
        return f"{self.shown(kilograms):>10} {self.terminals.unit}"


class SimulatedSartoriusSbi(_Balance):
    name = "sartorius-sbi"
    profile = Path(__file__).with_name("sartorius_sbi.yaml")

    def after(self, message: str) -> None:
        if message == "\x1bZ":
            self.adjust()
        elif message in ("\x1bT", "\x1bU", "\x1bV"):
            self.spend(min(LONGEST_WAIT, self.terminals.unsteady_for()))
            self.tare = self.terminals.load()

    def answer(self, message: str) -> str | None:
        if self.is_adjusting() and message.startswith(("\x1bP", "\x1bx")):
            return f"Stat  {'Cal.Int.':^14}"
        if message != "\x1bP":
            return self.model_name if message == "\x1bx1_" else None
        self.spend(0.4)
        load = self.terminals.load() - self.tare
        if abs(load) > CAPACITY:
            return f"Stat  {'High' if load > 0 else 'Low':^14}"
        unit = "" if self.terminals.unsteady_for() else self.terminals.unit
        return f"N     {'-' if load < 0 else '+'}{self.shown(abs(load)):>9} {unit:<3}"
