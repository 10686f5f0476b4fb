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
_TOTAL = r"(?:sub ?)?totals?|sum|summe|gesamt"
# These could also begin a lab's name, as in 'Reference lab' or 'Max Planck'.
_ALONE = re.compile(
    r"(?:(?:un)?weighted|overall|grand|kc|comparison)? ?"
    rf"(?:weighted|ref|reference|{_TOTAL}|min|max|minimum|maximum|χ2)"
)
# Among the names of labs, these are summaries too. Elsewhere they may name a quantity.
_AMONG_LABS = re.compile(
    r"(?:robust )?(?:r?sd|cv|mad)|range|wm|mw|doe|sigma|(?:sigma|σ) ?(?:pt|p|r)|σ|[^\W\d]{1,2} ref|"
    r"ref ?val(?:ue)?|[ks]?crv ?[0-9]+|"
    r"overall|all(?: (?:labs|laboratories|participants|results))?|nominal(?: value)?|"
    r"sollwert|nennwert|mediana?(?: ponderada| pesata)?|media(?: ponderada| pesata)?|"
    r"valore? d[ei] (?:refer[eê]ncia|riferimento)|среднее(?: значение)?|"
    r"(?:number|no) of (?:labs|laboratories|participants|results)"
)
_ROBUST = re.compile(r"[xs] ?\*")  # of ISO 13528; in capitals they are labs with a footnote
_UNCERTAINTY = re.compile(r"[uU] ?\((?i:[xy]\W?_?(?:pt|ref|\*)?|ref|[ks]?crv)\)")  # of a reference value
_COUNT = re.compile(r"[nps]|count|number")
_QUALIFIER = re.compile(r"\b(?:(?:un)?weighted|overall|grand|robust|arithmetic|value|(?:of|over) all.*)\b")
_BRACKETS = re.compile(r"\(.*\)|\[.*\]")


def is_summary(name: str) -> bool:
    """Says whether any word of the name marks a summary."""
    plain = _normalised(name)
    return bool(_ANYWHERE.search(_words(plain)) or _ALONE.fullmatch(_words(_BRACKETS.sub("", plain))))


def is_summary_lab(name: str, after_summary: bool = False) -> bool:
    """Says whether a name in the column of labs is that of a summary.

    A remark in brackets does not count, as in 'PTB (mean)'. A letter such as N counts only `after_summary`.
    """
    bare = _BRACKETS.sub("", name[:200]).strip() or name
    words = _words(_normalised(bare))
    if _UNCERTAINTY.fullmatch(name) or (after_summary and _COUNT.fullmatch(words)):
        return True
    return is_summary(bare) or bool(_AMONG_LABS.fullmatch(words) or _ROBUST.fullmatch(bare))


def is_summary_point(name: str) -> bool:
    """Says whether the whole name of a point marks a summary. 'Average power' and 'Max' are points."""
    words = _words(_normalised(_BRACKETS.sub("", name[:200]).strip() or name))
    bare = _words(_QUALIFIER.sub("", words))
    return any(map(_ANYWHERE.fullmatch, (words, bare))) or bool(re.fullmatch(_TOTAL, bare))


def _normalised(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:200]).casefold().replace("x\u0304", "mean")


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))
