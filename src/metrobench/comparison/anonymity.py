"""Hides the labs' names, and the details from which a lab could be recognised."""

import hashlib
import re
import string
from collections.abc import Iterable, Mapping
from dataclasses import replace

from metrobench.comparison.comparison_input import ComparisonInput, with_labs_renamed
from metrobench.comparison.entries import ComparisonEntry
from metrobench.comparison.outcome import Comparison, LabResult
from metrobench.flags import Flag

_WITHOUT_NAMES = {
    "k-assumed": "Some results have no k, so k = 1 is taken: standard uncertainties.",
    "relative-assumed": "Some values have no unit, so uncertainties in % or ppm are taken as relative.",
    "pilot-inferred": "The one lab with repeats is taken as the pilot.",
    "no-uncertainties": "No uncertainties are stated, so the values alone are scored.",
}
_NOTE_WITHHELD = "Reading the results gave the flag '{}'. The evaluation with the labs' names says why."


def aliases_for(inputs: ComparisonInput) -> dict[str, str]:
    """Gives each lab an alias. The order can be worked out only by someone who has all the results."""
    entries = [*(entry for each in inputs.places.values() for entry in each), *inputs.earlier]
    secret = repr(sorted((entry.lab, entry.value) for entry in entries))
    labs = sorted(
        {entry.lab for entry in entries}, key=lambda lab: hashlib.sha256((secret + lab).encode()).digest()
    )
    letters = len(labs) <= len(string.ascii_uppercase)
    return {
        lab: f"Lab {string.ascii_uppercase[n] if letters else f'{n + 1:03d}'}" for n, lab in enumerate(labs)
    }


def with_aliases(inputs: ComparisonInput, aliases: Mapping[str, str]) -> ComparisonInput:
    """Replaces the names and sorts by alias, since the order of circulation would identify the labs."""

    def hidden(entries: Iterable[ComparisonEntry]) -> list[ComparisonEntry]:
        return sorted(
            (replace(entry, lab=aliases[entry.lab]) for entry in entries), key=lambda entry: entry.lab
        )

    return replace(
        inputs,
        settings=with_labs_renamed(inputs.settings, aliases.__getitem__, keep_reasons=False),
        places={place: hidden(entries) for place, entries in inputs.places.items()},
        covariances={
            place: {frozenset(aliases[lab] for lab in pair): value for pair, value in pairs.items()}
            for place, pairs in inputs.covariances.items()
        },
        tables=[],  # their headings may name the labs
        earlier=hidden(inputs.earlier),
        flags=[
            Flag(flag.code, _WITHOUT_NAMES.get(flag.code, _NOTE_WITHHELD.format(flag.code)))
            for flag in inputs.flags
            if flag.code not in ("columns-unused", "encoding-guessed")
        ],
    )


def without_identifying_details(comparison: Comparison) -> Comparison:
    """Removes all dates except the pilot's, and the labs' names from the title and the source."""
    names = "|".join(map(re.escape, sorted(comparison._aliases, key=len, reverse=True)))

    def unnamed(text: str) -> str:
        return re.sub(rf"(?<![\w.-])(?:{names})(?![\w-]|\.\w)", "a lab", text)

    def undated(lab: LabResult) -> LabResult:
        if lab.lab == comparison.pilot:
            return lab
        later = lab.corrected and replace(lab.corrected, date=None)
        return replace(
            lab, date=None, repeats=[replace(run, date=None) for run in lab.repeats], corrected=later
        )

    return replace(
        comparison,
        title=unnamed(comparison.title),
        source=comparison.source and unnamed(comparison.source),
        links=[replace(link, earlier=[]) for link in comparison.links],  # those figures are published
        points=[replace(point, labs=list(map(undated, point.labs))) for point in comparison.points],
    )
