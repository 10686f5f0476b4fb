"""The measurement equations.

Psi is the peak flux linkage of the secondary, W the mean of its emf times the magnetising current, and I_p
that current's peak. All are corrected for the tester's stated errors and the air flux; g_u, g_i, dR, dt and
dM are what those corrections leave. The exponents n and s carry a result from the level that was reached to
the one that was set.
"""

from metrobench.extend import Equations

from .sample import Sample

METER = """
    k_u = 1 / (1 + g_u)
    k_i = (1 + reproducibility) / ((1 + g_i) * (1 + dR))
    J_p = (Psi * k_u - dM * I_p) / (N2 * A)
    H_p = N1 * I_p * k_i / l_m
    P_m = N1 / N2 * W * k_u * k_i * (1 + tan_phi * omega * dt) / m_a
    S_m = N1 / N2 * E_rms * I_rms * k_u * k_i / m_a
    P = P_m * (J_set / J_p) ** n_P / (1 + e * ((F / F_sine) ** 2 - 1)) * (1 + shape_P + type_A_P)
    S = S_m * (J_set / J_p) ** n_S * (1 + shape_S + type_A_S)
    J = J_p * (H_set / H_p) ** s * (1 + shape_J + type_A_J)
"""


def equations(sample: Sample) -> Equations:
    return Equations.parse(f"{sample.geometry()}\n{METER}")
