"""The settings of any procedure and any driver, as a run file holds them, written for a person."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from metrobench import notation
from metrobench.configuration.config import Config
from metrobench.inputs.keys import find_name
from metrobench.inputs.units import parse_unit
from metrobench.store.records import Event
from metrobench.store.run_data import InstrumentRecord

DIGITS = 15  # all that can have been typed, and none of a float's rounding error
MOST_VALUES_LISTED = 5  # of one instrument setting
MOST_ITEMS = 30  # of one list
MOST_ROWS = 12  # of one nested setting
LONGEST_TEXT = 600
SHORT_TEXT = 28  # up to this length, two settings stand side by side

_QUANTITY = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?)(?: (\S+))?")


class SettingRow(NamedTuple):
    name: str
    text: str

    @property
    def is_short(self) -> bool:
        return len(self.text) <= SHORT_TEXT

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"


def procedure_settings(config: Config) -> list[SettingRow]:
    """Returns a row for each setting, and for each part of a nested one. Short rows come first."""
    rows = [row for key, value in config.settings.items() for row in _rows(_words(key), value)]
    return sorted(rows, key=lambda row: not row.is_short)


def options(config: Config, role: str) -> list[SettingRow]:
    """Returns the options of an instrument's driver, with the defaults that held during the run."""
    name = find_name(role, config.instruments)
    stored = config.instruments[name].options if name else {}
    return [row for key, value in stored.items() for row in _rows(_words(key), value)]


def read_back(instrument: InstrumentRecord) -> list[SettingRow]:
    """Returns a row for each setting of an instrument, in the order of first use."""
    by_name: dict[tuple[str, str], list[Event]] = defaultdict(list)
    for event in instrument.settings:
        by_name[event["name"], event["unit"]].append(event)
    return [
        SettingRow(_words(name), _shortened(_history(events, unit)))
        for (name, unit), events in by_name.items()
    ]


def _history(events: Sequence[Event], unit: str) -> str:
    confirmed = [event["read_back"] for event in events if event["read_back"] is not None]
    unconfirmed = [event["requested"] for event in events if event["read_back"] is None]
    parts = []
    if confirmed:
        parts.append(_summary(confirmed, unit))
    if unconfirmed:
        parts.append(f"{_summary(unconfirmed, unit)} (as sent, not read back)")
    requested = {_instrument_value(event["requested"], unit) for event in events}
    if len(requested) == 1 and not unconfirmed and requested.isdisjoint([parts[0], "none"]):
        parts[0] += f" (set to {requested.pop()})"
    return " / ".join(parts)


def _summary(values: Sequence[Any], unit: str) -> str:
    texts = list(dict.fromkeys(_instrument_value(value, unit) for value in values))
    if len(texts) <= MOST_VALUES_LISTED:
        return " / ".join(texts)
    if all(isinstance(value, int | float) for value in values):
        lowest, highest = _instrument_value(min(values), unit), _instrument_value(max(values), unit)
        return f"{len(texts)} values from {lowest} to {highest}"
    return f"{' / '.join(texts[:MOST_VALUES_LISTED])} and {len(texts) - MOST_VALUES_LISTED} more"


def _instrument_value(value: object, unit: str) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return _number(value, unit)
    if isinstance(value, list):
        return _listed([_instrument_value(each, unit) for each in value])
    return str(value)


def _rows(name: str, value: object) -> list[SettingRow]:
    if isinstance(value, dict) and any(isinstance(each, dict) for each in value.values()):
        parts = [(f"{name}: {key}", each) for key, each in value.items()]
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        parts = [(f"{name} {number}", each) for number, each in enumerate(value, 1)]
    else:
        parts = [(name, value)]
    rows = [SettingRow(label, _shortened(format_setting(each))) for label, each in parts[:MOST_ROWS]]
    if len(parts) > MOST_ROWS:
        rows.append(SettingRow(name, f"{len(parts) - MOST_ROWS} more, which the run file holds"))
    return rows


def format_setting(value: object) -> str:
    """Writes a value of a stored configuration on one line: '0.001 A' becomes '1 mA'."""
    if isinstance(value, Mapping):
        parts = (f"{key}: {_inner(each, Mapping)}".removesuffix(".") for key, each in value.items())
        return "; ".join(parts) or "none"
    if isinstance(value, list):
        return _listed([_inner(each, Mapping, list) for each in value])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return _quantity(value)
    return "none" if value is None else str(value)


def _inner(value: object, *bracketed: type) -> str:
    return f"({format_setting(value)})" if isinstance(value, bracketed) else format_setting(value)


def _quantity(text: str) -> str:
    """A float is stored as its repr and its unit. Other digits are as a user typed them, and stay so."""
    found = _QUANTITY.fullmatch(text)
    if found is None:
        return text
    number, unit = found.groups("")
    try:
        parse_unit(unit)
    except ValueError:
        return text
    if number == repr(float(number)):
        return _number(float(number), unit)
    return f"{number} {notation.format_unit(unit)}".strip()


def _number(value: float, unit: str) -> str:
    if not unit:
        return str(value) if isinstance(value, int) else f"{value:.{DIGITS}g}"
    return notation.format_quantity(value, unit, DIGITS)


def _listed(texts: list[str]) -> str:
    if len(texts) > MOST_ITEMS:
        return f"{len(texts)} values: {', '.join(texts[:MOST_VALUES_LISTED])}, …, {texts[-1]}"
    return ", ".join(texts) or "none"


def _shortened(text: str) -> str:
    if len(text) <= LONGEST_TEXT:
        return text
    kept = text[:LONGEST_TEXT]
    # Cut after a whole item, so that no number loses a digit or its unit.
    whole = max(kept.rfind("; "), kept.rfind(", "), kept.rfind(". "))
    return f"{kept[:whole] if whole > 0 else kept} … (the run file holds the rest)"


def _words(key: str) -> str:
    return key.replace("_", " ")
