"""The results that the labs reported, grouped by artefact and point."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from metrobench.comparison.names import name_key, value_factor
from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.table import HeadedTable
from metrobench.inputs.table_reading import TableReading

MAX_PER_POINT = 300
MAX_POINTS = 5000
MAX_PAIRS = 1_000_000

Place = tuple[str, str]  # an artefact and one of its points


@dataclass(frozen=True)
class ComparisonEntry:
    """One result as a lab reported it."""

    lab: str
    artefact: str
    point: str
    date: datetime.date | None
    value: float
    u: float  # NaN if none is stated
    unit: str
    origin: str  # its file and line
    corrected: bool = False  # sent later, in place of the lab's first
    flags: tuple[str, ...] = ()
    rounding: tuple[float, float] = (0.0, 0.0)  # half the last digit of the value, and of u
    run_id: str = ""
    dof: float = math.inf
    included: bool = True  # by its table

    def converted(self, unit: str) -> "ComparisonEntry":
        scale = value_factor(self.unit, unit)
        rounding = self.rounding[0] * scale, self.rounding[1] * scale
        return replace(self, value=self.value * scale, u=self.u * scale, unit=unit, rounding=rounding)


@dataclass(frozen=True)
class ResultSource:
    """The results from one or more files, with the flags and the record of how they were read."""

    entries: list[ComparisonEntry] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    tables: list[TableReading] = field(default_factory=list)

    @classmethod
    def of(cls, tables: Iterable[HeadedTable], entries: Iterable[ComparisonEntry] = ()) -> "ResultSource":
        read = list(tables)
        flags = [flag for table in read for flag in table.flags()]
        return cls(list(entries), flags, [table.reading() for table in read])

    def __add__(self, other: "ResultSource") -> "ResultSource":
        return ResultSource(
            self.entries + other.entries, self.flags + other.flags, self.tables + other.tables
        )


def place_label(place: Place) -> str:
    return ", ".join(filter(None, place)) or "the result"


def by_place(entries: Iterable[ComparisonEntry]) -> dict[Place, list[ComparisonEntry]]:
    """Groups results by artefact and point, with each name's first spelling and the commonest unit."""
    spellings: dict[tuple[str, str], str] = {}
    places: dict[Place, list[ComparisonEntry]] = defaultdict(list)
    for entry in entries:
        lab, artefact, point = (
            spellings.setdefault((kind, name_key(name)), name)
            for kind, name in (("lab", entry.lab), ("artefact", entry.artefact), ("point", entry.point))
        )
        places[artefact, point].append(replace(entry, lab=lab, artefact=artefact, point=point))
    largest = max(places.values(), key=len)
    if (
        len(places) > MAX_POINTS
        or len(largest) > MAX_PER_POINT
        or sum(len(each) ** 2 for each in places.values()) > MAX_PAIRS
    ):
        raise InputError(
            f"{largest[-1].origin}: the comparison is beyond the limits of {MAX_PER_POINT} "
            "results at one point, "
            f"{MAX_POINTS} points and {MAX_PAIRS} pairs. Split it."
        )
    usage = Counter(entry.unit for each in places.values() for entry in each)
    return {place: _in_one_unit(each, usage) for place, each in places.items()}


def _in_one_unit(entries: list[ComparisonEntry], usage: Counter[str]) -> list[ComparisonEntry]:
    unit = max((entry.unit for entry in entries), key=usage.__getitem__)
    converted = []
    for entry in entries:
        try:
            converted.append(entry.converted(unit))
        except ValueError as error:
            raise InputError(f"{entry.origin}: its unit differs from the other results': {error}.") from None
    return converted


def check_repeats(place: Place, entries: list[ComparisonEntry], pilot: str | None) -> None:
    """Refuses a lab's second result unless it has its own date. It is more likely a mistake than a repeat."""
    seen: dict[tuple[object, ...], ComparisonEntry] = {}
    firsts = {entry.lab for entry in entries if not entry.corrected}
    for entry in entries:
        when = "corrected" if entry.corrected else entry.run_id or entry.date
        first = seen.setdefault((entry.lab, when, entry.value if entry.lab == pilot else None), entry)
        if first is not entry and not (math.isnan(entry.u) and entry.value != first.value):  # replicates
            where = f" for {place_label(place)}" if any(place) else ""
            raise InputError(
                f"{entry.origin}: {entry.lab} has a result{where} already, at "
                f"{first.origin}. Give each "
                "repeat its own date, each point its own name, or a later correction the status 'corrected'."
            )
        if entry.lab not in firsts:
            raise InputError(
                f"{entry.origin}: corrects nothing, since {entry.lab} has no first result. Add that."
            )
