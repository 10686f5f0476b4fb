"""The Keithley 2182A and 182 and the Keysight 34420A: ranges, digits, noise, filters and integration time."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

from .triggering import OVER_RANGE, OVERLOAD, KeysightMultimeter, TriggeredMeter, range_that_holds

LINE_CYCLE = 1 / 50
FILTER_LENGTH = 10
NOISE_OF_RANGE = 1e-7  # in one second
STORED_RELATIVE = 2e-6  # volts, in the 182
BUFFER_FULL = 512  # a bit of the 2182A's measurement status
STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "MEAN": statistics.fmean,
    "SDEV": statistics.stdev,
    "MAX": max,
    "MIN": min,
}


class _Nanovoltmeter(SimulatedInstrument):
    terminals: Terminals.Voltage

    noise: ClassVar[float]  # volts, in one second

    def power_on(self) -> None:
        super().power_on()
        self._busy_until = -math.inf
        self._conversions: deque[float] = deque(maxlen=FILTER_LENGTH)

    def before(self, message: str) -> None:
        # A conversion's time passes only now, so that two meters can convert at once.
        self.clock.sleep_until(self._busy_until)
        super().before(message)

    def convert(self, seconds: float, full_scale: float, filtered: bool, is_wired: bool = True) -> float:
        if self.clock.now() < self._busy_until:  # within a series
            self.clock.sleep_until(self._busy_until)
        self._busy_until = self.clock.now() + 2.5 * seconds
        noise = math.hypot(self.noise, NOISE_OF_RANGE * full_scale) / math.sqrt(seconds)
        self._conversions.append(self.terminals.volts() * is_wired + noise * self.terminals.noise())
        return statistics.fmean(self._conversions) if filtered else self._conversions[-1]


class _ScpiNanovoltmeter(_Nanovoltmeter, TriggeredMeter):
    """The bench is wired to channel 1. Channel 2 is shorted, and other functions find an open circuit."""

    ranges_by_channel: ClassVar[dict[int, Sequence[float]]]

    def volts(self, channel: int, header: str, nplc: float, filtered: bool, null: float) -> float:
        """`header` begins the commands of the channel."""
        if self[f"{header}:RANG:AUTO"] == "1":
            true = self.terminals.volts() * (channel == 1)
            self[f"{header}:RANG"] = range_that_holds(true, self.ranges_by_channel[channel])
        full_scale = self[f"{header}:RANG"]
        self.converted = self.convert(nplc * LINE_CYCLE, full_scale, filtered, channel == 1)
        shown = self.converted - null
        if self["scaling"] == "1":
            shown *= self["gain"]
        return shown if abs(self.converted) <= OVER_RANGE * full_scale else OVERLOAD


class SimulatedKeithley2182A(_ScpiNanovoltmeter):
    name = "keithley-2182a"
    profile = Path(__file__).with_name("keithley_2182a.yaml")
    noise = 3e-9
    ranges_by_channel = {1: (0.01, 0.1, 1, 10, 100), 2: (0.1, 1, 10)}
    left_on = (
        ":SENS:VOLT:CHAN1:REF 2E-6",
        ":SENS:VOLT:CHAN1:REF:STAT 1",
        ":CALC:KMAT:MMF 1.001",
        ":CALC:STAT 1",
    )

    def power_on(self) -> None:
        super().power_on()
        self._buffer: list[float] = []
        self["INIT:CONT"] = "1"  # *RST leaves it idle instead

    def configure(self, function: str, arguments: Sequence[str]) -> None:
        self["FUNC"], self["VOLT:RANG:AUTO"], self["INIT:CONT"], self["scaling"] = '"VOLT"', "1", "0", "0"

    def take_reading(self) -> float:
        channel, reading = self["CHAN"], OVERLOAD
        if channel and self["FUNC"] == '"VOLT"':
            header = f"VOLT:CHAN{channel}"
            null = self[f"{header}:REF"] if self[f"{header}:REF:STAT"] == "1" else 0.0
            reading = self.volts(channel, header, self["nplc"], self[f"{header}:DFIL"] == "1", null)
        if self["TRAC:FEED:CONT"] == "NEXT":
            self._buffer.append(reading)
            if len(self._buffer) >= self["TRAC:POIN"]:
                self["TRAC:FEED:CONT"] = "NEV"
        return reading

    def status_bits(self) -> int:
        return int(len(self._buffer) >= self["TRAC:POIN"] and self["STAT:MEAS:ENAB"] & BUFFER_FULL != 0)

    def answer(self, message: str) -> str | None:
        if message in (":FETC?", ":DATA?", ":DATA:FRES?") and self["INIT:CONT"] == "1":
            self.memory = [self.take_reading()]
        if message == ":DATA:FRES?" and not self.memory:
            raise Rejected("waits for ever")
        if message in (":DATA?", ":DATA:FRES?"):
            return self.fetched().rpartition(",")[2]
        if message == ":TRAC:DATA?":
            return ",".join(map(self.reading_format.format, self._buffer))
        if message == ":CALC2:IMM?":
            if len(self._buffer) < 2 or self["CALC2:FORM"] not in STATISTICS:
                raise Rejected("stale")
            return self.reading_format.format(STATISTICS[self["CALC2:FORM"]](self._buffer))
        return super().answer(message)

    def after(self, message: str) -> None:
        super().after(message)
        if message in (":TRAC:CLE", ":TRAC:FEED:CONT NEXT"):
            self._buffer = []
        elif message == ":SYST:PRES":
            self.reset()
            self["INIT:CONT"] = "1"
        elif message.endswith(":REF:ACQ"):
            if self.take_reading() == OVERLOAD:
                self.queue_error("stale")
            else:
                self[message.removesuffix(":ACQ")] = self.converted


class SimulatedKeysight34420A(_ScpiNanovoltmeter, KeysightMultimeter):
    name = "keysight-34420a"
    profile = Path(__file__).with_name("keysight_34420a.yaml")
    noise = 2e-9
    ranges_by_channel = {1: (0.001, 0.01, 0.1, 1, 10, 100), 2: (0.001, 0.01, 0.1, 1, 10)}
    ranges = {"VOLT": ranges_by_channel[1]} | dict.fromkeys(("RES", "FRES"), (1, 10, 100, 1e3, 1e4, 1e5, 1e6))
    # User's Guide, page 145.
    resolutions = {0.02: 1e-4, 0.2: 1e-5, 1: 3e-6, 2: 2.2e-6, 10: 1e-6, 20: 8e-7, 100: 3e-7, 200: 2.2e-7}
    left_on = (
        *("SENS:VOLT:DC:NULL:VAL 2E-6", "SENS:VOLT:DC:NULL:STAT ON"),
        *("CALC:SCAL:GAIN 1.001", "CALC:STAT ON", "INP:FILT:STAT ON"),
    )

    def configure(self, function: str, arguments: Sequence[str]) -> None:
        for channel in arguments[2:]:
            if channel.upper().replace("FRONT", "FRON") not in ("(@FRON)", "(@FRON1)", "(@FRON2)"):
                raise Rejected("illegal_value")
            self["ROUT:TERM"] = channel[2:-1]
        super().configure(function, arguments)

    def take_reading(self) -> float:
        if self.function != "VOLT":
            return OVERLOAD
        channel = 2 if self["ROUT:TERM"] == "FRON2" else 1
        header = f"SENS{channel}:VOLT"
        null = self[f"{header}:NULL:VAL"] if self[f"{header}:NULL"] == "1" else 0.0
        return self.volts(channel, header, self[f"{header}:NPLC"], self["filter"] == "1", null)


class SimulatedKeithley182(_Nanovoltmeter):
    name = "keithley-182"
    profile = Path(__file__).with_name("keithley_182.yaml")
    noise = 4e-9
    left_on = ("Z1X", "W5000X")

    def before(self, message: str) -> None:
        super().before(message)
        if message == "U0X":
            self["status"] = "182" + "".join(f"{letter}{self[letter]}" for letter in "BFGNRSTZ")
        if message == "X" and self["T"] in (0, 1, 4, 5):  # in any other mode the last reading comes again
            full_scale = {1: 0.003, 2: 0.03, 3: 0.3, 4: 3.0}.get(self["R"], 30.0)
            self.spend(self["W"] / 1000)
            volts = self.convert((LINE_CYCLE, 0.003, 0.1)[self["S"]], full_scale, self["N"] == 1)
            digit = full_scale / 3e6
            prefix = "NDCV" if abs(volts) <= 1.01 * full_scale else "ODCV"
            if self["Z"] and prefix == "NDCV":
                prefix, volts = "RDCV", volts - STORED_RELATIVE
            self["reading"] = f"{prefix if self['G'] == 1 else ''}{round(volts / digit) * digit:+.6E}"
