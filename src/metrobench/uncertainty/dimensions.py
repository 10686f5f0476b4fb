"""Runs a model on dimensions in place of numbers, to find a line whose units do not agree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from metrobench.inputs.units import base_powers
from metrobench.uncertainty.functions import FUNCTIONS

_NAMED = ("H", "F", "ohm", "S", "V", "W", "T", "Wb", "N", "J", "Pa", "C", "1/s")


@dataclass(frozen=True)
class Dimension:
    """The powers of the base units. A number written in the model stays a float, and has no dimension."""

    powers: frozenset[tuple[str, Fraction]] = frozenset()
    # A logarithm, or an input with no unit at all. Unlike a ratio, it may be a number of decibels.
    bare: bool = field(default=False, compare=False)
    scaled: bool = field(default=False, compare=False)  # by a product or a quotient, as a level is in L/10

    @classmethod
    def of(cls, unit: str) -> "Dimension":
        return cls(frozenset(base_powers(unit).items()), bare=unit == "1")

    def __str__(self) -> str:
        return self.si_unit() if self.powers else "a plain number"

    def si_unit(self) -> str:
        factors = [
            (power < 0, name + (f"^{abs(float(power)):g}" if abs(power) != 1 else ""))
            for name, power in sorted(self.powers)
        ]
        above = "*".join(text for is_below, text in factors if not is_below) or "1"
        written = above + "".join(f"/{text}" for is_below, text in factors if is_below)
        return next((unit for unit in _NAMED if Dimension.of(unit) == self), written)

    def fits(self, other: "Dimension") -> bool:
        """Whether a value of this dimension can stand for one of the `other`."""
        return self == other or (self.bare and other == LEVEL)

    def __add__(self, other: Any) -> "Dimension":
        own = dimension(other)
        if not (self.fits(own) or own.fits(self) or other == 0):
            raise ValueError(f"it adds {self} and {own}" + remedy_for(self, own))
        return Dimension(self.powers or own.powers, self.bare and own.bare, self.scaled or own.scaled)

    __radd__ = __sub__ = __rsub__ = __add__

    def __neg__(self) -> "Dimension":
        return self

    def __mul__(self, other: Any) -> "Dimension":
        powers = dict(self.powers)
        for name, power in dimension(other).powers:
            powers[name] = powers.get(name, Fraction()) + power
        bare = self.bare and dimension(other).bare
        return Dimension(frozenset((name, power) for name, power in powers.items() if power), bare, True)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Dimension":
        return self * (other**-1.0 if isinstance(other, Dimension) else 1.0)

    def __rtruediv__(self, other: Any) -> "Dimension":
        return self**-1.0

    def __pow__(self, exponent: Any) -> "Dimension":
        if isinstance(exponent, Dimension):
            if exponent not in (Dimension(), LEVEL) or self.powers:
                raise ValueError(f"it raises {self} to a power that is not a number written in the model")
            if exponent == LEVEL and not exponent.scaled:
                raise ValueError("it has decibels as an exponent" + remedy_for(exponent, self))
            return Dimension()
        ratio = Fraction(exponent).limit_denominator(1000)
        return Dimension(frozenset((name, power * ratio) for name, power in self.powers if ratio), self.bare)

    def __rpow__(self, base: Any) -> "Dimension":
        return Dimension() ** self


LEVEL = Dimension(frozenset({("dB", Fraction(1))}))


def dimension(value: Any) -> Dimension:
    return value if isinstance(value, Dimension) else Dimension(bare=True)


def remedy_for(first: Dimension, second: Dimension) -> str:
    """Returns advice for two dimensions that differ in decibels. Otherwise it is empty."""
    if dict(first.powers).get("dB") == dict(second.powers).get("dB"):
        return ""
    return (
        ". A ratio x is 10*log10(x) dB for a power, and 20*log10(x) dB for a voltage. Write that in the "
        "model, or 10^(L/10) or 10^(L/20) for the way back"
    )


def _on_dimensions(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        if len(arguments) != (2 if name == "atan2" else 1):
            raise ValueError(f"{name} takes {'two arguments' if name == 'atan2' else 'one argument'}")
        if not any(isinstance(each, Dimension) for each in arguments):
            return FUNCTIONS[name](*arguments)
        first = dimension(arguments[0])
        if name in ("sqrt", "abs"):
            return first ** (0.5 if name == "sqrt" else 1.0)
        wanted = dimension(arguments[1]) if name == "atan2" else Dimension()
        if first != wanted and not (name == "exp" and first == LEVEL):
            raise ValueError(f"it takes {name} of {first}")
        return Dimension(bare=name in ("log", "log10", "ln"))

    return function


DIMENSION_FUNCTIONS: Mapping[str, Callable[..., Any]] = {name: _on_dimensions(name) for name in FUNCTIONS}
