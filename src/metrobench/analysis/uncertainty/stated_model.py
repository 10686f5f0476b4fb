"""A user's model: checked for its names and dimensions, and made to work in its inputs' own units."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from metrobench.analysis.findings import Flag
from metrobench.analysis.uncertainty.dimensions import DIMENSION_FUNCTIONS, Dimension, dimension
from metrobench.analysis.uncertainty.equations import Equations, Scale
from metrobench.analysis.uncertainty.expression import Line
from metrobench.analysis.uncertainty.functions import CONSTANTS, FUNCTIONS
from metrobench.analysis.uncertainty.model import Inputs
from metrobench.errors import AnalysisError
from metrobench.inputs.keys import Problem, under
from metrobench.inputs.units import CELSIUS, to_si

ZERO_CELSIUS = 273.15
LARGEST_INTERVAL = 5.0  # °C: a value nearer to zero may be a difference
LOWEST_ABSOLUTE = 50.0  # K: a value above it is taken for a temperature


class StatedModel:
    def __init__(
        self, text: str, units: Mapping[str, str], before: Iterable[str] = (), after: Iterable[str] = ()
    ) -> None:
        """`units` are the inputs'; `before` and `after` are our own lines. Raises Problem for a bad one."""
        constants = {name: value for name, value in CONSTANTS.items() if name not in units}
        parts, lines = ["\n".join(before), text, "\n".join(after)], list[Line]()
        self._dimensions: dict[str, Any] = {name: Dimension.of(unit) for name, unit in units.items()}
        with under("model"):
            for part in (part for part in parts if part or part is text):
                lines += Equations.parse(part, FUNCTIONS, constants).lines
                _add_dimensions(self._dimensions, Equations.parse(part, DIMENSION_FUNCTIONS, constants))
        self.equations = Equations(tuple(lines))
        self._units = units

    def require(self, symbol: str, unit: str) -> None:
        if symbol not in (line.symbol for line in self.equations.lines):
            raise ValueError(f"no line of the model gives {symbol}. Check its letter case")
        if (found := dimension(self._dimensions[symbol])) != Dimension.of(unit):
            raise ValueError(
                f"the model gives {symbol} as {found}, which is not {Dimension.of(unit)}. Correct one of them"
            )

    def giving(self, symbol: str, unit: str, inputs: Inputs) -> tuple[Equations, list[Flag]]:
        equations = self.equations.leading_to(symbol)
        estimates = {name: inputs.by_key[name, ""].estimate for name in equations.inputs}
        # Off their values, so that a coefficient of zero hides nothing.
        celsius = _Celsius(equations, {name: x.value + x.u for name, x in estimates.items()}, self._units)
        values = {name: x.value for name, x in estimates.items()}
        points, flags = celsius.settle(values, unit)
        return celsius.giving(points, values, unit), flags


class _Celsius:
    """Tells temperatures in °C from differences in °C, by how the model depends on the scale's zero."""

    def __init__(self, equations: Equations, probe: dict[str, float], units: Mapping[str, str]) -> None:
        self._equations, self._probe = equations, probe
        self._units = {name: units[name] for name in probe}

    def scaled(self, points: Collection[str]) -> Equations:
        scales = {
            name: Scale(to_si(unit), ZERO_CELSIUS * (name in points)) for name, unit in self._units.items()
        }
        return replace(self._equations, scales=scales)

    def follows(self, points: Collection[str], values: Mapping[str, float]) -> float:
        """The result's change if every temperature is a kelvin higher, or 0 if that is only rounding."""
        warm = {name for name, unit in self._units.items() if unit == "K" and values[name] > LOWEST_ABSOLUTE}
        if not (warm := warm | set(points)):
            return 0.0
        equations = self.scaled(points)
        try:
            before = equations.evaluate(self._probe)
            after = equations.evaluate({name: x + (name in warm) for name, x in self._probe.items()})
        except AnalysisError:
            return 2.0
        return float(after - before) if abs(after - before) > 1e-11 * abs(before) + 1e-300 else 0.0

    def giving(self, points: Collection[str], values: Mapping[str, float], unit: str) -> Equations:
        is_point = unit == CELSIUS and self.follows(points, values) > 0.5
        return replace(self.scaled(points), unit=Scale(to_si(unit), ZERO_CELSIUS * is_point))

    def settle(self, values: Mapping[str, float], unit: str) -> tuple[list[str], list[Flag]]:
        """The inputs that are points on the scale, for a result in `unit`."""
        named = [name for name, own in self._units.items() if own == CELSIUS]
        small = [name for name in named if abs(values[name]) <= LARGEST_INTERVAL]
        large = [name for name in named if name not in small]
        is_temperature = Dimension.of(unit) == Dimension.of("K")

        def fits(points: list[str]) -> bool:
            change = self.follows(points, values)
            return not change or (is_temperature and min(abs(change), abs(change - 1)) < 0.05)

        fitting = list(filter(fits, (large, *([*large, name] for name in small)))) if named else [[]]
        if is_temperature and large and not fitting:  # a large one may be a difference too
            fewer = ([name for name in large if name != other] for other in large)
            fitting = [points for points in fewer if points and fits(points)]
        if is_temperature and large and len(fitting) > 1:
            results = [self.giving(points, values, unit).evaluate(values) for points in fitting]
            if max(results) - min(results) > 1e-9 * (ZERO_CELSIUS + abs(results[0])):
                doubtful = next(name for name in named if len({name in points for points in fitting}) > 1)
                raise Problem("could be a temperature or a difference. Give it in K", "inputs", doubtful)
        points = fitting[0] if fitting else None
        flags = list(self._flags(large if points is None else points, named, absolute=points is None))
        return large if points is None else points, flags

    def _flags(self, points: list[str], named: list[str], absolute: bool) -> Iterator[Flag]:
        if absolute and points:
            if any(
                CELSIUS in unit.removeprefix("delta_degC") and unit != CELSIUS
                for unit in self._units.values()
            ):
                raise Problem(
                    "would enter in kelvin, beside a coefficient per °C. Subtract a reference temperature "
                    "from it, or write its unit as delta_degC",
                    *("inputs", points[0]),
                )
            yield Flag("celsius", f"In °C, and taken as absolute temperatures in K: {', '.join(points)}.")
        if intervals := [name for name in named if name not in points]:
            yield Flag("celsius", f"In °C, and taken as differences: {', '.join(intervals)}.")


def _add_dimensions(known: dict[str, Any], equations: Equations) -> None:
    for number, line in enumerate(equations.lines, 1):
        try:
            for name in (name for name in line.uses if name not in known):
                nearest = "".join(
                    f" Did you mean {each!r}?" for each in difflib.get_close_matches(name, known, 1)
                )
                raise ValueError(f"{name!r} is no input, and no earlier line gives it.{nearest} Add it")
            if line.symbol in known or line.symbol in CONSTANTS:
                raise ValueError(f"{line.symbol} has a value already. Choose another name")
            known[line.symbol] = line.formula(known)
        except (ValueError, ArithmeticError, TypeError) as error:
            remedy = "" if "." in str(error) else ". Check the line, and the units of its inputs"
            raise ValueError(
                f"its line {number}, '{line.symbol} = {line.text[:200]}': {error}{remedy}"
            ) from None
