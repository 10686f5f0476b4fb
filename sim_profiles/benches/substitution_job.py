"""What a configuration of lc-substitution says of its job. The procedure has checked it already."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, model_validator

from metrobench.extend import (
    Config,
    Estimate,
    Frequency,
    In,
    Named,
    OneOrMore,
    Percent,
    Quantity,
    Section,
    StatedValue,
    TemperatureInterval,
    Text,
    Width,
    as_typed,
    find_name,
)

T = TypeVar("T")


class _PartOfSection(Section):
    """Of a section that has more."""

    @model_validator(mode="before")
    @classmethod
    def _only_these(cls, data: Any) -> Any:
        return {key: data[key] for key in data if find_name(key, cls.model_fields)}


def _quotient(given: Any) -> Any:
    over, _, under = str(given).partition(":")
    return Quantity.parse(over).to("1") / Quantity.parse(under or "1").to("1")


class _MeterSettings(_PartOfSection):
    quantity: Text
    frequency: OneOrMore[Frequency] = []
    frequencies: OneOrMore[Frequency] = []
    current: OneOrMore[Annotated[float, In("A")]] = []
    voltage: OneOrMore[Annotated[float, In("V")]] = []
    ratio: Annotated[float, BeforeValidator(_quotient)] = 1.0
    zeros: Text = "common"
    tolerance: Percent = 2.0


class _StatedError(StatedValue):
    value: Quantity = as_typed("0")
    description: Text | None = None
    reproducibility: bool | None = None
    phase: Annotated[float, In("rad")] | None = None


class _BudgetKeys(_PartOfSection):
    linearity: Percent
    connection: Named[Width]
    resolution: Named[Width] = {}
    leads: Named[Width] = {}
    components: Named[Named[_StatedError]] = {}
    ratio_error: _StatedError | None = None
    reference_correlation: Annotated[float, In("")] | None = None
    correct_to: OneOrMore[Frequency] = []
    frequency_accuracy: Percent | None = None
    level_accuracy: Percent = 10.0
    meter_accuracy: Percent = 0.05
    meter_phase: Annotated[float, In("rad")] | None = None
    air_to_standard: TemperatureInterval = 0.5


class _Coefficients(_PartOfSection):
    level: Quantity | None = None
    frequency_coefficients: Named[StatedValue] = {}
    level_coefficients: Named[StatedValue] = {}


class Tone(NamedTuple):
    measured: float  # in Hz
    reported: float
    level: float


def measures_capacitance(config: Config) -> bool:
    return find_name(config.read(_MeterSettings, "settings").quantity, ["capacitance"]) is not None


def distance(first: float, second: float) -> float:
    return abs(math.log(first / second))


def at_point(stated: Mapping[str, T], quantity: str, frequency: float) -> list[T]:
    """What is stated for this point, and then what is stated for its quantity."""
    found = []
    for key in sorted(stated, key=lambda key: " " not in key):
        name, _, hertz = key.partition(" ")
        is_here = not hertz or math.isclose(Quantity.parse(hertz).to("Hz"), frequency)
        if is_here and find_name(name.rstrip(","), [quantity]):
            found.append(stated[key])
    return found


class SubstitutionJob:
    def __init__(self, config: Config, units: Mapping[str, str]) -> None:
        self.config, self.units = config, units
        self.main, self.loss = units
        self.settings = settings = config.read(_MeterSettings, "settings")
        self.options = config.read(_BudgetKeys, "analysis")
        self.roles = [
            role for role in ("reference", "second_reference", "check") if config.has_standard(role)
        ]
        self.properties = {role: config.properties(role, _Coefficients) for role in (*self.roles, "artefact")}
        self.level_unit = "A" if settings.current else "V"
        frequencies, levels = settings.frequencies or settings.frequency, settings.current or settings.voltage
        moved = {min(frequencies, key=lambda f: distance(f, to)): to for to in self.options.correct_to}
        tones = (Tone(f, moved.get(f, f), levels[n % len(levels)]) for n, f in enumerate(frequencies))
        self.tones = sorted(tones, key=lambda tone: distance(tone.measured, 1000))
        self.has_own_zeros = find_name(settings.zeros, ["each"]) is not None

    def certified_near(self, role: str, quantity: str, frequency: float) -> float | None:
        """The nearest frequency at which the register has a value."""
        values = self.config.standard(role).values
        stated = (
            each.frequency for each in values.get(find_name(quantity, values) or "", ()) if each.frequency
        )
        return min(stated, key=lambda each: distance(each, frequency), default=None)

    def coefficient(
        self, role: str, on: str, quantity: str, frequency: float, whole: float
    ) -> Estimate | None:
        """Per Hz, or per unit of the test level."""
        stated = at_point(getattr(self.properties[role], f"{on}_coefficients"), quantity, frequency)
        per = "Hz" if on == "frequency" else self.level_unit
        return stated[0].to(self.units[quantity], whole, per) if stated else None

    def value(self, role: str, quantity: str, frequency: float) -> float | None:
        """Of a standard, by its certificate."""
        near = self.certified_near(role, quantity, frequency)
        if near is None:
            return None
        value = self.config.certified(role, quantity, self.units[quantity], near).value.value
        slope = self.coefficient(role, "frequency", quantity, near, value)
        return value + (slope.value * (frequency - near) if slope else 0.0)

    def size(self, role: str, frequency: float) -> float:
        """The main quantity of a standard, or the nominal one of the artefact."""
        if role == "artefact":
            return self.settings.ratio * self.size("reference", frequency)
        value = self.value(role, self.main, frequency)
        assert value is not None  # the procedure needs it
        return value

    def reference_correlation(self) -> float:
        if "second_reference" not in self.roles:
            return 0.0
        if self.options.reference_correlation is not None:
            return self.options.reference_correlation
        certificates = (self.config.standard(role).certificate for role in self.roles[:2])
        issuers = {each.issued_by.casefold() for each in certificates if each and each.issued_by}
        return float(len(issuers) < 2)
