"""Quantities as typed ("1 mA"), converted once, at the edge, to floats in a stated unit."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from metrobench.inputs.numbers import plain_signs, split_number
from metrobench.inputs.scalars import ParsedField
from metrobench.inputs.unit_names import (
    CELSIUS as CELSIUS,
    DECIBEL,
    to_celsius,
    unit_definition,
    usual_spelling,
)

ZERO_CELSIUS = 273.15
MAX_FACTORS = 12
MAX_POWER = 9

_SMALLEST, _LARGEST = Fraction(1e-99), Fraction(9.9e99)
_PHRASES = (
    (r"℃|[º˚]C|[°º] C\b|\b(?i:deg(?:rees?)?\.? ?(?:C|celsius))\b|(?<!_)\b(?i:celsius)\b", "°C"),
    (r"\b(?i:deg(?:rees?)?)\.? (?:K|(?i:kelvin))\b|[°º] K\b", "K"),
    (r"\b(?i:deg(?:rees?)?)\.? F\b|[°º] F\b", "°F"),
    (r"\^\((-?)1/2\)", r"^\g<1>0.5"),
    (r"(?i:\bdelta[_ ]?)(?=°C)|Δ (?=°C)", "Δ"),
    (r"% ?(?i:r\.? ?h\.?|r\.? ?f\.?)", "%"),
    (r"(?:^| )per ", "/"),
    (r"(?:√|sqrt) ?(?:\((\w+)\)|([^\W\d]+))", r"\1\2^0.5"),
)
_TOKEN = re.compile(
    r"""(?P<join>\s*[*/·]\s*|\s+|\.(?=[^\W\d])|)
        (?P<open>\(\s*)?
        (?P<name>Δ?°?[^\W\d²³]+|[%‰°′″])
        (?P<power>[²³]|(?:\^|\*\*)?(?:[+-]?[0-9]+(?:\.5)?|\([+-]?[0-9]+\)|\{[+-]?[0-9]+\}))?
        (?P<close>\s*\))?""",
    re.VERBOSE,
)
_BASE_UNITS = {"gram": "kg", "meter": "m", "second": "s", "ampere": "A", "kelvin": "K", "mole": "mol"}
_BASE_UNITS |= {"candela": "cd", DECIBEL: "dB"}


class _Factor(NamedTuple):
    name: str
    power: Fraction


@dataclass(frozen=True)
class Quantity(ParsedField):
    """A number with its unit, and the type of a key whose unit is known only from its context.

    Attributes:
        number: With every digit that was typed.
        unit: As it was typed. It is empty for a bare number.
    """

    number: Decimal
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Quantity":
        """Reads a text like "100 mH", and whatever `str` writes. Raises ValueError if it is none."""
        return cls(*_number_and_unit(text))

    def __str__(self) -> str:
        # Not '0.004 1/K', which a person could take for 0.0041.
        return f"{self.number} {self.unit.removeprefix('1')}".strip()

    @property
    def canonical_unit(self) -> str:
        """Its unit as a run file and a result spell it, such as "ohm". That of a bare number is "1"."""
        return unit_named(self.unit or "1")

    def fits(self, unit: str) -> bool:
        """Whether it can be converted to `unit`."""
        return _roots(self.unit)[1] == _roots(unit)[1]

    def to(self, unit: str) -> float:
        """The float nearest to the exact value in `unit`: 50 µA is 5e-05, not 4.9999999999999996e-05.

        Raises:
            ValueError: If it cannot be converted to `unit`.
        """
        # A bare 3 is not 3 000 000 µA/A.
        if not self.fits(unit) or (self.number and not self.unit and unit not in ("", "1", "%")):
            raise ValueError(self._misfit(unit))
        if unit == CELSIUS:
            factors = _parsed(self.unit)[1]
            if len(factors) > 1 or "delta" in self.unit:
                raise ValueError(f"'{self}' is not a point on a temperature scale. Write it like 23 °C")
            return to_celsius(Fraction(self.number), factors[0].name)
        exact = Fraction(self.number) * _ratio(self.unit, unit)
        if exact and not _SMALLEST <= abs(exact) < _LARGEST:
            raise ValueError(f"'{self}' is beyond the limit of 1e±99 {unit}. Check the exponent")
        return float(exact)

    def in_si(self) -> float:
        """The value in the coherent SI unit of its kind. A value in °C counts as a difference."""
        return float(self.number) * to_si(self.unit)

    def _misfit(self, unit: str) -> str:
        shown = unit.replace(CELSIUS, "°C")
        if not self.unit:
            return f"'{self}' has no unit. Write it with one, like '{self} {shown.removeprefix('1')}'"
        wanted = f"a unit like {shown}" if unit not in ("", "1") else "a plain number"
        if is_level(self.unit) != is_level(unit):
            return (
                f"'{self}' cannot be converted to {shown or 'a ratio'}: 1 dB is 26 % of a power, and 12 % of "
                f"a voltage. Convert it yourself, and give {wanted}"
            )
        return f"'{self}' has the wrong kind of unit. Give {wanted}"


@lru_cache(maxsize=4096)
def _number_and_unit(text: str) -> tuple[Decimal, str]:
    if text.lstrip().startswith(("±", "+/-")):
        raise ValueError(f"{text!r} has a ±, and a value is needed here. Give it one sign, or none")
    number, unit = split_number(text)
    if re.match(r"\([0-9.,]+\)|[^±]*±", unit):
        raise ValueError(f"{text!r} has an uncertainty, and none is taken here. Give the value alone")
    try:
        return number, parse_unit(unit)
    except ValueError as error:
        raise ValueError(f"in {text!r}, {error}") from None


@lru_cache(maxsize=4096)
def _ratio(unit: str, other: str) -> Fraction:
    return _roots(unit)[0] / _roots(other)[0]


def parse_unit(text: str) -> str:
    """In its usual spelling, and empty for a plain number. Raises ValueError, naming the cause."""
    return _parsed(text)[0]


def scaled_unit(text: str) -> Quantity:
    """A unit that may have a factor, as in a heading: 'mH', '100 A/m', '10⁻⁶' or '× 10⁻⁶/K'."""
    plain = re.sub(r"^[×x*·] ?(?=[0-9])", "", plain_signs(text))
    if re.match(r"[-+]?[.,]?[0-9]", plain) and not re.match("1 ?/", plain):
        return Quantity.parse(re.sub(r"(?<=[0-9]) ?[×*·] ?(?=[^\W\d])", " ", plain))
    return Quantity(Decimal(1), parse_unit(plain))


def unit_named(text: str) -> str:
    """The unit of a model's quantity, as files and JSON have it: uH, ohm, degC, and 1 for a plain number."""
    unit, factors = _parsed("" if text == "-" else text)
    odd = [
        name for name, _ in factors if unit_definition(name).name in ("degree_Fahrenheit", "degree_Reaumur")
    ]
    if odd:
        raise ValueError(f"{odd[0]} is no plain multiple of an SI unit. Convert it yourself")
    return re.sub(r"µ(?=\w)", "u", unit).replace("Ω", "ohm") or "1"


