"""Dates in any spelling that has only one meaning."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = re.compile(r"[T ]+[0-9]{1,2}:[0-9]{2}(:[0-9.]+)?( ?[AP]M)? ?(Z|[+-][0-9:]+)?$", re.IGNORECASE)
_REMEDY = "Write it as year-month-day, like 2026-06-15"


def parse_date(text: str, order: str | None = None) -> date:
    """`order` says which of day and month comes first, where other dates have shown it."""
    meanings = _meanings(text)
    if order in meanings:
        return meanings[order]
    if len(set(meanings.values())) > 1:
        either, other = sorted(meanings.values())
        raise ValueError(f"{text!r} could have the day or the month first. Write {either} or {other}")
    return meanings.popitem()[1]


def date_order(texts: Iterable[str]) -> str | None:
    """'day' or 'month', if all the dates in figures that can be read only one way agree."""
    orders: set[str] = set()
    for text in set(texts):
        with suppress(ValueError):
            if len(meanings := _meanings(text)) == 1 and not re.match(r"[^T]*[A-Za-z]{3}", text):
                orders |= meanings.keys() - {"year"}
    return orders.pop() if len(orders) == 1 else None


def _meanings(text: str) -> dict[str, date]:
    bare = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", _TIME_OF_DAY.sub("", text.strip()).lower())
    if re.fullmatch("(19|20)[0-9]{6}", bare):
        bare = f"{bare[:4]}-{bare[4:6]}-{bare[6:]}"
    parts = [part for part in re.split(r"[-./,\s]+", bare) if part]
    if len(parts) != 3 or not any(re.fullmatch("[0-9]{4}", part) for part in (parts[0], parts[2])):
        raise ValueError(f"{text!r} is not a date with a four-digit year. {_REMEDY}")

    year_first = parts[0].isdigit() and len(parts[0]) == 4
    year, first, second = parts if year_first else (parts[2], parts[0], parts[1])
    orders = {"year": (first, second)} if year_first else {"month": (first, second), "day": (second, first)}
    meanings = {order: found for order, (month, day) in orders.items() if (found := _date(year, month, day))}
    if not meanings:
        raise ValueError(f"{text!r} is not a day of the calendar. {_REMEDY}")
    return meanings


def _date(year: str, month: str, day: str) -> date | None:
    named = [n for n, name in enumerate(_MONTHS, 1) if len(month) >= 3 and name.startswith(month)]
    try:
        return date(int(year), named[0] if named else int(month), int(day))
    except (ValueError, OverflowError):
        return None
