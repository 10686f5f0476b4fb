"""Whether a result lies within a limit on its size, with its uncertainty taken into account."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from metrobench.flags import Flag
from metrobench.uncertainty.measurand import ClassLimits

RULE = (
    "A result conforms if its size plus U is within the limit, and fails if its size less U is beyond it. "
    "Otherwise it is undecided."
)
PROVISIONAL = (
    "Readings are missing, so no result is said to conform. One fails only if its size less 2 U is beyond "
    "the limit."
)

Outcome = Literal["conforms", "undecided", "fails"]
OUTCOMES: tuple[Outcome, ...] = ("conforms", "undecided", "fails")  # from best to worst


class Verdict(NamedTuple):
    """Whether a result meets the limit of one class.

    Attributes:
        name: The name of the class.
        limit: The limit on the result's size, in the result's unit. It is infinite if the class has none.
        outcome: "conforms", "undecided" or "fails".
        claimed: Whether this is the class that the artefact claims.
    """

    name: str
    limit: float
    outcome: Outcome
    claimed: bool


def verdicts(value: float, expanded: float, limits: ClassLimits | None) -> list[Verdict]:
    if limits is None:
        return []
    outcome = _provisional_outcome if limits.provisional else _outcome
    return [
        Verdict(name, limit, outcome(abs(value), expanded, limit), claimed=name == limits.own)
        for name, limit in limits.by_class.items()
    ]


def _outcome(size: float, expanded: float, limit: float) -> Outcome:
    if size - expanded > limit:
        return "fails"
    if size + expanded > limit:
        return "undecided"
    return "conforms"


def _provisional_outcome(size: float, expanded: float, limit: float) -> Outcome:
    """A missing reading can still fail a cross-check, or move the result by a part of U."""
    return "fails" if size - 2 * expanded > limit else "undecided"


def verdict_flags(point: str, found: list[Verdict], limits: ClassLimits | None) -> Iterator[Flag]:
    if limits is None:
        return
    if limits.provisional:
        yield Flag("verdict-withheld", PROVISIONAL)
    for verdict in found:
        limit = f"the limit of class {verdict.name}. {limits.remark}".rstrip()
        if verdict.claimed and verdict.outcome == "fails":
            yield Flag("class-failed", f"The {point} is beyond {limit}")
        if verdict.claimed and verdict.outcome == "undecided" and not limits.provisional:
            yield Flag("class-undecided", f"The {point} is within U of {limit}")
