"""A column's name and its unit, as a heading gives them or as a user names the column."""

import fnmatch
import itertools
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.table import MAX_NAME, normalise_heading
from metrobench.inputs.unit_names import case_variants
from metrobench.inputs.units import Quantity, scaled_unit

_IN_BRACKETS = re.compile(r"(.*?)\s*(?:/\s*|\bin\s+)?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_SET_OFF = re.compile(r"\s*/\s*|\s+in\s+|,\s*")
_POSITION = re.compile(r"(?i)(#|col(?:umn)?\.? ?)?([1-9][0-9]{0,4})")
_FACTOR = re.compile(r"(?:[×*·/]|\bx) ?[0-9]|[0-9] ?[×*·]|10\^|[0-9][eE][-+]?[0-9]")


def try_parse_unit(text: str, suits: Callable[[Quantity], bool] | None = None) -> Quantity | None:
    """If all of `text` is a unit, perhaps with a factor or in brackets.

    A wrong letter case is put right if only one spelling `suits`: A/M, but not MV.
    """
    bare = re.sub(r"^(?:in )?[\[(](.*)[\])]$|^in (.*)", r"\1\2", text[:MAX_NAME])
    typed = _parsed(bare) if text.strip("[]() ") else None
    if suits is None or (typed and suits(typed)) or len(parts := re.split(r"([^\W\d]+)", bare)) > 7:
        return typed
    spellings = itertools.product(*(case_variants(part) or [part] for part in parts))
    suiting = {unit for each in spellings if (unit := _parsed("".join(each))) and unit.unit and suits(unit)}
    return suiting.pop() if len(suiting) == 1 else typed


def _parsed(text: str) -> Quantity | None:
    with suppress(ValueError):
        return scaled_unit(text)
    return None


def split_heading(text: str) -> tuple[str, str]:
    """The name, and the text of the unit: H [A/m], H (100 A/m), H / (A/m), H in A/m or H/mT."""
    text = " ".join(text[:MAX_NAME].split())
    for mark in _SET_OFF.finditer(text):
        name, rest = text[: mark.start()], text[mark.end() :]
        if name and not re.search(r"[\[(]", name) and (unit := try_parse_unit(rest)) and unit.unit:
            return name, rest
    found = _IN_BRACKETS.fullmatch(text)
    return (found[1], found[2] or found[3] or "") if found and found[1] else (text, "")


def trailing_units(name: str) -> list[tuple[str, Quantity]]:
    """What H_kA_per_m or 'time ms' may be: each name with its unit, the longest unit first."""
    words = name.replace("_", " ").split()[:8]
    endings = ((" ".join(words[:n]), try_parse_unit(" ".join(words[n:]))) for n in range(1, len(words)))
    return [(stem, unit) for stem, unit in endings if unit and unit.unit]


def has_factor(name: str) -> bool:
    """'H x 100' may hold a hundred times H, or a hundredth of it."""
    return bool(_FACTOR.search(plain_signs(name)))


@dataclass(frozen=True)
class ColumnName:
    """As a user names a column: by its heading or its position from 1, and perhaps with a unit."""

    text: str
    name: str
    unit: str  # as typed; empty if there is none

    @classmethod
    def parse(cls, text: str) -> "ColumnName":
        name, unit = split_heading(text)
        return cls(text, name, unit) if try_parse_unit(unit) else cls(text, text, "")

    @property
    def position(self) -> int | None:
        """From 0."""
        found = _POSITION.fullmatch(self.name)
        return int(found[2]) - 1 if found else None

    def matching_columns(self, headings: list[str]) -> list[int]:
        """The columns with this heading, where * is any text. Letter case only tells two apart."""
        if exact := [n for n, heading in enumerate(headings) if heading in (self.text, self.name)]:
            return exact
        pattern = re.compile(fnmatch.translate(normalise_heading(self.name).replace("[", "[[]")))
        names = {n: split_heading(heading)[0] for n, heading in enumerate(headings) if heading}
        found = [
            n
            for n, name in names.items()
            if any(pattern.match(normalise_heading(each)) for each in (headings[n][:MAX_NAME], name))
        ]
        return [n for n in found if names[n] == self.name] or found
