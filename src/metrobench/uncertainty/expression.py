"""Parses one line of a model into a formula. Nothing in it is ever executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Formula = Callable[[Mapping[str, Any]], Any]

MAX_DEPTH = 300  # of operations within one another; a sum counts each term

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S"
)
_COMPLEX = re.compile(r"(?<![\w.])[0-9][0-9.]*(?:[eE][-+]?[0-9]+)?[ijJ]\b|\b(?:complex|conj|real|imag) ?\(")
_SIGNS = {"^": "**", "−": "-", "×": "*", "·": "*", **{sign: sign for sign in ("**", *"+-*/(),")}}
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


def parse_line(
    text: str, functions: Mapping[str, Callable[..., Any]], constants: Mapping[str, float]
) -> Line:
    """Parses 'symbol = expression'. Raises ValueError, saying what is wrong."""
    symbol, equals, expression = (part.strip() for part in text.partition("="))
    if not (equals and symbol.isidentifier()):
        raise ValueError("it must begin with 'symbol ='")
    if _COMPLEX.search(expression):
        raise ValueError("complex values are not supported. Model the real and the imaginary part apart")
    compiler = _Compiler(functions, constants)
    try:
        tree = ast.parse(" ".join(map(compiler.plain, _TOKEN.finditer(expression))), mode="eval")
    except (RecursionError, MemoryError):
        raise ValueError(f"it is deeper than the limit of {MAX_DEPTH} operations. Split it") from None
    except SyntaxError:
        raise ValueError("it is not arithmetic. Check its brackets, and write each * out") from None
    formula = compiler.formula(tree.body, 0)
    return Line(symbol, expression, formula, tuple(compiler.uses))


class _Compiler:
    def __init__(self, functions: Mapping[str, Callable[..., Any]], constants: Mapping[str, float]) -> None:
        self.uses: list[str] = []
        self._names: list[str] = []
        self._functions = functions
        self._constants = constants

    def plain(self, token: re.Match[str]) -> str:
        """Writes a token for Python's parser. Names are numbered, so that even lambda can be one."""
        if token["name"]:
            if not token["name"].isidentifier():
                raise ValueError(f"{token['name']!r} is not a name. Write a power with ^")
            self._names.append(token["name"])
            return f"x{len(self._names) - 1}"
        if token["number"]:
            if float(token["number"]) == float("inf"):
                raise ValueError(f"{token['number']} is too large a number")
            return repr(float(token["number"]))
        if token[0] not in _SIGNS:
            raise ValueError(f"{token[0]!r} is not arithmetic")
        return str(_SIGNS[token[0]])

    def formula(self, node: ast.expr, depth: int) -> Formula:
        if depth > MAX_DEPTH:
            raise ValueError(f"it is deeper than the limit of {MAX_DEPTH} operations. Split it")
        match node:
            case ast.Name():
                return self._variable(self._names[int(node.id[1:])])
            case ast.Constant(value=float() as number):
                return lambda _: number
            case ast.UnaryOp(op=ast.UAdd()):
                return self.formula(node.operand, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                inner = self.formula(node.operand, depth + 1)
                return lambda values: -inner(values)
            case ast.BinOp(op=op) if type(op) in _BINARY:
                left, right = self.formula(node.left, depth + 1), self.formula(node.right, depth + 1)
                apply = _BINARY[type(op)]
                return lambda values: apply(left(values), right(values))
            case ast.Call(func=ast.Name(id=numbered), keywords=[]):
                name = self._names[int(numbered[1:])]
                if name not in self._functions:
                    raise ValueError(
                        f"{name!r} is no function. Write a * after it, or use {', '.join(self._functions)}"
                    )
                function, arguments = (
                    self._functions[name],
                    [self.formula(each, depth + 2) for each in node.args],
                )
                return lambda values: function(*[argument(values) for argument in arguments])
        raise ValueError("it is not arithmetic. Use a decimal point, and write each * out")

    def _variable(self, name: str) -> Formula:
        if name in self._constants:
            constant = self._constants[name]
            return lambda _: constant
        self.uses.append(name)
        return lambda values: values[name]
