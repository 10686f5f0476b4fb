"""The keys of lc-resonance."""

from typing import Annotated, Literal

from pydantic import Field

from metrobench.extend import Duration, Frequency, In, Integer, RepeatSettings, as_typed


class Settings(RepeatSettings):
    frequency: Frequency
    nominal: Annotated[float, In("H", above=0)]  # of the inductor, for the first setting of the capacitor
    voltage: Annotated[float, In("V", above=0)]
    null_within: Annotated[float, In("ppm", above=0, at_most=10_000)] = as_typed(
        "20 ppm"
    )  # of the capacitance
    ground_capacitance: bool = True  # whether it is measured, with the capacitor at zero
    readings: Annotated[Integer, Field(ge=1, le=1000)] = 5
    speed: Literal["short", "medium", "long"] = "long"
    averages: Annotated[Integer, Field(ge=1)] = 4
    cable_length: Annotated[float, In("m")] = 0.0
    gate: Annotated[float, In("s", above=0)] = 1.0
    settle: Duration = 10.0
