"""The keys of acdc-transfer."""

from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from metrobench import extend
from metrobench.extend import Frequency, In, Integer, Section, StatedComponent, as_typed, format_quantity

from .sequence import parse_sequence

UNIT = "uA/A"
MAX_FREQUENCIES = 100
FREQUENCY_TOLERANCE = 0.01

_Count = Annotated[Integer, Field(ge=2, le=1000)]
_Ratio = Annotated[float, In(UNIT, above=0, at_most=1000)]


def point_name(frequency: float) -> str:
    return format_quantity(frequency, "Hz")


class Settings(Section):
    current: Annotated[float, In("A", above=0)]
    frequencies: Annotated[extend.OneOrMore[Frequency], Field(min_length=1, max_length=MAX_FREQUENCIES)]
    circuit_resistance: extend.Resistance | None = (
        None  # of all that a source drives, where there is no amplifier
    )
    sequence: Annotated[list[str], BeforeValidator(parse_sequence)] = as_typed("AC, DC+, AC, DC-, AC")
    repeats: _Count = 12
    target: _Ratio | None = None  # the type A uncertainty at which a point may stop early
    minimum_repeats: Annotated[Integer, Field(ge=4, le=1000)] = 6
    readings: Annotated[Integer, Field(ge=1, le=1000)] = 5
    wait: Annotated[float, In("s", at_least=0.1, at_most=3600)] | None = None
    warm_up: extend.Duration = 1800.0
    exponent_step: Annotated[float, In("%", at_least=0.1, at_most=1)] = 0.5
    match: _Ratio = 10.0
    tolerance: Annotated[float, In("%", at_least=1, at_most=25)] = 10.0
    gate: Annotated[float, In("s", above=0)] = 1.0
    incoming_checks: bool = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        points = [point_name(frequency) for frequency in self.frequencies]
        for index, name in enumerate(points):
            if name in points[:index]:
                raise extend.ConfigError(f"{name} is given twice. Keep one of them", "frequencies", index)
        if self.target is not None and self.minimum_repeats > self.repeats:
            raise extend.ConfigError(
                f"is above the {self.repeats} repeats. Lower it, or raise those", "minimum_repeats"
            )
        return self


class Terms(Section):
    """No defaults: a zero that nobody chose would make the budget look complete."""

    frequency: Frequency | None = None  # without one, they hold at every frequency
    setup: StatedComponent
    connectors: StatedComponent
    level: StatedComponent
    per_kelvin: extend.StatedUncertainty  # how much the difference may change with the temperature
    per_percent: extend.StatedUncertainty  # and with the frequency


class Options(extend.AnalysisOptions):
    terms: extend.ByFrequency[Terms]
    voltmeter: Annotated[float, In("V", at_least=0, at_most=0.001)]  # half-width on ac less dc, of each
    exponent: Annotated[float, In("%", at_least=0, at_most=10)] = 0.5  # half-width on each n
    exclude_sequences: extend.Named[extend.OneOrMore[Integer]] = {}

    @field_validator("exclude_repeats", "exclude_sequences", "components", mode="before")
    @classmethod
    def _by_point(cls, given: Any) -> Any:
        """1000 Hz is the point 1 kHz."""
        if not isinstance(given, dict):
            return given
        by_point = {}
        for key, value in given.items():
            with suppress(ValueError):
                key = point_name(extend.Quantity.parse(key).to("Hz"))
            if key in by_point:
                raise ValueError(f"has {key} twice. Keep one of them")
            by_point[key] = value
        return by_point
