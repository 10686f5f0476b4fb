"""The Fluke 5720A as a voltage source: resolution, modes, and the changes that drop it to standby."""

import math
from pathlib import Path

from metrobench.extend import Rejected

from .fluke_calibrator import SimulatedFlukeCalibrator

MODES = {"external_guard": 2, "external_sense": 4, "range_lock": 32, "offset": 256, "scale": 512}
STORED_OFFSET, STORED_SCALE = 3e-6, 1.00002  # volts, and a ratio
HAZARDOUS_VOLTS = 22.0


class SimulatedFluke5700A(SimulatedFlukeCalibrator):
    name = "fluke-5700a"
    profile = Path(__file__).with_name("fluke_5700a.yaml")
    left_on = ("EXTGUARD ON", "EXTSENSE ON", "RANGELCK ON", "OFFSET ON", "SCALE ON")

    terminal_mode = True  # as delivered. It outlasts a loss of power, and matters on RS-232 only

    def power_on(self) -> None:
        super().power_on()
        self._told_remote = False

    def before(self, message: str) -> None:
        super().before(message)
        if message == "ISR?":
            modes = sum(bit for mode, bit in MODES.items() if self[mode] == "1")
            self["status"] = self.common_status() | modes

    def answer(self, message: str) -> str | None:
        """The manual says only that terminal mode adds descriptive text. The words are ours."""
        if not (self.is_serial and self.terminal_mode):
            return None
        prose = {"ISR?": f"Instrument status is {self['status']}", "OUT?": f"Output is {self['output']}"}
        return prose.get(message)

    def after(self, message: str) -> None:
        super().after(message)
        if message == "REMOTE":
            self._told_remote = True
        elif message.startswith("SP_SET ") and (self._told_remote or not self.is_serial):
            self.terminal_mode = "TERM" in message or (self.terminal_mode and "COMP" not in message)
        elif message.startswith("OUT "):
            self["transfer"] = "1"
            self["output"] = f"{self.volts:.7E},V,{f'{self.hertz:.4E}' if self.hertz else 0}"

    def requested(self, message: str) -> tuple[float, float]:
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

    def drops_to_standby(self, volts: float, hertz: float) -> bool:
        return abs(self.volts) < HAZARDOUS_VOLTS <= abs(volts) or bool(hertz) != bool(self.hertz)

    def true_volts(self) -> float:
        volts = self.volts * STORED_SCALE if self["scale"] == "1" else self.volts
        return volts + STORED_OFFSET if self["offset"] == "1" and not self.hertz else volts
