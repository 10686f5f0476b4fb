"""The geometric factors of coaxial parts, and the height at which a known body pulls with a given force.

All is plain arithmetic, so that it takes floats, uncertain numbers and arrays alike.
"""

import math
from typing import Any

import numpy as np

MU_0 = 4e-7 * math.pi
STEPS = 24

_SLICES = [
    (float(node + 1) / 2, float(weight) / 2)
    for node, weight in np.transpose(np.polynomial.legendre.leggauss(8))
]


def cylinder_a(diameter: Any, bottom: Any, top: Any, z0: Any) -> Any:
    def a(r: Any, z: Any) -> Any:
        return 1 / z**4 - (r**2 / 3 + z**2) / (r**2 + z**2) ** 3

    return a(diameter / (2 * z0), 1 + bottom / z0) - a(diameter / (2 * z0), 1 + top / z0)


def cylinder_b(diameter: Any, bottom: Any, top: Any, z0: Any) -> Any:
    def b(r: Any, z: Any) -> Any:
        return math.tau * r**2 / (r**2 + z**2) ** 1.5

    return b(diameter / (2 * z0), 1 + bottom / z0) - b(diameter / (2 * z0), 1 + top / z0)


def cone_a(at_base: Any, at_top: Any, depth: Any, z0: Any) -> Any:
    return sum(
        share * (4 / z**5 - 4 * z**3 / (r**2 + z**2) ** 4)
        for r, z, share in _slices(at_base, at_top, depth, z0)
    )


def cone_b(at_base: Any, at_top: Any, depth: Any, z0: Any) -> Any:
    return sum(
        share * 3 * math.tau * r**2 * z / (r**2 + z**2) ** 2.5
        for r, z, share in _slices(at_base, at_top, depth, z0)
    )


def half_space_force(moment: Any, z0: Any) -> Any:
    """For a susceptibility of one."""
    return 3 * MU_0 * moment**2 / (64 * math.pi * z0**4)


def height_for(force: Any, susceptibility: Any, moment: Any, diameter: Any, thickness: Any) -> Any:
    """Solves force = χ/(1 + 0.4 χ) Ia(Z0) Fmax(Z0) for a cylinder.

    The force falls as a power of Z0 between 4 and 7, so each step leaves under 0.28 of the error.
    """
    z0 = 0.025
    for _ in range(STEPS):
        pull = cylinder_a(diameter, 0, thickness, z0) * half_space_force(moment, z0)
        z0 = z0 * (susceptibility / (1 + 0.4 * susceptibility) * pull / force) ** (1 / 5.5)
    return z0


def field_at(moment: float, z0: float) -> float:
    return moment / (math.tau * z0**3)


def _slices(at_base: Any, at_top: Any, depth: Any, z0: Any) -> list[tuple[Any, Any, Any]]:
    """A cone as thin cylinders: radius, height and thickness, over Z0."""
    return [
        ((at_base + (at_top - at_base) * place) / (2 * z0), 1 + depth * place / z0, weight * depth / z0)
        for place, weight in _SLICES
    ]
