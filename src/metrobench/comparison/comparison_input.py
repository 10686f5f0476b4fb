"""The input of a comparison: its results and its settings, with every name checked."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from metrobench.comparison.covariances import Covariances, add_shared, read_covariances
from metrobench.comparison.entries import (
    ComparisonEntry,
    Place,
    ResultSource,
    by_place,
    check_repeats,
    place_label,
)
from metrobench.comparison.names import find_spelling, name_key
from metrobench.comparison.offset_link import read_equivalences
from metrobench.comparison.results_table import read_results
from metrobench.comparison.settings import ComparisonLink, ComparisonSettings, Rule
from metrobench.comparison.spellings import suspected_summaries, with_one_name_each
from metrobench.comparison.travelling_standard import uncertainty_at_point
from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.document import Document
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.shorthand import Width
from metrobench.inputs.table_reading import TableReading
from metrobench.inputs.text import path_from

R = TypeVar("R", bound=Rule)


@dataclass(frozen=True)
class ComparisonInput:
    document: Document
    settings: ComparisonSettings
    places: dict[Place, list[ComparisonEntry]]
    covariances: Covariances
    earlier: list[ComparisonEntry]  # of the comparison that it is linked to
    flags: list[Flag]
    tables: list[TableReading]

    @classmethod
    def of(
        cls, document: Document, folder: Path, source: ResultSource, excluded: Sequence[str]
    ) -> "ComparisonInput":
        """Checks the settings against the results, and reads the other tables that they name.

        Their paths start from `folder`. `excluded` are further labs to exclude.
        """
        settings = document.validate(ComparisonSettings)
        with document.locate_errors():
            entries, of_names = with_one_name_each(source.entries, settings.names)
        flags, tables = (
            [*document.flags, *source.flags, *of_names],
            source.tables,
        )
        places = {place: _without_excluded_repeats(each, flags) for place, each in by_place(entries).items()}
        flags += suspected_summaries(places)
        names = _Names(places)
        try:
            also = [Rule(labs=[names.lab(lab)]) for lab in excluded]
        except ValueError as error:
            raise InputError(f"--exclude: {error}.") from None
        with document.locate_errors():
            settings = _settings_for_scores(names.in_settings(settings), places, flags)
            settings = settings.model_copy(update={"exclude": [*settings.exclude, *also]})
            settings = _with_pilot(settings, places, flags)
            for place, each in places.items():
                check_repeats(place, each, settings.pilot)
                _check_entries(settings, each)
            covariances, others = _covariances(settings, folder, places, entries)
            add_shared(covariances, settings.shared, places)
            others += (
                _read_earlier_results(settings.link, settings, folder, names)
                if settings.link
                else ResultSource()
            )
        return cls(
            document,
            settings,
            places,
            covariances,
            others.entries,
            flags + others.flags,
            tables + others.tables,
        )


def _covariances(
    settings: ComparisonSettings,
    folder: Path,
    places: Mapping[Place, list[ComparisonEntry]],
    entries: list[ComparisonEntry],
) -> tuple[Covariances, ResultSource]:
    if not settings.covariances:
        return {}, ResultSource()
    units: dict[Place, set[str]] = {}
    for entry in entries:
        units.setdefault((name_key(entry.artefact), name_key(entry.point)), set()).add(entry.unit)
    mixed = {place for place in places if len(units[name_key(place[0]), name_key(place[1])]) > 1}
    path = existing_path(folder, settings.covariances, "covariances")
    return read_covariances(path, settings.format_of(path), places, mixed)


def _without_excluded_repeats(entries: list[ComparisonEntry], flags: list[Flag]) -> list[ComparisonEntry]:
    """Drops a repeat that its table excludes, since it would otherwise enter the lab's mean."""
    included = {entry.lab for entry in entries if entry.included and not entry.corrected}
    gone = [entry for entry in entries if entry.lab in included and not (entry.included or entry.corrected)]
    flags += [
        Flag("rows-unused", f"{entry.origin}: left out, as a repeat that is not included.") for entry in gone
    ]
    return [entry for entry in entries if entry not in gone]


def _settings_for_scores(
    settings: ComparisonSettings, places: Mapping[Place, list[ComparisonEntry]], flags: list[Flag]
) -> ComparisonSettings:
    """Chooses z-scores for results without uncertainties, and refuses settings that need them."""
    entries = [entry for each in places.values() for entry in each]
    lacking = [entry for entry in entries if math.isnan(entry.u)]
    if not lacking and settings.method != "algorithm-a":
        if settings.sigma_pt is not None:
            raise ConfigError("goes with the method algorithm-a. Remove it", "sigma_pt")
        return settings
    if len(lacking) < len(entries) and settings.method != "algorithm-a":
        raise InputError(
            f"{lacking[0].origin}: has no uncertainty, and others have. Add it, or use --method algorithm-a."
        )
    if settings.method not in (None, "median", "algorithm-a"):
        raise ConfigError(
            "needs uncertainties, and the results have none. Use algorithm-a or median", "method"
        )
    for key in ("covariances", "shared", "drift", "instability", "combine", "link", "conventions"):
        if getattr(settings, key) != getattr(ComparisonSettings(), key):
            raise ConfigError("needs an evaluation with uncertainties. Remove it", key)
    if settings.sigma_pt is not None:
        for each in places.values():
            with at_key("sigma_pt"):
                if not (settings.sigma_pt and uncertainty_at_point(settings.sigma_pt, each)):
                    raise ValueError("is zero. Give one above it")
    if lacking and settings.method is None:
        flags.append(
            Flag("no-uncertainties", "No column of uncertainties was found, so the values alone are scored.")
        )
    return settings.model_copy(update={"method": settings.method or "algorithm-a"})


