"""What one cell next to a heading says of its column: a unit, a factor, a coverage or 'relative'."""

import re

from metrobench.comparison.headings import BARE_UNIT, UNCERTAINTIES, Heading
from metrobench.inputs.headings import unit_in
from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.table import is_numeric

_SET_OFF = re.compile(r"\(([^()]+)\)|\[(.+)\]|/ ?(.+)")
_KIND = re.compile(r"(?i)relative|expanded|standard")
_K = re.compile(r"k ?= ?[0-9.,]+")
_PERCENTAGE = re.compile(r"(?:\bp ?= ?)?(?<![0-9.,])([5-9][0-9](?:[.,][0-9]+)?) ?%")
_SCALE = re.compile(r"10 ?\^|1(?:\.0+)?[eE]-|[×x*·] ?[0-9]")
_POWER_OF_TEN = re.compile(r"1|1000+|0[.,]0*1")  # (10) and (100) are as likely the numbers of columns
_NUMBER = re.compile(r"[-+±<>≤≥(\[]* ?[.,]?[0-9]")


def stated(cell: str, role: str) -> str:
    """What a cell adds to a heading with `role`, if all of the cell is known. Otherwise it is empty."""
    text = plain_signs(inside(cell))
    if _K.fullmatch(text) or _KIND.fullmatch(text):
        return f"({text})"
    if level := _PERCENTAGE.fullmatch(text):
        return _coverage(level[1]) if role in UNCERTAINTIES else ""
    if text in ("u", "U") or not (unit := unit_in(text)):  # u is far more often an uncertainty than a dalton
        return f"[{text}]" if re.fullmatch(BARE_UNIT, text) else ""
    if _NUMBER.match(text) and not _SCALE.match(text) and not re.match("1 ?/", text):
        # Set off, a number is a unit only as a power of ten or as the factor of a unit: (0.001), (100 A/m).
        is_unit = text != plain_signs(cell) and (_POWER_OF_TEN.fullmatch(text) or cell[0] == "/" or unit.unit)
        return f"[{text}]" if is_unit else ""
    return f"[{text}]"


def in_words(cell: str, role: str) -> str:
    """Of a text such as 'Relative uncertainty (ppm, k = 2)', all that bears on the numbers."""
    level = _PERCENTAGE.search(cell)
    heading = Heading.read(_PERCENTAGE.sub("", cell))
    parts = [f"[{each}]" for each in heading.asides if unit_in(each) and not is_result(each)]
    if heading.k and heading.name and unit_in(heading.name):
        parts.append(f"[{heading.name}]")
    if heading.factor:
        parts.append(f"× {heading.factor}")
    if heading.relative:
        parts.append("(relative)")
    if re.search("(?i)expanded", cell):
        parts.append("(expanded)")
    if level and role in UNCERTAINTIES:
        parts.append(_coverage(level[1]))
    if heading.k:
        parts.append(f"(k={heading.k:g})")
    return " ".join(parts)


def as_unknown_unit(cell: str) -> str:
    """For a row that can only be one of units: one word, or any text that is set off."""
    text = inside(cell)
    if _NUMBER.match(text) or Heading.read(text).role:
        return ""
    return f"[{text}]" if text != cell or re.fullmatch(r"(?:[^\W\d]|°)\S{0,12}", text) else ""


def inside(cell: str) -> str:
    """Without the brackets, the slash or the 'in' that set it off."""
    found = _SET_OFF.fullmatch(text := cell.removeprefix("in "))
    return next(filter(None, found.groups())).strip() if found else text


def is_result(cell: str) -> bool:
    """Whether it begins like a number, and is no power of ten such as 10^-6."""
    text = plain_signs(cell)
    if _SCALE.match(inside(text)) or re.match("1 ?/", inside(text)):
        return False
    return is_numeric(text) or bool(_NUMBER.match(text))


def _coverage(percent: str) -> str:
    """About 68 % is the coverage of a standard uncertainty."""
    if percent.startswith("68"):
        return "(k=1)"
    return f"({percent} %)" if percent[:2] in ("95", "99") else "(expanded)"
