"""The quantities that an LCR meter can show for an impedance."""

import cmath
import math
from collections.abc import Callable

NO_VALUE = 9.9e37

_OF_Z_Y_AND_OMEGA: dict[str, Callable[[complex, complex, float], float]] = {
    "Cp": lambda z, y, omega: y.imag / omega,
    "Cs": lambda z, y, omega: -1 / (omega * z.imag),
    "Lp": lambda z, y, omega: -1 / (omega * y.imag),
    "Ls": lambda z, y, omega: z.imag / omega,
    "Rs": lambda z, y, omega: z.real,
    "Rp": lambda z, y, omega: 1 / y.real,
    "X": lambda z, y, omega: z.imag,
    "G": lambda z, y, omega: y.real,
    "B": lambda z, y, omega: y.imag,
    "Z": lambda z, y, omega: abs(z),
    "Y": lambda z, y, omega: abs(y),
    "D of C": lambda z, y, omega: y.real / y.imag,
    "Q of C": lambda z, y, omega: y.imag / y.real,
    "D of L": lambda z, y, omega: z.real / z.imag,
    "Q of L": lambda z, y, omega: z.imag / z.real,
    "degrees of Z": lambda z, y, omega: math.degrees(cmath.phase(z)),
    "radians of Z": lambda z, y, omega: cmath.phase(z),
    "degrees of Y": lambda z, y, omega: math.degrees(cmath.phase(y)),
    "radians of Y": lambda z, y, omega: cmath.phase(y),
}

HP_FUNCTIONS = {
    **{f"{a[0]}{a[1].upper()}{b}": (a, f"{b} of {a[0]}") for a in ("Cp", "Cs", "Lp", "Ls") for b in "DQ"},
    **{f"{a.upper()}{b.upper()}": (a, b) for a in ("Cp", "Lp") for b in ("G", "Rp")},
    "CSRS": ("Cs", "Rs"),
    "LSRS": ("Ls", "Rs"),
    "RX": ("Rs", "X"),
    "GB": ("G", "B"),
    **{f"{a}T{b[0].upper()}": (a, f"{b} of {a}") for a in "ZY" for b in ("degrees", "radians")},
}


def parameter(name: str, impedance: complex, frequency: float) -> float:
    try:
        return _OF_Z_Y_AND_OMEGA[name](impedance, 1 / impedance, math.tau * frequency)
    except ZeroDivisionError:
        return NO_VALUE
