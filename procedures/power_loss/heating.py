"""How far the sample's own loss has warmed it."""

import math

import numpy as np

from metrobench.extend import Estimate, RunData

from .arrays import FloatArray

SPECIFIC_HEAT = 460.0  # J/(kg K), of iron and its alloys within a tenth
# Of the rise: the cooling time is a guess, the drive is lower between captures, and the windings warm it too.
RISE_LIMIT = 0.5


class Warming:
    """dθ/dt = P/c − θ/τ, where the loss of each capture has lasted since the one before."""

    def __init__(self, data: RunData, active_mass: float, cooling_time: float) -> None:
        dissipation = data.readings("dissipation")
        self._times: FloatArray = dissipation.time
        self._rises = [0.0]
        resumed = [event["time"] for event in data.events if event["type"] == "resume"]
        for before, now, watts in zip(self._times, self._times[1:], dissipation.value[1:], strict=False):
            driven = not any(before < moment <= now for moment in resumed)
            final = driven * max(0.0, watts) / active_mass * cooling_time / SPECIFIC_HEAT
            self._rises.append(final + (self._rises[-1] - final) * math.exp((before - now) / cooling_time))

    def during(self, start: float, end: float) -> Estimate | None:
        """In K, at the last capture between these times. None if the run did not record its losses then."""
        within = np.flatnonzero((self._times > start) & (self._times <= end))
        if not len(within):
            return None
        rise = self._rises[within[-1]]
        return Estimate.from_half_width(RISE_LIMIT * rise, rise)
