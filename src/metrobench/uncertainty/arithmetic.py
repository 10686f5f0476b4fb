"""Lets results be added, multiplied and so on, as GTC's numbers, without mixing up their units."""

import numbers
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from GTC.lib import UncertainComplex, UncertainReal

from metrobench.errors import InputError
from metrobench.inputs.units import CELSIUS, Quantity


class Arithmetic(ABC):
    """The operators of a result. Each gives a GTC number."""

    unit: str

    @property
    @abstractmethod
    def uncertain(self) -> Any: ...

    def __add__(self, other: Any) -> Any:
        return _sum(operator.add, self, other)

    def __radd__(self, other: Any) -> Any:
        return _sum(operator.add, other, self)

    def __sub__(self, other: Any) -> Any:
        return _sum(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Any:
        return _sum(operator.sub, other, self)

    def __neg__(self) -> Any:
        return _SumOfResults(-_number(self), self.unit)

    def __pos__(self) -> Any:
        return _SumOfResults(_number(self), self.unit)

    def __abs__(self) -> Any:
        """Keeps the uncertainty, where GTC's abs() gives a plain float."""
        return -self if self.uncertain.x < 0 else +self

    def __mul__(self, other: Any) -> Any:
        return _apply(operator.mul, self, other)

    def __rmul__(self, other: Any) -> Any:
        return _apply(operator.mul, other, self)

    def __truediv__(self, other: Any) -> Any:
        return _apply(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return _apply(operator.truediv, other, self)

    def __pow__(self, other: Any) -> Any:
        return _apply(operator.pow, self, other)

    def __rpow__(self, other: Any) -> Any:
        return _apply(operator.pow, other, self)


class _SumOfResults(UncertainReal):  # type: ignore[misc]
    """A GTC number that remembers its unit, so that the third term of a sum is checked like the second."""

    def __init__(self, number: Any, unit: str) -> None:
        super().__init__(number.x, number._u_components, number._d_components, number._i_components)
        self._unit = unit

    __add__, __radd__ = Arithmetic.__add__, Arithmetic.__radd__
    __sub__, __rsub__ = Arithmetic.__sub__, Arithmetic.__rsub__
    __mul__, __rmul__ = Arithmetic.__mul__, Arithmetic.__rmul__
    __truediv__, __rtruediv__ = Arithmetic.__truediv__, Arithmetic.__rtruediv__

    def __neg__(self) -> Any:
        return _SumOfResults(-_number(self), self._unit)


def _sum(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    units = [unit for unit in map(_unit, (left, right)) if unit is not None]
    if not _same_unit(units[0], units[-1]):
        raise InputError(
            f"a result in {units[0]} and one in {units[1]} cannot be added or subtracted. Take .uncertain of "
            "each, and convert one of them yourself."
        )
    total = _apply(operation, left, right)
    return _SumOfResults(total, units[0]) if isinstance(total, UncertainReal) else total


def _apply(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    left, right = _number(left), _number(right)
    return NotImplemented if left is None or right is None else operation(left, right)


def _number(operand: Any) -> Any:
    if isinstance(operand, Arithmetic):
        return operand.uncertain
    if isinstance(operand, _SumOfResults):
        return UncertainReal(operand.x, operand._u_components, operand._d_components, operand._i_components)
    if isinstance(operand, UncertainReal | UncertainComplex):
        return operand
    if isinstance(operand, numbers.Real | Decimal):
        return float(operand)  # a numpy float32 would cut the result down to its own digits
    return complex(operand) if isinstance(operand, numbers.Complex) else None


def _unit(operand: Any) -> str | None:
    if isinstance(operand, Arithmetic):
        return operand.unit
    return operand._unit if isinstance(operand, _SumOfResults) else None


def _same_unit(first: str, second: str) -> bool:
    """Also for two spellings of one unit, like uV/V and uA/A. But °C is not K, whose zero is elsewhere."""
    if first == second or CELSIUS in (first, second):
        return first == second
    try:
        return Quantity.parse(f"2 {first.removeprefix('1')}").to(second) == 2
    except ValueError:
        return False
