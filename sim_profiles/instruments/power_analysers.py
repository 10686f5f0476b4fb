"""The Yokogawa WT310 and WT3000: updates, modes, ranges, clipping at the crest factor, and digits."""

import math
from pathlib import Path
from typing import ClassVar

import numpy as np

from metrobench.extend import SimulatedInstrument, Terminals

from .range_gains import range_gain

CREST_FACTOR = 3
OVER_RANGE = 1.4
NOISE, ZERO_ERROR = 2e-5, 2e-4  # of the range


class _PowerAnalyser(SimulatedInstrument):
    terminals: Terminals.Waveforms

    digits: ClassVar[int]

    def after(self, message: str) -> None:
        if message == ":COMM:WAIT 1":  # nothing else renews the values
            self.spend(self["update"])
            self["values"] = ",".join(map(self._shown, self._measure()))

    def _measure(self) -> list[float]:
        signals = self.terminals.signals()
        ranges = np.array([[self["voltage_range"]], [self["current_range"]]])
        gains = [[range_gain(self.terminals, n, scale)] for n, scale in enumerate(ranges.ravel(), 1)]
        seen = (signals[1] if signals else 0 * ranges) * gains + ranges * [[0], [ZERO_ERROR]]
        u, i = np.clip(seen, -CREST_FACTOR * ranges, CREST_FACTOR * ranges)
        volts = math.sqrt(np.mean(u**2)) if self["mode"] == "RMS" else 1.1107207 * np.mean(np.abs(u))
        values = np.array([volts, math.sqrt(np.mean(i**2)), np.mean(u * i)])
        full_scales = np.array([*ranges.ravel(), ranges.prod()])
        over = values[:2] > OVER_RANGE * full_scales[:2]
        values += NOISE * full_scales * self.terminals.noise(3) * [1, 1, 0.1]
        values[[*over, over.any()]] = math.inf
        if self["scaling"] == "1":
            values[1:] *= self["current_ratio"]
            i *= self["current_ratio"]
        return [*values, u.max(), u.min(), i.max(), i.min()]

    def _shown(self, value: float) -> str:
        return "INF" if math.isinf(value) else f"{value:.{self.digits - 1}E}"


class SimulatedYokogawaWT310(_PowerAnalyser):
    name = "yokogawa-wt310"
    profile = Path(__file__).with_name("yokogawa_wt310.yaml")
    digits = 5
    left_on = (":INP:SCAL:CT:ELEM1 1.02", ":INP:SCAL:STAT ON")


class SimulatedYokogawaWT3000(_PowerAnalyser):
    name = "yokogawa-wt3000"
    profile = Path(__file__).with_name("yokogawa_wt3000.yaml")
    digits = 6
    left_on = (":INP:SCAL:CT:ELEM1 1.02", ":INP:SCAL:STAT:ELEM1 ON")
