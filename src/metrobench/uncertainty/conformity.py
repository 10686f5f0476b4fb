"""Whether a result lies within a limit on its size, with its uncertainty taken into account."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from metrobench.flags import Flag
from metrobench.uncertainty.measurand import ClassLimits

RULE = (
    "A result conforms if its size plus U is within the limit, and fails if its size less U is beyond it. "
    "Otherwise it is undecided."
)

Outcome = Literal["conforms", "undecided", "fails"]
OUTCOMES: tuple[Outcome, ...] = ("conforms", "undecided", "fails")  # from best to worst


class Verdict(NamedTuple):
    name: str  # of the class
    limit: float  # infinite if it has none
    outcome: Outcome
    claimed: bool  # whether it is the artefact's own class


def verdicts(value: float, expanded: float, limits: ClassLimits | None) -> list[Verdict]:
    if limits is None:
        return []
    return [
        Verdict(
            name,
            limit,
            OUTCOMES[(abs(value) + expanded > limit) + (abs(value) - expanded > limit)],
            name == limits.own,
        )
        for name, limit in limits.by_class.items()
    ]


def verdict_flags(point: str, found: list[Verdict]) -> Iterator[Flag]:
    for verdict in found:
        if verdict.claimed and verdict.outcome == "fails":
            yield Flag("class-failed", f"The {point} is beyond the limit of class {verdict.name}.")
        if verdict.claimed and verdict.outcome == "undecided":
            yield Flag("class-undecided", f"The {point} is within U of the limit of class {verdict.name}.")
