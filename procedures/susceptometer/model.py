"""The measurement equations.

dm1 is the change of the balance's reading with the magnet's north pole down, dm2 with it up. Attraction
lifts the magnet, and so is negative. The polarisation and the ambient field B_EZ are positive downward.
"""

import math

from metrobench.extend import Equations

from . import geometry
from .apparatus import Weight
from .settings import Settings

FUNCTIONS = {
    name: getattr(geometry, name)
    for name in ("cylinder_a", "cylinder_b", "cone_a", "cone_b", "half_space_force", "height_for")
}
CONSTANTS = {"pi": math.pi, "mu_0": geometry.MU_0}

# P is the product of two moments, from half the difference between repelling and attracting.
THREE_MAGNETS = """
    P_12 = pi * z ** 4 * g * (dm_12r + e_12r - dm_12a - e_12a) / (3 * mu_0)
    P_13 = pi * z ** 4 * g * (dm_13r + e_13r - dm_13a - e_13a) / (3 * mu_0)
    P_23 = pi * z ** 4 * g * (dm_23r + e_23r - dm_23a - e_23a) / (3 * mu_0)
    m = (P_12 * P_13 / P_23) ** 0.5
"""
FROM_STANDARD = """
    Fa_s = -g * (dm1_s + e1_s + dm2_s + e2_s) / 2
    Z_bare = height_for(Fa_s, chi_s, m, d_s, l_s) - blocks_s
"""
WEIGHT = """
    H = m / (2 * pi * Z0 ** 3)
    Fa = -g * (dm1 + e1 + dm2 + e2) / 2
    Fb = -g * (dm1 + e1 - dm2 - e2) / 2
    chi = Fa / (Ia * half_space_force(m, Z0) - 0.4 * Fa)
    mu0_Mz = 4 * pi * Z0 * Fb / (m * Ib) - B_EZ * chi / (1 + 0.23 * chi)
    susceptibility = chi + repeat_chi
    polarization = 1e6 * (mu0_Mz + repeat_M)
"""


def equations(settings: Settings, weight: Weight) -> Equations:
    parts = [
        THREE_MAGNETS if settings.moment_from == "three-magnets" else "",
        FROM_STANDARD if settings.height_from == "standard" else "",
        "Z0 = Z_bare + blocks",
        *(_factor(weight, letter) for letter in "ab"),
        WEIGHT,
    ]
    return Equations.parse("\n".join(parts), FUNCTIONS, CONSTANTS)


def _factor(weight: Weight, x: str) -> str:
    """Body, plus knob, less recess. One input, `shape`, moves both factors between their bounds."""
    body = f"cylinder_{x}(d1, 0, l2, Z0)"
    if not (weight.knob or weight.recess):
        return f"I{x} = {body}"

    def parts(knob: str, recess: str) -> str:
        with_knob = f"{body} + cylinder_{x}({knob}, l2, l1, Z0)" if weight.knob else body
        return f"{with_knob} - {recess}" if weight.recess else with_knob

    return f"""
        I{x}_outer = {parts("d2", f"cylinder_{x}(d5, 0, l3, Z0)")}
        I{x}_inner = {parts("d3", f"cylinder_{x}(d4, 0, l3, Z0)")}
        I{x}_best = {parts("(d2 + d3) / 2", f"cone_{x}(d4, d5, l3, Z0)")}
        I{x} = I{x}_best + shape * (I{x}_outer - I{x}_inner) / 2
    """
