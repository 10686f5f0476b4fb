"""What balances do alike: their units, and being busy."""

import re

from metrobench.extend import Driver, InstrumentError, ReplyTimeout

# The micro sign comes as one byte, which differs between the Windows and the DOS character set.
_POWERS = {"kg": 0, "g": -3, "mg": -6, "ug": -9, "\xb5g": -9, "\xe6g": -9}


def kilograms(number: str, unit: str) -> float:
    if unit not in _POWERS or not re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", number):
        raise ValueError("expected a number in kg, g, mg or µg; set the balance to one of these")
    return float(f"{number}e{_POWERS[unit]}")


def busy(balance: Driver, reply: str) -> InstrumentError:
    return balance.error(
        f"is busy, most likely adjusting itself: it answers {' '.join(reply.split())!r}. "
        "Wait until it shows a weight, and try again."
    )


def silent(timeout: ReplyTimeout) -> ReplyTimeout:
    return ReplyTimeout(f"{timeout} If the balance is busy adjusting itself, wait until it shows a weight.")
