"""How far the sample's own loss has warmed it."""

import math

import numpy as np

from metrobench.extend import Estimate, RunData, StepRecord

from .arrays import FloatArray

SPECIFIC_HEAT = 460.0  # J/(kg K), of iron and its alloys within a tenth
# Of the rise: the cooling time is a guess, the drive is lower between captures, and the windings warm it too.
RISE_LIMIT = 0.5


class Warming:
    """dθ/dt = P/c − θ/τ, where the loss of each capture has lasted since the one before."""

    def __init__(self, data: RunData, active_mass: float, cooling_time: float) -> None:
        dissipation = data.readings("dissipation")
        self._data = data
        self._times: FloatArray = dissipation.time
        self._rises = [0.0]
        resumed = [event["time"] for event in data.events if event["type"] == "resume"]
        for before, now, watts in zip(self._times, self._times[1:], dissipation.value[1:], strict=False):
            driven = not any(before < moment <= now for moment in resumed)
            final = driven * max(0.0, watts) / active_mass * cooling_time / SPECIFIC_HEAT
            self._rises.append(final + (self._rises[-1] - final) * math.exp((before - now) / cooling_time))

    def at(self, step: StepRecord) -> Estimate | None:
        """In K, at a point's last repeat. None if the run did not record its losses."""
        repeats = self._data.readings("dissipation", step, "at").time
        if not len(repeats):
            return None
        rise = self._rises[int(np.searchsorted(self._times, repeats[-1]))]
        return Estimate.from_half_width(RISE_LIMIT * rise, rise)
