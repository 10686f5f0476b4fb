"""The `properties` of the weight, the magnet, the susceptometer and the standards."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, Estimate, In, Section, StatedUncertainty, StatedValue

DENSITIES = (1500, 25000)  # kg/m³, from below aluminium to above platinum

_Length = Annotated[float, In("m", above=0, at_most=2)]
_MagnetSize = Annotated[float, In("m", at_least=1e-4, at_most=0.03)]


class Knob(Section):
    top: _Length  # above the weight's base
    diameter: _Length
    neck: _Length


class Recess(Section):
    depth: _Length
    diameter: _Length  # at the base
    inner_diameter: _Length


class DemagnetisingFactors(Section):
    magnet: StatedValue | None = None  # for the magnet's field
    ambient: StatedValue | None = None  # for a uniform one


class Weight(Section):
    accuracy_class: extend.Text = Field(alias="class")
    nominal: Annotated[float, In("kg", above=0)]
    diameter: _Length
    height: _Length  # of the body, without a knob
    knob: Knob | None = None
    recess: Recess | None = None
    dimensions: StatedUncertainty  # of each length
    density: StatedValue | None = None
    demagnetising_factors: DemagnetisingFactors = DemagnetisingFactors()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        knob, recess = self.knob, self.recess
        if knob and not (knob.top > self.height and knob.neck <= knob.diameter <= 1.5 * self.diameter):
            raise ConfigError(
                "needs its top above the body's height, and a neck no wider than itself", "knob"
            )
        if recess and not (
            recess.depth < self.height and recess.inner_diameter <= recess.diameter < self.diameter
        ):
            raise ConfigError(
                "must lie within the body, and be widest at the base. Check its sizes", "recess"
            )
        density = self.nominal / (math.pi * self.diameter**2 / 4 * self.height)
        if not DENSITIES[0] < density < DENSITIES[1]:
            raise ConfigError(
                f"these sizes and the nominal mass give {density:.3g} kg/m^3. Check them, and their units"
            )
        return self

    def volume(self) -> Estimate:
        """With sharp edges. A knob lies between its neck and its diameter, and a recess is a cone."""
        volume, half_width = self.diameter**2 * self.height, 0.0
        if self.knob:
            length, wide, narrow = self.knob.top - self.height, self.knob.diameter, self.knob.neck
            volume += length * (wide**2 + narrow**2) / 2
            half_width = length * (wide**2 - narrow**2) / 2
        if self.recess:
            wide, narrow = self.recess.diameter, self.recess.inner_diameter
            volume -= self.recess.depth * (wide**2 + wide * narrow + narrow**2) / 3
        return Estimate.from_half_width(half_width, volume).times(math.pi / 4)


class SusceptibilityStandard(Section):
    susceptibility: StatedValue
    polarization: StatedValue | None = None  # positive downward
    diameter: _Length
    height: _Length
    dimensions: StatedUncertainty


class MagnetProperties(Section):
    moment: StatedValue | None = None
    diameter: _MagnetSize | None = None
    length: _MagnetSize | None = None  # from pole to pole
    dimensions: StatedUncertainty | None = None

    @model_validator(mode="after")
    def _whole_shape(self) -> Self:
        missing = [key for key in ("diameter", "length", "dimensions") if getattr(self, key) is None]
        if 0 < len(missing) < 3:
            raise ConfigError("is missing. Give diameter, length and dimensions, or none of them", missing[0])
        return self


class Susceptometer(Section):
    height: StatedValue | None = None  # from the magnet's centre to the bridge's top, with no gauge blocks
    gauge_blocks: StatedUncertainty  # of a stack
    gravity: StatedValue
    ambient_field: StatedValue  # vertical, positive downward
    pair_distance: StatedValue | None = None  # between two magnets' centres
