"""Numbers as people type them: either decimal sign, digits in groups, the Unicode minus, × 10⁻⁶."""

import re
import unicodedata
from decimal import Decimal

MAX_EXPONENT = 99
MAX_DIGITS = 99

_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "⋅": "·", "∙": "·", "\u200b": None})

# A group of digits follows a blank, unless it is the 1 of 1/K or the 10 of 10^-6.
DIGITS = r"[.,]?[0-9](?:[0-9]|[.,](?![ (])|\.(?= |\()|'(?=[0-9])| (?=[0-9])(?!1 ?/|10 ?\^|1[eE][+-]?[0-9]))*"
_POWER = r"10 ?\^ ?[({]? ?[+-]?[0-9]{1,4} ?[)}]?"
EXPONENT = rf"(?:[eE][+-]?[0-9]+|[dD][+-][0-9]{{2}}| ?[×x*·] ?(?:{_POWER}|10-[0-9]{{1,2}}\b)| {_POWER})"
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?:(?P<power>{_POWER})|(?P<digits>{DIGITS})(?P<exponent>{EXPONENT})?)"
)
_IMAGINARY = re.compile(rf"(?:[ij]\b| ?[+-] ?(?:[ij] ?{DIGITS}|{DIGITS}{EXPONENT}? ?[ij]\b))")
_GROUPED = re.compile(r"(?:[0-9]*|[0-9]{1,3}(?:[ '][0-9]{3})+)(?:[.,](?:[0-9]{3}[ '])*[0-9]*)?")
# With both signs, or with one of them twice, there is only one meaning: 1.250,5 and 1,250,000.
_SEPARATED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?=[.,])(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def plain_signs(text: str) -> str:
    """Unifies the blanks, minus signs and dots, and writes superscripts as ^-6. A lone ² or ³ stays."""
    if not text.isascii():
        text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text).translate(_SIGNS)
        text = re.sub("[！-～]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = re.sub("(?<![0-9])([²³])(?![⁰¹²³⁴-⁹])|[⁺⁻]?[⁰¹²³⁴-⁹]+", _as_power, text)
    return text.replace("10**", "10^").replace("+/-", "±").replace("+-", "±").strip()


def _as_power(superscript: re.Match[str]) -> str:
    return superscript[1] or "^" + superscript[0].translate(_SUPERSCRIPTS)


def split_number(text: str) -> tuple[Decimal, str]:
    """Returns the exact number that `text` begins with, and the text after it. Raises ValueError."""
    plain = plain_signs(text)
    match = _NUMBER.match(plain)
    if not match:
        raise ValueError(f"{text!r} is not a number. Write it like 0.5 or 1e-6")
    if _IMAGINARY.match(plain, match.end()):
        raise ValueError(f"{text!r} is complex, and complex values are not supported. Give its parts apart")
    digits, power = match["digits"] or "1", match["power"] or match["exponent"]
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits) and not power:
        raise ValueError(
            f"the comma in {text!r} could be a decimal sign or separate thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    separated = _SEPARATED.fullmatch(digits)
    if separated:
        digits = digits.replace(separated[1], "")
    if not _GROUPED.fullmatch(digits):
        raise ValueError(f"{text!r} is not one number. Use one decimal point and no separator of thousands")
    mantissa = re.sub("[ ']", "", digits).replace(",", ".")
    exponent = re.findall("[+-]?[0-9]+", power)[-1][:9] if power else "0"
    number = Decimal(f"{match['sign']}{mantissa}e{exponent}")
    return within_limits(number, text), plain[match.end() :].strip()


def within_limits(number: Decimal, text: str) -> Decimal:
    """Returns `number`, or raises ValueError if its exponent or its count of digits is too large.

    The limits do not depend on the spelling, so what is read can be written and read again.
    """
    if abs(number.adjusted()) > MAX_EXPONENT:
        raise ValueError(f"{text!r} is beyond the limit of 1e±{MAX_EXPONENT}. Check the exponent")
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise ValueError(f"{text[:30]!r}... has more than the limit of {MAX_DIGITS} digits. Round it")
    return number


def parse_number(text: str) -> Decimal:
    number, rest = split_number(text)
    if rest:
        raise ValueError(f"{text!r} is not a plain number. Leave out {rest!r}")
    return number


def half_digit(number: Decimal) -> float:
    """Returns half a unit of the last digit that was typed."""
    return float(Decimal(5).scaleb(int(number.as_tuple().exponent) - 1))
