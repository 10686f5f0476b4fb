"""Reads a lab's own power-loss job, and gives the values that make a bench fit it."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import model_validator
from scipy.constants import mu_0

from metrobench.extend import (
    Config,
    Estimate,
    In,
    Integer,
    OneOrMore,
    Section,
    StatedUncertainty,
    StatedValue,
)

from . import steel_grades
from .power_loss_values import CORNER, PATHS, PowerLossValues, TrueGainAtFrequency, TrueGainOnRange
from .steel import Steel
from .steel_grades import SILICON_STEELS, Known

NEAR = 0.05  # a figure of the example's own item that is so near the bench's is taken for a mistyped one
MASS_FITS = 0.12  # of what the size gives
STACKING_FACTOR = 0.95
LONGEST_DELAY = 1e-4  # s. No amplifier is slower, so a longer one is taken for a slip.
LEAST_RESISTANCE = 0.1  # ohms
OF_A_POINT = {"P": "W/kg", "S": "VA/kg", "J": "T", "H_c": "A/m", "J_r": "T", "mu_r": "1"}

_Ohms = Annotated[float, In("ohm")]


class _Part(Section):
    """Some keys of a section that the procedure has validated as a whole."""

    @model_validator(mode="before")
    @classmethod
    def _own_keys(cls, data: Any) -> Any:
        wanted = {name.replace("_", "") for name in cls.model_fields}
        return {key: value for key, value in data.items() if re.sub(r"[\W_]", "", key.lower()) in wanted}


class StatedSample(_Part):
    shape: Literal["epstein", "ring", "sheet"]
    grade: Literal["non-oriented", "grain-oriented", "nickel-iron", "other"]
    mass: StatedValue
    density: StatedValue
    strips: Integer | None = None
    strip_length: StatedValue | None = None
    strip_width: StatedValue | None = None
    sheet_length: StatedValue | None = None
    sheet_width: StatedValue | None = None
    outer_diameter: StatedValue | None = None
    inner_diameter: StatedValue | None = None
    height: StatedValue | None = None
    stacking_factor: StatedValue | None = None
    path_length: StatedValue | None = None
    area: StatedValue | None = None
    thickness: Annotated[float, In("m")] | None = None
    resistivity: Annotated[float, In("ohm*m")] | None = None
    saturation: StatedValue | None = None
    cooling_time: Annotated[float, In("s")] = 1800.0

    def length(self) -> Estimate:
        """Of a strip, of a sheet, or of a ring's mean circumference."""
        if self.outer_diameter and self.inner_diameter:
            outer, inner = self.outer_diameter.to("m"), self.inner_diameter.to("m")
            return Estimate(outer.value + inner.value, math.hypot(outer.u, inner.u)).times(math.pi / 2)
        stated = self.strip_length or self.sheet_length or self.path_length
        assert stated is not None
        return stated.to("m")

    def volume(self) -> float:
        """NaN if the size is not stated."""
        width = self.sheet_width or self.strip_width
        if self.thickness and (self.strips or width):
            across = self.thickness * (self.strips or 1) * (width.to("m").value if width else 0.03)
        elif self.height and self.outer_diameter and self.inner_diameter:
            filled = self.stacking_factor.as_fraction().value if self.stacking_factor else STACKING_FACTOR
            wall = (self.outer_diameter.to("m").value - self.inner_diameter.to("m").value) / 2
            across = filled * wall * self.height.to("m").value
        else:
            return math.nan
        return across * self.length().value


class _Windings(_Part):
    primary: Integer
    secondary: Integer
    secondary_resistance: _Ohms
    area: StatedValue | None = None
    mutual_inductance: StatedValue | None = None


class _Tester(_Part):
    voltage_gain: StatedValue
    current_gain: StatedValue
    skew: StatedValue
    input_resistance: _Ohms
    shunt: StatedValue | None = None
    range_spread: StatedUncertainty | None = None
    voltage_ranges: list[TrueGainOnRange] = []
    current_ranges: list[TrueGainOnRange] = []
    voltage_response: list[TrueGainAtFrequency] = []
    current_response: list[TrueGainAtFrequency] = []


class _Block(_Part):
    frequency: Annotated[float, In("Hz")]
    polarisation: OneOrMore[Annotated[float, In("T")]] = []
    field: OneOrMore[Annotated[float, In("A/m")]] = []


class _Settings(_Part):
    points: OneOrMore[_Block]
    amplifier_gain: Annotated[float, In("")]
    delay: Annotated[float, In("s")] = 0.0


class _Options(_Part):
    reproducibility: StatedUncertainty


