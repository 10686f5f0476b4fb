"""Dates in any spelling that has only one meaning."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date

# In English, German, French and Spanish.
_MONTHS = (
    *("january januar jänner janvier enero", "february februar février febrero", "march märz mrz mars marzo"),
    *("april avril abril", "may mai mayo", "june juni juin junio", "july juli juillet julio"),
    *("august août agosto", "september septembre septiembre", "october oktober octobre octubre"),
    *("november novembre noviembre", "december dezember décembre diciembre"),
)
_TIME_OF_DAY = re.compile(
    r"[T, ]+[0-9]{1,2}:[0-9]{2}(:[0-9.,]+)?( ?[AP]M)? ?(Z|UTC|GMT|[+-][0-9:]+)?$", re.IGNORECASE
)
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,]?")
_REMEDY = "Write it as year-month-day, like 2026-06-15"


def parse_date(text: str, order: str | Mapping[str, str] | None = None) -> date:
    """Reads a date. Raises ValueError if it has no meaning, or two.

    `order` says which comes first, 'day' or 'month'. It can also be what `date_orders` found in other dates.
    A date with dots has the day first. Only a stated order allows a year of two digits.
    """
    meanings = _possible_dates(text, short_year=isinstance(order, str))
    if not isinstance(order, str):
        order = {".": "day", **(order or {})}.get(_separator(text))
    if order in meanings:
        return meanings[order]
    if len(set(meanings.values())) > 1:
        either, other = sorted(meanings.values())
        raise ValueError(f"{text!r} could have the day or the month first. Write {either} or {other}")
    return meanings.popitem()[1]


def parse_month(text: str) -> date | None:
    """Returns the 15th of a month that is given with no day, as in Mar 2026 or 2026-03, or else None."""
    parts = sorted(_parts(text), key=lambda part: not re.fullmatch("(19|20)[0-9]{2}", part))
    if len(parts) != 2 or not re.fullmatch("(19|20)[0-9]{2}", parts[0]):
        return None
    if re.fullmatch(r"[0-9]{4}[.,][0-9]+", text):  # 2026.5 is the middle of a year
        return None
    return _date_or_none(parts[0], parts[1], "15")


def date_orders(texts: Iterable[str]) -> dict[str, str]:
    """Returns 'day' or 'month' for each separator, from the dates in figures that have only one meaning."""
    orders: dict[str, set[str]] = defaultdict(set)
    for text in set(texts):
        with suppress(ValueError):
            meanings = _possible_dates(text)
            if len(meanings) == 1 and "".join(_parts(text)).isdigit():
                orders[_separator(text)] |= meanings.keys() - {"year"}
    return {separator: seen.pop() if len(seen) == 1 else "" for separator, seen in orders.items() if seen}


def _separator(text: str) -> str:
    return "".join(re.findall("[-./]", text)[:1])


def _parts(text: str) -> list[str]:
    bare = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text.strip()).lower())
    bare = re.sub(r"(?<=[0-9])(st|nd|rd|th|er)\b|\b(?:of|de)\b", "", bare)
    if re.fullmatch("(19|20)[0-9]{6}", bare):
        bare = f"{bare[:4]}-{bare[4:6]}-{bare[6:]}"
    return [part for part in re.split(r"[-–./,\s年月日]+", bare) if part]


def _possible_dates(text: str, short_year: bool = False) -> dict[str, date]:
    """Returns each date that the text can mean, by what comes first in it: 'year', 'month' or 'day'."""
    parts = _parts(text)
    if short_year and len(parts) == 3 and len(parts[0]) != 4 and re.fullmatch("[0-9]{2}", parts[2]):
        parts[2] = ("19" if parts[2] >= "69" else "20") + parts[2]  # as POSIX has it
    if len(parts) != 3 or not any(re.fullmatch("[0-9]{4}", part) for part in (parts[0], parts[2])):
        raise ValueError(f"{text!r} is not a date with a four-digit year. {_REMEDY}")

    year_first = parts[0].isdigit() and len(parts[0]) == 4
    year, first, second = parts if year_first else (parts[2], parts[0], parts[1])
    orders = {"year": (first, second)} if year_first else {"month": (first, second), "day": (second, first)}
    dates = {order: _date_or_none(year, month, day) for order, (month, day) in orders.items()}
    meanings = {order: day for order, day in dates.items() if day}
    if not meanings:
        raise ValueError(f"{text!r} is not a day of the calendar. {_REMEDY}")
    return meanings


def _date_or_none(year: str, month: str, day: str) -> date | None:
    named = [n for n, names in enumerate(_MONTHS, 1) if len(month) >= 3 and f" {month}" in f" {names}"]
    try:
        return date(int(year), named[0] if len(named) == 1 else int(month), int(day))
    except (ValueError, OverflowError):
        return None
