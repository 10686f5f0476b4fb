"""The keys of power-loss, and the points that they ask for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, In, Integer, OneOrMore, Section, as_typed, at_key

MAX_POINTS = 500
UNITS = {"P": "W/kg", "S": "VA/kg", "J": "T"}
FURTHER_UNITS = {"H_c": "A/m", "J_r": "T", "mu_r": "1"}
FURTHER = {"coercivity": "H_c", "remanence": "J_r", "permeability": "mu_r"}


@dataclass(frozen=True)
class LossPoint:
    """P is the loss at a set polarisation, and comes with S. J is the polarisation at a set field."""

    quantity: Literal["P", "J"]
    level: float
    frequency: float

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("P", "S") if self.quantity == "P" else ("J",)

    def name(self, quantity: str = "") -> str:
        level = f"{self.level:.10g} A/m" if self.quantity == "J" else f"{float(f'{self.level:.10g}')} T"
        return f"{quantity or self.quantity} {level} {self.frequency:.10g} Hz"


class AtFrequency(Section):
    frequency: Annotated[float, In("Hz", at_least=1, at_most=10e3)]
    polarisation: OneOrMore[Annotated[float, In("T", at_least=0.02, at_most=2.4)]] = []
    field: OneOrMore[Annotated[float, In("A/m", above=0, at_most=100e3)]] = []

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.polarisation or self.field):
            raise ConfigError("has no point. Give a polarisation or a field")
        return self


class Settings(extend.EarlyStopSettings):
    points: Annotated[OneOrMore[AtFrequency], Field(min_length=1)]
    amplifier_gain: extend.Positive
    voltage_limit: Annotated[float, In("V", above=0)]  # peak, at the amplifier's output
    current_limit: Annotated[float, In("A", above=0)]  # peak
    offset_limit: Annotated[float, In("V", at_least=0)] = 0.5  # the most dc that is nulled, at that output
    repeats: Annotated[Integer, Field(ge=2, le=1000)] = 5
    tolerance: Annotated[float, In("%", at_least=0.1, at_most=1)] = 0.2
    distortion: Annotated[float, In("%", at_least=0.01, at_most=5)] = 0.1
    passes: Annotated[Integer, Field(ge=1, le=200)] = 60
    delay: Annotated[float, In("s", at_least=-0.01, at_most=0.01)] = 0.0
    bandwidth: Annotated[float, In("Hz", above=0)] = 20000.0
    settle: extend.Duration = 1.0
    cooling: extend.Duration = 0.0  # between two series
    demagnetise: bool = True
    demagnetising_time: Annotated[float, In("s", at_least=40, at_most=3600)] = 40.0

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [point.name() for series in self.series() for point in series]
        if len(names) > MAX_POINTS:
            raise ConfigError(f"has more than the limit of {MAX_POINTS} points. Split the run", "points")
        for index, name in enumerate(names):
            if name in names[:index]:
                raise ConfigError(f"{name} is given twice. Keep one of them", "points")
        return self

    def series(self) -> Iterator[list[LossPoint]]:
        """Each in rising order."""
        for block in self.points:
            if block.polarisation:
                yield [LossPoint("P", level, block.frequency) for level in sorted(block.polarisation)]
            if block.field:
                yield [LossPoint("J", level, block.frequency) for level in sorted(block.field)]


class Options(extend.AnalysisOptions):
    # No default: a zero that nobody chose would make the budget look complete.
    reproducibility: extend.StatedUncertainty
    # The share of the loss that goes with the form factor squared. A value above 0 corrects for it.
    eddy_share: extend.StatedValue = as_typed({"value": "0", "half_width": "1"})
    # Of the loss, for the sample's own heat. The default corrects nothing, and covers electrical steels.
    temperature_coefficient: extend.StatedValue = as_typed({"value": "0 %/K", "half_width": "0.1 %/K"})

    further_results: OneOrMore[Literal["coercivity", "remanence", "permeability"]] = []

    def further(self) -> list[str]:
        return [symbol for word, symbol in FURTHER.items() if word in self.further_results]

    def loss_per_kelvin(self) -> extend.Estimate:
        return self.temperature_coefficient.to("W/kg", 1.0, per="K")

    @model_validator(mode="after")
    def _shares(self) -> Self:
        with at_key("reproducibility"):
            self.reproducibility.as_fraction()
        with at_key("eddy_share"):
            if not 0 <= self.eddy_share.as_fraction().value <= 1:
                raise ValueError("is a share of the loss. Give 0 to 1")
        with at_key("temperature_coefficient"):
            if abs(self.loss_per_kelvin().value) > 0.01:
                raise ValueError("is above 1 %/K, and steel has about −0.05 %/K. Check its unit")
        return self
