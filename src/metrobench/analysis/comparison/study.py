"""All that a comparison is evaluated from: its results and its settings, with every name checked."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from metrobench.analysis.comparison.covariances import Covariances, add_shared, read_covariances
from metrobench.analysis.comparison.entries import Entry, Place, by_place, check_repeats, label
from metrobench.analysis.comparison.names import find, name_key
from metrobench.analysis.comparison.offset_link import read_equivalences
from metrobench.analysis.comparison.results_table import read_results
from metrobench.analysis.comparison.settings import Link, Rule, Settings
from metrobench.analysis.comparison.travelling import amount_at
from metrobench.analysis.findings import Flag
from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import Problem, under
from metrobench.inputs.text import path_from
from metrobench.inputs.units import Quantity

R = TypeVar("R", bound=Rule)


@dataclass(frozen=True)
class Study:
    document: Document
    settings: Settings
    places: dict[Place, list[Entry]]
    covariances: Covariances
    earlier: list[Entry]  # of the comparison that it is linked to
    flags: list[Flag]

    @classmethod
    def of(
        cls,
        document: Document,
        folder: Path,
        entries: list[Entry],
        flags: list[Flag],
        excluded: Sequence[str],
    ) -> "Study":
        """The settings' own files are found from `folder`."""
        settings, places, flags = document.validate(Settings), by_place(entries), list(flags)
        names = _Names(places)
        try:
            also = [Rule(labs=[names.lab(lab)]) for lab in excluded]
        except ValueError as error:
            raise InputError(f"--exclude: {error}.") from None
        with document.locating():
            settings = names.in_settings(settings)
            settings = settings.model_copy(update={"exclude": [*settings.exclude, *also]})
            settings = _with_pilot(settings, places, flags)
            for place, each in places.items():
                check_repeats(place, each, settings.pilot)
                _check_needs(settings, each)
            covariances: Covariances = {}
            if settings.covariances:
                units: dict[Place, set[str]] = {}
                for entry in entries:
                    units.setdefault((name_key(entry.artefact), name_key(entry.point)), set()).add(entry.unit)
                mixed = {place for place in places if len(units[name_key(place[0]), name_key(place[1])]) > 1}
                covariances = read_covariances(
                    beside(folder, settings.covariances, "covariances"), places, mixed
                )
            add_shared(covariances, settings.shared, places)
            earlier = _earlier(settings.link, settings.k, folder, names, flags) if settings.link else []
        return cls(document, settings, places, covariances, earlier, flags)


def beside(folder: Path, name: str, *key: str | int) -> Path:
    if not (path := path_from(folder, name)).exists():
        raise Problem(f"there is no {path}. Give its path from the comparison file's folder", *key)
    return path


class _Names:
    def __init__(self, places: Mapping[Place, list[Entry]]) -> None:
        self.labs = list(dict.fromkeys(entry.lab for entries in places.values() for entry in entries))
        self.artefacts = list(dict.fromkeys(artefact for artefact, _ in places))
        self.points = list(dict.fromkeys(point for _, point in places))

    def lab(self, name: str) -> str:
        return find(name, self.labs, "lab")

    def in_settings(self, settings: Settings) -> Settings:
        """With each name spelled as in the results."""
        settings = with_labs(settings, self.lab, keep_reasons=True)
        update: dict[str, object] = {key: list(self._in_rules(key, getattr(settings, key))) for key in _RULES}
        with under("combine"):
            everything = [name.lower() for name in settings.combine] == ["all"]
            combine = (
                self.artefacts
                if everything
                else [find(name, self.artefacts, "artefact") for name in settings.combine]
            )
            if len(set(combine)) == 1:
                raise ValueError("needs two artefacts or more. Add one, or remove it")
        if (link := settings.link) and link.artefact:
            with under("link", "artefact"):
                update["link"] = link.model_copy(
                    update={"artefact": find(link.artefact, self.artefacts, "artefact")}
                )
        return settings.model_copy(update={**update, "combine": combine})

    def _in_rules(self, key: str, rules: list[R]) -> Iterator[R]:
        for index, rule in enumerate(rules):
            with under(key, index):
                artefacts = [find(name, self.artefacts, "artefact") for name in rule.artefacts]
                points = [find(name, self.points, "point") for name in rule.points]
            yield rule.model_copy(update={"artefacts": artefacts, "points": points})


