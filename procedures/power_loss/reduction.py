"""From a run's raw data to its observations, with the sample and the tester as they are stated now."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from metrobench.extend import AnalysisError, Estimate, RunData, StepRecord, TypeA

from . import air_flux
from .gains import Departures
from .heating import Warming
from .observation import Observation, Spectrum, from_wattmeter, from_waveforms, mutual_inductance, spectra
from .sample import Circuit, Setup
from .settings import LossPoint
from .testers import RANGE_CHANNELS

WATTMETER_READINGS = (
    "voltage_rms",
    "voltage_mean",
    "current_rms",
    "current_peak",
    "power",
    "current_midpoint",
    "voltage_distortion",
)
# Of an empty frame's inductance: the strips push the windings, and the channels' ranges differ.
AIR_FLUX_LIMIT = 0.02

Scales = tuple[float, float]  # the range of each channel, or NaN


@dataclass(frozen=True)
class MeasuredPoint:
    step: StepRecord
    point: LossPoint
    at: list[Observation]
    below: list[Observation]  # two, or one in a run of release 0.1.0
    converged: bool
    overshoot: float
    scales: Scales
    warming: Estimate | None  # K

    def mean(self, name: str) -> float:
        return fmean(float(getattr(each, name)) for each in self.at)

    def slope(self, above: str, below: str) -> float:
        """d ln `above`/d ln `below` at the point. At a knee, one secant alone is too low by a sixth."""
        runs, rises = (
            [math.log(self.mean(name) / getattr(each, name)) for each in self.below]
            for name in (below, above)
        )
        near, far = rises[0] / runs[0], rises[-1] / runs[-1]
        return near + (near - far) * runs[0] / (runs[-1] - runs[0]) if runs[1:] else near


class RawData:
    def __init__(self, data: RunData, setup: Setup) -> None:
        self._data = data
        self._setup = setup
        self.sampled = "secondary" in data.waveforms

    def points(self) -> Iterator[MeasuredPoint]:
        warming = Warming(self._data, self.circuit.active_mass, self._setup.sample.cooling_time)
        for step in self._data.finished_steps("level"):
            outcome = self._data.outcome(step)
            if outcome["measured"]:
                point = LossPoint(step.labels["quantity"], step.labels["level"], step.labels["frequency"])
                at, below = (self._observations(step, tag, point.frequency) for tag in ("at", "below"))
                yield MeasuredPoint(
                    step,
                    point,
                    at,
                    below,
                    bool(outcome["converged"]),
                    outcome["overshoot"],
                    self._scales(step, "at", len(at))[-1],
                    warming.at(step),
                )

    def empty_frame(self) -> Estimate:
        """Its mutual inductance from the waveforms, with their scatter."""
        step = self._data.finished_steps("air_flux")[-1]
        records = self._spectra(step, "empty", air_flux.FREQUENCY)
        circuits = self._circuits(self._setup.circuit(), step, "empty", air_flux.FREQUENCY, len(records))
        found = [
            mutual_inductance(volts, air_flux.FREQUENCY, circuit)
            for volts, circuit in zip(records, circuits, strict=True)
        ]
        return replace(TypeA().of_mean(found), value=fmean(found))

    def departures(self, scales: Scales, frequency: float) -> tuple[Departures, Departures]:
        voltage, current = self._setup.channels
        try:
            return voltage.departures(scales[0], frequency), current.departures(scales[1], frequency)
        except ValueError as error:
            raise AnalysisError(f"the tester's {error}.") from None

    def _observations(self, step: StepRecord, tag: str, frequency: float) -> list[Observation]:
        records: list[Any] = (
            self._spectra(step, tag, frequency) if self.sampled else self._readings(step, tag)
        )
        circuits = self._circuits(self.circuit, step, tag, frequency, len(records))
        observe: Callable[..., Observation] = from_waveforms if self.sampled else from_wattmeter
        return [observe(each, frequency, circuit) for each, circuit in zip(records, circuits, strict=True)]

    def _circuits(
        self, circuit: Circuit, step: StepRecord, tag: str, frequency: float, count: int
    ) -> list[Circuit]:
        """With the gains of each capture."""
        return [
            circuit.with_gains(*self.departures(each, frequency)) for each in self._scales(step, tag, count)
        ]

    def _scales(self, step: StepRecord, tag: str, count: int) -> list[Scales]:
        voltage, current = (self._data.readings(name, step, tag).value.tolist() for name in RANGE_CHANNELS)
        return list(zip(voltage, current, strict=True)) or [(math.nan, math.nan)] * count

    @cached_property
    def mutual(self) -> Estimate:
        """A wattmeter cannot take the air flux off, so there all of it is an uncertainty."""
        if self._setup.sample.shape == "ring":
            stated = self._setup.air_flux_of_ring()
            return stated if self.sampled else Estimate.from_half_width(stated.value + 2 * stated.u)
        steps = self._data.finished_steps("air_flux")
        if not steps:
            raise AnalysisError("the empty frame was not measured, so the sample must be a ring.")
        if not self.sampled:
            return Estimate.from_half_width(self._data.outcome(steps[-1]))
        found = self.empty_frame()
        type_b = Estimate.from_half_width(AIR_FLUX_LIMIT * abs(found.value)).u
        return Estimate(found.value, math.hypot(type_b, found.u))

    @cached_property
    def circuit(self) -> Circuit:
        return self._setup.circuit(self.mutual.value)

    def _spectra(self, step: StepRecord, tag: str, frequency: float) -> list[Spectrum]:
        channels = (self._data.waveforms_of(channel, step, tag) for channel in ("secondary", "shunt"))
        return [
            spectra(np.array([secondary.values, shunt.values]), secondary.interval, frequency)
            for secondary, shunt in zip(*channels, strict=True)
        ]

    def _readings(self, step: StepRecord, tag: str) -> list[dict[str, float]]:
        columns = {name: self._data.readings(name, step, tag).value.tolist() for name in WATTMETER_READINGS}
        for name in ("current_midpoint", "voltage_distortion"):  # not every analyser gives them
            if len(columns[name]) != len(columns["power"]):
                del columns[name]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
