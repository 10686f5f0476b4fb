"""The measurement equation, exact for an output that is a power of the current.

R is E_ac/E_dc of the reference (S) and of the artefact (X), and dE a voltmeter's error in E_ac - E_dc.
"""

from metrobench.extend import Equations

_TRANSFER = """
    ratio = (R_S + dE_S / E_S) ** (1 / n_S) / (R_X + dE_X / E_X) ** (1 / n_X)
    measured = ((1 + delta_S / 1e6) * ratio - 1) * 1e6
    delta = measured + type_A + setup + connectors + level + temperature + frequency"""

TRANSFER = Equations.parse(_TRANSFER + " + gap_residue")
WITHOUT_GAPS = Equations.parse(_TRANSFER)  # for a run of release 0.1.0, which has no readings of them
