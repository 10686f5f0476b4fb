"""The names of single units that labs use, and what each is in base units.

pint has the definitions. Its short symbols are not all accepted: it takes Nm for a yarn count, ppt for a
picopint and ma for a milliyear.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

CELSIUS = "degC"
DECIBEL = "decibel"  # counts as a base unit, so that it converts to nothing else

PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "c": -2, "d": -1}
PREFIXES |= {"da": 1, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12, "P": 15}

# By the largest prefix in use. A larger one is a slip of the shift key, as in 100 MH or 10 PF.
_PREFIXED = {
    3: "H F m s K T Wb C mol cd rad sr lm lx l L bar Torr torr cal kat Gy Sv Ci G Gal Oe Mx St sec",
    6: "A g S",
    9: "V N Pa VA Ah",
    15: "Hz ohm ohms Ω W J Wh eV Bq",
}
_ALSO_CENTI = ("m", "g", "l", "L", "Pa", "N", "St", "Gy")
_UNPREFIXED = """
    min h hr d day a yr year week month deg arcmin arcsec % ‰ ppm ppb dB degC degF delta_degC delta_degF
    in uin µin ft yd mi thou Å ha cc gal t u Da kDa ct lb oz lbf kgf gf dyn erg psi ksi atm mmHg inHg hp
    mho cP mM uM µM amp zF MG mas grad
"""
_SPELLINGS = {"°C": CELSIUS, "°F": "degF", "°K": "K", "°": "deg", "′": "arcmin", "″": "arcsec", "y": "year"}
_SPELLINGS |= {"Δ°C": "delta_degC", "ΔdegC": "delta_degC", "ΔK": "K", "megohm": "Mohm", "kilohm": "kohm"}
_SPELLINGS |= {"hrs": "h", "mins": "min", "secs": "s", "yrs": "year", "Gs": "G", "kGs": "kG", "At": "A"}
_SPELLINGS |= {f"{unit}{kind}".lower(): unit for unit in "VA" for kind in ("dc", "ac", "rms")}
# Letter case is free where it tells no two units apart. Milli and mega, pico and peta, are never guessed.
_IN_ANY_CASE = (
    *(prefix + name for name in ("Hz", "ohm", "ohms", "V") for prefix in ("", "k", "u", "µ", "n")),
    *(prefix + name for name in ("H", "F", "A") for prefix in ("u", "µ", "n")),
    *("GHz", "Gohm", "Tohm", "kΩ", "kg", "ppm", "ppb", "min", "day", "year", "dB", "delta_degC", CELSIUS),
)
_ANY_CASE = {name.lower(): name for name in _IN_ANY_CASE} | {"°c": CELSIUS, "δ°c": "delta_degC"}
_NOT_PROPORTIONAL = re.compile(r"(?i)dB\w+|Np|rp[ms]|(?:neper|octave|decade|decibel\w|revolutions_per)\w*")
_TWO_MEANINGS = {
    "ppt": "parts per thousand or per trillion. Write ‰ or 1e-12",
    "mil": "a length or an angle. Write thou or mrad",
}
_TWO_MEANINGS |= dict.fromkeys(
    (name + plural for name in ("turn", "cycle", "revolution") for plural in ("", "s")),
    "a count or an angle. Leave it out, or write deg or rad",
)
# pint has these in the Gaussian system, or not at all.
_CGS_UNITS: dict[str, tuple[Fraction, str]] = {
    "gauss": (Fraction(1, 10**4), "tesla"),
    "maxwell": (Fraction(1, 10**8), "weber"),
    "oersted": (Fraction(250 / math.pi), "ampere/meter"),
}


@dataclass(frozen=True)
class UnitDefinition:
    """A prefix and a unit in pint's words, such as 'milli' and 'henry'."""

    prefix: str
    name: str
    scale: Fraction  # to its roots, which have the gram and the radian
    roots: tuple[tuple[str, Fraction], ...]


