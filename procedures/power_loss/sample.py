"""The sample, its windings and the tester, as they are stated, and the plain numbers that follow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from metrobench import extend
from metrobench.extend import (
    Config,
    ConfigError,
    Estimate,
    In,
    Integer,
    Section,
    StatedValue,
    as_typed,
    at_key,
)

from .gains import ChannelGains, Departures, GainAtFrequency, GainOnRange, gain_of

MU_0 = 4e-7 * math.pi
EPSTEIN_PATH, SHEET_PATH = 0.94, 0.45  # metres, by convention
WIDEST_RING = 1.4  # outer over inner diameter
AREA_AGREES = 0.05


class Grade(NamedTuple):
    """In tesla."""

    demagnetised_from: float  # 0 where the sample's own saturation decides
    highest_saturation: float  # of any material of its kind


GRADES = {
    "non-oriented": Grade(1.6, 2.16),
    "grain-oriented": Grade(1.8, 2.16),
    "nickel-iron": Grade(0.0, 1.6),
    "other": Grade(0.0, 2.45),  # that of cobalt-iron
}

# By key: its symbol in the model, its unit, and the values that are possible at all.
DIMENSIONS = {
    "mass": ("m", "kg", (1e-4, 1000)),
    "density": ("rho", "kg/m^3", (1000, 12000)),
    "strip_length": ("l", "m", (0.25, 0.5)),
    "sheet_length": ("l", "m", (0.02, 3)),
    "outer_diameter": ("D", "m", (1e-3, 3)),
    "inner_diameter": ("d", "m", (1e-3, 3)),
    "path_length": ("l_m", "m", (1e-3, 10)),
    "area": ("A", "m^2", (1e-8, 1)),
}

_Turns = Annotated[Integer, Field(ge=1, le=100_000)]


class Sample(Section):
    shape: Literal["epstein", "ring", "sheet"]
    grade: Literal["non-oriented", "grain-oriented", "nickel-iron", "other"] | None = None
    mass: StatedValue
    density: StatedValue
    strips: Annotated[Integer, Field(ge=4, le=400)] | None = None
    strip_length: StatedValue | None = None
    sheet_length: StatedValue | None = None
    outer_diameter: StatedValue | None = None
    inner_diameter: StatedValue | None = None
    path_length: StatedValue | None = None  # of a ring, in place of its diameters; or a sheet tester's own
    area: StatedValue | None = None  # in place of the one that follows from the mass
    thickness: Annotated[float, In("m", above=0, at_most=0.01)] | None = None
    resistivity: Annotated[float, In("ohm*m", at_least=1e-8, at_most=1e-4)] | None = None
    # These six serve the cross-checks alone.
    strip_width: StatedValue = as_typed({"value": "30 mm", "half_width": "0.2 mm"})
    sheet_width: StatedValue | None = None
    thickness_tolerance: Annotated[float, In("%", at_least=0, at_most=50)] = 8.0
    height: StatedValue | None = None  # of a ring
    stacking_factor: StatedValue = as_typed({"value": "0.95", "half_width": "0.05"})
    saturation: StatedValue | None = None
    cooling_time: Annotated[float, In("s", at_least=1, at_most=86400)] = as_typed("30 min")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        lengths = (
            "strips",
            "strip_length",
            "outer_diameter",
            "inner_diameter",
            "path_length",
            "sheet_length",
        )
        given = tuple(key for key in lengths if getattr(self, key) is not None)
        if self.shape == "epstein" and given != lengths[:2]:
            raise ConfigError(
                "an Epstein sample takes strips and strip_length. Give these, and no other lengths"
            )
        if self.shape == "ring" and given not in (lengths[2:4], lengths[4:5]):
            raise ConfigError(
                "a ring takes outer_diameter and inner_diameter, or path_length. Give one of these"
            )
        if self.shape == "sheet" and given not in (lengths[4:], lengths[5:]):
            raise ConfigError("a single sheet takes sheet_length, and may take path_length. Give no others")
        if self.shape == "sheet" and self.value_of("l") < self.value_of("l_m"):
            raise ConfigError(
                f"is below the path of {self.value_of('l_m'):g} m, so the sheet cannot bridge the yokes. "
                "Correct it, or give a smaller tester's path_length",
                "sheet_length",
            )
        if self.sheet_width is not None and self.shape != "sheet":
            raise ConfigError("is that of a single sheet. Remove it", "sheet_width")
        if self.strips is not None and self.strips % 4:
            raise ConfigError(
                f"{self.strips} strips cannot fill four limbs alike. Use a multiple of four", "strips"
            )
        values = {symbol: each.value for symbol, each in self.estimates().items()}
        if "D" in values and values["D"] <= values["d"]:
            raise ConfigError("is not above the inner one. Correct one of them", "outer_diameter")
        from_mass = self.model_copy(update={"area": None}).value_of("A")
        if not 1 / (1 + AREA_AGREES) < self.value_of("A") / from_mass < 1 + AREA_AGREES:
            message = (
                f"is far from the {1e6 * from_mass:.4g} mm^2 that mass, density and length give. Check them"
            )
            raise ConfigError(message, "area")
        if self.height is not None and self.shape != "ring":
            raise ConfigError("is that of a ring. Give the thickness", "height")
        self.mass_from_size()
        self.highest_polarisation()
        return self

    def mass_from_size(self) -> Estimate | None:
        """In kg, if the dimensions are stated."""
        sizes = self.estimates()
        if (self.strips or self.sheet_width) and self.thickness:
            with at_key("sheet_width" if self.sheet_width else "strip_width"):
                width = (self.sheet_width or self.strip_width).between(0.003, 0.1 if self.strips else 3, "m")
            loosest = Estimate.from_half_width(self.thickness_tolerance / 100, 1.0)
            exact, factors = (self.strips or 1) * self.thickness, [sizes["l"], width]
        elif self.height and "D" in sizes:
            with at_key("height"):
                height = self.height.between(1e-4, 1, "m")
            with at_key("stacking_factor"):
                loosest = self.stacking_factor.as_fraction()
                if not 0.1 <= loosest.value <= 1:
                    raise ValueError("is the steel's share of the volume. Give 0.1 to 1")
            outer, inner = sizes["D"], sizes["d"]
            face = Estimate(
                outer.value**2 - inner.value**2, 2 * math.hypot(outer.value * outer.u, inner.value * inner.u)
            )
            exact, factors = math.pi / 4, [face, height]
        else:
            return None
        factors.append(sizes["rho"])
        mass = loosest.times(exact * math.prod(each.value for each in factors))
        return replace(mass, u=math.hypot(mass.u, *(mass.value * each.u / each.value for each in factors)))

    def highest_polarisation(self) -> Estimate:
        if self.saturation is None:
            return Estimate(GRADES[self.grade or "other"].highest_saturation)
        with at_key("saturation"):
            return self.saturation.between(0.05, 2.5, "T")

    def estimates(self) -> dict[str, Estimate]:
        found = {}
        for key, (symbol, unit, (low, high)) in DIMENSIONS.items():
            stated = getattr(self, key)
            if stated is not None:
                with at_key(key):
                    found[symbol] = stated.between(low, high, unit)
        return found

    def geometry(self) -> str:
        """The lines that give the area A, the path l_m and the active mass m_a."""
        if self.shape == "epstein":
            path, area, mass = f"l_m = {EPSTEIN_PATH}", "A = m / (4 * l * rho)", "m_a = m * l_m / (4 * l)"
        elif self.shape == "sheet":
            path, area, mass = f"l_m = {SHEET_PATH}", "A = m / (l * rho)", "m_a = m * l_m / l"
        else:
            path, area, mass = f"l_m = {math.pi} * (D + d) / 2", "A = m / (l_m * rho)", "m_a = m"
        lines = ["" if self.path_length else path, "" if self.area else area, mass]
        return "\n".join(filter(None, lines))

    def value_of(self, symbol: str) -> float:
        values = {name: each.value for name, each in self.estimates().items()}
        return values.get(symbol) or float(
            extend.Equations.parse(self.geometry()).leading_to(symbol).evaluate(values)
        )

    @property
    def is_wide(self) -> bool:
        return bool(self.outer_diameter) and self.value_of("D") / self.value_of("d") > WIDEST_RING


class Windings(Section):
    primary: _Turns
    secondary: _Turns
    secondary_resistance: Annotated[float, In("ohm", at_least=0)]  # with a compensator's
    area: StatedValue | None = None  # inside a ring's secondary, for the air flux
    mutual_inductance: StatedValue | None = None  # of an empty frame, for a cross-check

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.mutual_inductance is not None:
            with at_key("mutual_inductance"):
                self.mutual_inductance.between(0, 0.1, "H")
        return self


class Tester(Section):
    voltage_gain: StatedValue  # a reading is (1 + gain) times the true value
    current_gain: StatedValue
    skew: StatedValue  # the delay of the current channel
    input_resistance: extend.Resistance  # of all that is across the secondary
    shunt: StatedValue | None = None
    # On top of the two gains:
    range_spread: extend.StatedUncertainty | None = None  # of each range, on a channel that lists none
    voltage_ranges: list[GainOnRange] = []
    current_ranges: list[GainOnRange] = []  # a digitiser's are in volts
    voltage_response: list[GainAtFrequency] = []
    current_response: list[GainAtFrequency] = []

    def channels(self) -> tuple[ChannelGains, ChannelGains]:
        unit, spread = "V" if self.shunt else "A", self.range_spread
        return (
            ChannelGains.read("voltage", "V", self.voltage_ranges, self.voltage_response, spread),
            ChannelGains.read("current", unit, self.current_ranges, self.current_response, spread),
        )

    def estimate(self, key: str) -> Estimate:
        stated: StatedValue = getattr(self, key)
        with at_key(key):
            if key.endswith("gain"):
                return gain_of(stated)
            unit, largest = ("s", 1e-3) if key == "skew" else ("ohm", 1e6)
            found = stated.to(unit)
            if abs(found.value) > largest or (key == "shunt" and found.value <= 0):
                raise ValueError(f"'{stated.value}' is not plausible. Check its unit")
        return found

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for key in ("voltage_gain", "current_gain", "skew", "shunt"):
            if getattr(self, key) is not None:
                self.estimate(key)
        self.channels()
        return self


@dataclass(frozen=True)
class Circuit:
    n1: int
    n2: int
    area: float
    path: float
    active_mass: float
    input_resistance: float = math.inf
    secondary_resistance: float = 0.0
    voltage_gain: float = 0.0
    current_gain: float = 0.0
    skew: float = 0.0
    shunt: float = 1.0
    mutual: float = 0.0  # henries, through the air

    def with_gains(self, voltage: Departures, current: Departures) -> "Circuit":
        return replace(
            self,
            voltage_gain=self.voltage_gain + (1 + self.voltage_gain) * (voltage.factor - 1),
            current_gain=self.current_gain + (1 + self.current_gain) * (current.factor - 1),
        )


@dataclass(frozen=True)
class Setup:
    sample: Sample
    windings: Windings
    tester: Tester

    @classmethod
    def read(cls, config: Config) -> "Setup":
        for role in ("artefact", "windings", "tester"):
            config.refuse_temperature(role)
        setup = cls(
            config.properties("artefact", Sample),
            config.properties("windings", Windings),
            config.properties("tester", Tester),
        )
        setup._check(config)
        return setup

    @cached_property
    def channels(self) -> tuple[ChannelGains, ChannelGains]:
        return self.tester.channels()

    def air_flux_of_ring(self) -> Estimate:
        assert self.windings.area is not None
        turns = self.windings.primary * self.windings.secondary
        return self.windings.area.to("m^2").times(MU_0 * turns / self.sample.value_of("l_m"))

    def circuit(self, mutual: float = 0.0) -> Circuit:
        sample, windings, tester = self.sample, self.windings, self.tester
        return Circuit(
            windings.primary,
            windings.secondary,
            sample.value_of("A"),
            sample.value_of("l_m"),
            sample.value_of("m_a"),
            tester.input_resistance,
            windings.secondary_resistance,
            tester.estimate("voltage_gain").value,
            tester.estimate("current_gain").value,
            tester.estimate("skew").value,
            tester.estimate("shunt").value if tester.shunt else 1.0,
            mutual,
        )

    def _check(self, config: Config) -> None:
        windings, tester = ((*config.key_of(role), "properties") for role in ("windings", "tester"))
        sampling, ring = config.has_instrument("digitiser"), self.sample.shape == "ring"
        if sampling == config.has_instrument("analyser"):
            raise ConfigError(
                "needs one tester. Give a digitiser or an analyser, and not both", "instruments"
            )
        if self.sample.grade is None:
            raise ConfigError(
                "is missing. Give non-oriented or grain-oriented, or else nickel-iron or other",
                "artefact",
                "properties",
                "grade",
            )
        if sampling != bool(self.tester.shunt):
            raise ConfigError(
                "is needed with a digitiser, and with nothing else. Correct it", *tester, "shunt"
            )
        if not sampling and self.tester.estimate("skew").value:
            raise ConfigError(
                "cannot be corrected without waveforms. Give 0, with its uncertainty", *tester, "skew"
            )
        if ring != bool(self.windings.area):
            raise ConfigError(
                "is needed for a ring; a frame's air flux is measured. Correct it", *windings, "area"
            )
        if ring and self.windings.mutual_inductance:
            raise ConfigError("is that of an empty frame. Remove it", *windings, "mutual_inductance")
        if self.windings.area is not None:
            with at_key(*windings, "area"):
                if not 0 <= self.windings.area.to("m^2").value < 100 * self.sample.value_of("A"):
                    raise ValueError("is over 100 times the sample's area, or negative. Check its unit")
