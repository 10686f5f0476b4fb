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
_UNIT_SEPARATOR = re.compile(r"\s*/\s*|\s+in\s+|,\s*")
_POSITION = re.compile(r"(?i)(#|col(?:umn)?\.? ?)?([1-9][0-9]{0,4})")
_FACTOR = re.compile(r"(?:[×*·/]|\bx) ?[0-9]|[0-9] ?[×*·]|10\^|[0-9][eE][-+]?[0-9]")


def try_parse_unit(text: str, accepts: Callable[[Quantity], bool] | None = None) -> Quantity | None:
    """Returns the unit if all of `text` is one, perhaps with a factor or in brackets, or else None.

    A wrong letter case is corrected if `accepts` takes only one spelling: A/M, but not MV.
    """
    bare = re.sub(r"^(?:in )?[\[(](.*)[\])]$|^in (.*)", r"\1\2", text[:MAX_NAME])
    typed = _unit_or_none(bare) if text.strip("[]() ") else None
    if accepts is None or (typed and accepts(typed)):
        return typed
    parts = re.split(r"([^\W\d]+)", bare)
    if len(parts) > 7:
        return typed
    spellings = itertools.product(*(case_variants(part) or [part] for part in parts))
    units = (_unit_or_none("".join(spelling)) for spelling in spellings)
    accepted = {unit for unit in units if unit and unit.unit and accepts(unit)}
    return accepted.pop() if len(accepted) == 1 else typed


def is_unit(text: str) -> bool:
    """Says whether all of `text` is a unit. A bare factor is none."""
    unit = try_parse_unit(text)
    return bool(unit and unit.unit)


def _unit_or_none(text: str) -> Quantity | None:
    with suppress(ValueError):
        return scaled_unit(text)
    return None


def split_heading(text: str) -> tuple[str, str]:
    """Returns the name and the text of the unit in H [A/m], H (100 A/m), H / (A/m), H in A/m or H/mT."""
    text = " ".join(text[:MAX_NAME].split())
    for mark in _UNIT_SEPARATOR.finditer(text):
        name, rest = text[: mark.start()], text[mark.end() :]
        if name and not re.search(r"[\[(]", name) and is_unit(rest):
            return name, rest
    match = _IN_BRACKETS.fullmatch(text)
    if match and match[1]:
        return match[1], match[2] or match[3] or ""
    return text, ""


def trailing_units(name: str) -> list[tuple[str, Quantity]]:
    """Returns each way to split H_kA_per_m or 'time ms' into a name and a unit, the longest unit first."""
    words = name.replace("_", " ").split()[:8]
    endings = ((" ".join(words[:n]), try_parse_unit(" ".join(words[n:]))) for n in range(1, len(words)))
    return [(stem, unit) for stem, unit in endings if unit and unit.unit]


def has_factor(name: str) -> bool:
    """Says whether a name has a factor. 'H x 100' may hold a hundred times H, or a hundredth of it."""
    return bool(_FACTOR.search(plain_signs(name)))


@dataclass(frozen=True)
class ColumnName:
    """A column as a user names it: by its heading or its position from 1, and perhaps with a unit."""

    text: str
    name: str
    unit: str  # as typed; empty if there is none

    @classmethod
    def parse(cls, text: str) -> "ColumnName":
        name, unit = split_heading(text)
        return cls(text, name, unit) if try_parse_unit(unit) else cls(text, text, "")

    @property
    def position(self) -> int | None:
        """The column's index from 0, or None if the name is no position."""
        match = _POSITION.fullmatch(self.name)
        return int(match[2]) - 1 if match else None

    def matching_columns(self, headings: list[str]) -> list[int]:
        """Returns the indices of the columns with this heading, where * is any text.

        Letter case counts only where it tells two columns apart.
        """
        exact = [n for n, heading in enumerate(headings) if heading in (self.text, self.name)]
        if exact:
            return exact
        pattern = re.compile(fnmatch.translate(normalise_heading(self.name).replace("[", "[[]")))
        names = {n: split_heading(heading)[0] for n, heading in enumerate(headings) if heading}
        matching = [
            n
            for n, name in names.items()
            if any(pattern.match(normalise_heading(text)) for text in (headings[n][:MAX_NAME], name))
        ]
        return [n for n in matching if names[n] == self.name] or matching
