"""The keys of a comparison file."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrobench.inputs.headings import ColumnName
from metrobench.inputs.keys import ConfigError, find_name
from metrobench.inputs.schema import CoverageFactor, In, Integer, Named, OneOrMore, Section, Text
from metrobench.inputs.shorthand import Width
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.units import Quantity

Method = Literal[
    "weighted-mean",
    "mean",
    "median",
    "mc-median",
    "largest-consistent-subset",
    "gls",
    "dersimonian-laird",
    "mandel-paule",
    "power-moderated",
    "pilot",
    "algorithm-a",
]


class Rule(Section):
    """Names some labs, at the given artefacts and points. Where none are given, it holds at all of them."""

    labs: Annotated[OneOrMore[Text], Field(min_length=1)]
    artefacts: OneOrMore[Text] = []
    points: OneOrMore[Text] = []
    reason: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _singular_too(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return {"labs": data}
        return {
            f"{key}s" if find_name(key, ("lab", "artefact", "point")) else key: item
            for key, item in data.items()
        }

    def holds_at(self, artefact: str, point: str) -> bool:
        return artefact in (self.artefacts or [artefact]) and point in (self.points or [point])


class SharedUncertainty(Rule):
    u: Width  # the part that the labs have in common


class Conventions(Section):
    """The choices in which published evaluations differ. The first choice of each is the sound one."""

    uncertainties: Literal["absolute", "relative"] = "absolute"
    repeats: Literal["correlated", "least-in-common", "independent"] = "correlated"
    drift_uncertainty: Literal["by-date", "largest"] = "by-date"
    contributors: Literal["correlated", "independent"] = "correlated"
    tau: Literal["everywhere", "reference-only"] = "everywhere"
    birge: Literal["shown", "applied"] = "shown"
    pairs: Literal["differences", "normalised"] = "differences"
    ratio_link: Literal["propagated", "deviations"] = "propagated"
    dof: Literal["shown", "applied"] = "shown"
    en_limit: Annotated[float, In("", above=0)] = 1.0


class ComparisonLink(Section):
    by: Literal["offset", "ratio"]
    to: Text  # the earlier comparison's name
    results: Text
    labs: Annotated[OneOrMore[Text], Field(min_length=1)]
    artefact: Text | None = None
    U_ref: Quantity | None = None  # of the earlier reference value, for k = 2
    reproducibility: Named[Quantity] = {}
    degree: Annotated[Integer, Field(ge=0, le=6)] | None = None
    response_labs: OneOrMore[Text] = []

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        for key in ("U_ref", "reproducibility") if self.by == "ratio" else ("degree", "response_labs"):
            if getattr(self, key) not in (None, {}, []):
                raise ConfigError(f"does not go with a link by {self.by}. Remove it", key)
        if self.response_labs and self.degree is None:
            raise ConfigError("goes with a polynomial. Add its degree", "response_labs")
        return self


def _word_or_quantity(given: Any) -> Any:
    return find_name(str(given), ("first-last", "scatter")) or given


class ComparisonColumns(Section):
    """Names columns by heading or by position from 1. A unit may follow, as in 'L [mH]'."""

    lab: Text | None = None
    artefact: Text | None = None
    point: Text | None = None
    date: Text | None = None
    value: Text | None = None
    unit: Text | None = None
    uncertainty: Text | None = None
    u: Text | None = None
    U: Text | None = None
    u_rel: Text | None = None
    U_rel: Text | None = None
    k: Text | None = None
    dof: Text | None = None
    include: Text | None = None
    nominal: Text | None = None
    ignore: OneOrMore[Text] = []

    def described(self) -> dict[str, list[ColumnName]]:
        texts = {role: [text] if isinstance(text, str) else text for role, text in self if text}
        return {role: list(map(ColumnName.parse, own)) for role, own in texts.items()}

    def placed(self, headings: list[str]) -> dict[str, list[ColumnName]]:
        """Returns the named columns, each with its position among `headings`."""
        return {
            role: [
                ColumnName(name.text, f"#{n + 1}", name.unit)
                for name in names
                for n in (name.matching_columns(headings) if name.position is None else [name.position])[
                    : None if role == "ignore" else 1
                ]
            ]
            for role, names in self.described().items()
        }


class ResultsFormat(TableFormat):
    """The keys that describe a table of results."""

    columns: ComparisonColumns = ComparisonColumns()
    k: CoverageFactor | None = None  # where the table has none
    relative: bool | None = None  # whether its uncertainties are fractions of its values
    nominal: Quantity | None = None  # that its values deviate from

    @property
    def without_uncertainties(self) -> bool:
        """Whether a result may lack its uncertainty."""
        return False


class ComparisonSettings(ResultsFormat):
    title: Text | None = None
    source: Text | None = None  # the data's credit
    results: OneOrMore[Text] = []
    tables: Named[ResultsFormat] = {}  # by a file's name, with or without its ending
    names: dict[Text, Text] = {}  # of labs, artefacts and points: as in the results, and as meant
    method: Method | None = None
    pilot: Text | None = None
    contributors: OneOrMore[Rule] = []
    exclude: OneOrMore[Rule] = []
    covariances: Text | None = None
    shared: OneOrMore[SharedUncertainty] = []
    drift: Literal["none", "linear"] = "none"
    instability: Annotated[Text, BeforeValidator(_word_or_quantity)] | None = None
    combine: OneOrMore[Text] = []
    artefact_correlation: Annotated[float, In("", at_least=0, at_most=1)] = 1.0
    link: ComparisonLink | None = None
    alpha: Annotated[float, In("", at_least=0, at_most=2)] | None = None
    sigma_pt: Width | None = None  # by which a z-score is divided
    trials: Annotated[Integer, Field(ge=1000, le=10_000_000)] = 1_000_000
    seed: Annotated[Integer, Field(ge=0)] = 0
    conventions: Conventions = Conventions()

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if self.alpha is not None and self.chosen_method != "power-moderated":
            raise ConfigError("goes with the method power-moderated. Remove it", "alpha")
        if self.conventions.birge == "applied" and self.chosen_method not in ("weighted-mean", "gls", "mean"):
            raise ConfigError("goes with weighted-mean, gls or mean. Remove it", "conventions", "birge")
        return self

    @property
    def chosen_method(self) -> Method:
        return self.method or ("gls" if self.covariances or self.shared else "weighted-mean")

    @property
    def without_uncertainties(self) -> bool:
        return self.method == "algorithm-a"

    def format_of(self, path: Path, of_results: bool = False) -> ResultsFormat:
        """Returns a table's format. Top-level keys apply only to tables of results, except k."""
        base = self if of_results else ResultsFormat(k=self.k)
        key = find_name(path.name, self.tables) or find_name(path.stem, self.tables)
        own = self.tables[key] if key else ResultsFormat()
        return base.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})

    @property
    def needs_pilot(self) -> bool:
        return self.method == "pilot" or self.drift != "none" or self.instability in ("first-last", "scatter")
