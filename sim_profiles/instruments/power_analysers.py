"""The Yokogawa WT310 and WT3000: updates, modes, ranges, clipping at the crest factor, and digits."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from metrobench.extend import SimulatedInstrument, Terminals

from .range_gains import range_gain

CREST_FACTOR = 3
OVER_RANGE = 1.4
NOISE, ZERO_ERROR = 2e-5, 2e-4  # of the range
HARMONICS_UP_TO = 5000.0  # Hz. A real one also leaves out the high orders of a high frequency.
VOLTS: dict[str, Callable[[Any], float]] = {
    "RMS": lambda u: math.sqrt(np.mean(u**2)),
    "VME": lambda u: 1.1107207 * np.mean(np.abs(u)),
    "MEAN": lambda u: 1.1107207 * np.mean(np.abs(u)),
    "RMEAN": lambda u: np.mean(np.abs(u)),
    "DC": np.mean,
}


def sampled(terminals: Terminals.Waveforms, signals: Any, volts: float, amperes: float) -> Any:
    """The voltage and the current on these ranges: with their gains and zero error, and clipped."""
    ranges = np.array([[volts], [amperes]])
    gains = [[range_gain(terminals, n, scale)] for n, scale in enumerate((volts, amperes), 1)]
    seen = (signals[1] if signals else 0 * ranges) * gains + ranges * [[0], [ZERO_ERROR]]
    return np.clip(seen, -CREST_FACTOR * ranges, CREST_FACTOR * ranges)


def harmonic_lists(analyser: SimulatedInstrument, volts: float, amperes: float) -> str:
    """The reply to :NUM:LIST:VAL? on these ranges. It knows no time but that of the voltage's fundamental."""
    terminals, orders = analyser.terminals, np.arange(1, analyser["NUM:LIST:ORD"] + 1)
    signals = terminals.signals()
    waves = sampled(terminals, signals, volts, amperes)
    angles = np.outer(np.arange(waves.shape[1]) * math.tau / waves.shape[1], orders)
    noise = terminals.noise(4 * len(orders)).reshape(2, 2, -1) * NOISE * [[volts], [amperes]]
    sines, cosines = math.sqrt(2) * waves @ np.array([np.sin(angles), np.cos(angles)]) / len(angles) + noise
    sizes, phases = np.hypot(sines, cosines), np.degrees(np.arctan2(cosines[0], sines[0]))
    relative = np.round((phases - orders * phases[0] + 180) % 360 - 180, 1)
    known = np.where(orders * (signals[0] if signals else math.inf) <= HARMONICS_UP_TO, 1, math.nan)
    lists = {
        "U": [np.linalg.norm(sizes[0]), waves[0].mean(), *sizes[0] * known],
        "I": [np.linalg.norm(sizes[1]), waves[1].mean(), *sizes[1] * known],
        "PHIU": [math.nan] * 3 + [*(relative * known)[1:]],
    }
    items = (analyser[f"NUM:LIST:ITEM{number + 1}"][0] for number in range(analyser["NUM:LIST:NUM"]))
    return ",".join(f"{x:.4E}" for item in items for x in lists.get(item, [math.nan] * (len(orders) + 2)))


class _PowerAnalyser(SimulatedInstrument):
    terminals: Terminals.Waveforms

    digits: ClassVar[int]

    def power_on(self) -> None:
        self._values: dict[str, float] = {}
        for number, item in enumerate("UIP", 1):
            self[f"NUM:ITEM{number}"] = item, 1

    def answer(self, message: str) -> str | None:
        header, _, item = message.partition(" ")
        if header == ":NUM:LIST:VAL?":
            return harmonic_lists(self, self["voltage_range"], self["current_range"])
        if header != ":NUM:VAL?":
            return None
        if self["STAT:FILT1"] == "NEV" and self["HOLD"] == "0":  # a client that waits for no update
            self._update()
        numbers = [int(item)] if item else range(1, self["NUM:NUM"] + 1)
        return ",".join(self._shown(self._values.get(self[f"NUM:ITEM{n}"][0], math.nan)) for n in numbers)

    def after(self, message: str) -> None:
        if message in (":COMM:WAIT 1", "*TRG"):
            self._update()
        elif message == "*RST":
            self.power_on()

    def _update(self) -> None:
        self.spend(self["update"])
        self._values = self._measure()

    def _measure(self) -> dict[str, float]:
        signals = self.terminals.signals()
        ranges = np.array([[self["voltage_range"]], [self["current_range"]]])
        u, i = sampled(self.terminals, signals, *ranges.ravel())
        volts = VOLTS[self["mode"]](u)
        values = np.array([volts, math.sqrt(np.mean(i**2)), np.mean(u * i)])
        full_scales = np.array([*ranges.ravel(), ranges.prod()])
        over = values[:2] > OVER_RANGE * full_scales[:2]
        values += NOISE * full_scales * self.terminals.noise(3) * [1, 1, 0.1]
        values[[*over, over.any()]] = math.inf
        if self["scaling"] == "1":
            values[1:] *= self["current_ratio"]
            i *= self["current_ratio"]
        volts, amperes, watts = map(float, values)
        shown = {"U": volts, "I": amperes, "P": watts, "S": volts * amperes}
        shown |= {
            "LAMB": watts / shown["S"] if shown["S"] else math.nan,
            "FU": signals[0] if signals else math.nan,
        }
        return shown | {"UPP": u.max(), "UMP": u.min(), "IPP": i.max(), "IMP": i.min()}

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
