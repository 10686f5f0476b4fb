"""Quantities as typed ("1 mA"), converted once, at the edge, to floats in a stated unit."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from metrobench.inputs.numbers import split_number

CELSIUS = "degC"  # a point on the scale; "K" always means an interval

# pint evaluates arithmetic in a unit's text, so only products of names with small powers reach it.
_FACTOR = r"(?:°?[^\W\d²³]+|%)(?:[²³]|(?:\^|\*\*)-?[1-9])?"
_UNIT = re.compile(rf"(?:{_FACTOR}|1(?= ?/)|(?=/))(?:(?: ?[*/·] ?| ){_FACTOR}){{0,5}}")
_SPELLINGS = {"℃": "°C", "ºC": "°C", "° C": "°C", "\u2126": "Ω", "μ": "µ", "%RH": "%", "% RH": "%"}
# Spellings in any letter case. Milli and mega, pico and peta, differ only by case, and are not guessed.
_SAFE_PREFIXES = ("", "k", "u", "µ", "n")
_NAMES_IN_ANY_CASE = (
    *(prefix + name for name in ("Hz", "ohm", "ohms", "V") for prefix in _SAFE_PREFIXES),
    *(prefix + name for name in ("H", "F", "A") for prefix in ("u", "µ", "n")),
    *("ppm", "min", "day", "year", CELSIUS),
)
_ANY_CASE = {name.lower(): name for name in _NAMES_IN_ANY_CASE} | {"°c": CELSIUS}
_BASE_UNITS = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[current]": "A", "[temperature]": "K"}
_BASE_UNITS |= {"[substance]": "mol", "[luminosity]": "cd"}


@dataclass(frozen=True)
class Quantity:
    """A number and its unit, as typed. The unit is empty for a bare number."""

    number: Decimal
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Quantity":
        number, unit = split_number(text)
        for spelling, usual in _SPELLINGS.items():
            unit = unit.replace(spelling, usual)
        unit = re.sub(
            r"/ ?\(([^()/]+)\)$",
            lambda below: "/" + "/".join(re.split(r"[ ·]+|(?<!\*)\*(?!\*)", below[1].strip())),
            unit,
        )
        unit = re.sub(r"°?[^\W\d]+", lambda name: _usual_case(name[0]), unit)
        unit = "deg" if unit == "°" else unit
        if unit and not (_UNIT.fullmatch(unit) and _is_known(unit)):
            raise ValueError(
                f"{unit!r} in {text!r} is not a unit. Letter case matters: write it like mA, kHz, µH or ohm"
            )
        return cls(number, "1" + unit if unit.startswith("/") else unit)

    def __str__(self) -> str:
        return f"{self.number} {self.unit}".strip()

    def fits(self, unit: str) -> bool:
        return bool(_root(self.unit)[1] == _root(unit)[1])

    def to(self, unit: str) -> float:
        """The float nearest to the exact value in `unit`: 50 µA is 5e-05, not 4.9999999999999996e-05."""
        # A bare 3 is not 3 000 000 µA/A.
        if not self.fits(unit) or (self.number and not self.unit and unit not in ("", "1", "%")):
            shown = "°C" if unit == CELSIUS else unit
            if not self.unit:
                raise ValueError(f"'{self}' has no unit. Write it with one, like '{self} {shown}'")
            wanted = f"a unit like {shown}" if unit not in ("", "1") else "a plain number"
            raise ValueError(f"'{self}' has the wrong kind of unit. Give {wanted}; letter case matters")
        if unit == CELSIUS:
            if "delta" in self.unit or "Δ" in self.unit or not self.unit.removeprefix("°").isidentifier():
                raise ValueError(f"'{self}' is not a point on a temperature scale. Write it like 23 °C")
            return float(_registry().Quantity(Fraction(self.number), self.unit).to(CELSIUS).magnitude)
        return float(Fraction(self.number) * _root(self.unit)[0] / _root(unit)[0])


def _usual_case(name: str) -> str:
    if re.fullmatch("[mM](?i:ohms?)", name):
        return name[0] + "ohm"
    return _ANY_CASE.get(name.lower(), name)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(non_int_type=Fraction)
    if "ppb" not in registry:
        registry.define("ppb = 1e-9")
    return registry


@cache
def _root(unit: str) -> tuple[Fraction, Any]:
    """The scale and the base units. Radians count, so that rad/s is not taken for Hz."""
    factor, base = _registry().get_root_units(_registry().parse_units("" if unit == "1" else unit))
    return Fraction(factor), base


def _is_known(unit: str) -> bool:
    try:
        _root("1" + unit if unit.startswith("/") else unit)
    except Exception:  # pint's parser raises many unrelated types
        return False
    return True


def to_si(unit: str) -> float:
    """The factor to the coherent SI unit. A temperature's offset is not in it."""
    return float(_root(unit)[0] / Fraction(1000) ** base_powers(unit).get("kg", 0))  # pint's root is the gram


def base_powers(unit: str) -> dict[str, Fraction]:
    """By SI base unit. An angle is a plain number."""
    powers = dict(_registry().parse_units("" if unit == "1" else unit).dimensionality)
    return {_BASE_UNITS.get(name, name): Fraction(power) for name, power in powers.items()}


def factors_of(unit: str) -> list[tuple[str, str, Fraction]]:
    """The prefix, name and power of each: ('milli', 'henry', 1)."""
    units = _registry().parse_units("" if unit == "1" else unit, as_delta=False)._units
    named = [(_registry().parse_unit_name(name)[0], power) for name, power in units.items()]
    return [(prefix, name, Fraction(power)) for (prefix, name, _), power in named]
