"""The results of a comparison's evaluation, as a user gets them."""

import datetime
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from metrobench.arrays import FloatArray
from metrobench.inputs.table_reading import TableReading
from metrobench.uncertainty.result import json_safe

K = 2.0


class NoReference(Exception):
    """Raised when one point can have no reference value. The other points are still evaluated."""

    def __init__(self, code: str, note: str) -> None:
        super().__init__(note)
        self.code = code


def normalised_error(deviation: float | None, expanded: float | None) -> float | None:
    """Returns En = D/U(D). A lab that is itself the reference has D = U(D) = 0, and gets En = 0."""
    if deviation is None or expanded is None:
        return None
    if expanded:
        return deviation / expanded
    return None if deviation else 0.0


@dataclass(frozen=True)
class SingleResult:
    """One of a lab's repeats, or its later corrected result. Figures are in the point's unit.

    Attributes:
        date: The date of the measurement, if it is stated.
        value: The value, after the correction for drift.
        u: Its standard uncertainty, including that of the correction.
        correction: The correction for drift that was added to the reported value.
        D: The value minus the reference value. It is None if there is no reference value.
        U_D: The expanded uncertainty of D, for k = 2. It is None if it cannot be evaluated.
        En: D divided by U_D.
    """

    date: datetime.date | None
    value: float
    u: float
    correction: float
    D: float | None
    U_D: float | None
    En: float | None


@dataclass(frozen=True)
class LabResult:
    """One lab's result at one point, and its degree of equivalence. Figures are in the point's unit.

    Attributes:
        lab: The lab's name.
        date: The date of the measurement, or the mean date of the repeats.
        value: The value or the mean of the repeats, after the correction for drift.
        u: Its standard uncertainty, including `u_correction`. It is None if none was stated.
        correction: The correction for drift that was added to the reported value.
        u_correction: The standard uncertainty of that correction.
        u_total: The standard uncertainty that the evaluation used, including the instability.
        included: Whether the lab contributes to the reference value.
        weight: Its weight in the reference value, as a fraction. A median gives its contributors None.
        D: The value minus the reference value. It is None if there is no reference value.
        U_D: The expanded uncertainty of D, for `k_D`. It is None if it cannot be evaluated.
        En: D divided by U_D.
        outlier: Whether |En| is above its limit, or |z| is 3 or more.
        interval: The shortest 95 % interval of D. Only the method mc-median gives one.
        repeats: The lab's single results, if it has several.
        corrected: A corrected result that the lab sent later. It enters no other figure.
        dof: The degrees of freedom that the lab stated.
        dof_D: The effective degrees of freedom of D.
        k_D: The coverage factor of U_D.
        z: D divided by `scores.sigma_pt`, if the point is evaluated from its values alone.
    """

    lab: str
    date: datetime.date | None
    value: float
    u: float | None
    correction: float
    u_correction: float
    u_total: float | None
    included: bool
    weight: float | None = None
    D: float | None = None
    U_D: float | None = None
    En: float | None = None
    outlier: bool = False
    interval: tuple[float, float] | None = None
    repeats: list[SingleResult] = field(default_factory=list)
    corrected: SingleResult | None = None
    dof: float = math.inf
    dof_D: float = math.inf
    k_D: float = K
    z: float | None = None


@dataclass(frozen=True)
class Scores:
    """The robust statistics of a point that is evaluated from its values alone, in the point's unit.

    Attributes:
        median: The median of the contributors.
        scaled_mad: 1.483 times their median absolute deviation.
        robust_mean: x* of Algorithm A in ISO 13528.
        robust_sd: s* of Algorithm A.
        sigma_pt: The standard deviation by which D is divided to give z. It is None if it would be zero.
    """

    median: float
    scaled_mad: float
    robust_mean: float
    robust_sd: float
    sigma_pt: float | None


@dataclass(frozen=True, slots=True)
class Pair:
    """The degree of equivalence between two labs.

    Attributes:
        lab_a: The first lab's name.
        lab_b: The second lab's name.
        D: The first lab's value minus the second's, in the point's unit.
        U_D: The expanded uncertainty of D, for k = 2. It is None if it cannot be evaluated.
        d: D divided by its standard uncertainty, unless `conventions.pairs` is "normalised".
    """

    lab_a: str
    lab_b: str
    D: float
    U_D: float | None
    d: float | None


@dataclass(frozen=True)
class Drift:
    """A straight line through one lab's repeated results. Figures are in the point's unit.

    Attributes:
        day: The mean date of the results, in days as `datetime.date.toordinal` counts them.
        value: The value of the line on that day.
        u_value: Its standard uncertainty, from the scatter.
        per_day: The slope, per day.
        u_per_day: Its standard uncertainty, per day.
        scatter: The standard deviation of the results about the line.
        runs: The number of results.
        date: The mean date, as a date.
    """

    day: float
    value: float
    u_value: float
    per_day: float
    u_per_day: float
    scatter: float
    runs: int
    date: datetime.date


