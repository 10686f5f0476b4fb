"""An inductor and a decade capacitor in parallel, an imperfect LCR meter, and a capacitance bridge."""

import cmath
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from metrobench.extend import Estimate, In, Prompt, Slip

from .inductor_job import InductorJob
from .measured_inductor import OF_THE_INDUCTOR, MeasuredInductorBench, MeasuredInductorValues

USUAL_TO_GROUND = 45e-12  # farads
DETECTOR_NOISE, BRIDGE_NOISE, COUNTER_NOISE = 2e-5, 2e-7, 2e-8  # relative
DETECTOR_FLOOR = 2e-11  # siemens


class ResonanceValues(MeasuredInductorValues):
    repeatability: Annotated[float, In("H", at_least=0)]
    decade_step: Annotated[float, In("F", above=0)]


class ResonanceBench(MeasuredInductorBench):
    name = "lc-resonance"
    values_file = Path(__file__).with_name("lc-resonance.yaml")
    Values = ResonanceValues
    quantities = {
        **OF_THE_INDUCTOR,
        **dict.fromkeys(("surroundings", "humidity", "lead_inductance"), "H"),
        **dict.fromkeys(("open_capacitance", "added_capacitance", "moved_capacitance", "decade_zero"), "F"),
        **dict.fromkeys(("decade_error", "decade_loss", "source_error", "timebase"), "1"),
        **dict.fromkeys(("detector_gain", "detector_phase", "bridge_gain"), "1"),
        "lead_resistance": "ohm",
        "bridge_conductance": "S",
    }
    slips = {
        "ground-capacitance": Slip(
            "The capacitor has more capacitance to ground.", "F", ("10 pF", "60 pF", "300 pF")
        ),
        "stray-at-inductor": Slip(
            "The inductor's connection adds capacitance.", "F", ("5 pF", "20 pF", "60 pF", "300 pF")
        ),
        "dials-turned": Slip(
            "The capacitor is raised on its way to the bridge.", "F", ("5 pF", "20 pF", "100 pF", "1 nF")
        ),
        "zero-not-connected": Slip("The capacitor is left off the detector when it is read at zero."),
        "timebase": Slip("The counter reads high.", "1", ("5 ppm", "20 ppm", "100 ppm", "0.2 %")),
        "nearby-metal": Slip("Steel nearby raises the inductance.", "H", ("2 µH", "5 µH", "20 µH", "200 µH")),
        "cold-artefact": Slip("The inductor is cold, and warming.", "K", ("0.5 K", "2 K", "4 K")),
    }

    @classmethod
    def fit(cls, job: InductorJob) -> None:
        job.take_inductor(cls.example_item, job.setting("nominal", "H", math.nan), math.nan)
        admittance = 1 / complex(job.ohms, job.omega * job.henries)
        siemens, farads = admittance.real, -admittance.imag / job.omega
        for key, symbol, unit, factor in (
            ("timebase", "d_f", "Hz", -1 / job.hertz),
            ("bridge_gain", "d_Cr", "F", -1 / farads),
            ("bridge_conductance", "d_Gc", "S", -1),
            ("moved_capacitance", "d_leadC", "F", 1),
            ("lead_inductance", "d_leadL", "H", -1),
            ("lead_resistance", "d_leadR", "ohm", -1),
            ("surroundings", "d_ext", "H", -1),
            ("humidity", "d_hum", "H", -1),
        ):
            job.take_input(key, symbol, unit, factor)
        for key, symbol, unit, factor in (
            ("detector_gain", "d_Gr", "S", -1 / siemens),
            ("detector_phase", "d_Cp", "F", -job.omega / siemens),
        ):
            job.take_input(key, symbol, unit, factor, at_most=2 * job.own(key).u)  # no meter is far worse
        job.scale("open_capacitance", "decade_zero")
        if "Cpz" in job.words:
            to_ground = replace(job.own("added_capacitance"), value=USUAL_TO_GROUND)
            job.take("added_capacitance", to_ground.times(job.similar("F")), of_example=False)
        elif not job.is_example:
            job.take("added_capacitance", Estimate(0.0))
        finest = job.setting("null_within", "1", 20e-6) * farads / 2
        job.values["decade_step"] = f"{min(job.usual.decade_step * job.similar('F'), finest)!r} F"
        job.values["repeatability"] = f"{job.usual.repeatability * job.similar('H')!r} H"

    def set_up(self) -> None:
        super().set_up()
        self.connected = "open"
        self.dials = self._tuned = 0.0
        self._contact = 0.0
        self._hertz: float | None = None

    def wiring(self) -> dict[str, object]:
        return super().wiring() | dict.fromkeys(("detector", "counter", "capacitance_bridge"), self)

    def act(self, prompt: Prompt) -> str:
        if prompt.action == "tune":
            self.dials += self.values.decade_step * round(float(prompt.subject) / self.values.decade_step)
            return "done"
        self.connected = prompt.subject
        if prompt.subject.startswith("resonator"):
            self.connected, farads = prompt.subject.split()
            self.dials = self.dials or self._tuned or float(farads)
        elif prompt.subject == "capacitor":
            self.dials += self.slip("dials-turned")
        elif prompt.subject == "capacitor at zero":
            self._tuned, self.dials = self.dials or self._tuned, 0.0
        elif prompt.subject == "capacitor on the detector" and self.slip("zero-not-connected"):
            self.connected = "open"
        self._contact = self.values.repeatability * self.noise()
        return "done"

    def impedance(self, frequency: float) -> complex:
        true = self.true
        self._hertz = frequency * (1 + true["source_error"])
        omega = math.tau * self._hertz
        admittance = 1j * omega * true["open_capacitance"]
        if self.connected == "resonator":
            henries, ohms = self.inductor()
            henries += true["lead_inductance"] + true["surroundings"] + true["humidity"] + self._contact
            henries += self.slip("nearby-metal")
            admittance += 1 / complex(ohms + true["lead_resistance"], omega * henries)
            admittance += 1j * omega * (true["moved_capacitance"] + self.slip("stray-at-inductor"))
        if self.connected in ("resonator", "capacitor on the detector"):
            to_ground = true["added_capacitance"] + self.slip("ground-capacitance")
            admittance += self._capacitor(omega) + 1j * omega * to_ground
        return 1 / admittance

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        gain = (1 + self.true["detector_gain"]) * cmath.exp(1j * self.true["detector_phase"])
        admittance = gain / self.impedance(frequency)
        noise = (DETECTOR_NOISE * abs(admittance) + DETECTOR_FLOOR) / math.sqrt(seconds)
        return 1 / (admittance + noise * complex(self.noise(), self.noise()))

    def frequency(self) -> float | None:
        error = self.true["timebase"] + self.slip("timebase") + COUNTER_NOISE * self.noise()
        return self._hertz and self._hertz * (1 + error)

    def admittance(self, frequency: float) -> complex:
        if self.connected not in ("capacitor", "capacitor at zero"):
            return 0j
        gain = 1 + self.true["bridge_gain"] + BRIDGE_NOISE * self.noise()
        return gain * self._capacitor(math.tau * frequency) + self.true["bridge_conductance"]

    def _capacitor(self, omega: float) -> complex:
        farads = self.true["decade_zero"] + self.dials * (1 + self.true["decade_error"])
        return omega * farads * complex(self.true["decade_loss"], 1)
