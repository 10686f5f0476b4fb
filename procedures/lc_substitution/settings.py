"""The keys of lc-substitution, and how inductors and capacitors differ."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, In, Integer, Named, Width, as_typed, at_key


@dataclass(frozen=True)
class Kind:
    quantity: str
    function: Literal["Ls-Rs", "Cp-G"]
    main: str
    unit: str
    loss: str
    loss_unit: str
    loss_reading: str  # leads add to R in series and to G in parallel, so these are what is read
    zero: Literal["short", "open"]

    @property
    def channels(self) -> tuple[str, str]:
        return self.main, self.loss_reading


KINDS = {
    "inductance": Kind("inductance", "Ls-Rs", "Ls", "H", "Rs", "ohm", "Rs", "short"),
    "capacitance": Kind("capacitance", "Cp-G", "Cp", "F", "D", "1", "G", "open"),
}


class Settings(extend.Section):
    quantity: Literal["inductance", "capacitance"]
    frequency: extend.Frequency
    current: Annotated[float, In("A", above=0)] | None = None
    voltage: Annotated[float, In("V", above=0)] | None = None
    level_control: bool = True
    speed: Literal["short", "medium", "long"] = "long"
    averages: Annotated[Integer, Field(ge=1)] = 4
    cable_length: Annotated[float, In("m")] = 1.0
    cycles: Annotated[Integer, Field(ge=2, le=1000)] = 6
    readings: Annotated[Integer, Field(ge=2, le=1000)] = 5
    settle: extend.Duration = 30.0
    tolerance: Annotated[float, In("%", above=0, at_most=50)] = 2.0
    largest_zero: extend.Quantity | None = None  # by default half the reference

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.current is None and self.voltage is None:
            raise ConfigError("has no test level. Give a current or a voltage")
        if self.current is not None and self.voltage is not None:
            raise ConfigError("is given as well as a current. Remove one, or set it to null", "voltage")
        if self.largest_zero is not None:
            with at_key("largest_zero"):
                self.largest_zero.to(self.kind.unit)
        return self

    @property
    def kind(self) -> Kind:
        return KINDS[self.quantity]

    @property
    def other_kind(self) -> Kind:
        """As which the leads are also read: open for an inductor, and shorted for a capacitor."""
        return next(kind for kind in KINDS.values() if kind is not self.kind)

    @property
    def source(self) -> Literal["current", "voltage"]:
        return "voltage" if self.current is None else "current"


class LeadChanges(extend.Section):
    """Half-widths of what changes between the open or the short and the standards. % is of their reading."""

    inductance: Width = as_typed("2 %")
    capacitance: Width = as_typed("2 %")

    @model_validator(mode="after")
    def _units_fit(self) -> Self:
        for quantity, kind in KINDS.items():
            with at_key(quantity):
                getattr(self, quantity).to(kind.unit, 1.0)
        return self


class Options(extend.AnalysisOptions):
    # No default for these two: a zero that nobody chose would make the budget look complete.
    linearity: extend.Percent
    connection: Named[Width]
    resolution: Named[Width] = {}
    leads: LeadChanges = as_typed({})
    # These two enter the cross-checks of the reference, and no result.
    meter_accuracy: extend.Percent | None = None
    meter_phase: Annotated[float, In("rad", at_least=0, at_most=1)] | None = None
    air_to_standard: extend.TemperatureInterval = 0.5
    exclude_cycles: extend.OneOrMore[Integer] = []
