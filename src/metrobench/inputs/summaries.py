"""Tells a row that was worked out from the others, such as their mean, by its name."""

import re
import unicodedata

# Any of these among the words makes a summary: 'CRV (weighted mean)', 'Mean of all labs'.
_ANYWHERE = re.compile(
    r"\b(?:means?|averages?|avg|median|consensus|[ks]?crv|k?rv|(?:reference|ref|assigned|certified|target|true)"
    r" val(?:ue)?s?|x ?(?:ref|pt|crv|kcrv|mean|bar)|(?:standard|std|st) ?dev(?:iation)?|stdev|birge|"
    r"chi ?(?:2|squared?)"
    r"|(?:gewichteter )?mittel(?:wert)?|referenzwert|durchschnitt|moyenne|valeur de référence|promedio)\b"
)
# These could also begin a lab's name, as in 'Reference lab' or 'Max Planck'.
_ALONE = re.compile(
    r"(?:(?:un)?weighted|overall|grand|kc|comparison)? ?"
    r"(?:weighted|ref|reference|(?:sub ?)?totals?|sum|summe|gesamt|min|max|minimum|maximum|χ2)"
)


def is_summary(name: str) -> bool:
    plain = unicodedata.normalize("NFKC", name[:200]).casefold().replace("x\u0304", "mean")
    bare = re.sub(r"\(.*\)|\[.*\]", "", plain)
    return bool(_ANYWHERE.search(_words(plain)) or _ALONE.fullmatch(_words(bare)))


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))
