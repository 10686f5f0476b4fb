"""The Fluke 5522A as a voltage source: resolution, modes, and the changes that drop it to standby."""

import math
from pathlib import Path

from metrobench.extend import Rejected

from .fluke_calibrator import SimulatedFlukeCalibrator

HIGH_VOLTAGE = 128  # a bit of the reply to ISR?
HAZARDOUS_VOLTS = 33.0
RMS = {"SINE": 1.0, "SQUARE": 0.5, "TRI": 0.2887, "TRUNCS": 0.3909}


class SimulatedFluke5522A(SimulatedFlukeCalibrator):
    name = "fluke-5522a"
    profile = Path(__file__).with_name("fluke_5522a.yaml")
    left_on = ("OUT 1 V, 1000 HZ", "WAVE SQUARE", "DC_OFFSET 0.1 V")

    def answer(self, message: str) -> str | None:
        if message == "ISR?":
            return str(self.common_status() | HIGH_VOLTAGE * (abs(self.volts) > HAZARDOUS_VOLTS))
        if message == "OUT?":
            return f"{self.volts:.7E},V,0E+00,0,{self.hertz:.4E}"
        return str(int(self.operating)) if message == "OPER?" else None

    def requested(self, message: str) -> tuple[float, float]:
        volts, hertz = [*map(float, message.removeprefix("OUT ").split(",")), self.hertz][:2]
        lowest, highest = 45 if volts >= 33 else 10, 500e3 if volts < 3.3 else 100e3
        if abs(volts) > 1020 or (hertz and not (volts >= 1e-3 and lowest <= hertz <= highest)):
            raise Rejected("range_error")
        # Six digits of a range on ac and seven on dc; the ranges end at 3.3 in each decade.
        decade = math.floor(math.log10(max(abs(volts), 0.1) / 3.3)) + 1
        return round(volts, (5 if hertz else 6) - decade), round(float(f"{hertz:.5g}"), 2)

    def drops_to_standby(self, volts: float, hertz: float) -> bool:
        return max(abs(self.volts), abs(volts)) >= HAZARDOUS_VOLTS

    def true_volts(self) -> float:
        """It takes any waveform but a sine as peak to peak."""
        return math.hypot(self.volts * RMS[self["waveform"]], self["DC_OFFSET"]) if self.hertz else self.volts
