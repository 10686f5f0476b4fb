"""What a procedure's analysis draws from a run, before any uncertainty is propagated."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from metrobench.arrays import FloatArray
from metrobench.flags import Flag
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand


@dataclass(frozen=True)
class Condition:
    name: str
    unit: str
    values: FloatArray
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
class Reduction:
    method: str  # a paragraph for the report
    inputs: Inputs
    measurands: list[Measurand]
    flags: list[Flag] = field(default_factory=list)  # of every measurand
    conditions: list[Condition] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
