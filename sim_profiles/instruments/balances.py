"""Balances with a resolution of 0.1 µg: their units, their stability, their range and adjusting."""

import math
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

DECIMALS = {"g": 7, "mg": 4, "µg": 1}
CAPACITY = 2e-3  # kilograms, to either side of the tare
LONGEST_WAIT = 45.0
ADJUSTING_TIME = 40.0


class _Balance(SimulatedInstrument):
    terminals: Terminals.Pan

    _adjusted_at = -math.inf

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

    def answer(self, message: str) -> str | None:
        if self.is_adjusting() and message in ("I2", "I3", "I4", "S"):
            return f"{message} I"
        if message == "C3":
            self.adjust()
            return "C3 B"
        if message != "S":
            return None
        self.spend(1 + min(LONGEST_WAIT, self.terminals.unsteady_for()))
        if self.terminals.unsteady_for():
            return "S I"
        load = self.terminals.load()
        if abs(load) > CAPACITY:
            return "S +" if load > 0 else "S -"
        return f"S S {self.shown(load):>10} {self.terminals.unit}"


class SimulatedSartoriusSbi(_Balance):
    name = "sartorius-sbi"
    profile = Path(__file__).with_name("sartorius_sbi.yaml")

    def after(self, message: str) -> None:
        if message == "\x1bZ":
            self.adjust()

    def answer(self, message: str) -> str | None:
        if self.is_adjusting() and message.startswith(("\x1bP", "\x1bx")):
            return f"Stat  {'Cal.Int.':^14}"
        if message != "\x1bP":
            return None
        self.spend(0.4)
        load = self.terminals.load()
        if abs(load) > CAPACITY:
            return f"Stat  {'High' if load > 0 else 'Low':^14}"
        unit = "" if self.terminals.unsteady_for() else self.terminals.unit
        return f"N     {'-' if load < 0 else '+'}{self.shown(abs(load)):>9} {unit:<3}"
