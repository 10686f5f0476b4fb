"""Units as the Digital System of Units (D-SI) writes them: \\milli\\henry, \\watt\\kilogram\\tothe{-1}."""

import re
from decimal import Decimal
from fractions import Fraction

from metrobench.inputs.units import CELSIUS, Quantity, base_powers, factors_of, to_si

_PREFIXES = {
    "atto": -18,
    "femto": -15,
    "pico": -12,
    "nano": -9,
    "micro": -6,
    "milli": -3,
    "centi": -2,
    "deci": -1,
}
_PREFIXES |= {"": 0, "deca": 1, "hecto": 2, "kilo": 3, "mega": 6, "giga": 9, "tera": 12, "peta": 15}
_SYMBOLS = {
    "metre": "m",
    "gram": "g",
    "kilogram": "kg",
    "second": "s",
    "ampere": "A",
    "kelvin": "K",
    "mole": "mol",
    "candela": "cd",
    "hertz": "Hz",
    "newton": "N",
    "pascal": "Pa",
    "joule": "J",
    "watt": "W",
    "coulomb": "C",
    "volt": "V",
    "farad": "F",
    "ohm": "ohm",
    "siemens": "S",
    "weber": "Wb",
    "tesla": "T",
    "henry": "H",
    "radian": "rad",
    "degree": "deg",
    "minute": "min",
    "hour": "h",
    "day": "day",
    "percent": "%",
    "degreecelsius": CELSIUS,
    "decibel": "dB",
    "ppm": "ppm",
    "one": "",
}
_FROM_PINT = {"meter": ["metre"], "degree_Celsius": ["degreecelsius"], "volt_ampere": ["volt", "ampere"]}
_DERIVED_UNITS = ("1", "H", "F", "ohm", "V", "T", "S", "W", "Wb", "Pa", "Hz")  # for what comes in base units
_FACTOR = re.compile(
    rf"(\\per)?(?:\\({'|'.join(filter(None, _PREFIXES))}))?\\([a-z]+)(?:\\tothe\{{(-?[1-9])\}})?"
)


def to_dsi(unit: str) -> tuple[float, str]:
    """Returns a factor for the number, and the D-SI unit. The factor is 1 unless D-SI lacks `unit`."""
    written = []
    for prefix, name, power in factors_of(unit):
        names = _FROM_PINT.get(name, [name])
        if prefix not in _PREFIXES or name == "ppm" or not set(names) <= _SYMBOLS.keys():
            bases = {symbol: name for name, symbol in _SYMBOLS.items()}
            in_base_units = "".join(_with_power(bases[symbol], n) for symbol, n in base_powers(unit).items())
            return to_si(unit), in_base_units or "\\one"
        first = "kilogram" if (prefix, name) == ("kilo", "gram") else f"{prefix}\\{names[0]}".lstrip("\\")
        written += [_with_power(each, power) for each in (first, *names[1:])]
    return 1.0, "".join(written) or "\\one"


def _with_power(name: str, power: Fraction) -> str:
    return f"\\{name}" + (f"\\tothe{{{float(power):g}}}" if power != 1 else "")


def from_dsi(number: Decimal, unit: str) -> Quantity:
    """Returns the quantity for a number in a D-SI unit. Raises ValueError for a unit that is not known."""
    factors = list(_FACTOR.finditer(unit))
    above, below, dividing = list[str](), list[str](), False
    if (
        "".join(each[0] for each in factors) != unit
        or not factors
        or not all(each[3] in _SYMBOLS for each in factors)
    ):
        raise ValueError(f"the unit {unit[:100]!r} is not known")
    for per, prefix, name, exponent in (each.groups("") for each in factors):
        dividing |= bool(per)  # for all that follows
        power = int(exponent or 1) * (-1 if dividing else 1)
        number = number.scaleb(_PREFIXES[prefix] * power)
        if _SYMBOLS[name]:
            suffix = f"^{abs(power)}" if abs(power) > 1 else ""
            (above if power > 0 else below).append(_SYMBOLS[name] + suffix)
    stated = Quantity.parse(f"{number:e} {'*'.join(above)}{''.join(f'/{each}' for each in below)}")
    named = next(filter(stated.fits, _DERIVED_UNITS), None) if len(factors) > 1 else None
    if named:
        # A ratio is given in ppm, since a bare number would be refused where µA/A are meant.
        target = "ppm" if named == "1" else named
        size = Decimal(repr(Quantity(Decimal(1), stated.unit or "ppm").to(target))).normalize()
        return Quantity(stated.number * (size if stated.unit else Decimal("1e6")), target)
    return stated
