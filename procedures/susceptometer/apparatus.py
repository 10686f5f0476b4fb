"""The weight, the magnet, the susceptometer and the standard, as they are stated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import ConfigError, Estimate, In, Section, StatedUncertainty, StatedValue, at_key

from .settings import Settings

DENSITIES = (1500, 25000)  # kg/m³, from below aluminium to above platinum

_Length = Annotated[float, In("m", above=0, at_most=2)]


class Knob(Section):
    top: _Length  # above the weight's base
    diameter: _Length
    neck: _Length


class Recess(Section):
    depth: _Length
    diameter: _Length  # at the base
    inner_diameter: _Length


class Weight(Section):
    accuracy_class: extend.Text = Field(alias="class")
    nominal: Annotated[float, In("kg", above=0)]
    diameter: _Length
    height: _Length  # of the body, without a knob
    knob: Knob | None = None
    recess: Recess | None = None
    dimensions: StatedUncertainty  # of each length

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


class SusceptibilityStandard(Section):
    susceptibility: StatedValue
    diameter: _Length
    height: _Length
    dimensions: StatedUncertainty


class Magnet(Section):
    moment: StatedValue | None = None


class Susceptometer(Section):
    height: StatedValue | None = None  # from the magnet's centre to the bridge's top, with no gauge blocks
    gauge_blocks: StatedUncertainty  # of a stack
    gravity: StatedValue
    ambient_field: StatedValue  # vertical, positive downward
    pair_distance: StatedValue | None = None  # between two magnets' centres


class ApparatusInput(NamedTuple):
    estimate: Estimate
    unit: str
    description: str
    source: str


# By symbol: role, key, unit, what is possible at all, and what it is.
_ESTIMATES = {
    "m": ("magnet", "moment", "A*m^2", (1e-4, 10), "the magnet's moment"),
    "z": ("susceptometer", "pair_distance", "m", (0.01, 1), "distance between two magnets"),
    "Z_bare": ("susceptometer", "height", "m", (0.003, 0.5), "height of the bridge, without blocks"),
    "chi_s": ("standard", "susceptibility", "1", (1e-6, 1), "standard: susceptibility"),
    "g": ("susceptometer", "gravity", "m/s^2", (9.7, 9.9), "gravity"),
    "B_EZ": ("susceptometer", "ambient_field", "T", (-2e-4, 2e-4), "ambient field, downward"),
}
_KINDS: dict[str, type[Section]] = {
    "magnet": Magnet,
    "susceptometer": Susceptometer,
    "standard": SusceptibilityStandard,
}


@dataclass(frozen=True)
class Apparatus:
    weight: Weight
    stated: dict[str, ApparatusInput]  # the model's inputs that are not weighed
    spare: dict[str, Estimate]  # what the register says of a moment or a height that is measured instead

    @classmethod
    def read(cls, config: extend.Config, settings: Settings) -> "Apparatus":
        if (settings.height_from == "standard") != config.has_standard("standard"):
            raise ConfigError(
                "goes with 'height_from: standard'. Give both, or neither", "standards", "standard"
            )
        roles = [*filter(config.has_standard, _KINDS), "artefact"]
        parts: dict[str, Any] = {role: config.properties(role, _KINDS.get(role, Weight)) for role in roles}
        for role in roles:
            config.refuse_temperature(role)
        measured = {"m": settings.moment_from != "register", "Z_bare": settings.height_from != "register"}
        measured |= {"z": not measured["m"], "chi_s": not measured["Z_bare"]}
        stated, spare = {}, {}
        for symbol, (role, key, unit, (low, high), description) in _ESTIMATES.items():
            typed = getattr(parts.get(role), key, None)
            if typed is None and measured.get(symbol):
                continue
            with at_key(*config.key_of(role), "properties", key):
                if typed is None:
                    raise ValueError("is missing, and this run does not measure it. Add it")
                estimate = typed.between(low, high, unit)
            if measured.get(symbol):
                spare[symbol] = estimate
            else:
                stated[symbol] = ApparatusInput(estimate, unit, description, config.error_source(role, key))
        for role, key, symbol, metres, description in _lengths(parts, settings):
            with at_key(*config.key_of(role), "properties", key):
                estimate = getattr(parts[role], key).applied_to(metres, "m") if metres else Estimate(0.0)
            stated[symbol] = ApparatusInput(
                estimate, "m", description, config.error_source(role, symbol, metres)
            )
        return cls(parts["artefact"], stated, spare)

    def values(self) -> dict[str, float]:
        return {symbol: each.estimate.value for symbol, each in self.stated.items()}


def _lengths(parts: dict[str, Any], settings: Settings) -> Iterator[tuple[str, str, str, float, str]]:
    """Role, the key of the uncertainty, symbol, metres and description."""
    yield "susceptometer", "gauge_blocks", "blocks", settings.gauge_blocks, "gauge blocks"
    standard = parts.get("standard")
    if standard:
        yield (
            "susceptometer",
            "gauge_blocks",
            "blocks_s",
            settings.standard_blocks,
            "gauge blocks for the standard",
        )
        yield "standard", "dimensions", "d_s", standard.diameter, "standard: diameter"
        yield "standard", "dimensions", "l_s", standard.height, "standard: height"
    weight: Weight = parts["artefact"]
    sizes = {"d1": (weight.diameter, "diameter"), "l2": (weight.height, "height of the body")}
    knob, recess = weight.knob, weight.recess
    if knob:
        sizes |= {
            "l1": (knob.top, "top of the knob"),
            "d2": (knob.diameter, "knob"),
            "d3": (knob.neck, "neck"),
        }
    if recess:
        sizes |= {"l3": (recess.depth, "depth of the recess"), "d4": (recess.diameter, "recess at the base")}
        sizes["d5"] = recess.inner_diameter, "recess at its depth"
    for symbol, (metres, description) in sizes.items():
        yield "artefact", "dimensions", symbol, metres, f"weight: {description}"
