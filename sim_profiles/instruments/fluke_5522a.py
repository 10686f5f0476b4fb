"""The Fluke 5522A as a voltage source: resolution, settling, and the ways in which it drops to standby."""

import math
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

OPERATE, HIGH_VOLTAGE, REMOTE, SETTLED = 1, 128, 2048, 4096
HAZARDOUS_VOLTS = 33.0
RMS = {"SINE": 1.0, "SQUARE": 0.5, "TRI": 0.2887, "TRUNCS": 0.3909}
SETTLING = {"dc": 1.0, "ac": 3.0}  # seconds


class SimulatedFluke5522A(SimulatedInstrument):
    name = "fluke-5522a"
    profile = Path(__file__).with_name("fluke_5522a.yaml")
    left_on = ("OUT 1 V, 1000 HZ", "WAVE SQUARE", "DC_OFFSET 0.1 V")
    terminals: Terminals.Load

    def power_on(self) -> None:
        self.volts, self.hertz, self.operating = 0.0, 0.0, False
        self._settled_at = -math.inf

    def answer(self, message: str) -> str | None:
        if message == "ISR?":
            settled, high = self.clock.now() >= self._settled_at, abs(self.volts) > HAZARDOUS_VOLTS
            return str(REMOTE | OPERATE * self.operating | HIGH_VOLTAGE * high | SETTLED * settled)
        if message == "OUT?":
            return f"{self.volts:.7E},V,0E+00,0,{self.hertz:.4E}"
        if message.startswith("OUT "):
            self._requested(message)
        return str(int(self.operating)) if message == "OPER?" else None

    def after(self, message: str) -> None:
        if message == "*RST":
            self.power_on()
        if message in ("OPER", "STBY", "*RST"):
            self._set_operating(message == "OPER")
        elif message.startswith("OUT "):
            volts, hertz = self._requested(message)
            drops = max(abs(self.volts), abs(volts)) >= HAZARDOUS_VOLTS
            self.volts, self.hertz = volts, hertz
            self._set_operating(self.operating and not drops)

    def output_is_on(self) -> bool:
        return self.operating

    def trip(self) -> None:
        self.queue_error("tripped")
        self._set_operating(False)

    def _requested(self, message: str) -> tuple[float, float]:
        volts, hertz = [*map(float, message.removeprefix("OUT ").split(",")), self.hertz][:2]
        lowest, highest = 45 if volts >= 33 else 10, 500e3 if volts < 3.3 else 100e3
        if abs(volts) > 1020 or (hertz and not (volts >= 1e-3 and lowest <= hertz <= highest)):
            raise Rejected("range_error")
        # Six digits of a range on ac and seven on dc; the ranges end at 3.3 in each decade.
        decade = math.floor(math.log10(max(abs(volts), 0.1) / 3.3)) + 1
        return round(volts, (5 if hertz else 6) - decade), round(float(f"{hertz:.5g}"), 2)

    def _set_operating(self, operating: bool) -> None:
        self.operating = operating
        self._settled_at = self.clock.now() + SETTLING["ac" if self.hertz else "dc"] * operating
        volts = self.volts
        if self.hertz:  # it takes any waveform but a sine as peak to peak
            volts = math.hypot(volts * RMS[self["waveform"]], self["DC_OFFSET"])
        self.terminals.drive(volts * operating, self.hertz)
