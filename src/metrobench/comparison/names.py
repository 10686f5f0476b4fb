"""Names and units as different labs spell them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.keys import resolve_name
from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.series import convert_step
from metrobench.inputs.unit_names import PREFIXES
from metrobench.inputs.units import CELSIUS, unit_named

# In any letter case, since only in a prefix does that tell two quantities apart.
_QUANTITY = re.compile(
    r"(?<![0-9.,])([0-9]{1,3}(?: [0-9]{3})+(?![0-9.,])|[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?) ?"
    r"([pnuUμmkKMG]?)((?i:hz|ohms?|pa|[ωvahftwgsm]))(?![^\W\d])"
)
_TRAILING_ZEROS = re.compile(r"(?<=[0-9])(?:\.|(\.[0-9]{0,20}[1-9]))0+(?=[^\W\d]|°)")
_POWERS = PREFIXES | {"": 0, "K": 3, "U": -6, "μ": -6}


@cache
def name_key(name: str) -> str:
    """Returns a key that is equal for spellings of one name, such as 1 kHz and 1000 Hz.

    Spacing and letter case are ignored, except in a prefix: 1 mV and 1 MV differ.
    """

    def in_base_unit(found: re.Match[str]) -> str:
        return f"{_number(found)!r}{re.sub('ohms?', 'ω', found[3].casefold())}"

    plain = _QUANTITY.sub(in_base_unit, unicodedata.normalize("NFKC", plain_signs(name)))
    plain = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", re.sub(r"\s", "", plain))
    return _TRAILING_ZEROS.sub(r"\1", plain).casefold()


def frequency_in(name: str) -> float | None:
    """Returns the first frequency in a name, in Hz, or None."""
    quantities = _QUANTITY.finditer(unicodedata.normalize("NFKC", name))
    return next((_number(found) for found in quantities if found[3].lower() == "hz"), None)


def _number(found: re.Match[str]) -> float:
    return float(Decimal(found[1].replace(",", ".").replace(" ", "")).scaleb(_POWERS[found[2]]))


def find_spelling(name: str, among: Iterable[str], what: str) -> str:
    """Returns the spelling of `name` in `among`. Raises ValueError, listing them, if there is none."""
    names = list(among)
    return next((each for each in names if name_key(each) == name_key(name)), None) or resolve_name(
        name, names, what
    )


@cache
def tidy_unit(text: str) -> str:
    """Returns a unit's usual spelling. An unknown unit, or one with a factor, is returned as it is."""
    try:
        return unit_named(text.removesuffix(".")) if text else ""
    except ValueError:
        return unicodedata.normalize("NFC", text)


@cache
def value_factor(unit: str, to: str) -> float:
    """Returns the factor that converts a value. Raises ValueError if the conversion is not certain."""
    if unit != to and CELSIUS in (unit, to):
        raise ValueError(f"{unit} cannot be converted to {to}, which has another zero. Use one of them")
    return difference_factor(unit, to)


@cache
def difference_factor(unit: str, to: str) -> float:
    """Returns the factor that converts an uncertainty or a difference, or raises ValueError."""
    if unit == to or {unit, to} == {"", "1"} or (unit == "dB" and to.startswith("dB")):
        return 1.0
    if not (unit and to):
        raise ValueError(f"one has the unit {unit or to}, and the other none. Give both")
    if unit.casefold() == to.casefold():
        raise ValueError(f"{unit} and {to} differ only in letter case, which tells milli from mega. Use one")
    own, other = try_parse_unit(unit), try_parse_unit(to)
    if own and other and other.number and own.fits(other.unit):
        return convert_step(own, other.unit) / float(other.number)
    raise ValueError(f"{unit} cannot be converted to {to}. Correct one of them")


@cache
def is_ratio(unit: str) -> bool:
    parsed = try_parse_unit(unit) if unit else None
    return bool(parsed and parsed.fits("1"))
