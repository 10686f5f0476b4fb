"""Runs a model on dimensions in place of numbers, to find a line whose units do not agree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from metrobench.analysis.uncertainty.functions import FUNCTIONS
from metrobench.inputs.units import base_powers

_NAMED = ("H", "F", "ohm", "S", "V", "W", "T", "Wb", "N", "J", "Pa", "C", "1/s")


@dataclass(frozen=True)
class Dimension:
    """A number written in the model stays a float, which has no dimension."""

    powers: frozenset[tuple[str, Fraction]] = frozenset()

    @classmethod
    def of(cls, unit: str) -> "Dimension":
        return cls(frozenset(base_powers(unit).items()))

    def __str__(self) -> str:
        if not self.powers:
            return "a plain number"
        factors = (name if power == 1 else f"{name}^{power}" for name, power in sorted(self.powers))
        return next((unit for unit in _NAMED if Dimension.of(unit) == self), " ".join(factors))

    def __add__(self, other: Any) -> "Dimension":
        if dimension(other) != self and other != 0:
            raise ValueError(f"it adds {self} and {dimension(other)}")
        return self

    __radd__ = __sub__ = __rsub__ = __add__

    def __neg__(self) -> "Dimension":
        return self

    def __mul__(self, other: Any) -> "Dimension":
        powers = dict(self.powers)
        for name, power in dimension(other).powers:
            powers[name] = powers.get(name, Fraction()) + power
        return Dimension(frozenset((name, power) for name, power in powers.items() if power))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Dimension":
        return self * dimension(other) ** -1.0

    def __rtruediv__(self, other: Any) -> "Dimension":
        return self**-1.0

    def __pow__(self, exponent: Any) -> "Dimension":
        if isinstance(exponent, Dimension):
            if exponent.powers or self.powers:
                raise ValueError(f"it raises {self} to a power that is not a number written in the model")
            return self
        ratio = Fraction(exponent).limit_denominator(1000)
        return Dimension(frozenset((name, power * ratio) for name, power in self.powers if ratio))

    def __rpow__(self, base: Any) -> "Dimension":
        return Dimension() ** self


def dimension(value: Any) -> Dimension:
    return value if isinstance(value, Dimension) else Dimension()


def _on_dimensions(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        if len(arguments) != 1 + (name == "atan2"):
            raise ValueError(f"{name} takes {'two arguments' if name == 'atan2' else 'one argument'}")
        if not any(isinstance(each, Dimension) for each in arguments):
            return FUNCTIONS[name](*arguments)
        first = dimension(arguments[0])
        if name in ("sqrt", "abs"):
            return first ** (0.5 if name == "sqrt" else 1.0)
        if first != (dimension(arguments[1]) if name == "atan2" else Dimension()):
            raise ValueError(f"it takes {name} of {first}")
        return Dimension()

    return function


DIMENSION_FUNCTIONS: Mapping[str, Callable[..., Any]] = {name: _on_dimensions(name) for name in FUNCTIONS}
