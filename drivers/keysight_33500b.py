"""Keysight (Agilent) 33500 and 33600A series generators with arbitrary waveforms, channel 1."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import (
    Choice,
    Identity,
    Number,
    Scpi,
    SettingRefused,
    Switch,
    WaveformGenerator,
    parse_float,
)

FULL_SCALE = 32767
INFINITE = 9.9e37  # as SCPI writes it
OFFSET_STEP = 0.001  # volts, at most
MOST_POINTS = 65536  # of one waveform, as text
MEMORY = 500_000  # points; half of what it has, since each waveform is rounded up

WITH_ARB = ("33511B", "33512B", "33521B", "33522B", "33521A", "33522A")
ARB_AS_OPTION = ("33509B", "33510B", "33519B", "33520B")
SERIES_33600A = ("33611A", "33612A", "33621A", "33622A")
TWO_CHANNELS = re.compile(".*2.|335[12]0B")  # the last digit is 2, or it is a 33510B or a 33520B


class Keysight33500B(Scpi, WaveformGenerator):
    name = "keysight-33500b"
    title = "Keysight 33500B"
    models = (*WITH_ARB, *ARB_AS_OPTION, *SERIES_33600A)
    model_limits = {
        **{model: {"title": f"Keysight {model}", "needs_option": True} for model in ARB_AS_OPTION},
        **{model: {"title": f"Keysight {model}", "fewest_points": 32} for model in SERIES_33600A},
    }
    model_aliases = {model: "33600A" if model in SERIES_33600A else "33500B" for model in models}
    needs_option, fewest_points = False, 8
    smallest, largest, largest_offset = 0.001, 10.0, 10.0

    amplitude = Number("SOUR1:VOLT", "V", 0.002, 20, rounding=0.001)  # peak to peak
    offset = Number("SOUR1:VOLT:OFFS", "V", -10, 10)
    high_limit = Number("SOUR1:VOLT:LIM:HIGH", "V", 0.001, 10)
    low_limit = Number("SOUR1:VOLT:LIM:LOW", "V", -10, -0.001)
    limited = Switch("SOUR1:VOLT:LIM:STAT", "ON", "OFF")
    function = Choice("SOUR1:FUNC", {"arbitrary": "ARB"})
    sample_rate = Number("SOUR1:FUNC:ARB:SRAT", "Hz", 1e-6, 160e6, rounding=1e-9)
    output = Switch("OUTP1")
    reset_check_settings = ("limited",)

    _two_channels = False
    _loaded = _points = 0
    _sample_rate = 0.0

    def connect(self) -> Identity:
        identity = super().connect()
        self._two_channels = TWO_CHANNELS.fullmatch(identity.model) is not None
        return identity

    def read_installed_options(self) -> None:
        if self.needs_option and "ARB" not in self.ask("*OPT?", str.upper):
            message = (
                "plays arbitrary waveforms only with its option ARB, and lacks it. Use another generator"
            )
            raise SettingRefused(f"the {self.title} {message}.", "function")

    def configure(self) -> None:
        top = min(self.limit, self.largest)
        self.make_safe()
        self.send("*RST", "SOUR1:DATA:VOL:CLE", "SOUR1:VOLT:UNIT VPP", "OUTP1:LOAD INF")
        self._loaded, self._points, self._sample_rate = 0, 0, 0.0
        load = self.ask("OUTP1:LOAD?", parse_float)
        if not load >= INFINITE:
            raise self.error(f"still expects a load of {load:g} ohm, and would give twice its setting.")
        # A change of range would glitch the output, so the one that holds the limit is kept.
        self.apply(offset=0.0, amplitude=2 * top)
        self.send("SOUR1:VOLT:RANG:AUTO OFF")
        self.set_peak(self.smallest)
        self.apply(high_limit=top, low_limit=-top, limited=True)

    def load(self, period: NDArray[np.float64], frequency: float) -> None:
        # Its amplitude is that of the data, so a period that spans less would come out larger than meant.
        fits = self.fewest_points <= len(period) <= MOST_POINTS
        if not (fits and np.allclose([period.min(), period.max()], [-1, 1])):
            points = f"{self.fewest_points} to {MOST_POINTS} points"
            raise SettingRefused(f"the {self.title} takes {points} that span -1 to 1.", "period")
        rate = len(period) * frequency
        self.validate(sample_rate=rate)
        # A name cannot be used twice, and clearing the memory would change what is being played.
        self._loaded, self._points = self._loaded + 1, self._points + len(period)
        name, codes = f"MB{self._loaded}", np.rint(FULL_SCALE * period).astype(int)
        self.send(f"SOUR1:DATA:ARB:DAC {name},{','.join(map(str, codes.tolist()))}", f"SOUR1:FUNC:ARB {name}")
        if rate != self._sample_rate:
            self.send("SOUR1:FUNC:ARB:FILT NORM")
            self.apply(function="arbitrary", sample_rate=rate)
            self._sample_rate = rate
        else:
            taken = self.read_back(self.sample_rate)
            if not math.isclose(taken, rate, rel_tol=1e-9):
                raise self.error(f"has changed its sample rate from {rate:g} to {taken:g} Hz.")

    @property
    def is_full(self) -> bool:
        return self._points >= MEMORY

    def make_safe(self) -> None:
        self.link.write("OUTP1 0")
        if self._two_channels:
            self.link.write("OUTP2 0")
        if self.read_back(self.output):
            raise self.error("still has its output on. Switch it off at the front panel.")

    def set_peak(self, volts: float, passing: bool = False) -> float:
        if passing:
            self.send(*self.validate(amplitude=2 * volts).values())
            return volts
        return float(self.apply(amplitude=2 * volts)["amplitude"]) / 2

    def set_offset(self, volts: float) -> float:
        # It may round to steps that are larger than a small offset, so `apply` would be too strict.
        self.send(*self.validate(offset=volts).values())
        taken = self.read_back(self.offset)
        self.record_setting("offset", volts, taken, "V")
        if not math.isclose(taken, volts, rel_tol=0.001, abs_tol=OFFSET_STEP):
            raise self.error(f"was set to an offset of {volts:g} V, and reports {taken:g} V.")
        return taken

    def switch_on(self) -> None:
        self.apply(output=True)
