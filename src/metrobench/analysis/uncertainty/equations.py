"""A measurement model as lines of `symbol = expression`. It is parsed, never executed.

One text serves every method: it computes with whatever it is given, be it floats, GTC's uncertain numbers
or arrays of Monte Carlo trials, and it is the equation that the report prints.
"""

import ast
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

Formula = Callable[[Mapping[str, Any]], Any]
Functions = Mapping[str, Callable[..., Any]]

_BINARY = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


@dataclass(frozen=True)
class Line:
    symbol: str
    text: str
    formula: Formula
    uses: tuple[str, ...]


@dataclass(frozen=True)
class Equations:
    lines: tuple[Line, ...]

    @classmethod
    def parse(
        cls, text: str, functions: Functions | None = None, constants: Mapping[str, float] | None = None
    ) -> "Equations":
        known = {**(functions or {}), **(constants or {})}
        return cls(tuple(_line(line.strip(), known) for line in text.splitlines() if line.strip()))

    def __str__(self) -> str:
        return "\n".join(f"{line.symbol} = {line.text}" for line in self.lines)

    @property
    def inputs(self) -> list[str]:
        defined = {line.symbol for line in self.lines}
        return list(dict.fromkeys(name for line in self.lines for name in line.uses if name not in defined))

    def leading_to(self, symbol: str) -> "Equations":
        """Only the lines that `symbol` depends on, its own being the last."""
        needed, kept = {symbol}, []
        for line in reversed(self.lines):
            if line.symbol in needed:
                kept.append(line)
                needed.update(line.uses)
        return Equations(tuple(reversed(kept)))

    def plus(self, terms: Iterable[str]) -> "Equations":
        """With inputs added to the last line. Their names may be any text."""
        names, last = tuple(terms), self.lines[-1]

        def formula(values: Mapping[str, Any]) -> Any:
            return sum((values[name] for name in names), last.formula(values))

        text = " + ".join([last.text, *map(_shown, names)])
        return Equations((*self.lines[:-1], Line(last.symbol, text, formula, last.uses + names)))

    def after_sum(self, symbol: str, terms: Iterable[str]) -> "Equations":
        """With a first line that makes `symbol` the sum of inputs, whose names may be any text."""
        names = tuple(terms)
        line = Line(symbol, " + ".join(map(_shown, names)), lambda x: sum(x[name] for name in names), names)
        return Equations((line, *self.lines))

    def evaluate(self, inputs: Mapping[str, Any]) -> Any:
        """The value of the last line."""
        values = dict(inputs)
        for line in self.lines:
            values[line.symbol] = line.formula(values)
        return values[self.lines[-1].symbol]


def _shown(name: str) -> str:
    return name if name.isidentifier() else f"[{name}]"


def _line(text: str, known: Mapping[str, Any]) -> Line:
    symbol, _, expression = (part.strip() for part in text.partition("="))
    uses: list[str] = []
    try:
        if not symbol.isidentifier():
            raise ValueError("it must begin with 'symbol ='")
        formula = _compile(ast.parse(expression, mode="eval").body, uses, known)
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"the model line {text!r} is refused: {error}") from None
    return Line(symbol, expression, formula, tuple(uses))


def _compile(node: ast.expr, uses: list[str], known: Mapping[str, Any]) -> Formula:
    match node:
        case ast.Name(id=name) if isinstance(known.get(name), float):
            return lambda _: known[name]
        case ast.Call(func=ast.Name(id=name), keywords=[]) if callable(known.get(name)):
            arguments = [_compile(argument, uses, known) for argument in node.args]
            return lambda values: known[name](*(argument(values) for argument in arguments))
        case ast.Name(id=name):
            uses.append(name)
            return lambda values: values[name]
        case ast.Constant(value=int() | float() as number):
            return lambda _: float(number)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _compile(operand, uses, known)
            return lambda values: -inner(values)
        case ast.BinOp(op=op) if type(op) in _BINARY:
            left, right, apply = (
                _compile(node.left, uses, known),
                _compile(node.right, uses, known),
                _BINARY[type(op)],
            )
            return lambda values: apply(left(values), right(values))
    raise ValueError(f"{ast.unparse(node)!r} is not arithmetic")
