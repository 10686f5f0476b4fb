"""The Fluke 5720A as a voltage source: resolution, settling, and the ways in which it drops to standby."""

import math
import re
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

OPERATE, REMOTE, SETTLED = 1, 2048, 4096
HAZARDOUS_VOLTS = 22.0
SETTLING = {"dc": 1.0, "ac": 3.0}  # seconds

_OUT = re.compile(r"OUT ([-+0-9.E]+) V(?:, ([0-9.E+]+) HZ)?")


class SimulatedFluke5700A(SimulatedInstrument):
    name = "fluke-5700a"
    profile = Path(__file__).with_name("fluke_5700a.yaml")
    terminals: Terminals.Load

    def power_on(self) -> None:
        self.volts, self.hertz, self.operating = 0.0, 0.0, False
        self._settled_at = -math.inf

    def before(self, message: str) -> None:
        if message == "ISR?":
            settled = self.clock.now() >= self._settled_at
            self["status"] = REMOTE | (OPERATE if self.operating else 0) | (SETTLED if settled else 0)
        elif message.startswith("OUT "):
            self._requested(message)

    def after(self, message: str) -> None:
        if message in ("OPER", "STBY", "*RST"):
            self._set_operating(message == "OPER")
        elif message.startswith("OUT "):
            volts, hertz = self._requested(message)
            drops = abs(self.volts) < HAZARDOUS_VOLTS <= abs(volts) or bool(hertz) != bool(self.hertz)
            self.volts, self.hertz = volts, hertz
            self["output"] = f"{volts:.7E},V,{f'{hertz:.4E}' if hertz else 0}"
            self._set_operating(self.operating and not drops)

    def output_is_on(self) -> bool:
        return self.operating

    def trip(self) -> None:
        self.queue_error("tripped")
        self._set_operating(False)

    def _requested(self, message: str) -> tuple[float, float]:
        try:
            number, frequency = _OUT.findall(message)[0]
            volts, hertz = float(number), float(frequency or self.hertz)
        except (IndexError, ValueError):
            raise Rejected("command_error") from None
        if abs(volts) > 1100 or (hertz and not (volts >= 220e-6 and 10 <= hertz <= 1.1999e6)):
            raise Rejected("range_error")
        # Seven digits of a range on ac and eight on dc; the ranges end at 2.2 in each decade.
        decade = math.ceil(math.log10(max(abs(volts), 2.2e-3 if hertz else 0.22) / 2.2))
        return round(volts, (6 if hertz else 7) - decade), float(f"{hertz:.5g}")

    def _set_operating(self, operating: bool) -> None:
        self.operating = operating
        self._settled_at = self.clock.now() + SETTLING["ac" if self.hertz else "dc"] * operating
        self.terminals.drive(self.volts * operating, self.hertz)
