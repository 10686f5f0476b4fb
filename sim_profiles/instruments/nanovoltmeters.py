"""The Keithley 2182A and 182 and the Keysight 34420A: ranges, digits, noise, filters and integration time."""

import math
import statistics
from collections import deque
from pathlib import Path
from typing import ClassVar

from metrobench.extend import SimulatedInstrument, Terminals

LINE_CYCLE = 1 / 50
FILTER_LENGTH = 10
NOISE_OF_RANGE = 1e-7  # in one second
STORED_RELATIVE = 2e-6  # volts, in the 182


class _Nanovoltmeter(SimulatedInstrument):
    terminals: Terminals.Voltage

    noise: ClassVar[float]  # volts, in one second

    def power_on(self) -> None:
        self._busy_until = -math.inf
        self._conversions: deque[float] = deque(maxlen=FILTER_LENGTH)

    def before(self, message: str) -> None:
        # A conversion's time passes only now, so that two meters can convert at once.
        self.clock.sleep_until(self._busy_until)

    def convert(self, seconds: float, full_scale: float, filtered: bool) -> float:
        self._busy_until = self.clock.now() + 2.5 * seconds
        noise = math.hypot(self.noise, NOISE_OF_RANGE * full_scale) / math.sqrt(seconds)
        self._conversions.append(self.terminals.volts() + noise * self.terminals.noise())
        return statistics.fmean(self._conversions) if filtered else self._conversions[-1]


class _ScpiNanovoltmeter(_Nanovoltmeter):
    null_switch: ClassVar[str]

    def before(self, message: str) -> None:
        super().before(message)
        if message.lstrip(":") == "READ?":
            volts = self.convert(self["nplc"] * LINE_CYCLE, self["range"], self["filter"] == "1")
            shown = volts - self["null_value"] if self[self.null_switch] == "1" else volts
            if self["scaling"] == "1":
                shown *= self["gain"]
            self["reading"] = shown if abs(volts) <= 1.2 * self["range"] else 9.9e37


class SimulatedKeithley2182A(_ScpiNanovoltmeter):
    name = "keithley-2182a"
    profile = Path(__file__).with_name("keithley_2182a.yaml")
    noise = 3e-9
    null_switch = "relative"
    left_on = (
        ":SENS:VOLT:CHAN1:REF 2E-6",
        ":SENS:VOLT:CHAN1:REF:STAT 1",
        ":CALC:KMAT:MMF 1.001",
        ":CALC:STAT 1",
    )


class SimulatedKeysight34420A(_ScpiNanovoltmeter):
    name = "keysight-34420a"
    profile = Path(__file__).with_name("keysight_34420a.yaml")
    noise = 2e-9
    null_switch = "null"
    left_on = (
        *("SENS:VOLT:DC:NULL:VAL 2E-6", "SENS:VOLT:DC:NULL:STAT ON"),
        *("CALC:SCAL:GAIN 1.001", "CALC:STAT ON", "INP:FILT:STAT ON"),
    )


class SimulatedKeithley182(_Nanovoltmeter):
    name = "keithley-182"
    profile = Path(__file__).with_name("keithley_182.yaml")
    noise = 4e-9
    left_on = ("Z1X", "W5000X")

    def before(self, message: str) -> None:
        super().before(message)
        if message == "U0X":
            self["status"] = "182" + "".join(f"{letter}{self[letter]}" for letter in "BFGNRSTZ")
        if message == "X" and self["T"] in (1, 5):  # in any other mode the last reading comes again
            full_scale = {1: 0.003, 2: 0.03, 3: 0.3, 4: 3.0}.get(self["R"], 30.0)
            self.spend(self["W"] / 1000)
            volts = self.convert((LINE_CYCLE, 0.003, 0.1)[self["S"]], full_scale, self["N"] == 1)
            digit = full_scale / 3e6
            prefix = "NDCV" if abs(volts) <= 1.01 * full_scale else "ODCV"
            if self["Z"] and prefix == "NDCV":
                prefix, volts = "RDCV", volts - STORED_RELATIVE
            self["reading"] = f"{prefix if self['G'] == 1 else ''}{round(volts / digit) * digit:+.6E}"
