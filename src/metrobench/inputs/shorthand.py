"""Uncertainties as the GUM and data sheets write them: 100.0583(12) mH, (23 ± 1) °C, 8 ppm + 0.5 µV."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from metrobench.inputs.numbers import DIGITS, EXPONENT, parse_number, plain_signs, split_number
from metrobench.inputs.relative import absolute_value
from metrobench.inputs.scalars import ParsedField
from metrobench.inputs.units import Quantity, factors_of

MAX_TERMS = 10

_CONCISE = re.compile(rf"([+-]?{DIGITS}) ?\(({DIGITS})\)({EXPONENT})?(.*)")
_BRACKETED = re.compile(rf"\(([^()±]+)±([^()±]+)\)({EXPONENT})?(.*)")
_FACTOR = re.compile(r"[,;]? ?[(\[]?\bk ?= ?([0-9]+(?:[.,][0-9]+)?) ?[)\]]?$")
_COVERAGE = re.compile(r"(\bk ?= ?[0-9.,]*[0-9])[,;] ?(?:p ?[=≈] ?)?([5-9][0-9](?:[.,][0-9]+)? ?%)")
_OF_READING = re.compile(r"(?i) ?(?:of (?:the )?)?\b(?:reading|rdg|value|setting|output)\b\.?")


@dataclass(frozen=True)
class Width(ParsedField):
    """The type of a key that holds the size of an uncertainty or a limit, such as "8 ppm + 0.5 µV".

    Attributes:
        terms: The quantities whose sum it is.
    """

    terms: tuple[Quantity, ...]

    @classmethod
    @lru_cache(maxsize=4096)
    def parse(cls, text: str) -> "Width":
        """Reads it as a data sheet writes it. Raises ValueError for a negative or unknown term."""
        plain = re.sub(r"^\((.*)\)$", r"\1", plain_signs(text).removeprefix("±").strip())
        terms = re.split(r"(?<=.)(?<![0-9][eEdD])(?<!\^)\+", plain)
        if len(terms) > MAX_TERMS:
            raise ValueError(f"has more than the limit of {MAX_TERMS} terms. Add them up")
        found = re.search(r"(?i)\b(range|full.scale|FS|digits?|counts?|dgts?)\b", plain)
        if found:
            raise ValueError(f"in {text!r}, the size of {found[0]!r} is not known. Give that term in a unit")
        parsed = tuple(Quantity.parse(_OF_READING.sub("", term).strip()) for term in terms)
        negative = [term for term in parsed if term.number < 0]
        if negative:
            raise ValueError(f"'{negative[0]}' is negative. Leave out the sign")
        if parsed[1:] and any(term.number and not term.unit for term in parsed):
            raise ValueError(f"in {text!r}, a term has no unit. Give each its own, like 8 ppm + 0.5 µV")
        return cls(parsed)

    def to(self, unit: str, whole: float) -> float:
        """Its size in `unit`. A relative term is a fraction of `whole`, which is in `unit` too.

        Raises:
            ValueError: If a term is neither relative nor convertible to `unit`.
        """
        return math.fsum(abs(absolute_value(term, unit, whole)) for term in self.terms)

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms))

    def __bool__(self) -> bool:
        return any(term.number for term in self.terms)


def split_coverage_factor(text: str) -> tuple[str, str | None]:
    """'2.1 µH (k = 2)' as '2.1 µH' and '2'."""
    found = _FACTOR.search(text)
    return (text[: found.start()].strip(), found[1]) if found else (text, None)


def split_coverage(text: str) -> tuple[str, str | None]:
    """'2.1 µH (k = 2, 95 %)' as '2.1 µH (k = 2)' and '95 %'."""
    found = _COVERAGE.search(text)
    return (_COVERAGE.sub(r"\1", text), found[2]) if found else (text, None)


def split_uncertainty(text: str, stated_unit: object = None) -> tuple[str, str, str]:
    """The value; '()' or '±' or nothing, for how its uncertainty is written; and that uncertainty.

    `stated_unit` is that of bare numbers, where there is one.
    """
    plain = plain_signs(text)
    found = _CONCISE.fullmatch(plain)
    if found:
        value, u = parse_number(found[1]), parse_number(found[2])
        if not re.search("[.,]", found[2]):  # in units of the last digit
            u = u.scaleb(int(value.as_tuple().exponent))
        return _scaled(value, *found.groups()[2:]), "()", _scaled(u, *found.groups()[2:])
    found = _BRACKETED.fullmatch(plain)
    if found:
        value, u = parse_number(found[1]), parse_number(found[2])
        return _scaled(value, *found.groups()[2:]), "±", _scaled(u, *found.groups()[2:])
    before, sign, after = (part.strip() for part in plain.partition("±"))
    if not (before and sign):
        return text, "", ""
    if not split_number(before)[1] and not after.startswith("("):  # 100.0583 ± 0.0012 mH
        unit = split_number(after)[1]
        if not _share_a_unit(before, after, stated_unit):
            raise ValueError(
                f"{text!r} does not show what belongs to the value. Put both numbers in brackets, like "
                "(1.23 ± 0.04) %, or give each its own unit"
            )
        before = f"{before} {unit}".strip()
    return before, "±", after


def _share_a_unit(value: str, uncertainty: str, stated_unit: object) -> bool:
    """They do in 100.0583 ± 0.0012 mH. In 100.0012 ± 2 mΩ the value is surely in ohms."""
    number, unit = split_number(uncertainty)
    if re.match(r"%|‰|pp[mb]$", unit) or (
        re.search(EXPONENT, uncertainty) and not re.search(EXPONENT, value)
    ):
        return False
    if not unit:
        return True
    factors = factors_of(unit)
    if stated_unit is not None:
        return factors == factors_of(str(stated_unit))
    finer = int(number.normalize().as_tuple().exponent) - int(parse_number(value).as_tuple().exponent)
    is_small = any(prefix in ("milli", "micro", "nano", "pico", "femto", "atto") for prefix, _, _ in factors)
    return not (is_small and finer >= 3 - (number % 10 != 0) and number >= Decimal("0.1"))


def _scaled(number: Decimal, exponent: str | None, unit: str) -> str:
    power = parse_number(f"1{exponent or ''}").adjusted()
    return f"{number.scaleb(power)} {unit.strip()}".strip()
