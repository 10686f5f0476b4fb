"""Finds what each column of a results table holds, from its heading."""

import re
import unicodedata
from dataclasses import dataclass, replace

from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.table import MAX_NAME, normalise_heading

_WORDS = {
    "lab": ("lab", "laboratory", "participant", "institute", "nmi", "lab name", "laboratory name"),
    "dof": (
        "dof",
        "degrees of freedom",
        "effective degrees of freedom",
        "df",
        "nu",
        "ν",
        "ν eff",
        "νeff",
        "veff",
        "nu eff",
        "v eff",
        "dof eff",
        "effective dof",
    ),
    "include": (
        "include",
        "included",
        "use",
        "used",
        "contributes",
        "in kcrv",
        "in reference",
        "in reference value",
    ),
    "exclude": ("exclude", "excluded"),
    "nominal": ("nominal", "nominal value"),
    "artefact": ("artefact", "artifact", "standard", "travelling standard", "traveling standard", "sample"),
    "point": ("point", "measurand", "quantity", "frequency", "freq", "measurement point"),
    "date": ("date", "mean date", "measurement date", "date of measurement"),
    "unit": ("unit", "units"),
    "k": ("k", "coverage factor", "coverage factor k", "k factor"),
    "status": ("status",),
    "flags": ("flags",),
}
_OTHER_WORDS = {
    "lab": (
        "labs",
        "lab id",
        "lab code",
        "lab no",
        "institution",
        "labor",
        "teilnehmer",
        "laboratoire",
        "laboratorio",
    ),
    "date": ("datum", "fecha"),
    "unit": ("einheit", "unité", "unidad"),
}
KEYS = {word: role for table in (_WORDS, _OTHER_WORDS) for role, words in table.items() for word in words}
UNCERTAINTIES = ("u", "U", "uncertainty")
IGNORED = "ignore"

