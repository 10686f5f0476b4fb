"""One number from an instrument, and what is known to be wrong with it."""

import math
from typing import NamedTuple

# SCPI reports infinity as 9.9E37 and "not a number" as 9.91E37. They must still show once pF have become F.
OVERLOAD = 9.9e19


class Reading(NamedTuple):
    """A reading that is not `valid` is stored as it came, but never enters a result."""

    value: float
    unit: str
    flags: tuple[str, ...] = ()
    valid: bool = True

    @classmethod
    def checked(cls, value: float, unit: str, *faults: str) -> "Reading":
        """Invalid if the instrument reported `faults`, or if the value is an overload code."""
        if not faults and not is_measured(value):
            faults = ("not-a-number" if math.isnan(value) else "overload",)
        return cls(value, unit, faults, not faults)


def is_measured(value: float) -> bool:
    return abs(value) < OVERLOAD