@lru_cache(maxsize=4096)
def _parsed(typed: str) -> tuple[str, tuple[_Factor, ...]]:
    text = " ".join(plain_signs(typed).split())
    for phrase, usual in _PHRASES:
        text = re.sub(phrase, usual, text)
    if text in ("", "1"):
        return "", ()
    text = re.sub(r"^1 ?(?=/)|^\(([^()]*)\)$", r"\1", text)
    written, factors, at = "", list[_Factor](), 0
    bracket = sign = 0  # of the powers inside an open bracket, and of the factor before
    while at < len(text):
        token = _TOKEN.match(text, at)
        if not token or len(factors) == MAX_FACTORS or not _may_follow(token, at, bracket):
            raise ValueError(f"{typed!r} is not a unit. Write it like mA, kg/m^3 or J/(kg·K)")
        join, name, at = token["join"].replace(".", "·"), usual_spelling(token["name"]), token.end()
        if sign < 0 and not bracket and join.strip() in ("", "·"):
            (above, below), rest = text[: token.start()].rsplit("/", 1), text[token.start("name") :]
            raise ValueError(
                f"{typed!r} does not show what the / divides by. Write {above}/({below}·{rest}) or "
                f"{above}/{below}*{rest}"
            )
        sign = (bracket or 1) * (-1 if "/" in join else 1)
        if bracket < 0:
            join = "/" if sign < 0 else "*"
        power, shown = _power(token["power"] or "", typed)
        written += f"{join}{name}{shown}"
        factors.append(_Factor(name, sign * power))
        bracket = sign if token["open"] else bracket
        if token["close"]:
            bracket = sign = 0
            written = written.rstrip()
    if bracket:
        raise ValueError(f"{typed!r} is not a unit. Close its bracket")
    # Once its brackets are gone, a product after a quotient must not read as doubtful.
    written = re.sub(r"(?<=[^ */·])(?: ?· ?| )(?=[^ */·])", _joined, written)
    return "1" + written if written.startswith("/") else written, tuple(factors)


def _joined(join: re.Match[str]) -> str:
    return "*" if "/" in join.string[: join.start()] else join[0]


def _may_follow(token: re.Match[str], at: int, bracket: int) -> bool:
    joined = token["join"].strip() in ("", "/") if at == 0 else bool(token["join"])
    return (
        joined and not (token["open"] and bracket) and not (token["close"] and not (bracket or token["open"]))
    )


def _power(typed: str, unit: str) -> tuple[Fraction, str]:
    number = typed.translate(str.maketrans("²³", "23", "^*(){}+")) or "1"
    if len(number) > 4 or not 0 < abs(Fraction(number)) <= MAX_POWER:
        raise ValueError(f"{unit!r} is not a unit. A power lies between -{MAX_POWER} and {MAX_POWER}")
    return Fraction(number), typed if re.fullmatch(r"|[²³]|\*\*-?[1-9]", typed) else f"^{number}"


@lru_cache(maxsize=4096)
def _roots(unit: str) -> tuple[Fraction, frozenset[tuple[str, Fraction]]]:
    """The scale and the base units. Radians count, so that rad/s is not taken for Hz."""
    scale, powers = Fraction(1), Counter[str]()
    for name, power in _parsed(unit)[1]:
        scale *= Fraction(unit_definition(name).scale ** power)
        for root, own in unit_definition(name).roots:
            powers[root] += own * power  # type: ignore[assignment]
    return scale, frozenset((root, Fraction(power)) for root, power in powers.items() if power)


def to_si(unit: str) -> float:
    """The factor to the coherent SI unit. A temperature's offset is not in it."""
    return float(_roots(unit)[0] / Fraction(1000) ** base_powers(unit).get("kg", 0))  # the root is the gram


def base_powers(unit: str) -> dict[str, Fraction]:
    """By SI base unit, and dB. An angle is a plain number."""
    roots = dict(_roots(unit)[1])
    return {symbol: roots[root] for root, symbol in _BASE_UNITS.items() if root in roots}


def is_level(unit: str) -> bool:
    """Whether it has decibels in it."""
    return "dB" in base_powers(unit)


def factors_of(unit: str) -> list[tuple[str, str, Fraction]]:
    """The prefix, name and power of each: ('milli', 'henry', 1)."""
    return [
        (unit_definition(name).prefix, unit_definition(name).name, power) for name, power in _parsed(unit)[1]
    ]
