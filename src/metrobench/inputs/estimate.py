"""A value with its uncertainty, in the forms that certificates and data sheets use."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from metrobench.inputs.coverage import coverage_factor, implied_dof, is_plausible_factor
from metrobench.inputs.keys import ConfigError, at_key, find_name, normalise_name
from metrobench.inputs.relative import absolute_value, fraction_of, require_a_whole, unit_per
from metrobench.inputs.schema import Coverage, CoverageFactor, In, Section, Text
from metrobench.inputs.shorthand import Width, split_coverage, split_coverage_factor, split_uncertainty
from metrobench.inputs.units import CELSIUS, Quantity

Distribution = Literal["normal", "t", "rectangular", "triangular", "arcsine"]

# Half-width over standard deviation: GUM 4.3.7, 4.3.9 and H.1.3.4.
DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
FORMS = ("u", "U", "half_width", "u_rel", "U_rel")

_DISTRIBUTIONS = {
    "normal": "normal gaussian gauss",
    "t": "t student studentt studentst students",
    "rectangular": "rectangular rectangle rect uniform",
    "triangular": "triangular triangle",
    "arcsine": "arcsine arcsin ushaped ushape u",
}
_WITH_COVERAGE = re.compile(r"U_?([5-9][0-9](?:\.[0-9]+)?)")
_OTHER_KEYS = {"coverage_factor": "k"}
_OTHER_KEYS |= dict.fromkeys(("p", "probability", "coverage_probability", "confidence"), "coverage")
_OTHER_KEYS |= dict.fromkeys(("nu", "ν", "df", "degrees_of_freedom"), "dof")


@dataclass(frozen=True)
class Estimate:
    """The value of an input quantity with its uncertainty, as floats in one unit.

    Attributes:
        value: The best estimate.
        u: Its standard uncertainty.
        distribution: "normal", "t", "rectangular", "triangular" or "arcsine".
        dof: The degrees of freedom of `u`.
    """

    value: float
    u: float = 0.0
    distribution: Distribution = "normal"
    dof: float = math.inf

    @classmethod
    def from_half_width(
        cls, half_width: float, value: float = 0, shape: Distribution = "rectangular"
    ) -> "Estimate":
        """An estimate that lies within `value` ± `half_width`, with the distribution `shape`."""
        return cls(value, half_width / DIVISORS[shape], shape)

    def times(self, factor: float) -> "Estimate":
        """With its value and its uncertainty multiplied by an exact `factor`."""
        return Estimate(self.value * factor, self.u * abs(factor), self.distribution, self.dof)


Dof = Annotated[
    Annotated[float, In("", at_least=1)] | None,
    BeforeValidator(lambda dof: None if re.fullmatch(r"\.?inf(inite|inity)?|∞", str(dof).lower()) else dof),
]


def distribution_named(text: str) -> str | None:
    """Ours for any of the usual names."""
    word = re.sub(r"distribution|[\W_]", "", text.lower())
    return next((name for name, words in _DISTRIBUTIONS.items() if word in words.split()), None)


class StatedUncertainty(Section):
    """The type of a key that holds an uncertainty with no value.

    A user gives `u`, or `U` with `k` or `coverage`, or `half_width` with a `distribution`, and may add `dof`.
    """

    u: Width | None = None
    U: Width | None = None
    half_width: Width | None = None
    u_rel: Width | None = None
    U_rel: Width | None = None
    k: CoverageFactor | None = None
    coverage: Coverage | None = None
    distribution: Distribution | None = None
    dof: Dof = None

    @model_validator(mode="before")
    @classmethod
    def _spelled_out(cls, data: Any) -> Any:
        if isinstance(data, str):
            data = cls._of_text(data)
        return _spelled_out(data) if isinstance(data, dict) else data

    @classmethod
    def _of_text(cls, text: str) -> dict[str, str]:
        bare, k = split_coverage_factor(split_coverage(text)[0])
        if "value" not in cls.model_fields:
            if k is None:
                raise ValueError(f"does not say what kind of uncertainty it is. Write it like {{u: {text}}}")
            return {"U": text}
        if not split_uncertainty(bare)[1]:
            raise ValueError(
                f"needs an uncertainty too. Write {{value: {text}, u: ...}}, or set its '.value'"
            )
        return {"value": text}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._require_one_form()
        return self

    def _require_one_form(self) -> None:
        given = [key for key in FORMS if getattr(self, key) is not None]
        if not given:
            raise ValueError("has no uncertainty. Give u (0 if there is none), or U and k, or half_width")
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Remove one, or set it to null")
        factors = [key for key in ("k", "coverage") if getattr(self, key) is not None]
        if given[0][0] == "U" and not factors:
            raise ConfigError(
                "is an expanded uncertainty. Add its coverage factor k, or its probability as 'coverage'",
                given[0],
            )
        if given[0][0] != "U" and factors:
            raise ConfigError(
                f"goes with the expanded uncertainty U, not {given[0]}. Correct one of them", factors[0]
            )
        if self.k and self.coverage and not is_plausible_factor(self.k, self.coverage):
            raise ConfigError(
                f"k = {self.k:g} cannot cover {self.coverage:g} %. Correct one of them", "coverage"
            )
        if given == ["half_width"] and self.distribution in ("normal", "t"):
            raise ConfigError(
                f"a {self.distribution} distribution has no half_width. Give u, or U and k", "distribution"
            )
        if self.distribution == "t" and self.dof is None and len(factors) < 2:
            raise ConfigError("Student's t needs its degrees of freedom. Add 'dof'", "distribution")

    @property
    def form(self) -> str:
        """The key that holds the uncertainty."""
        return next(key for key in FORMS if getattr(self, key) is not None)

    def standard(self, value: float, size: Callable[[Quantity], float]) -> Estimate:
        """On `value`, where `size` gives each term of the stated width in the value's unit."""
        with at_key(self.form):
            amount = math.fsum(map(size, getattr(self, self.form).terms))
        shape = self.distribution or ("rectangular" if self.form == "half_width" else "normal")
        dof, divisor = self.dof or math.inf, DIVISORS[shape] if self.form == "half_width" else self.k or 1
        if self.coverage and not self.k:
            divisor = coverage_factor(self.coverage, dof, shape)
        elif self.coverage and self.k and not self.dof and shape not in DIVISORS:
            dof = implied_dof(self.k, self.coverage)
        return Estimate(value, amount / divisor, shape, dof)

    def as_fraction(self) -> Estimate:
        """For a quantity that is itself relative, such as a gain error, where 0.1 % has one meaning.

        Returns:
            The estimate as a plain number, so 0.1 % is 0.001.

        Raises:
            ConfigError: If it was not given as a plain number or a ratio.
        """
        value: Quantity | None = getattr(self, "value", None)
        if value is not None and self.form.endswith("_rel"):
            raise ConfigError(
                f"the value is relative itself. Give its uncertainty as {self.form[0]}", self.form
            )
        with at_key("value"):
            share = 0.0 if value is None else value.to("1")
        return self.standard(share, lambda term: term.to("1"))

    def applied_to(self, value: float, unit: str, whole: float | None = None, per: str = "") -> Estimate:
        """This uncertainty on `value`, in `unit`/`per`.

        A relative figure (ppm, ppm/K) is a fraction of `whole` where there is one, or else of `value`.

        Raises:
            ConfigError: If the stated unit does not fit.
        """

        def size(term: Quantity) -> float:
            if unit == CELSIUS and not per:
                return abs(_celsius_difference(term))
            if self.form.endswith("_rel"):
                return fraction_of(term, value if value or per else whole or 0.0, unit_per(unit, per))
            if per and term.unit and term.fits("1"):
                raise ValueError(f"'{term}' is not per {per}. Write it like '{term}/{per}', or with a unit")
            if whole is None:
                return abs(absolute_value(term, unit_per(unit, per), value))
            return abs(absolute_value(term, unit, whole, per))

        return self.standard(value, size)