def usual_spelling(typed: str) -> str:
    """Returns the usual spelling of a unit's name. Raises ValueError, with the cause, if it is not known."""
    name = typed.replace("μ", "µ").replace("\u2126", "Ω").replace("\u212b", "Å").replace("\u212a", "K")
    if re.fullmatch("[mM](?i:ohms?)", name):
        return name[0] + "ohm"
    if name in _symbols():
        return name
    usual = _SPELLINGS.get(name) or _ANY_CASE.get(name.lower()) or _SPELLINGS.get(name.lower())
    if usual:
        return usual
    if _NOT_PROPORTIONAL.fullmatch(name):
        raise ValueError(f"{name} is no plain multiple of an SI unit. Convert it yourself")
    if name.lower() in _TWO_MEANINGS:
        raise ValueError(f"{name} could be {_TWO_MEANINGS[name.lower()]}")
    for spelling in (name, name.lower()):
        if _is_spelled_out(spelling):
            return spelling
    raise ValueError(_unknown_unit_message(name))


def case_variants(name: str) -> list[str]:
    """Returns the symbols that differ from `name` in letter case at most."""
    return [symbol for symbol in _symbols() if symbol.lower() == name.lower()]


def _unknown_unit_message(name: str) -> str:
    cased = case_variants(name)
    parts = ((name[:n], name[n:]) for n in range(len(name) - 1, 0, -1))
    product = next((f"{a}·{b}" for a, b in parts if a in _symbols() and b in ("m", "s", "K")), None)
    if product:
        other = f", or {' or '.join(cased)} if that is meant" if cased else ""
        return f"{name!r} is not a unit. Write the product as {product}{other}"
    if cased:
        return f"{name!r} is not a unit. Letter case matters: write {' or '.join(cased)}"
    return f"{name!r} is not a unit that is known. Use an SI symbol, like mA, kHz, µH or ohm"


@cache
def _symbols() -> dict[str, None]:
    prefixed = (
        prefix + name
        for largest, names in _PREFIXED.items()
        for name in names.split()
        for prefix, power in {"": 0, **PREFIXES}.items()
        if power <= largest and (power % 3 == 0 or name in _ALSO_CENTI)
    )
    return dict.fromkeys([*prefixed, *_UNPREFIXED.split()])


def _is_spelled_out(name: str) -> bool:
    if len(name) < 4 or len(name) > 40:
        return False
    for prefix, unit, _ in _registry().parse_unit_name(name):
        aliases = (unit, *_registry()._units[unit].aliases)
        if name.removeprefix(prefix) in (
            alias + plural for alias in aliases if len(alias) > 2 for plural in ("", "s")
        ):
            return True
    return False


@cache
def unit_definition(name: str) -> UnitDefinition:
    """Returns the definition of a name, which must be in its usual spelling."""
    from pint.util import to_units_container

    registry = _registry()
    known = name.replace("‰", "permille").replace("%", "percent").replace("Torr", "torr")
    prefix, unit, _ = registry.parse_unit_name(known)[0]
    if unit == DECIBEL:
        return UnitDefinition(prefix, unit, Fraction(1), ((DECIBEL, Fraction(1)),))
    size, equal = _CGS_UNITS.get(unit, (Fraction(1), unit))
    scale, roots = registry.get_root_units(registry.parse_units(equal))
    size *= Fraction(registry.get_root_units(registry.parse_units(f"{prefix}meter"))[0])
    powers = tuple((root, Fraction(str(power))) for root, power in to_units_container(roots).items())
    return UnitDefinition(prefix, unit, size * Fraction(scale), powers)


def to_celsius(number: Fraction, name: str) -> float:
    """Converts a temperature on the scale `name` to °C."""
    unit = unit_definition(name)
    return float(_registry().Quantity(number, unit.prefix + unit.name).to(CELSIUS).magnitude)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(non_int_type=Fraction)
    for name, definition in (("ppb", "1e-9"), ("permille", "1e-3")):
        if name not in registry:
            registry.define(f"{name} = {definition}")
    return registry
