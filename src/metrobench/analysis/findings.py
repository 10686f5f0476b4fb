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


@dataclass(frozen=True)
class Measurand:
    quantity: str  # the key under which a lab adds components
    point: str
    unit: str
    equations: Equations
    flags: tuple[Flag, ...] = ()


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
    style: Literal["points", "line", "rejected"] = "points"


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


@dataclass
class Findings:
    method: str  # a paragraph for the report
    inputs: Inputs
    measurands: list[Measurand]
    flags: list[Flag] = field(default_factory=list)  # of every measurand
    conditions: list[Condition] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
