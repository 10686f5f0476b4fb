"""The force between a cylindrical magnet and a body of revolution above it.

The magnet's field is that of the current sheet on its side. How a body weakens a field within itself comes
from a finite-element solution, which tests/support/field_solution.py has written to demagnetising.csv.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ellipe, ellipk

MU_0 = 4e-7 * math.pi

_Array = NDArray[np.float64]
_ACROSS_A_FACE = np.polynomial.legendre.leggauss(48)
_ALONG_THE_MAGNET = np.polynomial.legendre.leggauss(8)


class Ring(NamedTuple):
    """A part of a body of revolution, from its base."""

    inner: float  # radius
    outer: float
    bottom: float
    top: float

    @property
    def volume(self) -> float:
        return math.pi * (self.outer**2 - self.inner**2) * (self.top - self.bottom)


class Magnet(NamedTuple):
    """Uniformly magnetised along its axis, with its centre at the origin."""

    moment: float  # positive upward
    diameter: float
    length: float

    def field(self, r: _Array, z: float) -> tuple[_Array, _Array]:
        """The radial and the vertical H outside it, as a sum over circular currents."""
        places, shares = _ALONG_THE_MAGNET
        a, r, above = self.diameter / 2, r[:, None], z - places * self.length / 2
        nearest, farthest = (a - r) ** 2 + above**2, (a + r) ** 2 + above**2
        k, e = ellipk(4 * a * r / farthest), ellipe(4 * a * r / farthest)
        scale = self.moment / (math.pi * a**2) * shares / 2 / (math.tau * np.sqrt(farthest))
        radial = scale * above / r * ((a**2 + r**2 + above**2) / nearest * e - k)
        vertical = scale * ((a**2 - r**2 - above**2) / nearest * e + k)
        return radial.sum(axis=1), vertical.sum(axis=1)

    def field_on_axis(self, z: float) -> float:
        """The size of H."""
        return abs(float(self.field(np.array([1e-6 * self.diameter]), z)[1][0]))


def lift(
    body: Sequence[Ring], height: float, magnet: Magnet, susceptibility: float, magnetisation: float
) -> float:
    """The upward force on the magnet. `height` is that of the body's base, and `magnetisation` is upward.

    Raising a body takes a layer from each face that looks down, and adds one to each that looks up. The force
    is the energy in those layers.
    """
    places, shares = _ACROSS_A_FACE
    total = 0.0
    for ring in body:
        r = ring.inner + (ring.outer - ring.inner) * (places + 1) / 2
        area = math.pi * r * shares * (ring.outer - ring.inner)
        for face, sign in ((ring.bottom, 1), (ring.top, -1)):
            radial, vertical = magnet.field(r, height + face)
            energy = susceptibility * (radial**2 + vertical**2) / 2 + magnetisation * vertical
            total += sign * MU_0 * float(energy @ area)
    return total


def lift_by_magnet(lower: Magnet, upper: Magnet, distance: float) -> float:
    """`distance` is that between their centres."""
    body = Ring(0, upper.diameter / 2, -upper.length / 2, upper.length / 2)
    return lift([body], distance, lower, 0, upper.moment / body.volume)


def demagnetising_factors(body: Sequence[Ring], height: float, susceptibility: float) -> tuple[float, float]:
    """For the magnet's field and for a uniform one: those of the cylinder with this width and volume."""
    radius = max(ring.outer for ring in body)
    aspect = sum(ring.volume for ring in body) / (math.tau * radius**3)
    near, far = _table()([math.log(radius / height), math.log(aspect), math.log1p(abs(susceptibility))])
    return float(near), float(far)


@cache
def _table() -> Callable[[list[float]], _Array]:
    """Interpolates linearly. Beyond the table's edge it gives the value at that edge."""
    rows = np.loadtxt(Path(__file__).with_name("demagnetising.csv"), delimiter=",", encoding="utf-8")
    axes = [np.log(np.unique(rows[:, 0])), np.log(np.unique(rows[:, 1])), np.log1p(np.unique(rows[:, 2]))]

    def at(point: list[float]) -> _Array:
        values = rows[:, 3:].reshape(*map(len, axes), 2)
        for x, axis in zip(point, axes, strict=True):
            shares = [np.interp(x, axis, node) for node in np.eye(len(axis))]
            values = np.tensordot(shares, values, axes=1)
        return values

    return at
