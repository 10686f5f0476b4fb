"""A user's model: checked for its names and dimensions, and made to work in its inputs' own units."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from metrobench.analysis.findings import Flag
from metrobench.analysis.uncertainty.celsius import Celsius
from metrobench.analysis.uncertainty.dimensions import DIMENSION_FUNCTIONS, Dimension, dimension
from metrobench.analysis.uncertainty.equations import Equations
from metrobench.analysis.uncertainty.expression import Line
from metrobench.analysis.uncertainty.functions import CONSTANTS, FUNCTIONS
from metrobench.analysis.uncertainty.model import Inputs
from metrobench.inputs.keys import under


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
        return Celsius(equations, estimates, self._units, unit).settled()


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
