"""The keys of the susceptometer's bench."""

from typing import Annotated, Literal

from metrobench.extend import BenchValues, In, Section, StatedUncertainty, StatedValue, as_typed

from .room import RoomValues

_Length = Annotated[float, In("m", at_least=0)]
_Fraction = Annotated[float, In("", at_least=0)]


class BodyValues(Section):
    """The knob and the recess are cylinders, with diameters drawn between their two bounds."""

    susceptibility: StatedValue
    polarization: Annotated[float, In("T")]  # positive downward
    diameter: _Length
    height: _Length
    knob_top: _Length = as_typed("0 m")
    knob_diameters: tuple[_Length, _Length] = as_typed(["0 m", "0 m"])
    recess_depth: _Length = as_typed("0 m")
    recess_diameters: tuple[_Length, _Length] = as_typed(["0 m", "0 m"])
    # These two replace the bench's `dimensions` and `standard_polarization` for this body.
    dimensions: StatedUncertainty | None = None
    polarization_spread: StatedUncertainty | None = None
    # Demagnetising factors that replace those of the field solution.
    magnet_factor: StatedValue | None = None
    ambient_factor: StatedValue | None = None


class MagnetValues(Section):
    diameter: Annotated[float, In("m", at_least=1e-4)]
    length: Annotated[float, In("m", at_least=1e-4)]
    dimensions: StatedUncertainty


class BalanceValues(Section):
    unit: Literal["g", "mg", "µg"]
    noise: Annotated[float, In("kg", at_least=0)]
    drift: StatedValue
    time_constant: Annotated[float, In("s", above=0)]
    disturbance: Annotated[float, In("kg", above=0)]  # when anything is handled
    error: StatedUncertainty  # of a change


class SusceptometerValues(BenchValues):
    room: RoomValues
    weight: BodyValues
    standard: BodyValues
    check_standard: BodyValues
    standard_polarization: StatedUncertainty  # of each of those two
    dimensions: StatedUncertainty
    magnet: MagnetValues  # all three have this shape
    moments: tuple[StatedValue, StatedValue, StatedValue]
    height: StatedValue
    gauge_blocks: StatedUncertainty
    pair_distance: StatedValue
    gravity: StatedValue
    ambient_field: StatedValue  # positive downward
    placing: _Fraction  # the scatter of the force from one placing to the next
    reproducibility: dict[Literal["susceptibility", "polarization"], StatedUncertainty]
    # How a body weakens the magnet's field, and the ambient one, within itself. By default they come from
    # the field solution.
    demagnetising_factors: tuple[_Fraction, _Fraction] | None = None
    balance: BalanceValues
