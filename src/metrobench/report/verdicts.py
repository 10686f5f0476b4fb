"""The verdicts of a run's results, as one table."""

import math
from collections.abc import Sequence

from metrobench.notation import unit_symbol
from metrobench.uncertainty.conformity import OUTCOMES, RULE
from metrobench.uncertainty.result import Result

__all__ = ["RULE", "rows"]


def rows(results: Sequence[Result]) -> list[list[str]]:
    """A class has the worst verdict of its results. Empty if no result has limits."""
    if not (judged := [result for result in results if result.verdicts]):
        return []
    table = [
        ["class", *(heading for result in judged for heading in (f"limit of {result.point}", "")), "verdict"]
    ]
    for each in zip(*(result.verdicts for result in judged), strict=True):
        row = [each[0].name + " (its own)" * each[0].claimed]
        for result, verdict in zip(judged, each, strict=True):
            limited = math.isfinite(verdict.limit)
            row += (
                [f"{verdict.limit:g} {unit_symbol(result.unit)}".strip(), verdict.outcome]
                if limited
                else ["none", ""]
            )
        table.append([*row, max((verdict.outcome for verdict in each), key=OUTCOMES.index)])
    return table
