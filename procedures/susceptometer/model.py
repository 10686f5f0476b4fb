"""The measurement equations.

dm1 is the change of the balance's reading with the magnet's north pole down, dm2 with it up. Attraction
lifts the magnet, and so is negative. The polarisation and the ambient field B_EZ are positive downward.
The suffix _s marks the standard, and _c the check standard.
"""

import math

from metrobench.extend import Equations

from . import geometry
from .apparatus import Apparatus
from .properties import Weight
from .settings import Settings

FUNCTIONS = {
    name: getattr(geometry, name)
    for name in ("cylinder_a", "cylinder_b", "cone_a", "cone_b", "half_space_force", "height_for", "field_at")
}
CONSTANTS = {"pi": math.pi, "mu_0": geometry.MU_0, "M_NdFeB": 1e6}

# P is the product of two moments, from half the difference between repelling and attracting.
THREE_MAGNETS = """
    P_12 = pi * z ** 4 * g * (dm_12r + e_12r - dm_12a - e_12a) / (3 * mu_0)
    P_13 = pi * z ** 4 * g * (dm_13r + e_13r - dm_13a - e_13a) / (3 * mu_0)
    P_23 = pi * z ** 4 * g * (dm_23r + e_23r - dm_23a - e_23a) / (3 * mu_0)
    m_dipole = (P_12 * P_13 / P_23) ** 0.5
"""
# The shapes of the other two magnets cancel.
MOMENT_OF_A_CYLINDER = "m = m_dipole / (1 + 10 / 3 * q3 / z ** 2)"
STATED_SHAPE = """
    q3 = l_m ** 2 / 4 - 3 * d_m ** 2 / 16
    q5 = l_m ** 4 / 16 - 5 * l_m ** 2 * d_m ** 2 / 32 + 5 * d_m ** 4 / 128
"""
UNKNOWN_SHAPE = """
    q3 = k_m * ({moment} / M_NdFeB) ** (2 / 3)
    q5 = 0
"""
FORCES = """
    Fa{x} = -g * (dm1{x} + e1{x} + dm2{x} + e2{x}) / 2
    Fb{x} = {sign}g * (dm1{x} + e1{x} - dm2{x} - e2{x}) / 2
"""
FROM_STANDARD = "Z_bare = height_for(Fa_s * (1 / chi_s + N_a_s), m, d_s, l_s, q3, q5) - blocks_s"
WEIGHT = """
    H = field_at(m, Z0, q3, q5)
    chi = Fa / (Ia * half_space_force(m, Z0) - N_a * Fa)
    mu0_Mz = 4 * pi * Z0 * Fb / (m * Ib) - B_EZ * chi / (1 + N_b * chi)
    susceptibility = chi + repeat_chi
    polarization = 1e6 * (mu0_Mz + repeat_M)
"""

# No result depends on the rest. It is for the cross-checks, and for the limit of the field.
CHECK_STANDARD = """
    chi_found_c = Fa_c / (cylinder_a(d_c, 0, l_c, Z0, q3, q5) * half_space_force(m, Z0) - N_a_c * Fa_c)
    Z0_by_c = height_for(Fa_c * (1 / chi_c + N_a_c), m, d_c, l_c, q3, q5)
    H_by_c = field_at(m, Z0_by_c, q3, q5)
"""
EARTH_FIELD = """
    J_found{x} = 4 * pi * {z} * Fb{x} / (m * cylinder_b(d{x}, 0, l{x}, {z}, q3, q5))
    J_induced{x} = B_EZ * chi{x} / (1 + N_b{x} * chi{x})
"""


def equations(settings: Settings, apparatus: Apparatus) -> Equations:
    weighed = settings.moment_from == "three-magnets"
    shape = STATED_SHAPE if "d_m" in apparatus.stated else UNKNOWN_SHAPE
    sign = "" if settings.poles_interchanged else "-"
    parts = [THREE_MAGNETS] if weighed else []
    parts += [shape.format(moment="m_dipole" if weighed else "m"), MOMENT_OF_A_CYLINDER if weighed else ""]
    if settings.height_from == "standard":
        parts += [FORCES.format(x="_s", sign=sign), FROM_STANDARD]
        parts += [EARTH_FIELD.format(x="_s", z="(Z_bare + blocks_s)")]
    parts += ["Z0 = Z_bare + blocks"]
    if apparatus.has_check_standard:
        parts += [FORCES.format(x="_c", sign=sign), CHECK_STANDARD, EARTH_FIELD.format(x="_c", z="Z0")]
    parts += [*(_factor(apparatus.weight, x) for x in "ab"), FORCES.format(x="", sign=sign), WEIGHT]
    return Equations.parse("\n".join(parts), FUNCTIONS, CONSTANTS)


def _factor(weight: Weight, x: str) -> str:
    """Body, plus knob, less recess. One input, `shape`, moves both factors between their bounds."""

    def part(sizes: str, kind: str = "cylinder") -> str:
        return f"{kind}_{x}({sizes}, Z0, q3, q5)"

    if not (weight.knob or weight.recess):
        return f"I{x} = {part('d1, 0, l2')}"

    def whole(knob: str, recess: str) -> str:
        with_knob = f"I{x}_body + {part(f'{knob}, l2, l1')}" if weight.knob else f"I{x}_body"
        return f"{with_knob} - {recess}" if weight.recess else with_knob

    return f"""
        I{x}_body = {part("d1, 0, l2")}
        I{x}_outer = {whole("d2", part("d5, 0, l3"))}
        I{x}_inner = {whole("d3", part("d4, 0, l3"))}
        I{x}_best = {whole("(d2 + d3) / 2", part("d4, d5, l3", "cone"))}
        I{x} = I{x}_best + shape * (I{x}_outer - I{x}_inner) / 2
    """