def existing_path(folder: Path, name: str, *key: str | int) -> Path:
    """Returns the path `name` from `folder`. Raises ConfigError at `key` if there is nothing there."""
    path = path_from(folder, name)
    if not path.exists():
        raise ConfigError(f"there is no {path}. Give its path from the comparison file's folder", *key)
    return path


class _Names:
    def __init__(self, places: Mapping[Place, list[ComparisonEntry]]) -> None:
        self.labs = list(dict.fromkeys(entry.lab for entries in places.values() for entry in entries))
        self.artefacts = list(dict.fromkeys(artefact for artefact, _ in places))
        self.points = list(dict.fromkeys(point for _, point in places))

    def lab(self, name: str) -> str:
        return find_spelling(name, self.labs, "lab")

    def in_settings(self, settings: ComparisonSettings) -> ComparisonSettings:
        """Returns the settings with each name spelled as in the results."""
        settings = with_labs_renamed(settings, self.lab, keep_reasons=True)
        update: dict[str, object] = {key: list(self._in_rules(key, getattr(settings, key))) for key in _RULES}
        with at_key("combine"):
            everything = [name.lower() for name in settings.combine] == ["all"]
            combine = (
                self.artefacts
                if everything
                else [find_spelling(name, self.artefacts, "artefact") for name in settings.combine]
            )
            if len(set(combine)) == 1:
                raise ValueError("needs two artefacts or more. Add one, or remove it")
        link = settings.link
        if link and link.artefact:
            with at_key("link", "artefact"):
                update["link"] = link.model_copy(
                    update={"artefact": find_spelling(link.artefact, self.artefacts, "artefact")}
                )
        return settings.model_copy(update={**update, "combine": combine})

    def _in_rules(self, key: str, rules: list[R]) -> Iterator[R]:
        for index, rule in enumerate(rules):
            with at_key(key, index):
                artefacts = [find_spelling(name, self.artefacts, "artefact") for name in rule.artefacts]
                points = [find_spelling(name, self.points, "point") for name in rule.points]
            yield rule.model_copy(update={"artefacts": artefacts, "points": points})


_RULES = ("contributors", "exclude", "shared")


def with_labs_renamed(
    settings: ComparisonSettings, rename: Callable[[str], str], keep_reasons: bool
) -> ComparisonSettings:
    """Returns the settings with `rename` applied to the name of every lab."""

    def renamed(names: Iterable[str], *path: str | int) -> list[str]:
        with at_key(*path):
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
    link = settings.link
    if link:
        labs: dict[str, object] = {
            key: renamed(getattr(link, key), "link", key) for key in ("labs", "response_labs")
        }
        names = renamed(link.reproducibility, "link", "reproducibility")
        labs["reproducibility"] = dict(zip(names, link.reproducibility.values(), strict=False))
        update["link"] = link.model_copy(update=labs)
    return settings.model_copy(update=update)


def _with_pilot(
    settings: ComparisonSettings, places: Mapping[Place, list[ComparisonEntry]], flags: list[Flag]
) -> ComparisonSettings:
    if settings.pilot or not settings.needs_pilot:
        return settings
    repeating = set()
    for entries in places.values():
        labs = [entry.lab for entry in entries if not entry.corrected]
        repeating |= {lab for lab in labs if labs.count(lab) > 1}
    if len(repeating) != 1:
        raise ConfigError(
            "is missing, and the method, drift or instability needs it. Name it, as with --set pilot=NAME",
            "pilot",
        )
    flags.append(
        Flag("pilot-inferred", f"{min(repeating)}, the one lab with repeats, is taken as the pilot.")
    )
    return settings.model_copy(update={"pilot": min(repeating)})


def _check_entries(settings: ComparisonSettings, entries: list[ComparisonEntry]) -> None:
    for entry in entries:
        if settings.drift != "none" and entry.date is None and not entry.corrected:
            raise InputError(f"{entry.origin}: has no date, and the correction for drift needs it. Add it.")
        if settings.conventions.uncertainties == "relative" and not entry.value:
            raise InputError(
                f"{entry.origin}: a value of zero has no relative uncertainty. Use absolute ones."
            )
    if settings.instability not in (None, "first-last", "scatter"):
        try:
            uncertainty_at_point(Width.parse(settings.instability or ""), entries)
        except ValueError as error:
            where = place_label((entries[0].artefact, entries[0].point))
            raise ConfigError(
                f"is not first-last, scatter or an uncertainty of {where}: {error}", "instability"
            ) from None


def _read_earlier_results(
    link: ComparisonLink, settings: ComparisonSettings, folder: Path, names: _Names
) -> ResultSource:
    path = existing_path(folder, link.results, "link", "results")
    source = (read_results if link.by == "ratio" else read_equivalences)(path, settings.format_of(path))
    if any(math.isnan(entry.u) for entry in source.entries):
        raise ConfigError(f"{path} has no uncertainties, and a link needs them. Add them", "link", "results")
    ours = {name_key(lab): lab for lab in names.labs}
    entries = [replace(entry, lab=ours.get(name_key(entry.lab), entry.lab)) for entry in source.entries]
    for key in ("labs", "response_labs"):
        absent = [lab for lab in getattr(link, key) if lab not in {entry.lab for entry in entries}]
        if absent:
            raise ConfigError(
                f"{absent[0]} has no result in {path}. A linking lab takes part in both", "link", key
            )
    for place, each in by_place(entries).items():
        check_repeats(place, each, None)
    return replace(source, entries=entries)
