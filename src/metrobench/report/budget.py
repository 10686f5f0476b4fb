"""A result and its budget, rounded for display. The terminal and the report print the same cells."""

import math
from collections import defaultdict
from typing import NamedTuple

from metrobench import notation
from metrobench.uncertainty.first_order import BudgetRow
from metrobench.uncertainty.result import Result


class BudgetCells(NamedTuple):
    name: str
    value: str
    u: str
    distribution: str
    dof: str
    sensitivity: str
    contribution: str
    share: str


HEADINGS = BudgetCells("input", "value", "u", "distribution", "dof", "sensitivity", "contribution", "share")


def statement(result: Result) -> str:
    return notation.format_result(result.value, result.U, result.unit)


def coverage(result: Result) -> str:
    return (
        f"U = {notation.format_uncertainty(result.U, result.unit)} with k = {result.k:.2f} for "
        f"{result.coverage * 100:.6g} % coverage; u = {notation.format_uncertainty(result.u, result.unit)} "
        "with "
        f"{notation.format_dof(result.dof)} effective degrees of freedom"
    )


def truth(result: Result) -> str | None:
    if result.truth is None:
        return None
    number, _, unit = notation.round_with_uncertainty(result.truth, result.U, result.unit)
    within = "within" if abs(result.value - result.truth) <= result.U else "outside"
    return f"{number} {unit}".strip() + f", {within} U"


def budget_cells(result: Result) -> list[BudgetCells]:
    """Returns the rows. All contributions have one unit and one decimal place, for easy comparison."""
    variances = variance_parts(result)
    return [
        BudgetCells(
            name=row.name,
            value=_estimate(row.value, row.u, row.unit),
            u=notation.format_uncertainty(row.u, row.unit),
            distribution=row.distribution if row.u else "",
            dof=notation.format_dof(row.dof) if row.u else "",
            sensitivity=notation.format_quantity(row.sensitivity, _sensitivity_unit(result.unit, row), 4),
            contribution=notation.format_contribution(row.contribution, result.u, result.unit),
            share=f"{round(100 * variances[row.name] / result.u**2, 1) + 0:.1f} %" if result.u else "",
        )
        for row in result.budget
    ]


def total_cells(result: Result) -> BudgetCells:
    return BudgetCells(
        name=result.point,
        value=_estimate(result.value, result.u, result.unit),
        u=notation.format_uncertainty(result.u, result.unit),
        distribution="",
        dof=notation.format_dof(result.dof),
        sensitivity="",
        contribution=notation.format_contribution(result.u, result.u, result.unit),
        share="100.0 %" if result.u else "",
    )


def correlations(result: Result, least: float = 0.0) -> str:
    """Lists the correlations whose term is at least the fraction `least` of u², and counts the others."""
    part = {row.name: row.contribution for row in result.budget}
    listed = [
        f"r({first}, {second}) = {round(r, 3) + 0:.3f}"
        for first, second, r in result.correlations
        if abs(2 * r * part[first] * part[second]) >= least * result.u**2
    ]
    rest = len(result.correlations) - len(listed)
    if rest:
        listed.append(f"{rest} {'pairs' if rest > 1 else 'pair'} with under {100 * least:g} % of u² each")
    return ", ".join(listed)


def variance_parts(result: Result) -> dict[str, float]:
    """Returns each input's variance plus half of each of its covariance terms. These add up to u²."""
    contribution = {row.name: row.contribution for row in result.budget}
    parts = {name: each**2 for name, each in contribution.items()}
    for first, second, r in result.correlations:
        for name in (first, second):
            parts[name] += r * contribution[first] * contribution[second]
    return parts


def independent_contributions(result: Result) -> dict[str, float]:
    """Returns the contributions, largest first. Correlated inputs are joined, so they add in quadrature."""
    groups = {row.name: [row.name] for row in result.budget}
    for first, second, _ in result.correlations:
        if groups[first] is not groups[second]:
            joined = groups[first] + groups[second]
            groups.update(dict.fromkeys(joined, joined))
    variances: dict[str, float] = defaultdict(float)
    for name, part in variance_parts(result).items():
        variances[", ".join(groups[name])] += part
    return {name: math.sqrt(max(0, part)) for name, part in sorted(variances.items(), key=lambda x: -x[1])}


def _estimate(value: float, u: float, unit: str) -> str:
    if value == 0:
        return "0"
    number, _, symbol = notation.round_with_uncertainty(value, u, unit)
    return f"{number} {symbol}".strip()


def _sensitivity_unit(unit: str, row: BudgetRow) -> str:
    if row.unit == unit:
        return "1"
    divisor = row.unit.removeprefix(f"{unit}/")
    if divisor != row.unit and not set("/*· ") & set(divisor):
        return divisor
    if row.unit == "1":
        return unit
    return f"{unit}/({row.unit})" if set("/*· ") & set(row.unit) else f"{unit}/{row.unit}"
