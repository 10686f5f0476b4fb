"""A measurement model as lines of `symbol = expression`.

One text serves every method: it computes with whatever it is given, be it floats, GTC's uncertain numbers
or arrays of Monte Carlo trials, and it is the equation that the report prints.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from metrobench.errors import AnalysisError
from metrobench.uncertainty.expression import Line, parse_line

MAX_LINES = 1000
MAX_LINE_LENGTH = 10_000


class UnitScale(NamedTuple):
    """From a unit to the coherent SI one."""

    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Equations:
    """A measurement model, as lines of `symbol = expression`. `Equations.parse` makes one.

    The text is parsed and never executed. It computes with floats, with GTC's uncertain numbers and with
    arrays of Monte Carlo trials, and `str` gives it as the report prints it. Its result is its last line.
    """

    lines: tuple[Line, ...]
    scales: Mapping[str, UnitScale] = field(default_factory=dict)  # of the inputs that are not in SI units
    unit: UnitScale = field(default_factory=UnitScale)  # of the result
    added: tuple[str, ...] = ()  # inputs that are added to the result, in its own unit
    also: tuple[str, ...] = ()  # inputs that no line uses, but that its budget lists

    @classmethod
    def parse(
        cls,
        text: str,
        functions: Mapping[str, Callable[..., Any]] | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> "Equations":
        """Reads a model.

        Args:
            text: One equation on each line, with + - * / ** and brackets. `#` begins a comment.
            functions: Those that it may call, by name. Each must take floats, GTC numbers and arrays.
            constants: Exact numbers, by name. Any other name that no earlier line gives is an input.

        Raises:
            ValueError: If a line is not such an equation.
        """
        written = [line for each in text.splitlines() if (line := each.partition("#")[0].strip())]
        if not 0 < len(written) <= MAX_LINES or max(map(len, written)) > MAX_LINE_LENGTH:
            raise ValueError(f"needs 1 to {MAX_LINES} lines, of {MAX_LINE_LENGTH} characters at most")
        lines = []
        for number, line in enumerate(written, 1):
            try:
                lines.append(parse_line(line, functions or {}, constants or {}))
            except ValueError as error:
                raise ValueError(f"its line {number}, {line[:200]!r}, is refused: {error}") from None
        return cls(tuple(lines))

    def __str__(self) -> str:
        text = "\n".join(f"{line.symbol} = {line.text}" for line in self.lines)
        return " + ".join([text, *map(_shown, self.added)])

    @property
    def inputs(self) -> list[str]:
        """The names that it uses, and that none of its lines gives."""
        defined = {line.symbol for line in self.lines}
        used = (name for line in self.lines for name in line.uses if name not in defined)
        return list(dict.fromkeys([*used, *self.added, *self.also]))

    @property
    def symbols(self) -> set[str]:
        """Its inputs, and the names that its lines give."""
        return {*self.inputs, *(line.symbol for line in self.lines)}

    def leading_to(self, symbol: str) -> "Equations":
        """Only the lines that `symbol` depends on, its own being the last."""
        needed, kept = {symbol}, []
        for line in reversed(self.lines):
            if line.symbol in needed:
                kept.append(line)
                needed.update(line.uses)
        return Equations(tuple(reversed(kept)), self.scales)

    def plus(self, terms: Iterable[str]) -> "Equations":
        """With inputs added to the result. Their names may be any text."""
        return replace(self, added=(*self.added, *terms))

    def after_sum(self, symbol: str, terms: Iterable[str]) -> "Equations":
        """With a first line that makes `symbol` the sum of inputs, whose names may be any text."""
        names = tuple(terms)
        line = Line(symbol, " + ".join(map(_shown, names)), lambda x: sum(x[name] for name in names), names)
        return replace(self, lines=(line, *self.lines))

    def evaluate(self, inputs: Mapping[str, Any]) -> Any:
        """The value of the last line, for these `inputs`. Raises AnalysisError if it has none."""
        values = dict(inputs)
        for name, (factor, offset) in self.scales.items():
            if name in values and (factor != 1 or offset):
                values[name] = values[name] * factor + offset
        for line in self.lines:
            try:
                value = values[line.symbol] = line.formula(values)
                if isinstance(getattr(value, "x", value), complex):
                    raise ValueError("it is not a real number")
            except (ArithmeticError, ValueError, TypeError) as error:
                raise AnalysisError(
                    f"'{line.symbol} = {line.text[:200]}' has no value or no slope at the inputs' values "
                    f"({error}). Check them."
                ) from error
        if self.unit != UnitScale():
            value = (value - self.unit.offset) / self.unit.factor
        return sum((inputs[name] for name in self.added), value)


def _shown(name: str) -> str:
    return name if name.isidentifier() else f"[{name}]"
