"""Holds a driver to what its role returns, so that a slip is named where it is made."""

from collections.abc import Callable
from typing import Any

from metrobench.inputs.units import Quantity
from metrobench.instrument.driver import driver_fault
from metrobench.instrument.overrides import F, Method, for_overrides_too, is_outermost
from metrobench.reading import Reading


def returns(expected: str, fits: Callable[[Any, Any], bool]) -> Callable[[F], F]:
    """`fits` gets the driver and the result. `expected` ends the sentence "It must return ..."."""

    def wrap(method: Method) -> Method:
        def checked(self: Any, /, *arguments: Any, **keywords: Any) -> Any:
            result = method(self, *arguments, **keywords)
            if not fits(self, result) and is_outermost(self, method):
                raise driver_fault(self, method, f"returned {result!r:.200}, and must return {expected}")
            return result

        return checked

    return for_overrides_too(wrap)


def returns_reading(unit: str) -> Callable[[F], F]:
    return returns(f"a Reading in {unit}", lambda _, result: is_reading(result, unit))


def returns_any_reading(unit: str) -> Callable[[F], F]:
    """For the roles whose drivers have always been free to choose the unit."""
    expected = f"a Reading, such as Reading.checked(value, {unit!r})"
    return returns(expected, lambda _, result: isinstance(result, Reading))


def is_reading(result: object, unit: str) -> bool:
    """Procedures compute with the bare values, so a prefix would give a wrong number."""
    if not isinstance(result, Reading):
        return False
    try:
        return result.unit == unit or Quantity.parse(f"1 {result.unit}").to(unit) == 1
    except ValueError:
        return False


def are_readings(result: object, *units: str) -> bool:
    return (
        isinstance(result, tuple | list) and len(result) == len(units) and all(map(is_reading, result, units))
    )
