"""One number from an instrument, and what is known to be wrong with it."""

import math
import numbers
from decimal import Decimal
from typing import Any, NamedTuple

from metrobench.notation import format_quantity

# SCPI reports infinity as 9.9E37 and "not a number" as 9.91E37. They must still show once pF have become F.
OVERLOAD = 9.9e19


class Reading(NamedTuple):
    """One real number from an instrument or from the operator.

    Attributes:
        value: The number, as one of Python's or numpy's real types. It is stored as a 64-bit float.
            A complex value is recorded as two channels.
        unit: The unit of the value, such as "V", or "1" for a plain number. It is the same for all the
            readings of one channel.
        flags: Short names for what is known about the reading, such as "overload".
        valid: If false, the reading is stored as it came, but never enters a result.
    """

    value: float
    unit: str
    flags: tuple[str, ...] = ()
    valid: bool = True

    @classmethod
    def checked(cls, value: float, unit: str, *faults: str) -> "Reading":
        """Makes a reading that is invalid if there are faults, or if the value is NaN or an overload code.

        Args:
            value: The number that the instrument gave.
            unit: The unit of that number.
            *faults: Short names for what the instrument reported as wrong. They become the flags.
        """
        if type(value) is float and not faults and abs(value) < OVERLOAD:  # the usual one must be quick
            return tuple.__new__(cls, (value, unit, faults, True))
        number = real_number(value)
        if number is None:  # recording it is refused, and that error can name the channel
            return cls(value, unit, faults, False)
        if not faults and not is_measured(number):
            faults = ("not-a-number" if math.isnan(number) else "overload",)
        return cls(number, unit, faults, not faults)

    def flagged(self, *flags: str, valid: bool = True) -> "Reading":
        """A copy with further `flags`. With `valid=False` it never enters a result."""
        return self._replace(flags=(*self.flags, *flags), valid=self.valid and valid)

    def describe(self, digits: int = 10) -> str:
        """For a message: the value with at most `digits` digits, or why it is invalid, as in "'overload'"."""
        if self.valid:
            return format_quantity(self.value, self.unit, digits)
        return f"'{self.flags[0]}'" if self.flags else "'invalid'"


def is_measured(value: float) -> bool:
    return abs(value) < OVERLOAD


def real_number(value: Any) -> float | None:
    """Returns None for anything but one real number. float() would take text, and cut a complex number."""
    if hasattr(value, "dtype"):  # one of numpy's
        is_real = value.dtype.kind in "fiub" and value.ndim == 0 and not hasattr(value, "magnitude")
    else:
        is_real = isinstance(value, numbers.Real | Decimal)
    try:
        return float(value) if is_real else None
    except OverflowError:
        return None
