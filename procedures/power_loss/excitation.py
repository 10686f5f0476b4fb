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
RAMP_TIME = DWELL * (1 / FALL + math.log(LAST_RISE) / math.log(1 - RISE))


class LimitReached(Exception):
    """The next step would exceed the voltage or the current limit."""


class Excitation:
    """Volts are the generator's, peak."""

    def __init__(self, generator: WaveformGenerator, limit: float) -> None:
        generator.restrict(min(limit, generator.largest))
        self.generator = generator
        self.volts = 0.0  # while it is off
        self.frequency = math.nan
        self._shape: Spectrum = np.array([0, -1j])  # for a peak of one volt

    @property
    def spectrum(self) -> Spectrum:
        return self._shape * self.volts

    def start(self, run: Run, frequency: float, volts: float) -> None:
        """With a sine."""
        self.stop(run)
        self.generator.configure()
        self.frequency = frequency
        self._load(np.array([0, -1j]))
        self._switch_on()
        self.ramp_to(run, volts)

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
        full = self.generator.is_full
        if full:
            self.generator.configure()
        self._load(spectrum / volts)
        if full:
            self._switch_on()
        self.ramp_to(run, volts)

    def stop(self, run: Run) -> None:
        if self.volts:
            self.ramp_to(run, 0.0)
            self.generator.make_safe()
            self.volts = 0.0

    def _load(self, shape: Spectrum) -> None:
        self._shape = shape
        self.generator.load(wave(shape, PERIOD_POINTS), self.frequency)

    def _switch_on(self) -> None:
        self.volts = self.generator.set_peak(self.generator.smallest)
        self.generator.switch_on()

    def _require_allowed(self, volts: float) -> None:
        if volts > self.generator.limit:
            raise LimitReached("settings.voltage_limit")
