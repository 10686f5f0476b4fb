"""What a procedure's analysis draws from a run, before any uncertainty is propagated."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from metrobench.analysis.uncertainty.equations import Equations
from metrobench.analysis.uncertainty.model import Inputs
from metrobench.store.run_data import Floats


class Flag(NamedTuple):
    code: str
    note: str


class Extra(NamedTuple):
    """A figure that comes with a result, but has no budget of its own."""

    name: str
    value: float
    u: float  # NaN if none is claimed
    unit: str


class Comparison(NamedTuple):
    """Says that a result is a standard's value plus a difference, and so can be a rung of a step-up."""

    standard: str
    frequency: float
    common: tuple[str, ...]  # the inputs that are the same error in every step


class Limits(NamedTuple):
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
    extras: tuple[Extra, ...] = ()
    comparison: Comparison | None = None
    limits: Limits | None = None


@dataclass(frozen=True)
class Condition:
    name: str
    unit: str
    values: Floats
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["points", "line", "joined", "rejected"] = "points"
    error: ArrayLike | None = None  # half the length of each error bar


@dataclass(frozen=True)
class Plot:
    """Data and labels only, so that any viewer can draw it. The report picks the prefix of `y_unit`."""

    title: str
    x_label: str
    y_label: str
    y_unit: str
    curves: list[Curve]
    band: tuple[float, float, str] | None = None  # low, high, label
    whole_x: bool = False
    log_x: bool = False
    log_y: bool = False
    x_span: tuple[float, float] | None = None


class Table(NamedTuple):
    title: str
    rows: list[list[str]]  # the first holds the headings
    remark: str = ""
    symbols: bool = False  # whether the headings after the first are symbols, whose letter case matters


@dataclass
class Findings:
    method: str  # a paragraph for the report
    inputs: Inputs
    measurands: list[Measurand]
    flags: list[Flag] = field(default_factory=list)  # of every measurand
    conditions: list[Condition] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