@lru_cache(maxsize=256)
def usual_key(key: str) -> str:
    """Ours for any of the usual names of a key of an estimate. Any other key is left as it is."""
    if _WITH_COVERAGE.fullmatch(key):
        return "U"
    if re.fullmatch("(?i)u[_ -]?[cr]", key):
        return f"{key[0]}_rel" if key[-1] in "rR" else key[0]
    key = _OTHER_KEYS.get(key) or _OTHER_KEYS.get(normalise_name(key)) or key
    return find_name(key, ("value", "k", "coverage", "distribution", *FORMS)) or key


def _spelled_out(typed: dict[str, Any]) -> dict[str, Any]:
    """With our own keys, and with what a value's text says of its uncertainty under keys of its own."""
    data: dict[str, Any] = {}

    def put(key: str, item: Any) -> None:
        if item is not None:
            known = find_name(key, data)
            if known and str(data[known]) != str(item):
                raise ConfigError(f"is given twice, as {data[known]} and as {item}. Keep one of them", key)
            data[known or key] = item

    for key, item in typed.items():
        level = _WITH_COVERAGE.fullmatch(key)
        if level:
            put("coverage", item and f"{level[1]} %")
        key = usual_key(key)
        if key == "distribution" and isinstance(item, str):
            item = distribution_named(item) or item
        if key in ("value", *FORMS) and isinstance(item, str):
            item, coverage = split_coverage(item)
            item, k = split_coverage_factor(item)
            put("coverage", coverage)
            put("k", k)
        if item is None:
            data.setdefault(key, None)
        put(key, item)
    text = data.get("value")
    if isinstance(text, str):
        with at_key("value"):
            data["value"], sign, width = split_uncertainty(text, data.get(find_name("unit", data) or ""))
            form = sign and _form_of(sign, text, data)
        if form:
            put(form, width)
    return data


