"""The measurement equations.

A and B are the meter's two readings (Ls and Rs, or Cp and G) of the reference (s), the artefact (x) and the
zero (0). The ratio removes the meter's gain; the difference of the loss angles removes its phase error.
"""

from metrobench.extend import Equations

INDUCTANCE = Equations.parse("""
    ratio = (Ax - A0) / (As - A0)
    Ls_S = Ls_ref + Ls_drift + Ls_tc_S * dT_S
    Rs_S = Rs_ref + Rs_drift + Rs_tc_S * dT_S
    R_diff = Ls_S * ((Bx - B0) - ratio * (Bs - B0)) / (As - A0)
    Ls = Ls_S * ratio - Ls_tc_X * dT_X + Ls_lin + Ls_res + Ls_conn
    Rs = Rs_S * ratio + R_diff - Rs_tc_X * dT_X + Rs_lin + Rs_res + Rs_conn
""")

CAPACITANCE = Equations.parse("""
    ratio = (Ax - A0) / (As - A0)
    Cp_S = Cp_ref + Cp_drift + Cp_tc_S * dT_S
    D_S = D_ref + D_drift + D_tc_S * dT_S
    D_diff = ((Bx - B0) / (Ax - A0) - (Bs - B0) / (As - A0)) / omega
    Cp = Cp_S * ratio - Cp_tc_X * dT_X + Cp_lin + Cp_res + Cp_conn
    D = D_S + D_diff - D_tc_X * dT_X + D_lin + D_res + D_conn
""")

MODELS = {"inductance": INDUCTANCE, "capacitance": CAPACITANCE}
