"""Results of one kind at many points, as tables with a row or a column for each point."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from metrobench import notation
from metrobench.analysis.results import Result
from metrobench.analysis.uncertainty.first_order import BudgetRow
from metrobench.report import budget

Rows = list[list[str]]

SHARED = "shared by these"  # the covariance between rows


def suits(results: Sequence[Result]) -> bool:
    return len({result.unit for result in results}) == 1 and all(
        row.group for result in results for row in result.budget
    )


def unit(results: Sequence[Result]) -> str:
    return _scale(results)[1]


def summary(results: Sequence[Result]) -> Rows:
    simulated = any(result.truth is not None for result in results)
    rows = [["point", "result, with U", "k", "u", "dof", *["true value"] * simulated]]
    for result in results:
        figures = f"{result.k:.2f}", notation.uncertainty(result.u, result.unit)
        dof, truth = notation.degrees_of_freedom(result.dof), budget.truth(result) or ""
        rows.append([result.point, budget.statement(result), *figures, dof, *[truth] * simulated])
    return rows


def by_group(results: Sequence[Result]) -> Rows:
    """Its last three rows are u, k and U."""
    cell = _cell(results)
    return [
        *_contributions(results, lambda row: row.group, "component"),
        ["combined, u", *(cell(result.u) for result in results)],
        ["k", *(f"{result.k:.2f}" for result in results)],
        ["expanded, U", *(cell(result.U) for result in results)],
    ]


def by_input(results: Sequence[Result]) -> Rows:
    """With each input's distribution, and its description where that is the same at every point."""
    heading, *rows = _contributions(results, lambda row: row.name, "input")
    about: dict[str, list[BudgetRow]] = defaultdict(list)
    for row in (row for result in results for row in result.budget if row.u):
        about[row.name].append(row)

    def described(name: str) -> list[str]:
        texts = {row.description for row in about[name]}
        shapes = dict.fromkeys(row.distribution for row in about[name])
        return [name, texts.pop() if len(texts) == 1 else "", ", ".join(shapes)]

    kept = [[*described(name), *cells] for name, *cells in rows if name in about or name == SHARED]
    return [[heading[0], "", "distribution", *heading[1:]], *kept]


def extras(results: Sequence[Result]) -> Rows:
    """The second row holds the units."""
    cells: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for result in results:
        for extra in result.extras:
            number, u, symbol = notation.value_and_uncertainty(extra.value, extra.u, extra.unit)
            cells[extra.name, symbol][result.point] = f"{number} ± {u}"
    return [
        ["point", *(name for name, _ in cells)],
        ["", *(symbol for _, symbol in cells)],
        *([result.point, *(each.get(result.point, "") for each in cells.values())] for result in results),
    ]


def _contributions(results: Sequence[Result], key: Callable[[BudgetRow], str], title: str) -> Rows:
    """They add in quadrature to u. A negative covariance keeps its sign."""
    cell, variances = _cell(results), [_variances(result, key) for result in results]
    # The last point's budget has the order of the inputs; a row that it lacks comes after.
    names = sorted({name: None for each in reversed(variances) for name in each}, key=SHARED.__eq__)
    rows = [[title, *(result.point for result in results)]]
    for name in names:
        parts = (each.get(name) for each in variances)
        rows.append([name, *("" if v is None else cell(math.copysign(abs(v) ** 0.5, v)) for v in parts)])
    return rows


def _variances(result: Result, key: Callable[[BudgetRow], str]) -> dict[str, float]:
    rows, variances = {row.name: row for row in result.budget}, defaultdict[str, float](float)
    for row in result.budget:
        variances[key(row)] += row.contribution**2
    for first, second, r in result.correlations:
        a, b = rows[first], rows[second]
        variances[key(a) if key(a) == key(b) else SHARED] += 2 * r * a.contribution * b.contribution
    return variances


def _scale(results: Sequence[Result]) -> tuple[int, str]:
    return notation.prefixed(max(result.u for result in results), results[0].unit)


def _cell(results: Sequence[Result]) -> Callable[[float], str]:
    """One decimal place for the whole table, which gives the smallest u two digits or three."""
    scale = 10.0 ** _scale(results)[0]
    smallest = min((result.u for result in results if result.u), default=scale) / scale
    decimals = max(0, 1 - math.floor(math.log10(smallest / 3)))
    return lambda number: f"{number / scale:.{decimals}f}"
