"""What a comparison's evaluation gives. Numbers are unrounded and in the point's unit; U is for k = 2."""

import datetime
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from metrobench.arrays import FloatArray
from metrobench.inputs.table_reading import TableReading
from metrobench.uncertainty.result import json_safe

K = 2.0


class NoReference(Exception):
    """One point gets no reference value. The others are not touched."""

    def __init__(self, code: str, note: str) -> None:
        super().__init__(note)
        self.code = code


def normalised(deviation: float | None, expanded: float | None) -> float | None:
    """En. A lab that is itself the reference does not deviate from it."""
    if deviation is None or expanded is None:
        return None
    return deviation / expanded if expanded else None if deviation else 0.0


@dataclass(frozen=True)
class Single:
    """One of a lab's repeats, or its corrected result."""

    date: datetime.date | None
    value: float  # after the correction for drift, like u
    u: float
    correction: float
    D: float | None
    U_D: float | None
    En: float | None


@dataclass(frozen=True)
class Lab:
    lab: str
    date: datetime.date | None
    value: float
    u: float | None  # None if its table has no uncertainties
    correction: float
    u_correction: float
    u_total: float | None  # as it enters: with the instability
    included: bool
    weight: float | None = None
    D: float | None = None
    U_D: float | None = None
    En: float | None = None
    outlier: bool = False
    interval: tuple[float, float] | None = None  # of D, from the Monte Carlo median
    repeats: list[Single] = field(default_factory=list)
    corrected: Single | None = None
    dof: float = math.inf  # as it is stated
    dof_D: float = math.inf
    k_D: float = K
    z: float | None = None


@dataclass(frozen=True)
class Scores:
    """The robust statistics of a point that is evaluated from its values alone."""

    median: float
    scaled_mad: float
    robust_mean: float  # x* of Algorithm A
    robust_sd: float  # s*
    sigma_pt: float | None  # by which each z is divided


@dataclass(frozen=True, slots=True)
class Pair:
    lab_a: str
    lab_b: str
    D: float
    U_D: float | None
    d: float | None


@dataclass(frozen=True)
class Drift:
    day: float  # the pilot's mean date, as an ordinal
    value: float
    u_value: float
    per_day: float
    u_per_day: float
    scatter: float
    runs: int
    date: datetime.date


@dataclass(frozen=True)
class ComparisonPoint:
    artefact: str
    point: str
    unit: str
    method: str
    ref: float | None = None
    u_ref: float | None = None
    U_ref: float | None = None
    tau: float | None = None
    chi2: float | None = None
    dof: int | None = None
    p: float | None = None
    birge: float | None = None
    consistent: bool | None = None
    instability: float | None = None
    drift: Drift | None = None
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    labs: list[Lab] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    dof_ref: float = math.inf
    scores: Scores | None = None
    _covariance: FloatArray | None = field(default=None, compare=False, repr=False)  # of the labs' D

    @property
    def is_scored(self) -> bool:
        """Whether it is evaluated from its values alone."""
        return self.method == "algorithm-a" or any(lab.u is None for lab in self.labs)


@dataclass(frozen=True)
class Equivalence:
    point: str
    lab: str
    unit: str
    D: float | None
    U_D: float | None
    En: float | None
    outlier: bool = False


@dataclass(frozen=True)
class Linkage:
    point: str
    by: str
    unit: str  # of the linked degrees of equivalence, and of an offset
    value: float  # the offset or the ratio
    U: float
    labs: list[str]
    earlier: list[Equivalence]
    transferred: dict[str, float] = field(default_factory=dict)  # each lab's value times the ratio


@dataclass(frozen=True)
class Difference:
    """Someone else's figure that the evaluation does not give."""

    line: int
    what: str
    quantity: str
    stated: str
    evaluated: float | None
    unit: str
    within_inputs: bool  # the rounding of the results themselves could explain it


@dataclass(frozen=True)
class Check:
    table: str
    agreeing: int
    differences: list[Difference]
    unchecked: list[str]


@dataclass(frozen=True)
class Comparison:
    """The evaluation of a comparison, with the keys of its JSON as attributes."""

    title: str
    source: str | None
    method: list[str]  # in sentences
    conventions: list[str]  # each that is not the default
    flags: list[str]
    notes: list[str]
    points: list[ComparisonPoint]
    combined: list[Equivalence]
    linked: list[Equivalence]
    links: list[Linkage]
    pilot: str | None = None
    combined_artefacts: list[str] = field(default_factory=list)
    linked_to: str | None = None
    against: Check | None = None
    tables: list[TableReading] = field(default_factory=list, compare=False)  # how each was read
    _aliases: dict[str, str] = field(default_factory=dict, repr=False)

    def as_json(self) -> dict[str, Any]:
        plain: dict[str, Any] = _plain(self)
        return plain


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.name[0] != "_"}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else json_safe(value)
