"""The model's inputs that are not weighed: those of the weight, the magnet, the bridge and the standards."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from metrobench import extend
from metrobench.extend import ConfigError, Estimate, Section, at_key

from .properties import MagnetProperties, SusceptibilityStandard, Susceptometer, Weight
from .settings import Settings

# The method's two constants, and how far the field solution for a cylinder can be from each. The first
# half-width is for a height from a third of the diameter to twice it, and the second for any other.
DEMAGNETISING = {"N_a": ("magnet", 0.4, (0.22, 0.47)), "N_b": ("ambient", 0.23, (0.68, 0.9))}
COMPACT = (1 / 3, 2)
# q3 over the volume to the power 2/3, for a magnet whose length is from 0.5 to 1.3 diameters.
UNKNOWN_MAGNET_SHAPE = 0.24

SUFFIXES = {"artefact": "", "standard": "_s", "check_standard": "_c"}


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
    "chi_c": ("check_standard", "susceptibility", "1", (1e-6, 1), "check standard: susceptibility"),
    "J_s": ("standard", "polarization", "T", (-1e-3, 1e-3), "standard: polarization"),
    "J_c": ("check_standard", "polarization", "T", (-1e-3, 1e-3), "check standard: polarization"),
    "rho": ("artefact", "density", "kg/m^3", (1500, 25000), "weight: density"),
}
_FOR_CHECKS_ONLY = ("J_s", "J_c", "rho")
_KINDS: dict[str, type[Section]] = {
    "magnet": MagnetProperties,
    "susceptometer": Susceptometer,
    "standard": SusceptibilityStandard,
    "check_standard": SusceptibilityStandard,
}


@dataclass(frozen=True)
class Apparatus:
    weight: Weight
    stated: dict[str, ApparatusInput]  # the model's inputs that are not weighed
    spare: dict[str, Estimate]  # for cross-checks, such as the stated value of a height that is measured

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
        three_magnets = settings.moment_from == "three-magnets"
        unused = {*_FOR_CHECKS_ONLY, "m" if three_magnets else "z"}
        unused |= {"Z_bare"} if settings.height_from == "standard" else set()
        stated, spare = {}, {}
        for symbol, (role, key, unit, (low, high), description) in _ESTIMATES.items():
            typed = getattr(parts.get(role), key, None)
            if role not in parts or (typed is None and symbol in unused):
                continue
            with at_key(*config.key_of(role), "properties", key):
                if typed is None:
                    raise ValueError("is missing, and this run does not measure it. Add it")
                estimate = typed.between(low, high, unit)
            if symbol in unused:
                spare[symbol] = estimate
            else:
                stated[symbol] = ApparatusInput(estimate, unit, description, config.error_source(role, key))
        for role, key, symbol, metres, description in _lengths(parts, settings):
            with at_key(*config.key_of(role), "properties", key):
                estimate = getattr(parts[role], key).applied_to(metres, "m") if metres else Estimate(0.0)
            stated[symbol] = ApparatusInput(
                estimate, "m", description, config.error_source(role, symbol, metres)
            )
        for role, symbol, estimate, description in _shape_terms(parts):
            stated[symbol] = ApparatusInput(estimate, "1", description, config.error_source(role, symbol))
        return cls(parts["artefact"], stated, spare)

    @property
    def has_check_standard(self) -> bool:
        return "chi_c" in self.stated

    def values(self) -> dict[str, float]:
        return {symbol: each.estimate.value for symbol, each in self.stated.items()}


def _shape_terms(parts: dict[str, Any]) -> Iterator[tuple[str, str, Estimate, str]]:
    """Role, symbol, estimate and description."""
    weight: Weight = parts["artefact"]
    if weight.knob or weight.recess:
        yield "artefact", "shape", Estimate.from_half_width(1), "weight: from the inner bound to the outer"
    if parts["magnet"].diameter is None:
        unknown = Estimate.from_half_width(UNKNOWN_MAGNET_SHAPE)
        yield "magnet", "k_m", unknown, "the magnet's shape, which is not stated"
    for role in filter(parts.__contains__, SUFFIXES):
        compact = COMPACT[0] <= parts[role].height / parts[role].diameter <= COMPACT[1]
        for symbol, (key, constant, (narrow, wide)) in DEMAGNETISING.items():
            estimate = Estimate.from_half_width(narrow if compact else wide, constant)
            typed = getattr(weight.demagnetising_factors, key)
            if typed and role == "artefact":
                with at_key("artefact", "properties", "demagnetising_factors", key):
                    estimate = typed.between(0, 2, "1")
            yield (
                role,
                symbol + SUFFIXES[role],
                estimate,
                f"{_called(role)}: demagnetising factor, {key} field",
            )


def _called(role: str) -> str:
    return "weight" if role == "artefact" else role.replace("_", " ")


def _lengths(parts: dict[str, Any], settings: Settings) -> Iterator[tuple[str, str, str, float, str]]:
    """Role, the key of the uncertainty, symbol, metres and description."""
    yield "susceptometer", "gauge_blocks", "blocks", settings.gauge_blocks, "gauge blocks"
    if "standard" in parts:
        blocks = settings.standard_blocks
        yield "susceptometer", "gauge_blocks", "blocks_s", blocks, "gauge blocks for the standard"
    for role in filter(parts.__contains__, ("standard", "check_standard")):
        yield role, "dimensions", f"d{SUFFIXES[role]}", parts[role].diameter, f"{_called(role)}: diameter"
        yield role, "dimensions", f"l{SUFFIXES[role]}", parts[role].height, f"{_called(role)}: height"
    magnet: MagnetProperties = parts["magnet"]
    if magnet.diameter and magnet.length:
        yield "magnet", "dimensions", "d_m", magnet.diameter, "magnet: diameter"
        yield "magnet", "dimensions", "l_m", magnet.length, "magnet: length"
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