class SteelJob:
    """`names` has the example's name of each item, and `fitted_as` names the bench whose steel it has."""

    def __init__(
        self, config: Config, usual: PowerLossValues, names: Mapping[str, str], fitted_as: str
    ) -> None:
        self._config, self._usual, self._fitted_as = config, usual, fitted_as
        self._as_example = {
            role: config.name_of(role).lower() == name.lower() for role, name in names.items()
        }
        self._sample = config.properties("artefact", StatedSample)
        self._settings = config.read(_Settings, "settings")
        self._values: dict[str, object] = {}

    def values(self) -> dict[str, object]:
        area, path = self._follow_sample()
        turns = self._follow_windings(area, path)
        self._follow_tester()
        self._follow_amplifier(turns, area, path)
        self._follow_room()
        self._follow_steel()
        return self._values

    def _follow(
        self, key: str, role: str, stated: Estimate | float, unit: str = "", keep: bool = False
    ) -> float:
        """Returns the value that the bench then has. `keep` holds on to its own, however far off that is."""
        group, name = key.split(".")
        own = getattr(getattr(self._usual, group), name)
        found = own.to(unit or "1") if isinstance(own, StatedValue) else Estimate(own or 0.0)
        value = stated.value if isinstance(stated, Estimate) else stated
        keep = self._as_example[role] and (keep or _near(value, found.value))
        value = found.value if keep else value
        if not isinstance(stated, Estimate):
            self._values[key] = f"{value} {unit}".strip()
        elif not (keep and _near(stated.u, found.u)):
            self._values[key] = {"value": f"{value!r} {unit}".strip(), **_spread(stated, unit)}
        return value

    def _follow_spread(self, key: str, own: StatedUncertainty, stated: StatedUncertainty | None) -> None:
        spread = stated.as_fraction() if stated else Estimate(0.0)
        if not _near(spread.u, own.as_fraction().u):
            self._values[key] = _spread(spread)

    def _follow_sample(self) -> tuple[float, float]:
        """Returns the cross-section and the path."""
        sample, own = self._sample, self._usual.sample
        mass, density = sample.mass.to("kg"), sample.density.to("kg/m^3")
        from_size = sample.volume() * density.value
        # The size contradicts the stated mass, and bears out the bench's own.
        mistyped = abs(own.mass.to("kg").value / from_size - 1) < MASS_FITS < abs(mass.value / from_size - 1)
        volume = self._follow("sample.mass", "artefact", mass, "kg", mistyped)
        volume /= self._follow("sample.density", "artefact", density, "kg/m^3")
        length = self._follow("sample.length", "artefact", sample.length(), "m")
        self._values |= {"sample.shape": sample.shape, "sample.strips": sample.strips or own.strips}
        if not self._as_example["artefact"]:
            self._values["sample.cooling_time"] = f"{sample.cooling_time} s"
        stated = self._config.read(_Options, "analysis").reproducibility
        self._follow_spread("sample.reproducibility", own.reproducibility, stated)
        area, path = volume / length / (4 if sample.strips else 1), PATHS.get(sample.shape, length)
        if sample.area:
            area = self._follow("sample.area", "artefact", sample.area.to("m^2"), "m^2")
        if sample.sheet_length and sample.path_length:
            path = self._follow("sample.path", "artefact", sample.path_length.to("m"), "m")
        return area, path

    def _follow_windings(self, area: float, path: float) -> float:
        """Returns the primary's turns."""
        windings, own = self._config.properties("windings", _Windings), self._usual.windings.area.to("m^2")
        primary = self._follow("windings.primary", "windings", windings.primary)
        secondary = self._follow("windings.secondary", "windings", windings.secondary)
        self._follow("windings.secondary_resistance", "windings", windings.secondary_resistance, "ohm")
        if windings.area:
            air = windings.area.to("m^2")
        elif not self._config.has_instrument("digitiser"):  # what a compensator leaves
            air = Estimate.from_half_width(min(20e-6, area / 3))
        elif windings.mutual_inductance:
            air = Estimate(windings.mutual_inductance.to("H").value * path / (mu_0 * primary * secondary))
        else:
            air = Estimate(own.value * min(1.0, path / PATHS["sheet"]) ** 2 or 5 * area)
        self._follow("windings.area", "windings", air, "m^2")
        return primary

    def _follow_tester(self) -> None:
        tester, own = self._config.properties("tester", _Tester), self._usual.tester
        self._follow("tester.skew", "tester", tester.skew.to("s"), "s")
        self._follow("tester.input_resistance", "tester", tester.input_resistance, "ohm")
        self._follow_spread("tester.range_spread", own.range_spread, tester.range_spread)
        if tester.shunt:
            self._follow("tester.shunt", "tester", tester.shunt.to("ohm"), "ohm")
        for channel in ("voltage", "current"):
            self._follow(f"tester.{channel}_gain", "tester", getattr(tester, f"{channel}_gain").as_fraction())
            self._values[f"tester.{channel}_ranges"] = [
                row.resolved() for row in getattr(tester, f"{channel}_ranges")
            ]
            rows, step = (
                getattr(tester, f"{channel}_response"),
                getattr(own, f"{channel}_response").to("1").value,
            )
            is_own = rows and all(_is_on_the_curve(row, step) for row in rows)
            if not (is_own and self._as_example["tester"]):
                self._values[f"tester.{channel}_response"] = {"value": 0, "u": 0}
                self._values[f"tester.{channel}_gains"] = [row.resolved() for row in rows]

    def _follow_amplifier(self, turns: float, area: float, path: float) -> None:
        """A lab's amplifier suits its sample: it is as stiff as the example's, and biases it no more."""
        settings, usual = self._settings, self._usual
        self._values["amplifier_gain"] = settings.amplifier_gain
        if abs(settings.delay) <= LONGEST_DELAY and self._config.has_instrument("digitiser"):
            self._values["amplifier_delay"] = f"{settings.delay} s"
        if self._as_example["artefact"]:
            return
        length = usual.sample.length.to("m").value
        own_path = PATHS.get(usual.sample.shape, length)
        volume = usual.sample.mass.to("kg").value / usual.sample.density.to("kg/m^3").value
        own_area = volume / length / (4 if usual.sample.shape == "epstein" else 1)
        field_per_ampere = turns / path / (usual.windings.primary / own_path)
        slowest = min(50.0, *(block.frequency for block in settings.points)) / 50
        reactance = field_per_ampere * turns / usual.windings.primary * area / own_area * slowest
        ohms = max(LEAST_RESISTANCE, usual.source_resistance * min(1.0, reactance))
        offset = usual.amplifier_offset * min(1.0, ohms / usual.source_resistance / field_per_ampere)
        self._values |= {"source_resistance": f"{ohms} ohm", "amplifier_offset": f"{offset} V"}

    def _follow_room(self) -> None:
        for name, (low, high) in self._config.ambient.limits().items():
            own, swing = getattr(self._usual.room, name), getattr(self._usual.room, f"{name}_swing")
            if not low < own - 1.2 * swing < own + 1.2 * swing < high:
                unit, interval = ("°C", "K") if name == "temperature" else ("%", "%")
                self._values[f"room.{name}"] = f"{(low + high) / 2} {unit}"
                self._values[f"room.{name}_swing"] = f"{min(swing, (high - low) / 8)} {interval}"

    def _follow_steel(self) -> None:
        own = steel_grades.fitted(self._fitted_as)
        if self._usual.steel != own:  # the user has chosen one
            if all(getattr(self._usual.steel, key) != getattr(own, key) for key in ("a", "b", "c", "J0")):
                self._values |= {
                    "steel.lag": 0,
                    "steel.bends": [],
                    "steel.by_amplitude": [],
                }  # a whole new one
            return
        steel, known = self._steel_of_the_grade(), list(self._known())
        density = self._sample.density.to("kg/m^3").value
        harmless = NEAR if steel == own and self._as_example["artefact"] else 0.0
        if any(abs(each.miss(steel, density)) > max(harmless, each.u / each.value) for each in known):
            steel = steel_grades.meeting(steel, known, density)
        if steel != own:
            self._values["steel"] = steel.resolved()
            self._values["sample.left_at"] = f"{min(self._usual.sample.left_at, steel.J0)} T"

    def _steel_of_the_grade(self) -> Steel:
        sample, blocks = self._sample, self._settings.points
        saturation = sample.saturation.to("T").value if sample.saturation else None
        if sample.grade not in SILICON_STEELS:
            highest = (
                max((x for block in blocks for x in getattr(block, key)), default=0.0)
                for key in ("polarisation", "field")
            )
            return steel_grades.soft_alloy(saturation, *highest)
        like = (
            "epstein"
            if sample.grade == "non-oriented"
            else "ring"
            if sample.shape == "ring"
            else "single-sheet"
        )
        if like == self._fitted_as and self._as_example["artefact"]:
            return steel_grades.fitted(like)
        return steel_grades.silicon_steel(like, sample.thickness, sample.resistivity, saturation)

    def _known(self) -> Iterator[Known]:
        for block in self._settings.points:
            points = [("P", level, "T") for level in block.polarisation] + [
                ("J", level, "A/m") for level in block.field
            ]
            for set_by, level, level_unit in points:
                for quantity in (
                    ("P", "S", "H_c", "J_r", "mu_r") if set_by == "P" else ("J", "H_c", "J_r", "mu_r")
                ):
                    name = f"{quantity} {level:.10g} {level_unit} {block.frequency:.10g} Hz"
                    found = self._config.artefact.known_value(name, quantity, OF_A_POINT[quantity])
                    if found and found[0].value > 0:
                        u = math.hypot(found[0].u, found[1].u)
                        yield Known(quantity, set_by, level, block.frequency, found[0].value, u)


def _near(stated: float, own: float) -> bool:
    return abs(stated - own) <= NEAR * abs(own)


def _spread(stated: Estimate, unit: str = "") -> dict[str, str]:
    shape = "normal" if stated.distribution == "t" else stated.distribution
    return {"u": f"{stated.u!r} {unit}".strip(), "distribution": shape}


def _is_on_the_curve(row: TrueGainAtFrequency, step: float) -> bool:
    gain = row.gain.as_fraction()
    return abs(gain.value - step / (1 + (CORNER / row.frequency) ** 2)) <= 2 * gain.u + 1e-6
