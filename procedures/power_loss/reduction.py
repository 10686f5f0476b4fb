"""From a run's raw data to its observations, with the sample and the tester as they are stated now."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from metrobench.extend import AnalysisError, Estimate, RunData, StepRecord, TypeA

from . import air_flux
from .observation import Observation, Spectrum, from_wattmeter, from_waveforms, mutual_inductance, spectra
from .sample import Circuit, Setup
from .settings import LossPoint

WATTMETER_READINGS = ("voltage_rms", "voltage_mean", "current_rms", "current_peak", "power")
# Of an empty frame's inductance: the strips push the windings, and the channels' ranges differ.
AIR_FLUX_LIMIT = 0.02


@dataclass(frozen=True)
class MeasuredPoint:
    step: StepRecord
    point: LossPoint
    at: list[Observation]
    below: Observation
    converged: bool
    overshoot: float

    def mean(self, name: str) -> float:
        return fmean(float(getattr(each, name)) for each in self.at)

    def slope(self, above: str, below: str) -> float:
        """d ln `above`/d ln `below`."""
        rise, run = (math.log(self.mean(name) / getattr(self.below, name)) for name in (above, below))
        return rise / run


class RawData:
    def __init__(self, data: RunData, setup: Setup) -> None:
        self._data = data
        self._setup = setup
        self.sampled = "secondary" in data.waveforms
        self.mutual = self._mutual()
        self.circuit: Circuit = setup.circuit(self.mutual.value)

    def points(self) -> Iterator[MeasuredPoint]:
        for step in self._data.finished_steps("level"):
            outcome = self._data.outcome(step)
            if outcome["measured"]:
                point = LossPoint(step.labels["quantity"], step.labels["level"], step.labels["frequency"])
                at, below = (self._observations(step, tag, point.frequency) for tag in ("at", "below"))
                yield MeasuredPoint(
                    step, point, at, below[-1], bool(outcome["converged"]), outcome["overshoot"]
                )

    def _observations(self, step: StepRecord, tag: str, frequency: float) -> list[Observation]:
        if self.sampled:
            return [
                from_waveforms(each, frequency, self.circuit) for each in self._spectra(step, tag, frequency)
            ]
        return [from_wattmeter(each, frequency, self.circuit) for each in self._readings(step, tag)]

    def _mutual(self) -> Estimate:
        """A wattmeter cannot take the air flux off, so there all of it is an uncertainty."""
        if self._setup.sample.shape == "ring":
            stated = self._setup.air_flux_of_ring()
            return stated if self.sampled else Estimate.from_half_width(stated.value + 2 * stated.u)
        steps = self._data.finished_steps("air_flux")
        if not steps:
            raise AnalysisError("the empty frame was not measured, so the sample cannot be an Epstein one.")
        if not self.sampled:
            return Estimate.from_half_width(self._data.outcome(steps[-1]))
        records = self._spectra(steps[-1], "empty", air_flux.FREQUENCY)
        found = [mutual_inductance(each, air_flux.FREQUENCY, self._setup.circuit()) for each in records]
        type_b = Estimate.from_half_width(AIR_FLUX_LIMIT * abs(fmean(found))).u
        return Estimate(fmean(found), math.hypot(type_b, TypeA().of_mean(found).u))

    def _spectra(self, step: StepRecord, tag: str, frequency: float) -> list[Spectrum]:
        channels = (self._data.waveforms_of(channel, step, tag) for channel in ("secondary", "shunt"))
        return [
            spectra(np.array([secondary.values, shunt.values]), secondary.interval, frequency)
            for secondary, shunt in zip(*channels, strict=True)
        ]

    def _readings(self, step: StepRecord, tag: str) -> list[dict[str, float]]:
        columns = [self._data.readings(name, step, tag).value.tolist() for name in WATTMETER_READINGS]
        return [dict(zip(WATTMETER_READINGS, row, strict=True)) for row in zip(*columns, strict=True)]
