"""The keys under `simulation.values` of the power-loss benches."""

from typing import Annotated, Literal

from metrobench.extend import (
    BenchValues,
    Frequency,
    In,
    Integer,
    Quantity,
    Resistance,
    Section,
    StatedUncertainty,
    StatedValue,
    as_typed,
)

from .room import RoomValues
from .steel import Steel

CORNER = 1600.0  # Hz, of a divider whose capacitors do not quite match its resistors
PATHS = {"epstein": 0.94, "sheet": 0.45}  # m

_Ohms = Annotated[float, In("ohm", at_least=0)]


class SampleValues(Section):
    shape: Literal["epstein", "ring", "sheet"]
    mass: StatedValue
    density: StatedValue
    length: StatedValue  # of a strip or a sheet, or of a ring's mean circumference
    reproducibility: StatedUncertainty  # of the path's true length, from one loading to the next
    left_at: Annotated[float, In("T", at_least=0, at_most=2)]  # whoever used it last switched off there
    cooling_time: Annotated[float, In("s", above=0)] = as_typed("15 min")
    strips: Integer = 24
    area: StatedValue | None = None  # in place of the one that follows from the mass
    path: StatedValue | None = None  # in place of the conventional one


class WindingValues(Section):
    primary: Integer
    secondary: Integer
    area: StatedValue  # inside the secondary, less what a compensator takes off
    secondary_resistance: _Ohms


class TrueGainOnRange(Section):
    range: Quantity
    gain: StatedValue


class TrueGainAtFrequency(Section):
    frequency: Frequency
    gain: StatedValue


class TesterValues(Section):
    voltage_gain: StatedValue
    current_gain: StatedValue
    skew: StatedValue  # the current's delay
    shunt: StatedValue
    input_resistance: Resistance
    range_spread: StatedUncertainty = as_typed({"u": "0"})  # of each range's own gain
    voltage_response: StatedValue = as_typed({"value": "0", "u": "0"})  # the gain's change far above CORNER
    current_response: StatedValue = as_typed({"value": "0", "u": "0"})
    voltage_gains: list[TrueGainAtFrequency] = []  # for a channel whose response is exactly 0
    current_gains: list[TrueGainAtFrequency] = []
    voltage_ranges: list[TrueGainOnRange] = []  # in place of range_spread
    current_ranges: list[TrueGainOnRange] = []


class PowerLossValues(BenchValues):
    room: RoomValues
    steel: Steel
    sample: SampleValues
    windings: WindingValues
    tester: TesterValues
    amplifier_gain: Annotated[float, In("")]
    amplifier_offset: Annotated[float, In("V", at_least=-10, at_most=10)] = 0.0  # dc, at its output
    amplifier_delay: Annotated[float, In("s")]
    source_resistance: Resistance  # with the primary and the shunt