_RULES = ("contributors", "exclude", "shared")


def with_labs(settings: Settings, rename: Callable[[str], str], keep_reasons: bool) -> Settings:
    def renamed(names: Iterable[str], *path: str | int) -> list[str]:
        with under(*path):
            return list(dict.fromkeys(map(rename, names)))

    update: dict[str, object] = {
        key: [
            rule.model_copy(
                update={"labs": renamed(rule.labs, key, n), "reason": rule.reason if keep_reasons else None}
            )
            for n, rule in enumerate(getattr(settings, key))
        ]
        for key in _RULES
    }
    if settings.pilot:
        update["pilot"] = renamed([settings.pilot], "pilot")[0]
    if link := settings.link:
        labs: dict[str, object] = {
            key: renamed(getattr(link, key), "link", key) for key in ("labs", "response_labs")
        }
        names = renamed(link.reproducibility, "link", "reproducibility")
        labs["reproducibility"] = dict(zip(names, link.reproducibility.values(), strict=False))
        update["link"] = link.model_copy(update=labs)
    return settings.model_copy(update=update)


def _with_pilot(settings: Settings, places: Mapping[Place, list[Entry]], flags: list[Flag]) -> Settings:
    if settings.pilot or not settings.needs_pilot:
        return settings
    repeating = set()
    for entries in places.values():
        labs = [entry.lab for entry in entries if not entry.corrected]
        repeating |= {lab for lab in labs if labs.count(lab) > 1}
    if len(repeating) != 1:
        raise Problem(
            "is missing, and the method, drift or instability needs it. Name it, as with --set pilot=NAME",
            "pilot",
        )
    flags.append(
        Flag("pilot-inferred", f"{min(repeating)}, the one lab with repeats, is taken as the pilot.")
    )
    return settings.model_copy(update={"pilot": min(repeating)})


def _check_needs(settings: Settings, entries: list[Entry]) -> None:
    for entry in entries:
        if settings.drift != "none" and entry.date is None and not entry.corrected:
            raise InputError(f"{entry.origin}: has no date, and the correction for drift needs it. Add it.")
        if settings.conventions.uncertainties == "relative" and not entry.value:
            raise InputError(
                f"{entry.origin}: a value of zero has no relative uncertainty. Use absolute ones."
            )
    if settings.instability not in (None, "first-last", "scatter"):
        try:
            amount_at(Quantity.parse(settings.instability or ""), entries)
        except ValueError as error:
            where = label((entries[0].artefact, entries[0].point))
            raise Problem(
                f"is not first-last, scatter or an uncertainty of {where}: {error}", "instability"
            ) from None


def _earlier(link: Link, k: float | None, folder: Path, names: _Names, flags: list[Flag]) -> list[Entry]:
    path = beside(folder, link.results, "link", "results")
    entries, own_flags = read_results(path, k) if link.by == "ratio" else (read_equivalences(path), [])
    flags += own_flags
    ours = {name_key(lab): lab for lab in names.labs}
    entries = [replace(entry, lab=ours.get(name_key(entry.lab), entry.lab)) for entry in entries]
    for key in ("labs", "response_labs"):
        if absent := [lab for lab in getattr(link, key) if lab not in {entry.lab for entry in entries}]:
            raise Problem(
                f"{absent[0]} has no result in {path}. A linking lab takes part in both", "link", key
            )
    for place, each in by_place(entries).items():
        check_repeats(place, each, None)
    return entries
