"""The measurement equations.

Psi is the peak flux linkage of the secondary, W the mean of its emf times the magnetising current, and I_p
that current's peak. All are corrected for the tester's stated errors and the air flux; g_u, g_i, dR, dt and
dM are what those corrections leave. The exponents n and s carry a result from the level that was reached to
the one that was set.

Where the register states them, a point has further factors for the range and the frequency of each channel.
Warming by dT changes the current that feeds the loss, which is the share w of what the result depends on.

I_c is the current at zero flux, and Psi_r the flux at zero current. They are carried along the quantity that
was set, and `rate` says how fast each passes its crossing. No error of the current's scale moves J_r.
"""

from functools import lru_cache

from metrobench.extend import Equations

from .sample import MU_0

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
LOOP = """
    H_m = N1 * I_c * k_i / l_m * (1 + rate_c * dt + dI_dPsi * dM{c})
    H_c = H_m * {carried} ** n_c * (1 + shape_H_c + band_H_c + type_A_H_c)
    J_m = Psi_r * k_u / (N2 * A) * (1 + rate_r * dt{r})
    J_r = J_m * {carried} ** n_r * (1 + shape_J_r + band_J_r + type_A_J_r)
    mu_r = 1 + {peak_j} / ({mu_0} * {peak_h})
"""
SET_BY = {
    "P": {"carried": "(J_set / J_p)", "peak_j": "J_set", "peak_h": "H"},
    "J": {"carried": "(H_set / H_p)", "peak_j": "J", "peak_h": "H_set"},
}
LOOP_WARMING = {"c": " - alpha * dT * (1 - w)", "r": " - alpha * dT * leverage"}


@lru_cache(maxsize=256)
def equations(
    geometry: str, voltage: tuple[str, ...] = (), current: tuple[str, ...] = (), loop: str = ""
) -> Equations:
    """`voltage` and `current` are the further relative errors of each channel.

    `loop` is the quantity of a point, for the lines of its coercivity, remanence and permeability.
    """
    errors = {"voltage_errors": _product("g_u", *voltage), "current_errors": _product("g_i", "dR", *current)}
    warming = LOOP_WARMING if WARMING in current else {"c": "", "r": ""}
    further = LOOP.format(mu_0=f"{MU_0:.9g}", **SET_BY[loop], **warming) if loop else ""
    return Equations.parse(f"{geometry}\n{METER.format_map(errors)}{further}")


def _product(*errors: str) -> str:
    factors = " * ".join(f"(1 + {error})" for error in errors)
    return f"({factors})" if errors[1:] else factors
