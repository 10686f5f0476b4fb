"""The Fluke 5720A as a voltage source: resolution, settling, and the ways in which it drops to standby."""

import math
from pathlib import Path

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

OPERATE, REMOTE, SETTLED = 1, 2048, 4096
MODES = {"external_guard": 2, "external_sense": 4, "range_lock": 32, "offset": 256, "scale": 512}
STORED_OFFSET, STORED_SCALE = 3e-6, 1.00002  # volts, and a ratio
HAZARDOUS_VOLTS = 22.0
SETTLING = {"dc": 1.0, "ac": 3.0}  # seconds


class SimulatedFluke5700A(SimulatedInstrument):
    name = "fluke-5700a"
    profile = Path(__file__).with_name("fluke_5700a.yaml")
    terminals: Terminals.Load
    left_on = ("EXTGUARD ON", "EXTSENSE ON", "RANGELCK ON", "OFFSET ON", "SCALE ON")

    terminal_mode = True  # as delivered. It outlasts a loss of power, and matters on RS-232 only

    def power_on(self) -> None:
        self.volts, self.hertz, self.operating = 0.0, 0.0, False
        self._settled_at = -math.inf
        self._told_remote = False

    def before(self, message: str) -> None:
        if message == "ISR?":
            settled = self.clock.now() >= self._settled_at
            modes = sum(bit for mode, bit in MODES.items() if self[mode] == "1")
            self["status"] = REMOTE | modes | (OPERATE if self.operating else 0) | (SETTLED if settled else 0)
        elif message.startswith("OUT "):
            self._requested(message)

    def answer(self, message: str) -> str | None:
        """The manual says only that terminal mode adds descriptive text. The words are ours."""
        if not (self.is_serial and self.terminal_mode):
            return None
        prose = {"ISR?": f"Instrument status is {self['status']}", "OUT?": f"Output is {self['output']}"}
        return prose.get(message)

    def after(self, message: str) -> None:
        if message == "*RST":
            self.volts, self.hertz = 0.0, 0.0
        if message in ("OPER", "STBY", "*RST"):
            self._set_operating(message == "OPER")
        elif message == "REMOTE":
            self._told_remote = True
        elif message.startswith("SP_SET ") and (self._told_remote or not self.is_serial):
            self.terminal_mode = "TERM" in message or (self.terminal_mode and "COMP" not in message)
        elif message.startswith("OUT "):
            volts, hertz = self._requested(message)
            drops = abs(self.volts) < HAZARDOUS_VOLTS <= abs(volts) or bool(hertz) != bool(self.hertz)
            self.volts, self.hertz, self["transfer"] = volts, hertz, "1"
            self["output"] = f"{volts:.7E},V,{f'{hertz:.4E}' if hertz else 0}"
            self._set_operating(self.operating and not drops)

    def output_is_on(self) -> bool:
        return self.operating

    def trip(self) -> None:
        self.queue_error("tripped")
        self._set_operating(False)

    def _requested(self, message: str) -> tuple[float, float]:
        given = {"V": self.volts, "HZ": self.hertz}  # what is left out stays as it is
        for index, argument in enumerate(message.removeprefix("OUT ").split(",")):
            number, _, unit = argument.partition(" ")
            given[unit or ("V", "HZ")[index]] = float(number)
        if len(given) > 2:  # current and resistance are not simulated
            raise Rejected("range_error")
        volts, hertz = given.values()
        if abs(volts) > 1100 or (hertz and not (volts >= 220e-6 and 10 <= hertz <= 1.1999e6)):
            raise Rejected("range_error")
        # Seven digits of a range on ac and eight on dc; the ranges end at 2.2 in each decade.
        decade = math.ceil(math.log10(max(abs(volts), 2.2e-3 if hertz else 0.22) / 2.2))
        return round(volts, (6 if hertz else 7) - decade), float(f"{hertz:.5g}")

    def _set_operating(self, operating: bool) -> None:
        self.operating = operating
        self._settled_at = self.clock.now() + SETTLING["ac" if self.hertz else "dc"] * operating
        volts = self.volts * STORED_SCALE if self["scale"] == "1" else self.volts
        if self["offset"] == "1" and not self.hertz:
            volts += STORED_OFFSET
        self.terminals.drive(volts * operating, self.hertz)
