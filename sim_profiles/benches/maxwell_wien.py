"""A Maxwell-Wien bridge, and an operator who finds its balance: Z_x = Z_2 Z_3 Y_1, in complex impedance."""

import math
from pathlib import Path
from typing import Annotated

from metrobench.extend import BenchValues, DrawnBench, In, InputError, Prompt, Slip

from .room import Room, RoomValues, still_cold

RESISTANCE_NOISE = 8e-6  # relative
INDUCTANCE_PER_KELVIN, COPPER_PER_KELVIN = 30e-6, 0.0039


class MaxwellWienValues(BenchValues):
    room: RoomValues
    balancing: Annotated[float, In("F", at_least=0)]


class MaxwellWienBench(DrawnBench):
    name = "maxwell-wien"
    values_file = Path(__file__).with_name("maxwell-wien.yaml")
    Values = MaxwellWienValues
    quantities = {
        **dict.fromkeys(("Ls", "thermostat", "substitution_coil", "arm_inductance"), "H"),
        **dict.fromkeys(("Rs", "R2", "R3"), "ohm"),
        **dict.fromkeys(("C1", "terminals_main", "terminals_zero", "terminals_shared"), "F"),
        **dict.fromkeys(("tau2", "tau3", "tau_shared"), "s"),
        **dict.fromkeys(("C1_drift", "R_shared", "trimmer_scale", "R1_scale"), "1"),
        "frequency": "Hz",
    }
    slips = {
        "capacitor-changed": Slip(
            "C1 is not what the register says.", "1", ("3 ppm", "10 ppm", "30 ppm", "300 ppm")
        ),
        "resistor-changed": Slip(
            "R2 is not what the register says.", "1", ("3 ppm", "10 ppm", "30 ppm", "300 ppm")
        ),
        "no-substitution-coil": Slip("A plain short stands in for the substitution coil."),
        "stray-at-terminals": Slip(
            "The inductor's connection adds capacitance.", "F", ("1 pF", "3 pF", "10 pF", "30 pF")
        ),
        "cold-artefact": Slip(
            "The inductor's thermostat is still warming up.", "K", ("0.1 K", "0.3 K", "1 K", "4 K")
        ),
    }

    dials: dict[str, str] = {}

    def wiring(self) -> dict[str, object]:
        return {"counter": self, "ambient": Room(self, self.values.room)}

    def frequency(self) -> float:
        return self.true["frequency"] * (1 + 1e-8 * self.noise())

    def act(self, prompt: Prompt) -> str:
        if prompt.action == "balance":
            self.dials = self._balance(prompt.subject)
        if prompt.action == "read" and prompt.subject not in self.dials:
            raise InputError(f"this bench has no dial {prompt.subject!r} here, only {', '.join(self.dials)}.")
        return self.dials[prompt.subject] if prompt.action == "read" else "done"

    def _balance(self, which: str) -> dict[str, str]:
        true, main = self.true, which == "main"
        jw = 1j * math.tau * true["frequency"]
        cold = still_cold(self, self.slip("cold-artefact"))
        henries = true["Ls"] * (1 - INDUCTANCE_PER_KELVIN * cold) + true["thermostat"]
        if not main:
            henries = 0.0 if self.slip("no-substitution-coil") else true["substitution_coil"]
        coil = true["Rs"] * (1 - COPPER_PER_KELVIN * cold) + jw * henries
        across = true["terminals_main" if main else "terminals_zero"] + true["terminals_shared"]
        across += main * self.slip("stray-at-terminals")
        arm = jw * true["arm_inductance"] + 1 / (1 / coil + jw * across)
        for n in "23":
            arm /= true[f"R{n}"] * (1 + true["R_shared"]) * (1 + jw * (true[f"tau{n}"] + true["tau_shared"]))
        arm /= 1 + self.slip("resistor-changed")
        farads = arm.imag / jw.imag - main * true["C1"] * (
            1 + true["C1_drift"] + self.slip("capacitor-changed")
        )
        trimmer = farads * (1 + true["trimmer_scale"]) + self.values.balancing * self.noise()
        ohms = (1 + true["R1_scale"] + RESISTANCE_NOISE * self.noise()) / arm.real
        return {"c1A" if main else "c1A0": f"{trimmer * 1e12:.5f} pF", "r1": f"{ohms:.0f} ohm"}
