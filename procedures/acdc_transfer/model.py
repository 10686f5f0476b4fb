"""The measurement equation, exact for an output that is a power of the current or the voltage.

R is E_ac/E_dc of the reference (S) and of the artefact (X), and dE a voltmeter's error in E_ac - E_dc.
A symbol that ends in 2 belongs to the sequences after an interchange.
"""

from collections.abc import Sequence
from functools import cache

from metrobench.extend import Equations

TERMS = ("setup", "connectors", "level", "temperature", "frequency")

_RATIO = "(R_S{0} + dE_{1} / E_S{0}) ** (1 / n_S{0}) / (R_X{0} + dE_{2} / E_X{0}) ** (1 / n_X{0})"


@cache
def transfer(further_terms: Sequence[str], interchanged: bool = False, crossed: bool = False) -> Equations:
    """`crossed` says that the voltmeters change places in the interchange."""
    ratio, type_a = f"ratio = {_RATIO.format('', *'SX')}", "type_A"
    if interchanged:
        ratio = f"""before = {_RATIO.format("", *"SX")}
    after = {_RATIO.format("2", *("XS" if crossed else "SX"))}
    ratio = (before + after) / 2"""
        type_a = "(type_A + type_A2) / 2"
    return Equations.parse(f"""
    {ratio}
    measured = ((1 + delta_S / 1e6) * ratio - 1) * 1e6
    delta = measured + {" + ".join((type_a, *TERMS, *further_terms))}""")


TRANSFER = transfer(("gap_residue",))
SYMBOLS = transfer(("gap_residue",), interchanged=True).symbols
