"""The base class and the field types of everything that is read from a user's YAML."""

import datetime
import unicodedata
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import core_schema

from metrobench.inputs.dates import parse_date
from metrobench.inputs.keys import ConfigError, at_key, normalise_name, resolve_name
from metrobench.inputs.numbers import parse_number, plain_signs
from metrobench.inputs.scalars import scalar_text
from metrobench.inputs.units import CELSIUS, Quantity

T = TypeVar("T")
S = TypeVar("S", bound="Section")


class Section(BaseModel):
    """The base of a set of keys in a configuration. Each annotated attribute of a subclass is one key.

    It is a frozen pydantic model. An unknown key is refused, and an empty one counts as absent. Letter case,
    hyphens and blanks in a key may differ. A validator raises ValueError, or ConfigError to name a key.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        matched: dict[str, Any] = {}
        for key, value in data.items():
            with at_key(key):
                name = resolve_name(key, fields)
                if name in matched:
                    raise ValueError(f"{name!r} is given twice. Keep one of them")
                if value is not None and (choices := _choices(fields[name].annotation)):
                    value = resolve_name(scalar_text(value), choices, "choice")
                matched[name] = value
        return {name: value for name, value in matched.items() if value is not None}

    def resolved(self) -> dict[str, Any]:
        """Plain data with every default filled in, which validates to an equal section."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


@dataclass(frozen=True)
class In:
    """Marks a float that a user types with a unit: `gate: Annotated[float, In("s", above=0)] = 1.0`.

    Attributes:
        unit: The unit of the float, of its limits, and of a default that is a plain number.
        above: The value must be higher than this.
        at_least: The lowest value that is taken.
        at_most: The highest value that is taken.
        bare_is_fraction: For a unit of %: both 0.95 and 95 then mean 95 %.
    """

    unit: str
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    bare_is_fraction: bool = False

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(self._written)
        return core_schema.no_info_plain_validator_function(self._convert, serialization=written)

    def _written(self, value: float) -> str:
        return f"{value!r} {self.unit.removeprefix('1')}".strip()

    def _convert(self, given: object) -> float:
        if self.at_least == 0 and isinstance(given, str):  # a tolerance
            given = plain_signs(given).removeprefix("±")
        elif isinstance(given, Real) and not isinstance(given, bool) and not self.bare_is_fraction:
            given = self._written(float(given))  # from a program, since a user's file holds only text
        quantity = _quantity(given)
        if self.unit == "%" and not quantity.unit and not self.bare_is_fraction:
            raise ValueError(f"'{quantity}' has no unit. Write it like '{quantity} %'")
        if self.bare_is_fraction and not quantity.unit and quantity.number > 1:
            quantity = Quantity(quantity.number, "%")
        value = quantity.to(self.unit)
        for broken, rule, limit in (
            (self.above is not None and value <= self.above, "above", self.above),
            (self.at_least is not None and value < self.at_least, "at least", self.at_least),
            (self.at_most is not None and value > self.at_most, "at most", self.at_most),
        ):
            if broken:
                raise ValueError(
                    f"'{quantity}' is out of range. It must be {rule} {limit:g} {self.unit}".strip()
                )
        return value


def validated(section: type[S], data: dict[str, Any]) -> S:
    """For keys that are no part of a document's own sections. Raises ConfigError for the first fault."""
    try:
        return section.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
        cause = error.get("ctx", {}).get("error")
        raise ConfigError(str(cause or error["msg"]), *error["loc"], *getattr(cause, "path", ())) from None


def as_typed(default: object) -> Any:
    """A default written as a user would type it: `settle: Duration = as_typed("2 min")`.

    It returns `default` unchanged, and only tells a type checker that the key's own type will read it.
    """
    return default


def _choices(annotation: Any) -> tuple[str, ...]:
    """The words of a Literal field, which may be optional."""
    options = get_args(annotation) if get_origin(annotation) is Union else (annotation,)
    return next((get_args(option) for option in options if get_origin(option) is Literal), ())


def _text(value: object) -> str:
    text = unicodedata.normalize("NFC", " ".join(scalar_text(value).split()))
    if not text:
        raise ValueError("is blank. Fill it in")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError(f"{text!r} holds a control character. Delete it")
    return text


def whole_number(value: object) -> int:
    number = parse_number(scalar_text(value))
    if number != int(number):
        raise ValueError(f"{value!r} is not a whole number. Round it")
    return int(number)


def _distinct_names(data: Any) -> Any:
    seen: dict[str, str] = {}
    for name in data if isinstance(data, dict) else ():
        first = seen.setdefault(normalise_name(name), name)
        if first != name:
            raise ConfigError(f"is given twice, first as {first!r}. Keep one of them", name)
    return data


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _quantity(value: object) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity.parse(scalar_text(value))


Text = Annotated[str, BeforeValidator(_text)]
Integer = Annotated[int, BeforeValidator(whole_number)]
Date = Annotated[datetime.date, BeforeValidator(lambda value: parse_date(scalar_text(value)))]
Named = Annotated[dict[Text, T], BeforeValidator(_distinct_names)]
OneOrMore = Annotated[list[T], BeforeValidator(_as_list)]

Positive = Annotated[float, In("", above=0)]
Frequency = Annotated[float, In("Hz", above=0)]
Duration = Annotated[float, In("s", at_least=0, at_most=7 * 86400)]
Resistance = Annotated[float, In("ohm", above=0)]
Temperature = Annotated[float, In(CELSIUS, at_least=-50, at_most=150)]
TemperatureInterval = Annotated[float, In("K", at_least=0)]
Coverage = Annotated[float, In("%", at_least=50, at_most=99.99, bare_is_fraction=True)]
CoverageFactor = Annotated[float, In("", at_least=1, at_most=15)]
Percent = Annotated[float, In("%", at_least=0, at_most=100)]

# For help(), since an alias cannot have a docstring in its definition.
Text.__doc__ = "A key that holds one line of text, of at most 1000 characters."
Integer.__doc__ = "A key that holds a whole number. `Annotated[Integer, Field(ge=1)]` gives it limits."
Date.__doc__ = "A key that holds a `datetime.date`, in any spelling that is not ambiguous."
Named.__doc__ = "`Named[T]` is a mapping from names that the user chooses to values of the type T."
OneOrMore.__doc__ = "`OneOrMore[T]` is a list of values of the type T. A single value needs no brackets."
Positive.__doc__ = "A key that holds a plain number above 0."
Frequency.__doc__ = "A key that holds a frequency above 0, in Hz."
Duration.__doc__ = "A key that holds a time from 0 to 7 days, in s."
Resistance.__doc__ = "A key that holds a resistance above 0, in ohms."
Temperature.__doc__ = "A key that holds a temperature from -50 to 150, in °C."
TemperatureInterval.__doc__ = "A key that holds a temperature difference of 0 or more, in K."
Percent.__doc__ = "A key that holds a value from 0 to 100, in %."
