"""A user's model: checked for its names and dimensions, and made to work in its inputs' own units."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import at_key, suggestion
from metrobench.inputs.units import CELSIUS, to_si
from metrobench.uncertainty.celsius import CelsiusResolver
from metrobench.uncertainty.conversion_factors import conversion_flags
from metrobench.uncertainty.dimensions import DIMENSION_FUNCTIONS, Dimension, dimension, remedy_for
from metrobench.uncertainty.equations import Equations, UnitScale
from metrobench.uncertainty.expression import Line
from metrobench.uncertainty.functions import CONSTANTS, FUNCTIONS
from metrobench.uncertainty.temperature_uses import TRACE_FUNCTIONS


class StatedModel:
    def __init__(
        self,
        text: str,
        units: Mapping[str, str],
        kinds: Mapping[str, str],
        before: Iterable[str] = (),
        after: Iterable[str] = (),
    ) -> None:
        """Checks the model, and raises ConfigError if it is wrong.

        `units` and `kinds` describe the inputs. `before` and `after` are lines that the analysis adds around
        the user's text.
        """
        self._constants = constants = {name: value for name, value in CONSTANTS.items() if name not in units}
        self._parts = [part for part in ("\n".join(before), text, "\n".join(after)) if part or part is text]
        lines = list[Line]()
        self._dimensions: dict[str, Any] = {
            name: Dimension() if kinds.get(name) == "ratio" else Dimension.of(unit)
            for name, unit in units.items()
        }
        with at_key("model"):
            for part in self._parts:
                lines += Equations.parse(part, FUNCTIONS, constants).lines
                _add_dimensions(self._dimensions, Equations.parse(part, DIMENSION_FUNCTIONS, constants))
        self.equations = Equations(tuple(lines))
        self._units, self._kinds = units, kinds

    def si_unit(self, symbol: str) -> str:
        return dimension(self._dimensions[symbol]).si_unit()

    def require(self, symbol: str, unit: str) -> None:
        """Raises ValueError unless the model gives `symbol`, in a dimension that fits `unit`."""
        if symbol not in (line.symbol for line in self.equations.lines):
            raise ValueError(f"no line of the model gives {symbol}. Check its letter case")
        found, wanted = dimension(self._dimensions[symbol]), Dimension.of(unit)
        if not found.fits(wanted):
            remedy = remedy_for(found, wanted) or ". Correct one of them"
            raise ValueError(f"the model gives {symbol} as {found}, which is not {wanted}{remedy}")

    def equations_for(
        self, symbol: str, unit: str, estimates: Mapping[str, Estimate], kind: str | None = None
    ) -> tuple[Equations, list[Flag]]:
        """Returns the equations that give `symbol` in `unit`, and their flags.

        `kind` says whether a result in °C is a temperature or a difference. An estimate that is not known yet
        has the value NaN.
        """
        equations = self.equations.leading_to(symbol)
        units = {name: self._units[name] for name in equations.inputs}
        flags = list(conversion_flags(equations, {*units.values(), unit}))
        if not any(CELSIUS in own for own in (unit, *units.values())):
            scales = {name: UnitScale(to_si(own)) for name, own in units.items()}
            return replace(equations, scales=scales, unit=UnitScale(to_si(unit))), flags
        traced = self._traced().leading_to(symbol)
        celsius = CelsiusResolver(
            equations, traced, {name: estimates[name] for name in units}, units, self._kinds, unit
        )
        equations, celsius_flags = celsius.resolve(unit, kind)
        return equations, flags + celsius_flags

    def _traced(self) -> Equations:
        parts = (Equations.parse(part, TRACE_FUNCTIONS, self._constants) for part in self._parts)
        return Equations(tuple(line for part in parts for line in part.lines))


def _add_dimensions(known: dict[str, Any], equations: Equations) -> None:
    for number, line in enumerate(equations.lines, 1):
        try:
            for name in (name for name in line.uses if name not in known):
                if name in ("i", "j"):
                    raise ValueError(
                        f"{name!r} is no input, and complex values are not supported. Model the parts apart"
                    )
                raise ValueError(
                    f"{name!r} is no input, and no earlier line gives it.{suggestion(name, known)} Add it"
                )
            if line.symbol in known or line.symbol in CONSTANTS:
                raise ValueError(f"{line.symbol} has a value already. Choose another name")
            known[line.symbol] = line.formula(known)
        except (ValueError, ArithmeticError, TypeError) as error:
            remedy = "" if "." in str(error) else ". Check the line, and the units of its inputs"
            raise ValueError(
                f"its line {number}, '{line.symbol} = {line.text[:200]}': {error}{remedy}"
            ) from None