_K = re.compile(r"[,;]?\s*\bk(?:\s*=\s*|(?=[1-3]\)?$))([0-9]+(?:[.,][0-9]+)?)\s*[,;]?", re.IGNORECASE)
_MULTIPLE = re.compile(r"\b([1-3])\s*[*×·]?\s*(?:σ|(?i:sigma)|(?P<u>uc?))\b")
_LEVEL = re.compile(r"(?<=U) ?(9[59])\b(?: ?%)?|(?:\bp ?= ?)?\b(9[59](?:[.,][0-9]+)?) ?%")
# Unlike one after a slash, such a factor may multiply the quantity or the unit.
_FACTOR = re.compile(
    r"(?<![/(\[\s])\s*[×x*·] ?(10\^-?[0-9]+)|^(10\^-?[0-9]+) ?[×x*·]?|"
    r"[(\[][×x*] ?(10\^[0-9]+|1[eE]\+?[0-9]+|[1-9][0-9][0-9 ,.]*)[)\]]"
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\]]*)\]")
# No single letter: without brackets, H, T and V are as likely the symbol of a quantity.
BARE_UNIT = r"(?:[pnuμµmk](?:Hz|[HFΩVAWTg]|[oO]hms?)|[MG]?(?:Hz|Ω|[oO]hms?)|ppm|ppb|W/kg|A/m)(?:/\w+)?"
_UNIT_LAST = re.compile(rf"(?<=[^0-9\s/])(?<!\bin)\s+({BARE_UNIT})$")
_UNIT_AFTER = re.compile(r"\s*(?:(?P<slash>/)|\bin\b|(?=%))\s*(?P<unit>.*)$")
_VALUE = re.compile(
    r"\b(?i:(?:measured|reported|mean) values?|values?|results?|mean|(?:mess)?wert|ergebnis|valeur|"
    r"valore?)\b|\bxi?\b"
)
_UNCERTAINTY = re.compile(
    r"\b(?:(?i:uncertaint(?:y|ies)|uncert|unc|(?:mess)?unsicherheit|incertitude|incertidumbre|"
    r"incertezza|incerteza|onzekerheid|niepewność|nejistota|неопредел[её]нность)\b\.?|^±$|"
    r"(?P<letter>[uU])(?: ?[ci])?(?: ?(?P<r>r|rel))?\b)"
)
_RELATIVE = re.compile(r"\b(?:relative|rel)\b\.?", re.IGNORECASE)
_KIND = re.compile(
    r"\b(?:(?P<U>expanded|exp|erweiterte|élargie|estesa|expandida)|standard|std|combined)\b\.?", re.IGNORECASE
)
_FILLER = re.compile(r"\b(?:of|measurement|total|overall|absolute|abs)\b\.?", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    role: str  # one of KEYS' or UNCERTAINTIES, "value", "u unit", or "" for a bare name
    name: str = ""  # what else it says: in a wide table, the lab
    qualifiers: tuple[str, ...] = ()  # in brackets or after a slash: a unit, or the lab
    k: float | None = None
    relative: bool = False
    divisor: str = ""  # the qualifier after a slash
    coverage: float | None = None  # in percent
    factor: str = ""  # a power of ten that multiplies it
    width: str = ""  # of 'value ± U', the role of what follows the ± in each cell

    @classmethod
    def read(cls, cell: str, longest: int = MAX_NAME) -> "Heading":
        text = unicodedata.normalize("NFKC", plain_signs(cell[:longest])).replace("_", " ")
        both = cls._of_value_and_width(text)
        if both:
            return both
        power = _FACTOR.search(text)
        text = _FACTOR.sub(" ", text)
        found = cls._of_words(text)
        separated = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)  # StdUnc
        if not found.role and separated != text:
            by_words = cls._of_words(separated)
            if by_words.role and not by_words.name:
                found = by_words
        return replace(found, factor=next(filter(None, power.groups()))) if power else found

    @classmethod
    def _of_value_and_width(cls, text: str) -> "Heading | None":
        """Reads a heading such as 'value ± U (k=2)', if both parts are in one unit."""
        if text.count("±") != 1:
            return None
        value, width = map(cls.read, text.split("±"))
        if value.role != "value" or width.role not in UNCERTAINTIES:
            return None
        may_differ = bool(value.qualifiers) or any(
            re.search("%|pp[mb]|[0-9]", each) for each in width.qualifiers
        )
        if (
            width.name
            or width.relative
            or width.factor
            or (may_differ and width.qualifiers not in ((), value.qualifiers))
        ):
            return None
        return replace(value, qualifiers=value.qualifiers or width.qualifiers, k=width.k, width=width.role)

    @classmethod
    def _of_words(cls, text: str) -> "Heading":
        k = coverage = None
        stated, multiple = _K.search(text), _MULTIPLE.search(text)
        if stated:
            text, k = _K.sub(" ", text), float(stated[1].replace(",", "."))
        elif multiple:
            text, k = _MULTIPLE.sub("U" if multiple["u"] else " ", text), float(multiple[1])
        level = _LEVEL.search(text)
        without = _LEVEL.sub(" ", text)
        if level and _UNCERTAINTY.search(without):
            text, coverage = f"expanded {without}", float((level[1] or level[2]).replace(",", "."))
        text, qualifiers, divisor = _split_qualifiers(text)
        role = KEYS.get(normalise_heading(text).rstrip(".:"))
        if role:
            return cls(role, "", qualifiers)
        marks = list(_UNCERTAINTY.finditer(text))
        if marks:
            letter = next((mark["letter"] for mark in marks if mark["letter"]), None)
            kinds = list(_KIND.finditer(text))
            worded = "U" if any(kind["U"] for kind in kinds) else "u" if kinds else None
            name = _FILLER.sub("", _RELATIVE.sub("", _UNCERTAINTY.sub("", _KIND.sub("", text))))
            if re.search(r"(?i)\bunits?\b", name):
                return cls("u unit", _tidy(re.sub(r"(?i)\bunits?\b", "", name)))
            relative = bool(_RELATIVE.search(text)) or any(mark["r"] for mark in marks)
            role = "U" if letter == "U" and not re.search("(?i)unc", text) else worded or letter
            return cls(role or "uncertainty", _tidy(name), qualifiers, k, relative, divisor, coverage)
        own = re.fullmatch(r"(.+) (k|(?i:date|unit|dof))|(k|(?i:date|unit|dof)) (.+)", text.strip())
        if own and normalise_heading(own[1] or "") not in KEYS:
            return cls((own[2] or own[3]).lower(), _tidy(_FILLER.sub("", _VALUE.sub("", own[1] or own[4]))))
        return cls("value" if _VALUE.search(text) else "", _tidy(_VALUE.sub("", text)), qualifiers, k)


def coverage_factors_in(cell: str) -> set[float]:
    """Returns each coverage factor that a heading states."""
    return {float(each.replace(",", ".")) for each in _K.findall(cell)} | set(
        filter(None, [Heading.read(cell).k])
    )


def _split_qualifiers(text: str) -> tuple[str, tuple[str, ...], str]:
    """Splits a heading into its words, its qualifiers and its divisor. 'Expanded' always counts as a word."""
    qualifiers, words, divisor = [], [], ""
    for found in _BRACKETS.finditer(text):
        qualifier = (found[1] or found[2] or "").strip(" ,;")
        words += [word[0] for kind in (_KIND, _RELATIVE) for word in kind.finditer(qualifier)]
        qualifiers.append(_RELATIVE.sub("", _KIND.sub("", qualifier)).strip(" ,;"))
    text = _BRACKETS.sub(" ", text).strip()
    last, after = _UNIT_LAST.search(text), _UNIT_AFTER.search(text)
    if last:
        text, qualifiers = text[: last.start()], [*qualifiers, last[1]]
    elif after and after.start():
        text, qualifiers = text[: after.start()], [*qualifiers, after["unit"]]
        divisor = after["unit"] if after["slash"] else ""
    words = words if _UNCERTAINTY.search(text) else []
    return " ".join([text.strip(" ,"), *words]), tuple(filter(None, qualifiers)), divisor


def _tidy(name: str) -> str:
    return " ".join(name.split()).strip(" ,:-±")
