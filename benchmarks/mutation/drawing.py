"""Draws mutants: cosmic-ray's operators on code and on equations in text, and statements left out."""

import ast
import difflib
import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

from .targets import ROOT

# Those that give a slip which a person could make. The others, such as << for +, fail at once.
_PLAUSIBLE = re.compile(
    r"ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|Pow_Mul)"
    r"|ReplaceComparisonOperator_(Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is|LtE?_GtE?|GtE?_LtE?|LtE_Lt|GtE_Gt)"
    r"|ReplaceUnaryOperator_Delete_(USub|Not)|Replace(True|False|And|Or|Break|Continue)With.*"
    r"|NumberReplacer|ZeroIterationForLoop"
)
OPERATORS = [OperatorProvider()[name]() for name in OperatorProvider() if _PLAUSIBLE.fullmatch(name)]

_EQUATION = re.compile(r'(?:^\s*|")[\w{}]+ = ([^"#\n]+)')
_FIELD = re.compile(r"\{[^{}]*\}")  # of an f-string

Change = Callable[[], str]  # gives the whole mutated file
Sites = dict[tuple[int, int], list[Change]]  # by line and column


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int
    original: str
    mutated: str

    def diff(self) -> str:
        old, new = self.original.splitlines(), self.mutated.splitlines()
        return "\n".join(difflib.unified_diff(old, new, f"a/{self.file}", f"b/{self.file}", n=2, lineterm=""))

    def statement_lines(self) -> range | None:
        """The lines of the statement that is changed. None if it runs on import, or is no Python."""
        tree = ast.parse(self.original if self.file.endswith(".py") else "")
        around = [
            node
            for function in ast.walk(tree)
            if isinstance(function, ast.FunctionDef)
            for statement in function.body
            for node in ast.walk(statement)
            if isinstance(node, ast.stmt) and node.lineno <= self.line <= node.end_lineno
        ]
        return min((range(node.lineno, node.end_lineno + 1) for node in around), key=len, default=None)


def draw(files: list[str], count: int, seed: int) -> list[Mutant]:
    """Takes the files in turn, so that a short model gets as many as a long analysis."""
    drawn = []
    for file in files:
        chance, text = random.Random(f"{seed} {file}"), (ROOT / file).read_text(encoding="utf-8")
        sites = sorted(sites_in(text, file.endswith(".py")).items())
        chance.shuffle(sites)
        drawn += [
            (turn + chance.random(), file, line, text, chance.choice(changes))
            for turn, ((line, _), changes) in enumerate(sites)
        ]
    return [Mutant(file, line, text, change()) for _, file, line, text, change in sorted(drawn)[:count]]


def sites_in(text: str, is_python: bool) -> Sites:
    lines = text.splitlines(keepends=True)
    if not is_python:
        return _in_equations(lines, range(1, len(lines) + 1))
    nodes = list(ast.walk(ast.parse(text)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    in_strings = {
        line
        for node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " = " in node.value
        if node not in docstrings
        for line in range(node.lineno, node.end_lineno + 1)
    }
    return _in_equations(lines, sorted(in_strings)) | dict(_left_out(lines, nodes)) | _in_code(text)


def _in_code(text: str) -> Sites:
    sites: Sites = defaultdict(list)
    nodes = list(ast_nodes(get_ast(text)))
    for operator in OPERATORS:
        found = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, (node, start) in enumerate(found):
            if not node.search_ancestor("decorator", "fstring", "raise_stmt", "assert_stmt"):
                sites[start].append(partial(mutate_code, text, operator, occurrence))
    return sites


def _in_equations(lines: list[str], numbers: range | list[int]) -> Sites:
    def changed(number: int, equation: re.Match[str], change: Change) -> str:
        fields, line = iter(_FIELD.findall(equation[1])), equation.string
        side = re.sub("FIELD_", lambda _: next(fields), change())
        return "".join(
            [*lines[: number - 1], line[: equation.start(1)], side, line[equation.end(1) :], *lines[number:]]
        )

    sites: Sites = {}
    for number in numbers:
        for equation in _EQUATION.finditer(lines[number - 1]):
            side = _FIELD.sub("FIELD_", equation[1]).replace("^", "**")
            if _parses(side):
                for (_, column), changes in _in_code(side).items():
                    place = number, equation.start(1) + column
                    sites[place] = [partial(changed, number, equation, each) for each in changes]
    return sites


def _left_out(lines: list[str], nodes: list[ast.AST]) -> Iterator[tuple[tuple[int, int], list[Change]]]:
    """A safety stop is a call or a raise, and cosmic-ray has no operator that forgets one."""
    for node in nodes:
        is_call = isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
        if is_call or isinstance(node, ast.Raise):
            kept = [*lines[: node.lineno - 1], " " * node.col_offset + "pass\n", *lines[node.end_lineno :]]
            yield (node.lineno, node.col_offset), [partial("".join, kept)]


def _parses(expression: str) -> bool:
    try:
        ast.parse(expression, mode="eval")
    except SyntaxError:
        return False
    return True
