"""Names and units as different labs spell them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from metrobench.analysis.uncertainty.stated_inputs import unit_named
from metrobench.inputs.keys import choose
from metrobench.inputs.units import CELSIUS, Quantity

_FREQUENCY = re.compile(r"(?<![0-9.,])([0-9]+(?:[.,][0-9]+)?) ?([kKmMG]?)(?i:hz)\b")
_TRAILING_ZEROS = re.compile(r"(?<=[0-9])(?:\.|(\.[0-9]{0,20}[1-9]))0+(?=[^\W\d])")
_MEGOHM = re.compile(r"(?<=[0-9])M(?=Ω|(?i:ohm))")
_SUMMARY = re.compile(
    r"(?:(?:un)?weighted|arithmetic|simple|overall|kc|comparison)? ?"
    r"(?:mean|average|avg|median|weighted|ref|reference|consensus|[ks]?crv|total|sum)\.?(?: value)? ?:?",
    re.IGNORECASE,
)
_POWERS = {"": 0, "k": 3, "K": 3, "m": -3, "M": 6, "G": 9}


@cache
def name_key(name: str) -> str:
    """The same for any letter case and spacing, 1 kHz and 1000 Hz, 1 T and 1.0 T. Not for mΩ and MΩ."""
    plain = _FREQUENCY.sub(lambda found: f"{_hertz(found)!r}hz", unicodedata.normalize("NFKC", name))
    plain = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", re.sub(r"\s", "", plain))
    return _MEGOHM.sub("mega", _TRAILING_ZEROS.sub(r"\1", plain)).casefold()


def is_summary(name: str) -> bool:
    """Whether it names a figure that was worked out from the results."""
    return bool(_SUMMARY.fullmatch(" ".join(name.replace("_", " ").split())))


def frequency_in(name: str) -> float | None:
    found = _FREQUENCY.search(name)
    return _hertz(found) if found else None


def _hertz(found: re.Match[str]) -> float:
    return float(Decimal(found[1].replace(",", ".")).scaleb(_POWERS[found[2]]))


def find(name: str, among: Iterable[str], what: str) -> str:
    """Raises ValueError, naming the nearest, if it is none of them."""
    names = list(among)
    return next((each for each in names if name_key(each) == name_key(name)), None) or choose(
        name, names, what
    )


@cache
def tidy_unit(text: str) -> str:
    """A unit that is not known stays as it is. It then serves only beside its like."""
    try:
        return unit_named(text) if text else ""
    except ValueError:
        return text


@cache
def factor(unit: str, to: str) -> float:
    """Raises ValueError if the two cannot be converted with certainty."""
    if unit == to or {unit, to} == {"", "1"}:
        return 1.0
    if not (unit and to):
        raise ValueError(f"one has the unit {unit or to}, and the other none. Give both")
    if unit.casefold() == to.casefold():
        raise ValueError(f"{unit} and {to} differ only in letter case, which tells milli from mega. Use one")
    try:
        if CELSIUS not in (unit, to):
            return (
                Quantity.parse(f"1e0 {'' if unit == '1' else unit}".strip()).to(to)
                if unit != "1"
                else 1 / factor(to, unit)
            )
    except Exception:  # pint's parser raises many unrelated types
        pass
    raise ValueError(f"{unit} cannot be converted to {to}. Correct one of them")


@cache
def is_ratio(unit: str) -> bool:
    try:
        return bool(unit and factor(unit, "1"))
    except ValueError:
        return False
