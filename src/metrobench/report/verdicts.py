"""The verdicts of a run's results, as one table."""

import math
from collections.abc import Sequence

from metrobench.notation import format_unit
from metrobench.uncertainty.conformity import OUTCOMES, RULE
from metrobench.uncertainty.result import Result


def rule(results: Sequence[Result]) -> str:
    """What must stand beside their verdicts: the decision rule, and each remark about the limits."""
    remarks = (result.verdict_remark for result in results if result.verdict_remark)
    return " ".join([RULE, *dict.fromkeys(remarks)])


def rows(results: Sequence[Result]) -> list[list[str]]:
    """Returns a row for each class, which has the worst verdict of its results. Empty if none has limits."""
    judged = [result for result in results if result.verdicts]
    if not judged:
        return []
    table = [
        ["class", *(heading for result in judged for heading in (f"limit of {result.point}", "")), "verdict"]
    ]
    by_class = [{verdict.name: verdict for verdict in result.verdicts} for result in judged]
    for name in dict.fromkeys(name for each in by_class for name in each):
        found = [each[name] for each in by_class if name in each]
        row = [f"{name} (its own)" if any(verdict.claimed for verdict in found) else name]
        for result, each in zip(judged, by_class, strict=True):
            if name in each and math.isfinite(each[name].limit):
                row += [f"{each[name].limit:.15g} {format_unit(result.unit)}".strip(), each[name].outcome]
            else:
                row += ["none", ""]
        table.append([*row, max((verdict.outcome for verdict in found), key=OUTCOMES.index)])
    return table
