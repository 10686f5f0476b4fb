"""A quantity to be reported, with its equations."""

from dataclasses import dataclass
from typing import NamedTuple

from metrobench.flags import Flag
from metrobench.uncertainty.equations import Equations


class ExtraValue(NamedTuple):
    """A figure that comes with a result, but has no budget of its own."""

    name: str
    value: float
    u: float  # NaN if none is claimed
    unit: str


class StepUpDifference(NamedTuple):
    """Says that a result is a standard's value plus a difference, and so can be a rung of a step-up."""

    standard: str
    frequency: float
    common: tuple[str, ...]  # the inputs that are the same error in every step


class ClassLimits(NamedTuple):
    """On a result's size, in its unit."""

    by_class: dict[str, float]
    own: str  # the class that the artefact claims


@dataclass(frozen=True)
class Measurand:
    quantity: str  # the key under which a lab adds components
    point: str
    unit: str
    equations: Equations
    flags: tuple[Flag, ...] = ()
    extras: tuple[ExtraValue, ...] = ()
    comparison: StepUpDifference | None = None
    limits: ClassLimits | None = None
