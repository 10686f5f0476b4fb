"""The geometric factors of coaxial parts, and the height at which a known body pulls with a given force.

The magnet's potential is m/(4π) × (P1/R² + q3 P3/R⁴ + q5 P5/R⁶), with the Legendre polynomials of
u = cos θ. A point dipole has q3 = q5 = 0. The force on a cylinder is the difference between two integrals
over its faces: of H² for Ia, and of the vertical H for Ib. Each term of such an integral, over a face at the
height z, is a power of z times a polynomial in the u of the face's rim.

All is plain arithmetic, so that it takes floats, uncertain numbers and arrays alike.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

MU_0 = 4e-7 * math.pi
STEPS = 6

_U = Polynomial([0, 1])
_P = [Legendre.basis(n).convert(kind=Polynomial) for n in range(7)]
_SLICES = [
    (float(node + 1) / 2, float(weight) / 2)
    for node, weight in np.transpose(np.polynomial.legendre.leggauss(8))
]


class _Term(NamedTuple):
    orders: tuple[int, ...]  # of the multipoles that it is the product of
    power: int  # of 1/z
    coefficients: tuple[float, ...]  # of u⁰, u¹, u², ...

    @classmethod
    def of(cls, orders: tuple[int, ...], power: int, polynomial: Any) -> "_Term":
        return cls(orders, power, tuple(map(float, polynomial.coef)))

    def of_a_slice(self) -> "_Term":
        """How it falls with z, at the same radius."""
        face = Polynomial(self.coefficients)
        return self.of(self.orders, self.power + 1, self.power * face - _U * (1 - _U**2) * face.deriv())


def _of_field_squared(n: int, k: int) -> _Term:
    product = (n + 1) * (k + 1) * _P[n] * _P[k] + (1 - _U**2) * _P[n].deriv() * _P[k].deriv()
    integral = -(_U ** (n + k + 1) * product).integ(lbnd=1)
    return _Term.of((n, k), n + k + 2, 4 / 3 * (1 if n == k else 2) * integral)


def _of_vertical_field(n: int) -> _Term:
    return _Term.of((n,), n, -math.tau * (n + 1) * (_U ** (n - 1) * _P[n + 1]).integ(lbnd=1))


# To the fourth power of the magnet's size over Z0.
_FACE_A = [_of_field_squared(n, k) for n, k in ((1, 1), (1, 3), (3, 3), (1, 5))]
_FACE_B = [_of_vertical_field(n) for n in (1, 3, 5)]
_SLICE_A, _SLICE_B = ([term.of_a_slice() for term in face] for face in (_FACE_A, _FACE_B))


def cylinder_a(diameter: Any, bottom: Any, top: Any, z0: Any, q3: Any, q5: Any) -> Any:
    return _sum(_FACE_A, _faces(diameter, bottom, top, z0), z0, q3, q5)


def cylinder_b(diameter: Any, bottom: Any, top: Any, z0: Any, q3: Any, q5: Any) -> Any:
    return _sum(_FACE_B, _faces(diameter, bottom, top, z0), z0, q3, q5)


def cone_a(at_base: Any, at_top: Any, depth: Any, z0: Any, q3: Any, q5: Any) -> Any:
    return _sum(_SLICE_A, _slices(at_base, at_top, depth, z0), z0, q3, q5)


def cone_b(at_base: Any, at_top: Any, depth: Any, z0: Any, q3: Any, q5: Any) -> Any:
    return _sum(_SLICE_B, _slices(at_base, at_top, depth, z0), z0, q3, q5)


def half_space_force(moment: Any, z0: Any) -> Any:
    """On a point dipole, for a susceptibility of one."""
    return 3 * MU_0 * moment**2 / (64 * math.pi * z0**4)


def field_at(moment: Any, z0: Any, q3: Any, q5: Any) -> Any:
    """On the axis."""
    return moment / (math.tau * z0**3) * (1 + 2 * q3 / z0**2 + 3 * q5 / z0**4)


def height_for(force: Any, moment: Any, diameter: Any, thickness: Any, q3: Any, q5: Any) -> Any:
    """Solves force = Ia(Z0) Fmax(Z0) for a cylinder, by Newton's method on their logarithms.

    Only the last step takes uncertain numbers. At the root, it gives the root's own sensitivities.
    """

    def excess(z0: Any, force: Any, moment: Any, diameter: Any, thickness: Any, q3: Any, q5: Any) -> Any:
        return cylinder_a(diameter, 0, thickness, z0, q3, q5) * half_space_force(moment, z0) / force

    given = force, moment, diameter, thickness, q3, q5
    values, z0, tiny = [getattr(each, "x", each) for each in given], 0.025, 1e-20
    for _ in range(STEPS):
        ratio = excess(z0 * (1 + 1j * tiny), *values)  # an imaginary step gives the slope without rounding
        power = -ratio.imag / ratio.real / tiny
        z0 = z0 * ratio.real ** (1 / power)
    return z0 * excess(z0, *given) ** (1 / power)


_Disc = tuple[Any, Any, Any]  # radius and height over Z0, and its weight in the sum


def _faces(diameter: Any, bottom: Any, top: Any, z0: Any) -> list[_Disc]:
    radius = diameter / (2 * z0)
    return [(radius, 1 + bottom / z0, 1), (radius, 1 + top / z0, -1)]


def _slices(at_base: Any, at_top: Any, depth: Any, z0: Any) -> list[_Disc]:
    """A cone as thin cylinders."""
    radius, narrowing, depth = at_base / (2 * z0), (at_base - at_top) / (2 * z0), depth / z0
    return [(radius - narrowing * place, 1 + depth * place, weight * depth) for place, weight in _SLICES]


def _sum(terms: list[_Term], discs: list[_Disc], z0: Any, q3: Any, q5: Any) -> Any:
    multipoles = {1: 1, 3: q3 / z0**2, 5: q5 / z0**4}
    rims = [(z / (r * r + z * z) ** 0.5, z, weight) for r, z, weight in discs]
    return sum(
        math.prod(multipoles[n] for n in term.orders)
        * sum(weight / z**term.power * _polynomial(term.coefficients, u) for u, z, weight in rims)
        for term in terms
    )


def _polynomial(coefficients: tuple[float, ...], u: Any) -> Any:
    """By Horner's rule, passing over the zeros: arithmetic on uncertain numbers is slow."""
    steps, value, last = {1: u, 2: u * u}, coefficients[-1], len(coefficients) - 1
    for power in range(last - 1, -1, -1):
        if coefficients[power] or not power:
            gap, last = last - power, power
            value = value * (steps[gap] if gap in steps else u**gap) + coefficients[power]
    return value
