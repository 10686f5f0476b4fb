"""The force between a small magnet and a body above it, by integrating their energy over its volume."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MU_0 = 4e-7 * math.pi

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Ring(NamedTuple):
    """A part of a body of revolution, from its base."""

    inner: float  # radius
    outer: float
    bottom: float
    top: float


def energy(
    body: Sequence[Ring], height: float, moment: float, susceptibility: float, magnetisation: float
) -> float:
    """`moment` and the uniform `magnetisation` are positive upward. `height` is that of the body's base."""
    total = 0.0
    for ring in body:
        r = (ring.inner + (ring.outer - ring.inner) * (_NODES + 1) / 2)[:, None]
        z = height + ring.bottom + (ring.top - ring.bottom) * (_NODES + 1) / 2
        volume = (
            math.tau
            * r
            * np.outer(_WEIGHTS, _WEIGHTS)
            * (ring.outer - ring.inner)
            * (ring.top - ring.bottom)
            / 4
        )
        scale = moment / (4 * math.pi * np.hypot(r, z) ** 5)
        radial, vertical = scale * 3 * r * z, scale * (2 * z**2 - r**2)
        density = susceptibility * (radial**2 + vertical**2) / 2 + magnetisation * vertical
        total -= MU_0 * float(np.sum(density * volume))
    return total


def lift(
    body: Sequence[Ring], height: float, moment: float, susceptibility: float, magnetisation: float
) -> float:
    """The upward force on the magnet."""
    step = 1e-5 * height
    above, below = (
        energy(body, height + shift, moment, susceptibility, magnetisation) for shift in (step, -step)
    )
    return (above - below) / (2 * step)


def lift_by_magnet(lower: float, upper: float, distance: float) -> float:
    def pair_energy(z: float) -> float:
        return -MU_0 * upper * 2 * lower / (4 * math.pi * z**3)

    step = 1e-5 * distance
    return (pair_energy(distance + step) - pair_energy(distance - step)) / (2 * step)
