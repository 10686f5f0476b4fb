"""What each column of a results table holds, going by its heading."""

import re
import unicodedata
from dataclasses import dataclass, replace

from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.table import MAX_NAME, heading_key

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
    asides: tuple[str, ...] = ()  # in brackets or after a slash: a unit, or the lab
    k: float | None = None
    relative: bool = False
    divisor: str = ""  # the aside after a slash
    coverage: float | None = None  # in percent
    factor: str = ""  # a power of ten that multiplies it
    width: str = ""  # of 'value ± U', the role of what follows the ± in each cell

    @classmethod
    def read(cls, cell: str, longest: int = MAX_NAME) -> "Heading":
        text = unicodedata.normalize("NFKC", plain_signs(cell[:longest])).replace("_", " ")
        if both := cls._of_value_and_width(text):
            return both
        power = _FACTOR.search(text)
        text = _FACTOR.sub(" ", text)
        found = cls._of_words(text)
        if not found.role and (apart := re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)) != text:  # StdUnc
            found = parted if (parted := cls._of_words(apart)).role and not parted.name else found
        return replace(found, factor=next(filter(None, power.groups()))) if power else found

    @classmethod
    def _of_value_and_width(cls, text: str) -> "Heading | None":
        """'value ± U (k=2)', if the two are in one unit."""
        if text.count("±") != 1:
            return None
        value, width = map(cls.read, text.split("±"))
        if value.role != "value" or width.role not in UNCERTAINTIES:
            return None
        may_differ = bool(value.asides) or any(re.search("%|pp[mb]|[0-9]", each) for each in width.asides)
        if (
            width.name
            or width.relative
            or width.factor
            or (may_differ and width.asides not in ((), value.asides))
        ):
            return None
        return replace(value, asides=value.asides or width.asides, k=width.k, width=width.role)

    @classmethod
    def _of_words(cls, text: str) -> "Heading":
        k = coverage = None
        if stated := _K.search(text):
            text, k = _K.sub(" ", text), float(stated[1].replace(",", "."))
        elif stated := _MULTIPLE.search(text):
            text, k = _MULTIPLE.sub("U" if stated["u"] else " ", text), float(stated[1])
        if (level := _LEVEL.search(text)) and _UNCERTAINTY.search(without := _LEVEL.sub(" ", text)):
            text, coverage = f"expanded {without}", float((level[1] or level[2]).replace(",", "."))
        text, asides, divisor = _without_asides(text)
        if role := KEYS.get(heading_key(text).rstrip(".:")):
            return cls(role, "", asides)
        if marks := list(_UNCERTAINTY.finditer(text)):
            letter = next((mark["letter"] for mark in marks if mark["letter"]), None)
            kinds = list(_KIND.finditer(text))
            worded = "U" if any(kind["U"] for kind in kinds) else "u" if kinds else None
            name = _FILLER.sub("", _RELATIVE.sub("", _UNCERTAINTY.sub("", _KIND.sub("", text))))
            if re.search(r"(?i)\bunits?\b", name):
                return cls("u unit", _tidy(re.sub(r"(?i)\bunits?\b", "", name)))
            relative = bool(_RELATIVE.search(text)) or any(mark["r"] for mark in marks)
            role = "U" if letter == "U" and not re.search("(?i)unc", text) else worded or letter
            return cls(role or "uncertainty", _tidy(name), asides, k, relative, divisor, coverage)
        own = re.fullmatch(r"(.+) (k|(?i:date|unit|dof))|(k|(?i:date|unit|dof)) (.+)", text.strip())
        if own and heading_key(own[1] or "") not in KEYS:
            return cls((own[2] or own[3]).lower(), _tidy(_FILLER.sub("", _VALUE.sub("", own[1] or own[4]))))
        return cls("value" if _VALUE.search(text) else "", _tidy(_VALUE.sub("", text)), asides, k)


def coverage_factors_in(cell: str) -> set[float]:
    """Each k that it states. A heading must have no more than one."""
    return {float(each.replace(",", ".")) for each in _K.findall(cell)} | set(
        filter(None, [Heading.read(cell).k])
    )


def _without_asides(text: str) -> tuple[str, tuple[str, ...], str]:
    """A word such as 'expanded' is no aside, even in brackets."""
    asides, words, divisor = [], [], ""
    for found in _BRACKETS.finditer(text):
        aside = (found[1] or found[2] or "").strip(" ,;")
        words += [word[0] for kind in (_KIND, _RELATIVE) for word in kind.finditer(aside)]
        asides.append(_RELATIVE.sub("", _KIND.sub("", aside)).strip(" ,;"))
    text = _BRACKETS.sub(" ", text).strip()
    if last := _UNIT_LAST.search(text):
        text, asides = text[: last.start()], [*asides, last[1]]
    elif (after := _UNIT_AFTER.search(text)) and after.start():
        text, asides = text[: after.start()], [*asides, after["unit"]]
        divisor = after["unit"] if after["slash"] else ""
    words = words if _UNCERTAINTY.search(text) else []
    return " ".join([text.strip(" ,"), *words]), tuple(filter(None, asides)), divisor


def _tidy(name: str) -> str:
    return " ".join(name.split()).strip(" ,:-±")