@dataclass(frozen=True)
class ComparisonPoint:
    """The evaluation of one artefact at one point. A figure that does not apply is None.

    Attributes:
        artefact: The artefact's name. It is empty if the results name none.
        point: The point's name. It is empty if the results name none.
        unit: The unit of the values, deviations and uncertainties here, and in `labs` and `pairs`.
        method: The method of the reference value, such as "weighted-mean".
        ref: The reference value. If it is None, `notes` says why.
        u_ref: Its standard uncertainty.
        U_ref: Its expanded uncertainty, for k = 2 unless `conventions.dof` is "applied".
        tau: The excess standard deviation between labs, for a method that estimates one.
        chi2: The observed χ² of the consistency test.
        dof: The degrees of freedom of that test.
        p: The probability of a larger χ².
        birge: The Birge ratio.
        consistent: Whether the test is passed at the 5 % level.
        instability: The standard uncertainty that is added for the travelling standard's instability.
        drift: The line through the pilot's results, if results are corrected for drift.
        flags: The codes of this point's flags.
        notes: The sentences that explain them.
        labs: Each lab's result and degree of equivalence.
        pairs: The degree of equivalence of each pair of labs, in both orders.
        dof_ref: The effective degrees of freedom of the reference value.
        scores: The robust statistics, if the point is evaluated from its values alone.
    """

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
    labs: list[LabResult] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    dof_ref: float = math.inf
    scores: Scores | None = None
    _covariance: FloatArray | None = field(default=None, compare=False, repr=False)  # of the labs' D

    @property
    def is_scored(self) -> bool:
        """Whether the point is evaluated from its values alone, with z-scores."""
        return self.method == "algorithm-a" or any(lab.u is None for lab in self.labs)


@dataclass(frozen=True)
class Equivalence:
    """A lab's degree of equivalence that is combined over artefacts, or linked to another comparison.

    Attributes:
        point: The point's name.
        lab: The lab's name.
        unit: The unit of D and U_D.
        D: The deviation from the reference value.
        U_D: The expanded uncertainty of D, for k = 2.
        En: D divided by U_D.
        outlier: Whether |En| is above its limit.
    """

    point: str
    lab: str
    unit: str
    D: float | None
    U_D: float | None
    En: float | None
    outlier: bool = False


@dataclass(frozen=True)
class Linkage:
    """The link to an earlier comparison at one point.

    Attributes:
        point: The point's name.
        by: "offset" or "ratio".
        unit: The unit of an offset, of `transferred`, and of the linked degrees of equivalence.
        value: The offset that is added to each D, or the ratio by which each value is multiplied.
        U: The expanded uncertainty of `value`, for k = 2.
        labs: The linking labs.
        earlier: The degrees of equivalence in the earlier comparison.
        transferred: By lab, its value times the ratio. It is empty for an offset.
    """

    point: str
    by: str
    unit: str
    value: float
    U: float
    labs: list[str]
    earlier: list[Equivalence]
    transferred: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Difference:
    """A figure in a checked table that differs from the evaluation by more than its rounding.

    Attributes:
        line: Its line in the table.
        what: Its artefact, point and labs.
        quantity: Its name, such as "U_D".
        stated: The figure as the table has it.
        evaluated: The evaluation's figure in the table's unit, or None if there is none.
        unit: The unit that the table states. If it is empty, the point's unit holds.
        within_inputs: Whether the rounding of the labs' results could explain the difference.
    """

    line: int
    what: str
    quantity: str
    stated: str
    evaluated: float | None
    unit: str
    within_inputs: bool


@dataclass(frozen=True)
class PublishedCheck:
    """The check of a table of published figures against the evaluation.

    Attributes:
        table: The name of the table's file.
        agreeing: The number of figures that agree.
        differences: The figures that differ.
        unchecked: A sentence for each figure or column that could not be checked.
    """

    table: str
    agreeing: int
    differences: list[Difference]
    unchecked: list[str]


@dataclass(frozen=True)
class Comparison:
    """The evaluation of a comparison, as `metrobench.compare` returns it. No number is rounded.

    Attributes:
        title: The title of the report.
        source: The credit for the data.
        method: The method, in sentences.
        conventions: A sentence for each convention that is not the default.
        flags: The codes of the flags of the whole comparison. Each point has its own flags too.
        notes: The sentences that explain them.
        points: The evaluation of each artefact at each point.
        combined: The degrees of equivalence, averaged over `combined_artefacts`.
        linked: The degrees of equivalence with the reference value of `linked_to`.
        links: The offset or the ratio at each linked point.
        pilot: The pilot lab's name.
        combined_artefacts: The artefacts that are combined.
        linked_to: The name of the earlier comparison.
        against: The check of published figures, if one was asked for.
        tables: How each table was read. It is empty for an anonymous evaluation.
    """

    title: str
    source: str | None
    method: list[str]
    conventions: list[str]
    flags: list[str]
    notes: list[str]
    points: list[ComparisonPoint]
    combined: list[Equivalence]
    linked: list[Equivalence]
    links: list[Linkage]
    pilot: str | None = None
    combined_artefacts: list[str] = field(default_factory=list)
    linked_to: str | None = None
    against: PublishedCheck | None = None
    tables: list[TableReading] = field(default_factory=list, compare=False)
    _aliases: dict[str, str] = field(default_factory=dict, repr=False)

    def as_json(self) -> dict[str, Any]:
        """Returns the same attributes as plain data, as `compare --json` prints them."""
        plain: dict[str, Any] = _plain(self)
        return plain


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.name[0] != "_"}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else json_safe(value)
