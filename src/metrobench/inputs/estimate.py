"""A value with its uncertainty, in the forms that certificates and data sheets use."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from metrobench.inputs.keys import Problem, under
from metrobench.inputs.schema import AnyQuantity, In, Section, Text
from metrobench.inputs.units import Quantity

Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]

# Half-width over standard deviation: GUM 4.3.7, 4.3.9 and H.1.3.4.
DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


@dataclass(frozen=True)
class Uncertain:
    """An estimate as floats in one unit; `u` is the standard uncertainty."""

    value: float
    u: float = 0.0
    distribution: Distribution = "normal"
    dof: float = math.inf

    @classmethod
    def within(cls, half_width: float, value: float = 0, shape: Distribution = "rectangular") -> "Uncertain":
        return cls(value, half_width / DIVISORS[shape], shape)

    def times(self, factor: float) -> "Uncertain":
        return Uncertain(self.value * factor, self.u * abs(factor), self.distribution, self.dof)


Dof = Annotated[
    Annotated[float, In("", at_least=1)] | None,
    BeforeValidator(lambda dof: None if str(dof).lower() in ("inf", ".inf", "infinite", "∞") else dof),
]


class Spread(Section):
    """An uncertainty: `u`, or `U` with `k`, or `half_width` with a `distribution`."""

    u: AnyQuantity | None = None
    U: AnyQuantity | None = None
    k: Annotated[float, In("", at_least=1, at_most=15)] | None = None
    half_width: AnyQuantity | None = None
    distribution: Distribution | None = None
    dof: Dof = None

    @model_validator(mode="before")
    @classmethod
    def _not_bare(cls, data: Any) -> Any:
        if isinstance(data, str) and "value" in cls.model_fields:
            raise ValueError(
                f"needs an uncertainty too. Write {{value: {data}, u: ...}}, or set its '.value'"
            )
        if isinstance(data, str):
            raise ValueError(f"does not say what kind of uncertainty it is. Write it like {{u: {data}}}")
        return data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [key for key in ("u", "U", "half_width") if getattr(self, key) is not None]
        if not given:
            raise ValueError("has no uncertainty. Give u (0 if there is none), or U and k, or half_width")
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Remove one, or set it to null")
        if self.U is not None and self.k is None:
            raise Problem("is an expanded uncertainty. Add its coverage factor k", "U")
        if self.U is None and self.k is not None:
            raise Problem(f"goes with the expanded uncertainty U, not {given[0]}. Correct one of them", "k")
        if self.half_width is not None and self.distribution == "normal":
            raise Problem("a normal distribution has no half_width. Give u, or U and k", "distribution")
        return self

    def as_share(self) -> Uncertain:
        """For a quantity that is itself relative, such as a gain error, where 0.1 % has one meaning."""
        plain = {}
        for key in ("value", "u", "U", "half_width"):
            if (typed := getattr(self, key, None)) is not None:
                with under(key):
                    plain[key] = Quantity(Decimal(repr(typed.to("1"))), "")
        return self.model_copy(update=plain).about(plain["value"].to("1") if "value" in plain else 0.0, "1")

    def about(self, value: float, unit: str, whole: float | None = None, per: str = "") -> Uncertain:
        """This uncertainty on `value`, in `unit`/`per`.

        A relative figure (ppm, ppm/K) is a share of `whole` where there is one, or else of `value`.
        """
        key = next(key for key in ("u", "U", "half_width") if getattr(self, key) is not None)
        typed: Quantity = getattr(self, key)
        with under(key):
            if per and typed.unit and typed.fits("1"):
                raise ValueError(f"'{typed}' is not per {per}. Write it like '{typed}/{per}', or with a unit")
            if whole is None:
                amount = magnitude(typed, _per(unit, per), value)
            else:
                amount = magnitude(typed, unit, whole, per)
        shape = self.distribution or ("rectangular" if key == "half_width" else "normal")
        divisor = DIVISORS[shape] if key == "half_width" else self.k or 1
        return Uncertain(value, amount / divisor, shape, self.dof or math.inf)


class Term(Spread):
    """One line of a budget. It is `common` if it is the same error wherever its name appears."""

    common: bool = False
    description: Text | None = None

    @model_validator(mode="after")
    def _common_is_well_known(self) -> Self:
        if self.common and self.dof is not None:
            raise Problem("a common term is correlated, and can have no degrees of freedom. Remove it", "dof")
        return self


class Estimate(Spread):
    value: AnyQuantity

    def to(self, unit: str, whole: float | None = None, per: str = "") -> Uncertain:
        with under("value"):
            value = _amount(self.value, unit, whole, per)
        return self.about(value, unit, whole, per)


def magnitude(typed: Quantity, unit: str, whole: float, per: str = "") -> float:
    """The size of an uncertainty, given in `unit`/`per` or as a share of `whole`."""
    if typed.number < 0:
        raise ValueError(f"'{typed}' is negative. Leave out the sign")
    return abs(_amount(typed, unit, whole, per))


def _amount(typed: Quantity, unit: str, whole: float | None, per: str = "") -> float:
    if typed.number == 0 and not typed.unit:
        return 0.0
    if "%" in typed.unit and typed.fits(_per(unit, per)):
        raise ValueError(
            f"'{typed}' could be absolute or relative, since the quantity has no unit. Give it as absolute, "
            "as a plain number or in ppm"
        )
    relative = bool(typed.unit) and not typed.fits(_per(unit, per)) and typed.fits(_per("1", per))
    if not relative or whole is None:
        return typed.to(_per(unit, per))
    if whole == 0:
        raise ValueError(f"'{typed}' is a share of zero. Give it in {_per(unit, per)}")
    return typed.to(_per("1", per)) * whole


def _per(unit: str, per: str) -> str:
    return f"{unit or '1'}/{per}" if per else unit
