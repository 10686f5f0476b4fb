"""An inductor and a decade capacitor in parallel, an imperfect LCR meter, and a capacitance bridge."""

import cmath
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from metrobench.extend import BenchValues, Config, DrawnBench, In, Prompt, Step

from .room import Room, RoomValues, SensorValues, SimulatedSensor

THERMAL_FRACTION = 0.1  # of the air's swing that reaches the inside of the inductor
DETECTOR_NOISE, BRIDGE_NOISE, COUNTER_NOISE = 2e-5, 2e-7, 2e-8  # relative
DETECTOR_FLOOR = 2e-11  # siemens


class ResonanceValues(BenchValues):
    room: RoomValues
    sensor: SensorValues
    repeatability: Annotated[float, In("H", at_least=0)]
    decade_step: Annotated[float, In("F", above=0)]


class ResonanceBench(DrawnBench):
    name = "lc-resonance"
    values_file = Path(__file__).with_name("lc-resonance.yaml")
    Values = ResonanceValues
    quantities = {
        **dict.fromkeys(("Ls", "surroundings", "humidity", "lead_inductance"), "H"),
        **dict.fromkeys(("Rs", "lead_resistance"), "ohm"),
        **dict.fromkeys(("open_capacitance", "added_capacitance"), "F"),
        **dict.fromkeys(("decade_error", "decade_loss", "source_error", "timebase"), "1"),
        **dict.fromkeys(("detector_gain", "detector_phase", "bridge_gain"), "1"),
        "Ls_slope": "H/K",
        "Rs_slope": "ohm/K",
        "above_air": "K",
        "bridge_conductance": "S",
    }

    def set_up(self) -> None:
        values = self.values
        self.room = Room(self, values.room)
        self.connected = "open"
        self.dials = 0.0
        self._contact = 0.0
        self._hertz: float | None = None

    def wiring(self) -> dict[str, object]:
        thermometer = SimulatedSensor(self, "sensor", self.values.sensor, self._celsius)
        roles = dict.fromkeys(("detector", "counter", "capacitance_bridge"), self)
        return {**roles, "artefact_thermometer": thermometer, "ambient": self.room}

    def act(self, prompt: Prompt) -> str:
        if prompt.action == "tune":
            self.dials += self.values.decade_step * round(float(prompt.subject) / self.values.decade_step)
        else:
            self.connected, _, farads = prompt.subject.partition(" ")
            self.dials = self.dials or float(farads or 0)
            self._contact = self.values.repeatability * self.noise()
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        stated = config.artefact.temperature
        celsius = (
            self.room.temperature_inside(fraction=0) + self.true["above_air"] if stated is None else stated
        )
        return dict(zip(("Ls", "Rs"), self._inductor(celsius), strict=True))

    def impedance(self, frequency: float) -> complex:
        true = self.true
        self._hertz = frequency * (1 + true["source_error"])
        omega = math.tau * self._hertz
        admittance = 1j * omega * true["open_capacitance"]
        if self.connected == "resonator":
            henries, ohms = self._inductor(self._celsius())
            henries += true["lead_inductance"] + true["surroundings"] + true["humidity"] + self._contact
            admittance += 1 / complex(ohms + true["lead_resistance"], omega * henries)
            admittance += self._capacitor(omega) + 1j * omega * true["added_capacitance"]
        return 1 / admittance

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        gain = (1 + self.true["detector_gain"]) * cmath.exp(1j * self.true["detector_phase"])
        admittance = gain / self.impedance(frequency)
        noise = (DETECTOR_NOISE * abs(admittance) + DETECTOR_FLOOR) / math.sqrt(seconds)
        return 1 / (admittance + noise * complex(self.noise(), self.noise()))

    def frequency(self) -> float | None:
        return self._hertz and self._hertz * (1 + self.true["timebase"] + COUNTER_NOISE * self.noise())

    def admittance(self, frequency: float) -> complex:
        if self.connected != "capacitor":
            return 0j
        gain = 1 + self.true["bridge_gain"] + BRIDGE_NOISE * self.noise()
        return gain * self._capacitor(math.tau * frequency) + self.true["bridge_conductance"]

    def _capacitor(self, omega: float) -> complex:
        return omega * self.dials * (1 + self.true["decade_error"]) * complex(self.true["decade_loss"], 1)

    def _inductor(self, celsius: float) -> list[float]:
        return [self.true[name] + self.true[f"{name}_slope"] * (celsius - 23) for name in ("Ls", "Rs")]

    def _celsius(self) -> float:
        return self.room.temperature_inside(THERMAL_FRACTION) + self.true["above_air"]
