"""Electrical steel with memory, and a wound core of it on a voltage source.

With v = dJ/dt:   H = Ha(J) + G(J) (k1 S1 + k2 S2 + k3 S3 + ke sign(v) sqrt|v|)
                      + (kc + kc2 J²) (v + lag |v| tanh J)
Each S follows J, but stays within its own ±r. They are the memory.
In grain-oriented steel few domain walls carry the flux. Their number goes with the peak polarisation, which
`by_amplitude` describes. They vanish towards the end of a sweep, so the eddy field peaks late (`lag`).
Warming raises the resistivity: kc and kc2 go with the conductivity, and ke with its root.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator
from scipy.constants import mu_0
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from metrobench.extend import In, Positive, Section

STEPS = 400  # in a period
MOST_PERIODS = 40
OVERSHOT = 0.3  # of a shift, beyond which the next ones are shortened
PERIODIC, SYMMETRIC, SETTLED = 2e-5, 3e-4, 1e-4  # of the amplitude

_Number = Annotated[float, In("", at_least=0)]
_Factors = tuple[_Number, Positive, Positive, Positive]  # a peak polarisation; the factors on k, ke and kc


@lru_cache(maxsize=16)
def _through(rows: tuple[_Factors, ...]) -> CubicSpline:
    table = np.array(rows)
    return CubicSpline(table[:, 0], table[:, 1:], bc_type="clamped")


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
    lag: Annotated[float, In("", at_least=0, at_most=1)] = 0.0
    bends: tuple[tuple[Positive, Positive, _Number], ...] = ()  # further knees: J, width and added slope
    by_amplitude: tuple[_Factors, ...] = ()

    @model_validator(mode="after")
    def _rising(self) -> Self:
        peaks = [row[0] for row in self.by_amplitude]
        if len(peaks) == 1 or any(second <= first for first, second in pairwise(peaks)):
            raise ValueError("by_amplitude needs two rows or more, in rising order of polarisation")
        return self

    def factors(self, peak: float) -> list[float]:
        """On the hysteresis, the excess and the eddy field."""
        rows = self.by_amplitude
        return _through(rows)(min(max(peak, rows[0][0]), rows[-1][0])).tolist() if rows else [1.0] * 3

    def scaled(self, hysteresis: float, excess: float, eddy: float) -> "Steel":
        dynamic = {"ke": self.ke * excess, "kc": self.kc * eddy, "kc2": self.kc2 * eddy}
        return self.model_copy(update=dynamic | {"k": tuple(k * hysteresis for k in self.k)})

    def stretched(self, by: float) -> "Steel":
        """With the same static fields at `by` times the polarisation."""
        powers = {"a": -1, "b": -1, "c": -2, "J0": 1, "w": 1, "g2": -2, "g6": -6, "kc2": -2}
        return self.model_copy(
            update={key: getattr(self, key) * by**power for key, power in powers.items()}
            | {
                "k": tuple(k / by for k in self.k),
                "r": tuple(r * by for r in self.r),
                "bends": tuple((at * by, width * by, slope / by) for at, width, slope in self.bends),
                "by_amplitude": tuple((peak * by, *factors) for peak, *factors in self.by_amplitude),
            }
        )

    def warmed(self, kelvin: float) -> "Steel":
        conductivity = 1 / (1 + self.resistivity_coefficient * kelvin)
        return self.scaled(1.0, math.sqrt(conductivity), conductivity)

    def anhysteretic(self, j: NDArray[np.float64] | float) -> NDArray[np.float64]:
        def beyond(at: float, width: float) -> NDArray[np.float64]:
            return np.asarray(
                width * (np.logaddexp(0, (np.abs(j) - at) / width) - np.logaddexp(0, -at / width))
            )

        knee, bent = (
            beyond(self.J0, self.w),
            sum(slope * beyond(at, width) for at, width, slope in self.bends),
        )
        return np.asarray(np.sign(j) * (self.a * np.abs(j) + self.b * knee + self.c * knee**2 + bent))

    def growth(self, j: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return np.asarray(1 + self.g2 * j**2 + self.g6 * j**6)

    def field(
        self, j: NDArray[np.float64], memory: NDArray[np.float64], rate: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """`memory` is k1 S1 + k2 S2 + k3 S3."""
        excess = self.ke * np.sign(rate) * np.sqrt(np.abs(rate))
        eddy = (self.kc + self.kc2 * j**2) * (rate + self.lag * np.abs(rate) * np.tanh(j))
        return np.asarray(self.anhysteretic(j) + self.growth(j) * (memory + excess) + eddy)

    def rising_branch(
        self, peak: float, frequency: float, points: int = 2000
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """H and dJ/dt over half a period of an exact sine, from the demagnetised state."""
        angle = (np.arange(points) + 0.5) * math.pi / points
        j, rate = -peak * np.cos(angle), math.tau * frequency * peak * np.sin(angle)
        steel = self.scaled(*self.factors(peak))
        stops = [k * np.minimum(j + peak - min(r, peak), r) for k, r in zip(steel.k, steel.r, strict=True)]
        return steel.field(j, np.sum(stops, axis=0), rate), rate

    def true_values(
        self, set_by: str, level: float, frequency: float, density: float, points: int = 2000
    ) -> dict[str, float]:
        """By quantity, at a set polarisation ("P") or a set field ("J")."""
        peak = level
        if set_by == "J":
            peak = brentq(lambda j: self.rising_branch(j, frequency, points)[0].max() - level, 1e-9, 10)
        field, rate = self.rising_branch(peak, frequency, points)
        j = -peak * np.cos((np.arange(points) + 0.5) * math.pi / points)
        loop = {
            "H_c": float(np.interp(0, j, field)),
            "J_r": -float(np.interp(0, np.maximum.accumulate(field), j)),
            "mu_r": 1 + peak / (mu_0 * float(field.max())),
        }
        if set_by == "J":
            return loop | {"J": peak}
        apparent = math.sqrt(np.mean(field**2) * np.mean(rate**2))
        return loop | {"P": float(np.mean(field * rate)) / density, "S": apparent / density}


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
        self._loading = 1.0  # the last cycle's amplitude, over what it would be with no drop
        # Stepping is the slow part, so it looks the curves up.
        grid = np.arange(-3000, 3001) / 1000
        curve = steel.anhysteretic(grid)
        self._table = list(
            zip(
                *(
                    each.tolist()
                    for each in (curve, np.gradient(curve, grid), steel.growth(grid), np.tanh(grid))
                ),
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
        free = float(np.ptp(unloaded)) / 2
        assumed, share, last = self._loading * free, 1.0, 0.0
        for number in range(MOST_PERIODS):
            start, steel = self.j, self.steel.scaled(*self.steel.factors(assumed))
            j, rate, memory, decay = self._period(steel, volts.tolist(), dt, linkage, drop)
            amplitude = float(np.ptp(j)) / 2
            settled = not steel.by_amplitude or abs(amplitude - assumed) < SETTLED * amplitude
            assumed += (amplitude - assumed) * (1.0 if number < 3 else 0.6)  # a soft source would oscillate
            # An offset dies away by the same factor in each period, so its end can be foreseen.
            offset = (self.j - start) / math.expm1(min(decay, 50.0))
            if settled and abs(offset) < SYMMETRIC * amplitude and abs(self.j - start) < PERIODIC * amplitude:
                break
            if number:  # the first also brings the memory into step
                if offset * last < -OVERSHOT * last**2:
                    share *= last / (last - offset)
                self._shift(max(-0.3, min(0.3, share * offset)), amplitude)
                last = offset
        self.centre = float(j.max() + j.min()) / 2
        self._loading = amplitude / free if free else 1.0
        return Cycle(j, rate, steel.field(j, memory, rate))

    def _shift(self, offset: float, amplitude: float) -> None:
        """Moves the whole cycle. A stop that the cycle drives to both its ends does not notice."""
        moved = self._stops_at(self.j + offset, self.j, self.stops)
        pairs = zip(moved, self.stops, self.steel.r, strict=True)
        self.j, self.stops = self.j + offset, [new if r > amplitude else old for new, old, r in pairs]

    def _period(
        self, steel: Steel, volts: list[float], dt: float, linkage: float, drop: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], float]:
        lag, table, sqrt = steel.lag, self._table, math.sqrt
        (k1, k2, k3), (r1, r2, r3), ke, kc, kc2 = steel.k, steel.r, steel.ke, steel.kc, steel.kc2
        j, (s1, s2, s3), rows, decay = self.j, self.stops, [], 0.0
        first, memory = j, k1 * s1 + k2 * s2 + k3 * s3
        for u in volts:
            place = max(-3000, min(3000, round(1000 * j)))
            curve, slope, growth, late = table[place + 3000]
            surplus = u - drop * (curve + slope * (j - place / 1000) + growth * memory)
            eddy = (kc + kc2 * j * j) * (1 + lag * late if surplus > 0 else 1 - lag * late)
            linear, root = linkage + drop * (eddy + slope * dt / 2), drop * growth * ke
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
        if lag:  # the late eddy field has a mean in a loop that is off centre, which also pushes it back
            tanh = np.tanh(middles)
            per_tesla = (kc + kc2 * middles**2) * (1 - tanh**2) + 2 * kc2 * middles * tanh
            stiff += lag * float(np.mean(per_tesla * np.abs(steps))) / dt
        return middles, steps / dt, memories, drop * dt * (decay + STEPS * stiff) / linkage

    def _stops_at(self, j: float, start: float, stops: list[float]) -> list[float]:
        return [max(-r, min(r, stop + j - start)) for stop, r in zip(stops, self.steel.r, strict=True)]

    def _static(self, j: float, stops: list[float]) -> float:
        memory = sum(k * stop for k, stop in zip(self.steel.k, stops, strict=True))
        return float(self.steel.anhysteretic(j) + self.steel.growth(j) * memory)
