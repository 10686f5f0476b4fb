"""The keys of a hand-balanced bridge: its balances, and what is read at each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, In, Section, Text, at_key

MAX_BALANCES = MAX_READINGS = 50

UNITS = {
    "counter": ("Hz",),
    "voltmeter": ("V",),
    "ac_voltmeter": ("V",),
    "ohmmeter": ("ohm",),
    "capacitance_bridge": ("F", "S"),
    "lcr_meter": ("H", "ohm", "F", "S"),
}


class Read(Section):
    """The unit of its range says which of an instrument's values is meant."""

    between: Annotated[list[extend.Quantity], Field(min_length=2, max_length=2)]
    instrument: (
        Literal["counter", "voltmeter", "ac_voltmeter", "ohmmeter", "capacitance_bridge", "lcr_meter"] | None
    ) = None
    description: Text | None = None
    do: Text | None = None  # just before it is read

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        with at_key("between"):
            if self.limits[0] >= self.limits[1]:
                raise ValueError("must rise. Write the lower limit first")
        return self

    @property
    def unit(self) -> str:
        stated = next((limit for limit in self.between if limit.unit), self.between[0])
        if self.instrument is None:
            return stated.canonical_unit
        for unit in UNITS[self.instrument]:
            if stated.fits(unit):
                return unit
        raise ValueError(
            f"a {self.instrument} reads {' or '.join(UNITS[self.instrument])}. Give the limits in that"
        )

    @property
    def limits(self) -> tuple[float, float]:
        low, high = (limit.to(self.unit) if limit.unit or limit.number else 0.0 for limit in self.between)
        return low, high

    def holds(self, value: float) -> bool:
        low, high = self.limits
        return low <= value <= high


class BridgeBalance(Section):
    do: Text
    read: Annotated[dict[str, Read], Field(min_length=1, max_length=MAX_READINGS)]


class Settings(extend.RepeatSettings):
    balances: Annotated[extend.Named[BridgeBalance], Field(min_length=1, max_length=MAX_BALANCES)]
    frequency: extend.Frequency | None = None
    voltage: Annotated[float, In("V", above=0)] | None = None  # of a capacitance bridge or an LCR meter
    readings: Annotated[extend.Integer, Field(ge=1, le=1000)] = 3
    gate: Annotated[float, In("s", above=0)] = 1.0
    speed: Literal["short", "medium", "long"] = "long"
    settle: extend.Duration = 0.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        seen: set[str] = set()
        for balance, each in self.balances.items():
            for symbol, read in each.read.items():
                path = "balances", balance, "read", symbol
                if symbol in seen:
                    raise ConfigError(
                        "is read at another balance too. Give each reading its own symbol", *path
                    )
                if not (symbol.isidentifier() and symbol.replace("_", "a").isalnum()):
                    raise ConfigError("cannot be a symbol of the model. Use letters, digits and _", *path)
                seen.add(symbol)
                for key in (
                    ("frequency", "voltage") if read.instrument in ("capacitance_bridge", "lcr_meter") else ()
                ):
                    if getattr(self, key) is None:
                        raise ConfigError(f"is missing, and the {read.instrument} needs it. Add it", key)
        return self

    @property
    def reads(self) -> dict[str, Read]:
        return {symbol: read for each in self.balances.values() for symbol, read in each.read.items()}
