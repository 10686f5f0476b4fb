"""What each column of a results table holds, going by its heading."""

import re
import unicodedata
from dataclasses import dataclass

from metrobench.inputs.table import heading_key

_WORDS = {
    "lab": ("lab", "laboratory", "participant", "institute", "nmi", "lab name", "laboratory name"),
    "artefact": ("artefact", "artifact", "standard", "travelling standard", "traveling standard", "sample"),
    "point": ("point", "measurand", "quantity", "frequency", "freq", "measurement point"),
    "date": ("date", "mean date", "measurement date", "date of measurement"),
    "unit": ("unit", "units"),
    "k": ("k", "coverage factor", "coverage factor k", "k factor"),
    "status": ("status",),
    "flags": ("flags",),
}
KEYS = {word: role for role, words in _WORDS.items() for word in words}
UNCERTAINTIES = ("u", "U", "uncertainty")

_K = re.compile(r"[,;]?\s*\bk\s*=\s*([0-9]+(?:[.,][0-9]+)?)\s*[,;]?", re.IGNORECASE)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\]]*)\]")
_UNIT_AFTER = re.compile(r"\s*(?:/|\bin\b|(?=%))\s*(.*)$")
_VALUE = re.compile(r"\b(?i:(?:measured|reported|mean) value|value|result|mean)\b|\bxi?\b")
_UNCERTAINTY = re.compile(r"\b(?:(?i:uncertainty|uncert|unc)\b\.?|(?P<letter>[uU])[ci]?(?:rel)?\b)")
_RELATIVE = re.compile(r"\b(?:relative|u?rel)\b\.?", re.IGNORECASE)
_KIND = re.compile(r"\b(?:(?P<U>expanded|exp)|standard|std|combined|c)\b\.?", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    role: str  # one of KEYS' or UNCERTAINTIES, "value", or "" for a bare name
    name: str = ""  # what else it says: in a wide table, the lab
    asides: tuple[str, ...] = ()  # in brackets or after a slash: a unit, or the lab
    k: float | None = None
    relative: bool = False

    @classmethod
    def read(cls, cell: str) -> "Heading":
        text = unicodedata.normalize("NFKC", cell).replace("_", " ")
        stated = _K.search(text)
        k = float(stated[1].replace(",", ".")) if stated else None
        text = _K.sub(" ", text)
        asides = [
            aside for found in _BRACKETS.finditer(text) if (aside := (found[1] or found[2] or "").strip())
        ]
        text = _BRACKETS.sub(" ", text).strip()
        if (after := _UNIT_AFTER.search(text)) and after.start():
            text, asides = text[: after.start()], [*asides, *filter(None, [after[1]])]
        if role := KEYS.get(heading_key(text).rstrip(".:")):
            return cls(role, "", tuple(asides))
        if marks := list(_UNCERTAINTY.finditer(text)):
            letter = next((mark["letter"] for mark in marks if mark["letter"]), None)
            kinds = list(_KIND.finditer(text)) if re.search("(?i)unc", text) else []
            worded = "U" if any(kind["U"] for kind in kinds) else "u" if kinds else None
            name = _RELATIVE.sub("", _UNCERTAINTY.sub("", _KIND.sub("", text) if kinds else text))
            return cls(
                worded or letter or "uncertainty", _tidy(name), tuple(asides), k, bool(_RELATIVE.search(text))
            )
        if own := re.fullmatch(r"(.+) (k|date|unit)|(k|date|unit) (.+)", text.strip(), re.IGNORECASE):
            return cls((own[2] or own[3]).lower(), _tidy(own[1] or own[4]))
        return cls("value" if _VALUE.search(text) else "", _tidy(_VALUE.sub("", text)), tuple(asides))


def _tidy(name: str) -> str:
    return " ".join(name.split()).strip(" ,:-±")