def _form_of(sign: str, text: str, data: dict[str, Any]) -> str:
    if data.get("k") or data.get("coverage"):
        return "U"
    if sign == "()":  # GUM 7.2.2
        return "u"
    if data.get("distribution") in DIVISORS:
        return "half_width"
    raise ValueError(
        f"the ± in {text!r} could be a standard uncertainty, an expanded one or a limit. Add 'k: 1', 'k: "
        "2' or 'distribution: rectangular'"
    )


class StatedComponent(StatedUncertainty):
    """The type of a key that holds one line of a budget: an uncertainty, with two further keys.

    Attributes:
        common: Whether it is the same error wherever its name appears in a step-up chain.
        description: For the budget.
    """

    common: bool = False
    description: Text | None = None

    @model_validator(mode="after")
    def _common_is_well_known(self) -> Self:
        if self.common and self.standard(0, lambda _: 0).dof < math.inf:
            raise ConfigError(
                "a common term is correlated, and can have no degrees of freedom. Remove it", "dof"
            )
        return self


class StatedValue(StatedUncertainty):
    """The type of a key that holds a value with its uncertainty, such as "100.0583(12) mH"."""

    value: Quantity

    def to(self, unit: str, whole: float | None = None, per: str = "") -> Estimate:
        """The estimate in `unit`/`per`. A relative value (ppm, ppm/K) is a fraction of `whole`.

        Raises:
            ConfigError: If the stated unit does not fit.
        """
        with at_key("value"):
            value = absolute_value(self.value, unit, whole, per)
        return self.applied_to(value, unit, whole, per)

    def between(self, low: float, high: float, unit: str) -> Estimate:
        """The estimate in `unit`, where no value outside `low` to `high` is possible at all.

        Raises:
            ValueError: If it is outside them, which is a sign of a wrong unit.
        """
        estimate = self.to(unit)
        if not low <= estimate.value <= high:
            raise ValueError(f"'{self.value}' is not from {low:g} to {high:g} {unit}. Check its unit")
        return estimate

    def as_correction(self, unit: str, whole: float) -> Estimate:
        """To the value `whole`, in `unit`. That of a value in °C is a difference."""
        if unit != CELSIUS:
            return self.to(unit, whole)
        with at_key("value"):
            return self.applied_to(_celsius_difference(self.value), unit)


def _celsius_difference(typed: Quantity) -> float:
    """In kelvins, of an uncertainty or a correction of a value in °C."""
    if typed.unit and typed.fits("1"):
        require_a_whole(typed, 1, CELSIUS)
    return typed.to("K") if typed.number else 0.0
