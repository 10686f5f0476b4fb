"""Numbers as people type them: either decimal sign, digits in groups, the Unicode minus."""

import re
import unicodedata
from decimal import Decimal

MAX_EXPONENT = 99

_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)
        (?P<digits>[.,]?[0-9](?:[0-9.,']|[ ](?=[0-9]))*)
        (?:[eE](?P<exponent>[+-]?[0-9]+))?""",
    re.VERBOSE,
)
_GROUPED = re.compile(r"(?:[0-9]*|[0-9]{1,3}(?:[ '][0-9]{3})+)(?:[.,](?:[0-9]{3}[ '])*[0-9]*)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def split_number(text: str) -> tuple[Decimal, str]:
    """The number that `text` begins with, exactly, and what follows it."""
    plain = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text).strip()
    plain = plain.replace("−", "-").replace("–", "-")
    match = _NUMBER.match(plain)
    if not match:
        raise ValueError(f"{text!r} is not a number. Write it like 0.5 or 1e-6")
    digits = match["digits"]
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits) and not match["exponent"]:
        raise ValueError(
            f"the comma in {text!r} could be a decimal sign or separate thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    if not _GROUPED.fullmatch(digits):
        raise ValueError(f"{text!r} is not one number. Use one decimal point and no separator of thousands")
    exponent = int(match["exponent"] or 0)
    mantissa = re.sub("[ ']", "", digits).replace(",", ".")
    if abs(exponent) > MAX_EXPONENT or len(mantissa) > MAX_EXPONENT:
        raise ValueError(f"{text!r} is beyond the limit of 1e±{MAX_EXPONENT}. Check the exponent")
    return Decimal(f"{match['sign']}{mantissa}e{exponent}"), plain[match.end() :].strip()


def parse_number(text: str) -> Decimal:
    number, rest = split_number(text)
    if rest:
        raise ValueError(f"{text!r} is not a plain number. Leave out {rest!r}")
    return number
