"""Reads a cell above or below a heading, which may give a unit, a factor, a coverage or 'relative'."""

import re

from metrobench.comparison.headings import BARE_UNIT, UNCERTAINTIES, Heading
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.table import is_numeric

_SET_OFF = re.compile(r"\(([^()]+)\)|\[(.+)\]|/ ?(.+)")
_KIND = re.compile(r"(?i)relative|expanded|standard")
_K = re.compile(r"k ?= ?[0-9.,]+")
_PERCENTAGE = re.compile(r"(?:\bp ?= ?)?(?<![0-9.,])([5-9][0-9](?:[.,][0-9]+)?) ?%")
_SCALE = re.compile(r"10 ?\^|1(?:\.0+)?[eE]-|[×x*·] ?[0-9]")
_POWER_OF_TEN = re.compile(r"1|1000+|0[.,]0*1")  # (10) and (100) are as likely the numbers of columns
_NUMBER = re.compile(r"[-+±<>≤≥(\[]* ?[.,]?[0-9]")


def heading_addition(cell: str, role: str) -> str:
    """Returns the text that a cell adds to a heading with `role`. It is empty unless all is understood."""
    text = plain_signs(unbracketed(cell))
    if _K.fullmatch(text) or _KIND.fullmatch(text):
        return f"({text})"
    level = _PERCENTAGE.fullmatch(text)
    if level:
        return _coverage(level[1]) if role in UNCERTAINTIES else ""
    unit = (
        None if text in ("u", "U") else try_parse_unit(text)
    )  # u is far more often an uncertainty than a dalton
    if not unit:
        return f"[{text}]" if re.fullmatch(BARE_UNIT, text) else ""
    if _NUMBER.match(text) and not _SCALE.match(text) and not re.match("1 ?/", text):
        # Set off, a number is a unit only as a power of ten or as the factor of a unit: (0.001), (100 A/m).
        is_unit = text != plain_signs(cell) and (_POWER_OF_TEN.fullmatch(text) or cell[0] == "/" or unit.unit)
        return f"[{text}]" if is_unit else ""
    return f"[{text}]"


def additions_in_text(cell: str, role: str) -> str:
    """Returns the unit, factor and coverage in a text such as 'Relative uncertainty (ppm, k = 2)'."""
    level = _PERCENTAGE.search(cell)
    heading = Heading.read(_PERCENTAGE.sub("", cell))
    parts = [f"[{each}]" for each in heading.qualifiers if try_parse_unit(each) and not is_result(each)]
    if heading.k and heading.name and try_parse_unit(heading.name):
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
    """Takes one word, or any text in brackets, as a unit. Use it only in a row that must hold units."""
    text = unbracketed(cell)
    if _NUMBER.match(text) or Heading.read(text).role:
        return ""
    return f"[{text}]" if text != cell or re.fullmatch(r"(?:[^\W\d]|°)\S{0,12}", text) else ""


def unbracketed(cell: str) -> str:
    """Returns a cell without its enclosing brackets, leading slash or leading 'in'."""
    text = cell.removeprefix("in ")
    found = _SET_OFF.fullmatch(text)
    return next(filter(None, found.groups())).strip() if found else text


def is_result(cell: str) -> bool:
    """Whether a cell begins like a number, and is not a power of ten such as 10^-6."""
    text = plain_signs(cell)
    if _SCALE.match(unbracketed(text)) or re.match("1 ?/", unbracketed(text)):
        return False
    return is_numeric(text) or bool(_NUMBER.match(text))


def _coverage(percent: str) -> str:
    """Writes a coverage probability for a heading. About 68 % means a standard uncertainty."""
    if percent.startswith("68"):
        return "(k=1)"
    return f"({percent} %)" if percent[:2] in ("95", "99") else "(expanded)"
