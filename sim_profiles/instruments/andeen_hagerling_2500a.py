"""An Andeen-Hagerling bridge: its choice of voltage, its range, its digits and its time per reading."""

import math
from pathlib import Path

import numpy as np

from metrobench.extend import SimulatedInstrument, Terminals

LARGEST = 1.2e-6  # farads
MOST_CHARGE = 1.2e-9  # coulombs: it lowers the voltage for a larger capacitor
LEAST_SECONDS = 0.36
STORED_REFERENCE = 1e-12  # farads
LOSS_UNITS = {1: "NS", 2: "DS", 3: "KO", 4: "GO", 5: "GW", "JP": "GW"}


def _plain(value: float, digits: int) -> str:
    """With no exponent, and a blank for a plus sign."""
    text = np.format_float_positional(float(f"{value:.{digits}g}"), trim="-")
    return text if text.startswith("-") else f" {text}"


def _loss(y: complex, omega: float, unit: str) -> float:
    if unit in ("DS", "KO", "GO") and not (y.real and y.imag):
        return 0.0
    match unit:
        case "DS":
            return y.real / y.imag
        case "KO":
            return (1 / y).real / 1e3
        case "GO":
            return 1e-9 / y.real
    return y.real * 1e9 if unit == "NS" else y.real / omega * 1e12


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
        if message in ("SH", "SH AL"):  # the layout is ours
            return f"AVEREXP={self['averaging']} HIGHEST={self['voltage']:.4g} V {self['frequency']:.1f} Hz"
        if message not in ("SI", "Q", "TRG", "*TRG"):
            return None
        self.spend(LEAST_SECONDS * 1.5 ** self["averaging"])
        y = self.terminals.admittance(self["frequency"])
        farads = y.imag / (math.tau * self["frequency"])
        if abs(farads) > LARGEST:
            return "CAP TOO HIGH"
        volts = min(self["voltage"], MOST_CHARGE / max(abs(farads), 1e-15))
        if self.shows_deviation:
            farads -= STORED_REFERENCE
        unit = LOSS_UNITS.get(self["UN"], self["UN"])
        loss = _loss(y, math.tau * self["frequency"], unit)
        line = f"C={_plain(farads * 1e12, 9):<11} PF L={_plain(loss, 6):<12} {unit} V={_plain(volts, 3):<8} V"
        frequency = f"F= {self['frequency']:.2f} HZ " if self.options.model == "2700A" else ""
        return frequency + line + (" OVEN" if self.warming_up else "")
