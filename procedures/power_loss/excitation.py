"""The generator and its amplifier. The drive never jumps: that would leave a flux that saturates the core."""

import math

import numpy as np

from metrobench.extend import Run, WaveformGenerator

from .observation import Spectrum, wave

PERIOD_POINTS = 1000
DWELL = 0.05  # seconds at each level of a ramp
RISE = 0.25  # of what remains, at each level; so what a level leaves over stays below the end
FALL = 0.1  # of the start, at each level
LAST_RISE = 0.01
USABLE = 0.999  # of the limit: a generator rounds its settings, and an amplifier adds its offset
ROUNDING = 1.0005
SINE: Spectrum = np.array([0, -1j])
RAMP_TIME = DWELL * (1 / FALL + math.log(LAST_RISE) / math.log(1 - RISE))


class LimitReached(Exception):
    """The next step would exceed the voltage or the current limit."""


class Excitation:
    """Volts are the generator's, peak."""

    def __init__(self, generator: WaveformGenerator, limit: float, offset_limit: float) -> None:
        generator.restrict(min(limit, generator.largest))
        self.generator = generator
        self.volts = 0.0  # while it is off
        self.offset = 0.0  # dc, which is added whenever it is on
        self.frequency = math.nan
        self.offset_limit = min(offset_limit, generator.largest_offset)
        self._shape = SINE  # for a peak of one volt

    @property
    def highest(self) -> float:
        """The peak for which the limit leaves room beside the offset."""
        return USABLE * self.generator.limit - abs(self.offset)

    @property
    def spectrum(self) -> Spectrum:
        return self._shape * self.volts

    def start(self, run: Run, frequency: float, volts: float) -> None:
        """With a sine."""
        self.rest(run)
        self.frequency = frequency
        self._load(SINE)
        self.ramp_to(run, volts)

    def move_offset(self, volts: float) -> bool:
        """As far towards `volts` as the limits allow. Returns False if it was at such a limit already."""
        most = min(self.offset_limit, max(abs(self.offset), USABLE * self.generator.limit - self.volts))
        if abs(volts) > most and math.isclose(self.offset, math.copysign(most, volts), rel_tol=ROUNDING - 1):
            return False
        self.offset = self.generator.set_offset(max(-most, min(most, volts)))
        return True

    def ramp_to(self, run: Run, volts: float) -> None:
        self._require_allowed(volts)
        start, level, volts = self.volts, self.volts, max(volts, self.generator.smallest)
        while (volts - level > LAST_RISE * volts) or (level - volts > FALL * start):
            level = level + RISE * (volts - level) if volts > level else level - FALL * start
            self.pass_through(run, level, DWELL)
        self.volts = self.generator.set_peak(volts)

    def pass_through(self, run: Run, volts: float, seconds: float) -> None:
        self.volts = self.generator.set_peak(max(volts, self.generator.smallest), passing=True)
        run.wait(seconds)

    def reshape(self, run: Run, spectrum: Spectrum) -> None:
        """A generator starts a new period at any phase, so the drive is faded out meanwhile."""
        volts = float(np.abs(wave(spectrum, PERIOD_POINTS)).max())
        self._require_allowed(volts)
        self.ramp_to(run, 0.0)
        self._load(spectrum / volts)
        self.ramp_to(run, volts)

    def rest(self, run: Run) -> None:
        """Stops, unless it nulls an offset: alone, the amplifier would magnetise the sample again."""
        if self.offset and self.volts:
            self.ramp_to(run, 0.0)
        else:
            self.stop(run)

    def stop(self, run: Run) -> None:
        if self.volts:
            self.ramp_to(run, 0.0)
            self.generator.make_safe()
            self.volts = 0.0

    def _load(self, shape: Spectrum) -> None:
        """While the drive is off, or at its smallest. Leaves it on."""
        afresh = not self.volts or self.generator.is_full
        if afresh:
            self.generator.configure()
        self._shape = shape
        self.generator.load(wave(shape, PERIOD_POINTS), self.frequency)
        if afresh:
            self.volts = self.generator.set_peak(self.generator.smallest)
            if self.offset:
                self.generator.set_offset(self.offset)
            self.generator.switch_on()

    def _require_allowed(self, volts: float) -> None:
        if volts > ROUNDING * self.highest:
            raise LimitReached("settings.voltage_limit")
