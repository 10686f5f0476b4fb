"""The units in which balances report."""

import re

# The micro sign comes as one byte, which differs between the Windows and the DOS character set.
_POWERS = {"kg": 0, "g": -3, "mg": -6, "ug": -9, "\xb5g": -9, "\xe6g": -9}


def kilograms(number: str, unit: str) -> float:
    if unit not in _POWERS or not re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", number):
        raise ValueError("expected a number in kg, g, mg or µg; set the balance to one of these")
    return float(f"{number}e{_POWERS[unit]}")
