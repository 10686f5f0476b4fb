"""Finds a lab or a point that appears under two names, and a summary that appears as a lab."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from metrobench.comparison.entries import ComparisonEntry, Place, place_label
from metrobench.comparison.names import find_spelling, name_key
from metrobench.flags import Flag
from metrobench.inputs.keys import at_key

ROLES = ("lab", "artefact", "point")
MOST_NAMED = 10

_MARK = re.compile(r"\s?(?:[*†‡§]+\)?|\(\*+\)|⁽?[¹²³⁴-⁹ᵃᵇᶜᵈ]⁾?\)?|\^[1-9a-d]\)?|\s[1-9a-d]\))$")


def with_one_name_each(
    entries: list[ComparisonEntry], names: Mapping[str, str]
) -> tuple[list[ComparisonEntry], list[Flag]]:
    """Joins the spellings of each name. `names` maps a name in the results to the one that the user means."""
    known = list(dict.fromkeys(getattr(entry, role) for entry in entries for role in ROLES))
    meant = {}
    for name, other in names.items():
        with at_key("names", name):
            meant[name_key(find_spelling(name, known, "name"))] = other
    entries = [_renamed(entry, meant) for entry in entries]
    settled, flags = set(map(name_key, meant.values())), list[Flag]()
    for role in ROLES:
        spelled = {name_key(name): name for name in reversed([getattr(entry, role) for entry in entries])}
        if role == "lab":  # L* and m² are points of their own
            for key, name in spelled.items():
                bare = spelled.get(name_key(_MARK.sub("", name)), name)
                if bare == name or key in settled:
                    continue
                trial = [_renamed(entry, {key: bare}, role) for entry in entries]
                if not _clashes(trial, entries):
                    entries = trial
                    flags.append(
                        Flag(
                            "names-joined",
                            f"{name!r} is taken as {bare!r} with a footnote. If it is not, set 'names'.",
                        )
                    )
        flags += _alike(entries, role, settled)
    return entries, flags


def _renamed(entry: ComparisonEntry, meant: Mapping[str, str], *roles: str) -> ComparisonEntry:
    changes = {
        role: meant[key] for role in roles or ROLES if (key := name_key(getattr(entry, role))) in meant
    }
    return replace(entry, **changes) if changes else entry  # type: ignore[arg-type]


def _clashes(after: list[ComparisonEntry], before: list[ComparisonEntry]) -> bool:
    """Whether renaming has given a lab two results with the same date."""
    counts = [
        len({(*(name_key(getattr(e, role)) for role in ROLES), e.date, e.corrected) for e in each})
        for each in (after, before)
    ]
    return counts[0] < counts[1]


def _alike(entries: list[ComparisonEntry], role: str, settled: set[str]) -> Iterator[Flag]:
    names = {name_key(name): name for name in reversed([getattr(entry, role) for entry in entries])}
    groups: dict[str, list[str]] = defaultdict(list)
    for name in reversed([name for key, name in names.items() if key not in settled]):
        groups[_simplified(name, role)].append(name)
    for group in list(filter(lambda group: group[1:], groups.values()))[:MOST_NAMED]:
        # Points such as 1 mΩ and 1 MΩ are surely two if one lab has both.
        labs = [
            {name_key(e.lab) for e in entries if name_key(getattr(e, role)) == name_key(name)}
            for name in group
        ]
        if role == "lab" or not set.intersection(*labs):
            listed = " and ".join(map(repr, group[:MOST_NAMED]))
            yield Flag(
                "names-alike", f"{listed} are taken as different {role}s. If they are one, set 'names'."
            )


def _simplified(name: str, role: str) -> str:
    """Returns a name without its letter case, accents, punctuation and any remark in brackets."""
    plain = _MARK.sub("", name)
    plain = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", plain) if role == "lab" else plain
    plain = unicodedata.normalize("NFKD", plain).casefold().replace("μ", "u")
    numbers = re.sub(
        r"(?:(?<![\w])-)?[0-9]+(?:[.,][0-9]+)?", lambda n: f"<{float(n[0].replace(',', '.'))!r}>", plain
    )
    return re.sub(r"<[^<>]*>|[\W_]", lambda found: found[0] if found[0][1:] else "", numbers)


def suspected_summaries(places: Mapping[Place, list[ComparisonEntry]]) -> Iterator[Flag]:
    """Flags a first or last result whose value and u equal the weighted mean of all the others."""
    for place, entries in places.items():
        if len(entries) <= 2:
            continue
        for entry in (entries[0], entries[-1]):
            others = [each for each in entries if each is not entry]
            weights = [each.u**-2 for each in others]
            mean = math.fsum(w * each.value for w, each in zip(weights, others, strict=True)) / sum(weights)
            u = sum(weights) ** -0.5
            close = abs(entry.value - mean) <= min(max(2 * entry.rounding[0], u / 50), u / 4)
            if close and abs(entry.u - u) <= min(max(2 * entry.rounding[1], u / 50), u / 10):
                yield Flag(
                    "summary-suspected",
                    f"{entry.lab}'s result for {place_label(place)} is the weighted mean of the others, with "
                    "its u. If it is no lab's, name its line under 'skip'.",
                )
