"""Electrical steel with memory, and a wound core of it on a voltage source.

With v = dJ/dt:   H = Ha(J) + G(J) (k1 S1 + k2 S2 + k3 S3 + ke sign(v) sqrt|v|) + (kc + kc2 J²) v
Each S follows J, but stays within its own ±r. They are the memory.
Warming raises the resistivity: kc and kc2 go with the conductivity, and ke with its root.
"""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from metrobench.extend import In, Positive, Section

STEPS = 400  # in a period
MOST_PERIODS = 40
PERIODIC, SYMMETRIC = 2e-5, 3e-4  # of the amplitude

_Number = Annotated[float, In("", at_least=0)]


class Steel(Section):
    """In SI units."""

    a: Positive
    b: _Number
    c: _Number
    J0: Positive
    w: Positive
    g2: _Number
    g6: _Number
    k: tuple[_Number, _Number, _Number]
    r: tuple[Positive, Positive, Positive]
    ke: _Number
    kc: _Number
    kc2: _Number = 0
    resistivity_coefficient: Annotated[float, In("1/K", at_least=0, at_most=0.01)] = 0.0

    def warmed(self, kelvin: float) -> "Steel":
        conductivity = 1 / (1 + self.resistivity_coefficient * kelvin)
        eddy = {"kc": self.kc * conductivity, "kc2": self.kc2 * conductivity}
        return self.model_copy(update=eddy | {"ke": self.ke * math.sqrt(conductivity)})

    def anhysteretic(self, j: NDArray[np.float64] | float) -> NDArray[np.float64]:
        knee = self.w * (np.logaddexp(0, (np.abs(j) - self.J0) / self.w) - np.logaddexp(0, -self.J0 / self.w))
        field: NDArray[np.float64] = np.sign(j) * (self.a * np.abs(j) + self.b * knee + self.c * knee**2)
        return field

    def growth(self, j: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return np.asarray(1 + self.g2 * j**2 + self.g6 * j**6)

    def field(
        self, j: NDArray[np.float64], memory: NDArray[np.float64], rate: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """`memory` is k1 S1 + k2 S2 + k3 S3."""
        excess = self.ke * np.sign(rate) * np.sqrt(np.abs(rate))
        return self.anhysteretic(j) + self.growth(j) * (memory + excess) + (self.kc + self.kc2 * j**2) * rate

    def rising_branch(self, peak: float, frequency: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """H and dJ/dt over half a period of an exact sine, from the demagnetised state."""
        angle = (np.arange(2000) + 0.5) * math.pi / 2000
        j, rate = -peak * np.cos(angle), math.tau * frequency * peak * np.sin(angle)
        stops = [k * np.minimum(j + peak - min(r, peak), r) for k, r in zip(self.k, self.r, strict=True)]
        return self.field(j, np.sum(stops, axis=0), rate), rate


@dataclass(frozen=True)
class Cycle:
    """One period, at the middle of each step."""

    j: NDArray[np.float64]
    rate: NDArray[np.float64]
    field: NDArray[np.float64]

    @property
    def amplitude(self) -> float:
        return float(np.ptp(self.j)) / 2


class Core:
    def __init__(self, steel: Steel) -> None:
        self.steel = steel
        self.j = self.centre = 0.0
        self.stops = [0.0, 0.0, 0.0]
        # Stepping is the slow part, so it looks the curves up.
        grid = np.arange(-3000, 3001) / 1000
        curve = steel.anhysteretic(grid)
        self._table = list(
            zip(
                *(each.tolist() for each in (curve, np.gradient(curve, grid), steel.growth(grid))),
                strict=True,
            )
        )

    def move_to(self, j: float) -> None:
        self.stops = self._stops_at(j, self.j, self.stops)
        self.j = j

    def swing(self, amplitude: float, bias: float = 0.0) -> None:
        """Slow cycles of this size, about the polarisation at which the mean field is `bias`.

        With 0 and no bias, that is the remanence.
        """

        def imbalance(centre: float) -> float:
            low = self._stops_at(centre - amplitude, self.j, self.stops)
            high = self._stops_at(centre + amplitude, centre - amplitude, low)
            return self._static(centre - amplitude, low) + self._static(centre + amplitude, high) - 2 * bias

        centre = brentq(imbalance, -3, 3, xtol=1e-6) if amplitude < max(self.steel.r) else 0.0
        self.centre = centre
        self.move_to(centre - amplitude)
        self.move_to(centre + amplitude)

    def steady(self, volts: NDArray[np.float64], frequency: float, linkage: float, drop: float) -> Cycle:
        """Solves volts = linkage dJ/dt + drop H for its periodic state. `volts` has STEPS values."""
        dt = 1 / (STEPS * frequency)
        unloaded = np.cumsum(volts - volts.mean()) * dt / linkage
        self.move_to(
            self.centre + float(np.clip(unloaded[-1] - unloaded.mean(), -self.steel.J0, self.steel.J0))
        )
        for number in range(MOST_PERIODS):
            start = self.j
            j, rate, memory, decay = self._period(volts.tolist(), dt, linkage, drop)
            amplitude = float(np.ptp(j)) / 2
            # An offset dies away by the same factor in each period, so its end can be foreseen.
            offset = (self.j - start) / math.expm1(min(decay, 50.0))
            if abs(offset) < SYMMETRIC * amplitude and abs(self.j - start) < PERIODIC * amplitude:
                break
            if number:  # the first also brings the memory into step
                self._shift(max(-0.3, min(0.3, offset)), amplitude)
        self.centre = float(j.max() + j.min()) / 2
        return Cycle(j, rate, self.steel.field(j, memory, rate))

    def _shift(self, offset: float, amplitude: float) -> None:
        """Moves the whole cycle. A stop that the cycle drives to both its ends does not notice."""
        moved = self._stops_at(self.j + offset, self.j, self.stops)
        pairs = zip(moved, self.stops, self.steel.r, strict=True)
        self.j, self.stops = self.j + offset, [new if r > amplitude else old for new, old, r in pairs]

    def _period(
        self, volts: list[float], dt: float, linkage: float, drop: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], float]:
        steel, table, sqrt = self.steel, self._table, math.sqrt
        (k1, k2, k3), (r1, r2, r3), ke, kc, kc2 = steel.k, steel.r, steel.ke, steel.kc, steel.kc2
        j, (s1, s2, s3), rows, decay = self.j, self.stops, [], 0.0
        first, memory = j, k1 * s1 + k2 * s2 + k3 * s3
        for u in volts:
            place = max(-3000, min(3000, round(1000 * j)))
            curve, slope, growth = table[place + 3000]
            surplus = u - drop * (curve + slope * (j - place / 1000) + growth * memory)
            linear, root = linkage + drop * (kc + kc2 * j * j + slope * dt / 2), drop * growth * ke
            size = (sqrt(root * root + 4 * linear * abs(surplus)) - root) / (2 * linear)
            step = size * size * dt if surplus > 0 else -size * size * dt
            j, s1, s2, s3, before = j + step, s1 + step, s2 + step, s3 + step, memory
            s1 = r1 if s1 > r1 else -r1 if s1 < -r1 else s1
            s2 = r2 if s2 > r2 else -r2 if s2 < -r2 else s2
            s3 = r3 if s3 > r3 else -r3 if s3 < -r3 else s3
            memory = k1 * s1 + k2 * s2 + k3 * s3
            decay += slope
            rows.append((step, (before + memory) / 2))
        self.j, self.stops = j, [s1, s2, s3]
        steps, memories = np.array(rows).T
        middles = first + np.cumsum(steps) - steps / 2
        stiff = sum(k for k, r in zip(steel.k, steel.r, strict=True) if r > np.ptp(middles) / 2)
        return middles, steps / dt, memories, drop * dt * (decay + STEPS * stiff) / linkage

    def _stops_at(self, j: float, start: float, stops: list[float]) -> list[float]:
        return [max(-r, min(r, stop + j - start)) for stop, r in zip(stops, self.steel.r, strict=True)]

    def _static(self, j: float, stops: list[float]) -> float:
        memory = sum(k * stop for k, stop in zip(self.steel.k, stops, strict=True))
        return float(self.steel.anhysteretic(j) + self.steel.growth(j) * memory)
