"""Runs a model on stand-ins for its inputs, to find what it does with each temperature."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from metrobench.inputs.units import CELSIUS
from metrobench.uncertainty.dimensions import DIMENSION_FUNCTIONS, Dimension
from metrobench.uncertainty.functions import FUNCTIONS

KELVIN = Dimension.of("K")
_GAS_CONSTANTS = [Dimension.of(unit) for unit in ("J/K", "J/kg/K", "J/mol/K")]
_HEAT = [Dimension.of(unit) for unit in ("J", "W")]
BOLTZMANN, MOLAR_GAS_CONSTANT = 1.38e-23, 8.31  # to know them by


@dataclass(eq=False)
class TemperatureUse:
    """A sum of temperatures that the model multiplies, divides by, or takes a function of."""

    terms: Mapping[str, float]  # by input, the factor with which it enters
    coefficients: set[str] = field(
        default_factory=set
    )  # the kinds of TracedValue.coefficient that multiply it
    corrects: bool = False  # whether that product is added to something larger


@dataclass(frozen=True)
class TracedValue:
    """A value inside a model that records how temperatures are used. A model's values share `uses`."""

    uses: list[TemperatureUse]
    value: float  # in SI units, but with °C as written; NaN if it is not known yet
    dimension: Dimension
    terms: Mapping[str, float] = field(default_factory=dict)  # if it is a sum of temperatures
    factors: tuple[tuple[TemperatureUse, float], ...] = ()  # the sums in this product, each with its power
    # 'celsius', 'relative', 'kelvin' or 'gas', if it has such a factor.
    coefficient: frozenset[str] = frozenset()

    @classmethod
    def of_input(
        cls, uses: list[TemperatureUse], name: str, value: float, unit: str, result: str
    ) -> "TracedValue":
        """Makes the stand-in for one input. `result` is the unit of the model's result."""
        dimension = Dimension.of(unit)
        if dimension == KELVIN:
            return cls(uses, value, dimension, {name: 1.0})
        is_heat_capacity = Dimension.of(result) in _HEAT and not any(
            math.isclose(value, constant, rel_tol=0.02) for constant in (BOLTZMANN, MOLAR_GAS_CONSTANT)
        )
        is_gas = dimension in _GAS_CONSTANTS and not is_heat_capacity
        if CELSIUS in unit:
            kind = "celsius"
        elif is_gas:
            kind = "gas"
        elif len(dimension.powers) == 1:
            kind = "relative"
        else:
            kind = "kelvin"
        return cls(uses, value, dimension, coefficient=frozenset([kind] if _kelvins(dimension) < 0 else []))

    def __add__(self, other: Any) -> "TracedValue":
        other = self._like(other)
        for part, rest in ((self, other), (other, self)):
            for use, _ in part.factors:
                use.corrects |= "relative" in use.coefficients or not abs(part.value) > abs(rest.value) / 2
        terms = {
            name: self.terms.get(name, 0) + other.terms.get(name, 0) for name in {**self.terms, **other.terms}
        }
        both = self.coefficient | other.coefficient
        # (a + b*t)*c has t in it still, but it has met its coefficient.
        factors = tuple(each for each in self.factors + other.factors if not each[0].corrects)
        dimension = self.dimension if self.dimension.powers else other.dimension
        return TracedValue(
            self.uses,
            self.value + other.value,
            dimension,
            terms,
            factors,
            both if _kelvins(dimension) < 0 else frozenset(),
        )

    __radd__ = __add__

    def __neg__(self) -> "TracedValue":
        return self * -1.0

    def __sub__(self, other: Any) -> "TracedValue":
        return self + -self._like(other)

    def __rsub__(self, other: Any) -> "TracedValue":
        return -self + self._like(other)

    def __mul__(self, other: Any) -> "TracedValue":
        other = self._like(other)
        for sum_, scale in ((self, other), (other, self)):
            if sum_.terms and not scale.dimension.powers:
                by = 0.618 if math.isnan(scale.value) else scale.value  # any number that cancels nothing
                terms = {name: factor * by for name, factor in sum_.terms.items()}
                return replace(sum_, value=sum_.value * scale.value, terms=terms)
        first, second = self._used(), other._used()
        factors, coefficient = first.factors + second.factors, first.coefficient | second.coefficient
        for use, power in factors:
            use.coefficients |= {kind for kind in coefficient if 0 < power <= (2 if kind == "kelvin" else 9)}
        dimension = self.dimension * other.dimension
        return TracedValue(
            self.uses,
            self.value * other.value,
            dimension,
            {},
            factors,
            coefficient if _kelvins(dimension) < 0 else frozenset(),
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "TracedValue":
        return self * self._like(other) ** -1.0

    def __rtruediv__(self, other: Any) -> "TracedValue":
        return self**-1.0 * self._like(other)

    def __pow__(self, exponent: Any) -> "TracedValue":
        power, used = self._like(exponent).value, self._used()
        dimension = self.dimension**power if self.dimension.powers else self.dimension
        factors = tuple((use, own * power) for use, own in used.factors)
        # To divide by K/W, or by a difference in K, is to multiply by a coefficient.
        if power < 0 < _kelvins(self.dimension):
            coefficient = frozenset(["quotient" if self.terms else "kelvin"])
        else:
            coefficient = used.coefficient if power > 0 else frozenset()
        return TracedValue(
            self.uses, _safely(math.pow, self.value, power), dimension, {}, factors, coefficient
        )

    def __rpow__(self, base: Any) -> "TracedValue":
        return self._like(base) ** self

    def _like(self, other: Any) -> "TracedValue":
        return other if isinstance(other, TracedValue) else TracedValue(self.uses, other, Dimension())

    def _used(self) -> "TracedValue":
        if not self.terms:
            return self
        self.uses.append(TemperatureUse(self.terms))
        return replace(self, terms={}, factors=(*self.factors, (self.uses[-1], 1.0)))


def _kelvins(dimension: Dimension) -> Fraction:
    return dict(dimension.powers).get("K", Fraction())


def _safely(function: Callable[..., Any], *arguments: float) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _on_traces(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        first = next((each for each in arguments if isinstance(each, TracedValue)), None)
        if first is None:
            return _safely(FUNCTIONS[name], *arguments)
        if name == "sqrt":
            return first**0.5
        if name == "abs":
            return first * (-1.0 if first.value < 0 else 1.0)
        used = [first._like(each)._used() for each in arguments]
        if name == "exp":
            for use, _ in used[0].factors:  # as in 1 + alpha*t
                use.corrects |= "relative" in use.coefficients
        dimension = DIMENSION_FUNCTIONS[name](*(each.dimension for each in used))
        return TracedValue(first.uses, _safely(FUNCTIONS[name], *(each.value for each in used)), dimension)

    return function


TRACE_FUNCTIONS = {name: _on_traces(name) for name in FUNCTIONS}
