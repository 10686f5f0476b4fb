"""The Yokogawa WT1800: updates, its list of items, ranges, scaling, and clipping at the crest factor."""

import math
from pathlib import Path

import numpy as np

from metrobench.extend import SimulatedInstrument, Terminals

from .power_analysers import NOISE, OVER_RANGE, VOLTS, harmonic_lists, sampled


class SimulatedYokogawaWT1800(SimulatedInstrument):
    name = "yokogawa-wt1800"
    profile = Path(__file__).with_name("yokogawa_wt1800.yaml")
    left_on = (":INP:SCAL:CT:ELEM1 1.02", ":INP:SCAL:STAT:ELEM1 ON")
    terminals: Terminals.Waveforms

    def power_on(self) -> None:
        self._values: dict[str, float] = {}

    def answer(self, message: str) -> str | None:
        if message.endswith("LIST:VAL?"):
            return harmonic_lists(self, self["VOLT:RANG:ELEM1"], self["CURR:RANG:ELEM1"])
        if not message.endswith("VAL?"):
            return None
        items = (self[f"NUM:ITEM{number + 1}"][0] for number in range(self["NUM:NUM"]))
        return ",".join(f"{self._values.get(item, math.nan):.4E}" for item in items)

    def after(self, message: str) -> None:
        if message.endswith("WAIT 1"):  # nothing else renews the values
            self.spend(self["RATE"])
            self._values = self._measure()

    def _measure(self) -> dict[str, float]:
        volts, amperes = self["VOLT:RANG:ELEM1"], self["CURR:RANG:ELEM1"]
        u, i = sampled(self.terminals, self.terminals.signals(), volts, amperes)
        noise = NOISE * self.terminals.noise(4) * [volts, volts, amperes, 0.1 * volts * amperes]
        true = VOLTS["RMS"](u), VOLTS["MEAN"](u), math.sqrt(np.mean(i**2)), np.mean(u * i)
        rms, mean, current, power = noise + true
        if rms > OVER_RANGE * volts:
            rms = mean = power = math.inf
        if current > OVER_RANGE * amperes:
            current = power = math.inf
        ratio = self["SCAL:CT:ELEM1"] if self["SCAL:ELEM1"] == "1" else 1.0
        scaled = {"IRMS": current, "P": power, "IPP": i.max(), "IMP": i.min()}
        of_voltage = {"URMS": rms, "UMN": mean, "UPP": u.max(), "UMP": u.min()}
        return of_voltage | {item: ratio * value for item, value in scaled.items()}
