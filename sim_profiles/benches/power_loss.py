"""A wound sample on a power amplifier, and the two signals that a tester takes from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.constants import mu_0
from scipy.optimize import brentq

from metrobench.extend import (
    Bench,
    BenchValues,
    Config,
    In,
    Integer,
    Prompt,
    Resistance,
    Section,
    StatedUncertainty,
    StatedValue,
    Step,
    at_key,
)

from .room import Room, RoomValues
from .steel import STEPS, Core, Steel

FINE = 2000  # points in a period, as an instrument finds it

_Ohms = Annotated[float, In("ohm", at_least=0)]


class SampleValues(Section):
    shape: Literal["epstein", "ring"]
    mass: StatedValue
    density: StatedValue
    length: StatedValue  # of a strip, or of a ring's mean circumference
    reproducibility: StatedUncertainty  # of the path's true length, from one loading to the next
    left_at: Annotated[float, In("T", at_least=0, at_most=2)]  # whoever used it last switched off there


class WindingValues(Section):
    primary: Integer
    secondary: Integer
    area: StatedValue  # inside the secondary, less what a compensator takes off
    secondary_resistance: _Ohms


class TesterValues(Section):
    voltage_gain: StatedValue
    current_gain: StatedValue
    skew: StatedValue  # the current's delay
    shunt: StatedValue
    input_resistance: Resistance


class PowerLossValues(BenchValues):
    room: RoomValues
    steel: Steel
    sample: SampleValues
    windings: WindingValues
    tester: TesterValues
    amplifier_gain: Annotated[float, In("")]
    amplifier_delay: Annotated[float, In("s")]
    source_resistance: Resistance  # with the primary and the shunt


@dataclass(frozen=True)
class TesterSignals:
    """The secondary voltage, and the primary current times `ohms`."""

    bench: "PowerLossBench"
    ohms: float

    def signals(self) -> tuple[float, NDArray[np.float64]] | None:
        found = self.bench.signals()
        return found and (found[0], found[1] * [[1], [self.ohms]])

    def noise(self, count: int) -> NDArray[np.float64]:
        return self.bench.random_stream("tester").normal(size=count)


class PowerLossBench(Bench[PowerLossValues]):
    """Solves for the periodic state only when it is looked at, or about to be left for a lower one."""

    Values = PowerLossValues

    def set_up(self) -> None:
        values = self.values
        self.room = Room(self, values.room)
        self.core = Core(values.steel)
        self.core.swing(values.sample.left_at)
        self.core.swing(0.0)
        self.loaded = values.sample.shape == "ring"
        self.history: list[tuple[float, float, float, float]] = []  # time, Jp, peak amperes, peak volts
        self.largest_jump = 0.0  # the volts at which a waveform was exchanged or switched off
        self.volts, self._period, self._frequency = 0.0, np.zeros(STEPS), 1.0
        self._signals: NDArray[np.float64] | None = None
        self._tesla_per_volt: float | None = None  # while the level is falling

        def true(group: str, name: str, unit: str) -> float:
            with at_key(group, name):
                return self.draw(name, getattr(getattr(values, group), name).to(unit))

        self.density, length = true("sample", "density", "kg/m^3"), true("sample", "length", "m")
        square = values.sample.shape == "epstein"
        self._area = true("sample", "mass", "kg") / self.density / (4 * length if square else length)
        self._path = (0.94 if square else length) * (
            1 + self.draw("reproducibility", values.sample.reproducibility.applied_to(0, "1"))
        )
        self._air_area = true("windings", "area", "m^2")
        self._gains = [[1 + true("tester", f"{name}_gain", "1")] for name in ("voltage", "current")]
        self._skew, self._shunt = true("tester", "skew", "s"), true("tester", "shunt", "ohm")

    def wiring(self) -> dict[str, object]:
        testers = {"digitiser": TesterSignals(self, self._shunt), "analyser": TesterSignals(self, 1.0)}
        return {"generator": self, "ambient": self.room, **testers}

    def act(self, prompt: Prompt) -> str:
        self.loaded, self._signals = prompt.subject != "empty frame", None
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        return dict(pair for step in steps if "level" in step.labels for pair in self._true_values(step))

    def play(self, period: NDArray[np.float64], volts: float, frequency: float) -> None:
        same = period is self._period and frequency == self._frequency
        if (same and volts == self.volts) or not (volts or self.volts):
            self._period, self._frequency = period, frequency
            return
        if not (same and volts):
            self.largest_jump = max(self.largest_jump, self.volts)
        if volts < self.volts and self.loaded:
            if self._tesla_per_volt is None:
                self.signals()
                self._tesla_per_volt = self.history[-1][1] / self.volts
            self.core.swing(self._tesla_per_volt * volts)
        else:
            self._tesla_per_volt = None
        self._period, self.volts, self._frequency, self._signals = period, volts, frequency, None

    def signals(self) -> tuple[float, NDArray[np.float64]] | None:
        if not self.volts:
            return None
        if self._signals is None:
            self._signals = self._solve()
        return self._frequency, self._signals

    def _solve(self) -> NDArray[np.float64]:
        values, windings, omega = self.values, self.values.windings, math.tau * self._frequency
        half_step = 0.5 / (STEPS * self._frequency)
        drive = _delayed(self._period, STEPS, omega * (values.amplifier_delay - half_step))
        drive *= self.volts * values.amplifier_gain
        load = values.tester.input_resistance + windings.secondary_resistance
        if self.loaded:
            reflected = values.source_resistance * (windings.secondary / windings.primary) ** 2 / load
            linkage = windings.primary * self._area * (1 + reflected)
            drop = values.source_resistance * self._path / windings.primary
            cycle = self.core.steady(drive, self._frequency, linkage, drop)
            emf, tesla = windings.secondary * self._area * cycle.rate, cycle.amplitude
            amperes = (cycle.field * self._path + windings.secondary * emf / load) / windings.primary
            if self._tesla_per_volt is not None:
                self._tesla_per_volt = tesla / self.volts
        else:
            emf, tesla, amperes = np.zeros(STEPS), 0.0, drive / values.source_resistance
        self.history.append(
            (self.clock.now(), tesla, float(np.abs(amperes).max()), float(np.abs(drive).max()))
        )

        spectrum = np.fft.rfft(windings.primary * amperes / self._path)
        air = np.fft.irfft(1j * omega * np.arange(len(spectrum)) * spectrum) * mu_0 * self._air_area
        secondary = emf * values.tester.input_resistance / load + windings.secondary * air
        seen = (
            _delayed(secondary, FINE, omega * half_step),
            _delayed(amperes, FINE, omega * (half_step + self._skew)),
        )
        return np.array(seen) * self._gains

    def _true_values(self, step: Step) -> Iterator[tuple[str, float]]:
        steel, level, frequency = (
            self.values.steel,
            float(step.labels["level"]),
            float(step.labels["frequency"]),
        )
        if step.name.startswith("J"):
            yield step.name, brentq(lambda j: steel.rising_branch(j, frequency)[0].max() - level, 1e-9, 10)
            return
        field, rate = steel.rising_branch(level, frequency)
        yield step.name, float(np.mean(field * rate)) / self.density
        yield "S" + step.name[1:], math.sqrt(np.mean(field**2) * np.mean(rate**2)) / self.density


def _delayed(period: NDArray[np.float64], count: int, angle: float) -> NDArray[np.float64]:
    spectrum = np.fft.rfft(period)
    return (
        np.fft.irfft(spectrum * np.exp(-1j * angle * np.arange(len(spectrum))), count) * count / len(period)
    )


class EpsteinBench(PowerLossBench):
    name = "epstein"
    values_file = Path(__file__).with_name("epstein.yaml")


class WattmeterBench(PowerLossBench):
    name = "epstein-wattmeter"
    values_file = Path(__file__).with_name("epstein-wattmeter.yaml")


class RingBench(PowerLossBench):
    name = "ring"
    values_file = Path(__file__).with_name("ring.yaml")
