"""The measurement equations.

A and B are the meter's two readings (Ls and Rs, or Cp and G) of the reference (s), the artefact (x) and the
zero (0), which is the short for an inductor and the open for a capacitor. The other of these two is read in
the other function. The ratio removes the meter's gain; the difference of the loss angles removes its phase
error.
"""

from metrobench.extend import Equations

_COMPARISONS = {
    "inductance": """
        ratio = {Ax} / {As}
        Ls_S = Ls_ref + Ls_drift + Ls_tc_S * dT_S
        Rs_S = Rs_ref + Rs_drift + Rs_tc_S * dT_S
        R_diff = Ls_S * ({Bx} - ratio * {Bs}) / {As}
        Ls = Ls_S * ratio - Ls_tc_X * dT_X + Ls_lin + Ls_res + Ls_conn
        Rs = Rs_S * ratio + R_diff - Rs_tc_X * dT_X + Rs_lin + Rs_res + Rs_conn
    """,
    "capacitance": """
        ratio = {Ax} / {As}
        Cp_S = Cp_ref + Cp_drift + Cp_tc_S * dT_S
        D_S = D_ref + D_drift + D_tc_S * dT_S
        D_diff = ({Bx} / {Ax} - {Bs} / {As}) / omega
        Cp = Cp_S * ratio - Cp_tc_X * dT_X + Cp_lin + Cp_res + Cp_conn
        D = D_S + D_diff - D_tc_X * dT_X + D_lin + D_res + D_conn
    """,
}

# Z / (1 - Z Y), where Z = b + jωa is an inductor's reading less the short, and Y is the open's admittance.
# For a capacitor, impedance and admittance change places.
_WITHOUT_LEADS = """
    a_{i} = A{i} - A0 - A0_lay
    b_{i} = B{i} - B0
    m_{i} = b_{i}**2 + (omega * a_{i})**2
    re_{i} = 1 - b_{i} * B_other + omega**2 * a_{i} * a_other
    n_{i} = re_{i}**2 + omega**2 * (b_{i} * a_other + a_{i} * B_other)**2
    A{i}_net = (a_{i} + m_{i} * a_other) / n_{i}
    B{i}_net = (b_{i} - m_{i} * B_other) / n_{i}
"""
_LEADS = "a_other = A_other + A_other_lay" + _WITHOUT_LEADS.format(i="x") + _WITHOUT_LEADS.format(i="s")
_READINGS = ("Ax", "As", "Bx", "Bs")

LEADS = Equations.parse(_LEADS)
MODELS = {
    quantity: Equations.parse(_LEADS + text.format_map({name: f"{name}_net" for name in _READINGS}))
    for quantity, text in _COMPARISONS.items()
}
# For the files of release 0.1.0, which read only the zero.
MODELS_WITH_ONE_ZERO = {
    quantity: Equations.parse(text.format_map({name: f"({name} - {name[0]}0)" for name in _READINGS}))
    for quantity, text in _COMPARISONS.items()
}
