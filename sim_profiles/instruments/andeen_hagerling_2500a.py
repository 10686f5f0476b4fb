"""An Andeen-Hagerling bridge: its choice of voltage, its range, its digits and its time per reading."""

import math
from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

LARGEST = 1.2e-6  # farads
MOST_CHARGE = 1.2e-9  # coulombs: it lowers the voltage for a larger capacitor
LEAST_SECONDS = 0.36
STORED_REFERENCE = 1e-12  # farads


class SimulatedAndeenHagerling2500A(SimulatedInstrument):
    name = "andeen-hagerling-2500a"
    profile = Path(__file__).with_name("andeen_hagerling_2500a.yaml")
    example_options = {"model": "2700A"}
    terminals: Terminals.Admittance

    left_on = ("AV 0", "V 0.1")

    warming_up = shows_deviation = False

    def leave_carelessly(self) -> None:
        super().leave_carelessly()
        self.shows_deviation = self.options.model != "2700A"  # whose commands for it are not known

    def after(self, message: str) -> None:
        self.shows_deviation = {"REF C SINGLE": True, "REF HALT": False}.get(message, self.shows_deviation)

    def answer(self, message: str) -> str | None:
        if message != "SI":
            return None
        self.spend(LEAST_SECONDS * 1.5 ** self["averaging"])
        y = self.terminals.admittance(self["frequency"])
        farads = y.imag / (math.tau * self["frequency"])
        if abs(farads) > LARGEST:
            return "CAP TOO HIGH"
        volts = min(self["voltage"], MOST_CHARGE / max(abs(farads), 1e-15))
        if self.shows_deviation:
            farads -= STORED_REFERENCE
        line = f"C={farads * 1e12:< 12.9g}PF L={y.real * 1e9:< 13.6g}NS V={volts:< 9.3g}V".upper()
        frequency = f"F= {self['frequency']:.2f} HZ " if self.options.model == "2700A" else ""
        return frequency + line + (" OVEN" if self.warming_up else "")
