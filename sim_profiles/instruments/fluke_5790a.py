"""The Fluke 5790A: its ranges, its noise, and the code that comes with each reading."""

from pathlib import Path

from metrobench.extend import SimulatedInstrument, Terminals

RANGES = (0.0022, 0.007, 0.022, 0.07, 0.22, 0.7, 2.2, 7, 22, 70, 220, 700, 1000)
LOWEST = 0.27  # of a range
FREQUENCIES = (10.0, 1.2e6)
NOISE = 5e-7  # of the reading
SECONDS = 8.0


class SimulatedFluke5790A(SimulatedInstrument):
    name = "fluke-5790a"
    profile = Path(__file__).with_name("fluke_5790a.yaml")
    left_on = ("INPUT AUX", "RANGE 220", "DFILT SLOW,COARSE")
    terminals: Terminals.AcVoltage

    def answer(self, message: str) -> str | None:
        if message not in ("RANGE?", "MEAS?"):
            return None
        volts, hertz = self.terminals.ac_volts()
        if self["INPUT"] not in ("INPUT1", "INPUT2"):
            volts = 0.0
        is_automatic = self["RANGE"] == "AUTO"
        top = next((each for each in RANGES if volts <= each), RANGES[-1]) if is_automatic else self["RANGE"]
        if message == "RANGE?":
            return f"{top:.4E},{LOWEST * top:.4E},{top * 1e-7:.0E},{is_automatic:d}"
        self.spend(SECONDS)
        applies = {
            1: 0 < hertz < FREQUENCIES[0],
            2: hertz > FREQUENCIES[1],
            5: volts < LOWEST * top,
            6: volts > top,
        }
        applies[3] = self["DFILT"][0] != "OFF"  # one reading does not fill the filter
        code = max((code for code, holds in applies.items() if holds), default=0)
        return f"{min(volts, top) * (1 + NOISE * self.terminals.noise()):.8E},{hertz:.4E},{code}"
