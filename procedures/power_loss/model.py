"""The measurement equations.

Psi is the peak flux linkage of the secondary, W the mean of its emf times the magnetising current, and I_p
that current's peak. All are corrected for the tester's stated errors and the air flux; g_u, g_i, dR, dt and
dM are what those corrections leave. The exponents n and s carry a result from the level that was reached to
the one that was set.

Where the register states them, a point has further factors for the range and the frequency of each channel.
Warming by dT changes the current that feeds the loss, which is the share w of what the result depends on.
"""

from functools import lru_cache

from metrobench.extend import Equations

METER = """
    k_u = 1 / {voltage_errors}
    k_i = (1 + reproducibility) / {current_errors}
    J_p = (Psi * k_u - dM * I_p) / (N2 * A)
    H_p = N1 * I_p * k_i / l_m
    P_m = N1 / N2 * W * k_u * k_i * (1 + tan_phi * omega * dt) / m_a
    S_m = N1 / N2 * E_rms * I_rms * k_u * k_i / m_a
    P = P_m * (J_set / J_p) ** n_P / (1 + e * ((F / F_sine) ** 2 - 1)) * (1 + shape_P + type_A_P)
    S = S_m * (J_set / J_p) ** n_S * (1 + shape_S + type_A_S)
    J = J_p * (H_set / H_p) ** s * (1 + shape_J + type_A_J)
    H = H_p * (J_set / J_p) ** n_H * (1 + shape_H + type_A_H)
"""
WARMING = "alpha * dT * w"


@lru_cache(maxsize=256)
def equations(geometry: str, voltage: tuple[str, ...] = (), current: tuple[str, ...] = ()) -> Equations:
    """`voltage` and `current` are the further relative errors of each channel."""
    errors = {"voltage_errors": _product("g_u", *voltage), "current_errors": _product("g_i", "dR", *current)}
    return Equations.parse(f"{geometry}\n{METER.format_map(errors)}")


def _product(*errors: str) -> str:
    factors = " * ".join(f"(1 + {error})" for error in errors)
    return f"({factors})" if errors[1:] else factors
