"""Chooses a standard's value among the results of a digital certificate, and lists them if that fails."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Annotated

from pydantic import Field

from metrobench.inputs.dcc import CalibratedItem, Dcc, DccColumn, DccValue
from metrobench.inputs.keys import ConfigError, normalise_name
from metrobench.inputs.schema import Frequency, Integer, Section, Text
from metrobench.inputs.units import CELSIUS, Quantity
from metrobench.notation import format_unit

MOST_LISTED = 20
NEARBY = 0.01  # how far the frequency of a row that is chosen by its number may be from the one in use


def chosen_item(dcc: Dcc, item: object, serial: object) -> CalibratedItem:
    """By its id, name, identification or number, or else by the serial number."""

    def has(texts: Iterable[str], text: object) -> bool:
        return normalise_name(str(text)) in map(normalise_name, texts)

    listed = "; ".join(
        f"{n} ({', '.join(dict.fromkeys([*each.names[:1], *each.identifications])) or 'not named'})"
        for n, each in enumerate(dcc.items[:MOST_LISTED], 1)
    )
    found = dcc.items
    if item is not None:
        by_number = [each for n, each in enumerate(found, 1) if str(n) == str(item)]
        named = [each for each in found if has([*each.names, *each.identifications], item)]
        found = named if len(named) == 1 else by_number or named
        if not found:
            raise ConfigError(f"the certificate has no item {item!r}. Choose one of: {listed}", "item")
    if serial is not None and not (found := [each for each in found if has(each.identifications, serial)]):
        known = ", ".join([text for each in dcc.items for text in each.identifications][:MOST_LISTED])
        raise ConfigError(f"the certificate is for {known}, not for {serial}. Correct one of them", "serial")
    alike = serial is not None and not any(
        each.id in stated.place.refers_to for each in found for stated in dcc.results
    )
    if not found or (found[1:] and not alike):
        raise ConfigError(
            f"the certificate is for {len(dcc.items)} items. Choose one with 'item' or 'serial': {listed}",
            "dcc",
        )
    return found[0]


def results_of(dcc: Dcc, item: CalibratedItem) -> list[DccValue]:
    """Without those that belong to another item."""
    others = {each.id for each in dcc.items if each is not item}
    return [
        each for each in dcc.results if item.id in each.place.refers_to or not each.place.refers_to & others
    ]


def hertz(stated: DccValue) -> float | None:
    """None for dc, and if no frequency is stated."""
    return (stated.frequency and stated.frequency.to("Hz")) or None


def is_dc(stated: DccValue, results: Sequence[DccValue]) -> bool:
    """At 0 Hz, or with no frequency where the certificate gives one for other values of its kind."""
    if hertz(stated) or stated.frequency:
        return not hertz(stated)
    return bool(_ac_values(stated, results)) or any(
        hertz(each) and re.search(r"(?i)\bac\W?dc\b", " ".join(each.names)) for each in results
    )


def _ac_values(stated: DccValue, results: Sequence[DccValue]) -> list[DccValue]:
    unit = Quantity.parse(stated.keys["value"]).unit
    return [
        each
        for each in results
        if each.keys and hertz(each) and Quantity.parse(each.keys["value"]).fits(unit)
    ]


class ValueChoice(Section):
    result: Text
    table: Text | None = None  # a name or an id; or the number of a result, from 1
    row: Annotated[Integer, Field(ge=1)] | None = None
    where: dict[Text, Text] = {}  # by column or condition
    frequency: Frequency | None = None  # at which the value is used

    def among(self, results: list[DccValue]) -> list[DccValue]:
        """One for each frequency. Raises ValueError, listing the choices."""
        found = self._named(results)
        chosen = [each for each in found if self.row in (None, each.row) and self._in_table(each)]
        for name, wanted in self.where.items():
            columns = [column for each in found[:: max(1, len(found) // 100)] for column in _columns(each)]
            if not any(_is_named(column, name) for each in found for column in each.place.columns):
                known = ", ".join(dict.fromkeys(repr(column.names[0]) for column in columns))
                raise ConfigError(
                    f"{self.result!r} has no such column. It has: {known or 'none'}", "where", name
                )
            chosen = [each for each in chosen if _has_cell(each, name, wanted)]
        if not chosen:
            raise ValueError(f"the DCC has no such value of {self.result!r}. It has:{_listed(found)}")
        if self.frequency:
            chosen = self._at_frequency(chosen, results, self.frequency)
        if len({hertz(each) for each in chosen}) < len(chosen):
            raise ValueError(
                f"the DCC has {len(chosen)} values of {self.result!r}. Choose one with 'table', 'row', or a "
                f"column under 'where'{_example(chosen)}:{_listed(chosen)}"
            )
        return chosen

    def _named(self, results: list[DccValue]) -> list[DccValue]:
        found = [each for each in results if self.result in each.names]
        found = found or [
            each for each in results if normalise_name(self.result) in map(normalise_name, each.names)
        ]
        if not found:
            names = list(dict.fromkeys(repr(each.names[0]) for each in results if each.names))
            raise ValueError(
                f"the DCC has no result {self.result!r}. Choose one with 'result': "
                f"{', '.join(names[:MOST_LISTED])}"
            )
        # One that cannot be read may be the very value that is wanted, so no other is taken in its place.
        wanted = {None, self.frequency, *(hertz(each) for each in found if each.keys)}
        unread = [
            each
            for each in found
            if each.problem.startswith("cannot")
            and self._in_table(each)
            and self.row in (None, each.row)
            and hertz(each) in wanted
        ]
        bad = unread or ([] if any(each.keys for each in found) else found)
        if bad:
            raise ValueError(
                f"in the DCC, {self.result!r} {bad[0].problem}. Choose another result, or type the entry in"
            )
        return [each for each in found if each.keys]

    def _in_table(self, stated: DccValue) -> bool:
        return self.table is None or normalise_name(self.table) in map(
            normalise_name, (*stated.place.tables, str(stated.place.number))
        )

    def _at_frequency(
        self, chosen: list[DccValue], results: list[DccValue], frequency: float
    ) -> list[DccValue]:
        by_cell = any(_is_frequency(wanted) for wanted in self.where.values())
        allowed = math.inf if by_cell else NEARBY if self.row else 1e-9
        fitting = [each for each in chosen if (own := hertz(each)) and abs(own / frequency - 1) <= allowed]
        if fitting:
            return fitting
        if not any(hertz(each) or is_dc(each, results) for each in chosen[:MOST_LISTED]):
            return chosen
        others = [each for each in chosen if hertz(each)] or _ac_values(chosen[0], results)
        if not others:  # all that there is, and flagged in the result
            return chosen
        nearest = min(others, key=lambda each: abs(math.log((hertz(each) or 1) / frequency)))
        result = f"'result: {nearest.names[0]}', no 'table', and " if nearest not in chosen else ""
        dc = "" if all(map(hertz, chosen)) else ", and a dc value is not taken where there are ac values"
        raise ValueError(
            f"the DCC has no value of {self.result!r} at {frequency:.10g} Hz{dc}. The nearest is "
            f"{_value(nearest)} at {hertz(nearest):.10g} Hz. To use that, write {result}'where: "
            f"{{frequency: {hertz(nearest):.10g} Hz}}'. It has:{_listed(others)}"
        )


def _is_frequency(text: str) -> bool:
    with suppress(ValueError):
        return Quantity.parse(text).fits("Hz")
    return False


def _is_named(column: DccColumn, name: str) -> bool:
    by_unit = normalise_name(name) == "frequency" and any(form[0].fits("Hz") for form in column.forms)
    return by_unit or normalise_name(name) in map(normalise_name, column.names)


def _has_cell(stated: DccValue, name: str, wanted: str) -> bool:
    columns = [column for column in stated.place.columns if _is_named(column, name)]
    return any(_is_equal(cell, wanted) for column in columns[:1] for cell in column.cells(stated.row))


def _is_equal(cell: Quantity | str, wanted: str) -> bool:
    if isinstance(cell, str):
        return normalise_name(cell) == normalise_name(wanted)
    with suppress(ValueError):
        typed = Quantity.parse(wanted)
        unit = CELSIUS if CELSIUS in (typed.unit, cell.unit) else cell.unit
        return math.isclose(typed.to(unit), cell.to(unit), rel_tol=1e-9, abs_tol=1e-9 * (unit == CELSIUS))
    return False


def _columns(stated: DccValue) -> list[DccColumn]:
    """Those that have a name, besides its own."""
    return [each for each in stated.place.columns if each.names and each.names[0] not in stated.names[:1]]


def _conditions(stated: DccValue) -> dict[str, str]:
    cells = {column.names[0]: column.cells(stated.row) for column in reversed(_columns(stated))}
    return {name: _shown(each[0]) for name, each in reversed(cells.items()) if each}


def _shown(cell: Quantity | str) -> str:
    return cell if isinstance(cell, str) else f"{cell.number:f} {format_unit(cell.unit)}".strip()


def _value(stated: DccValue) -> str:
    value, spread = (Quantity.parse(stated.keys.get(key) or stated.keys["u"]) for key in ("value", "U"))
    return (
        f"{value.number:f} ± {_shown(spread)}"
        if value.unit == spread.unit
        else f"{_shown(value)} ± {_shown(spread)}"
    )


def _distinguishing_columns(rows: Sequence[DccValue]) -> list[dict[str, str]]:
    """The conditions of each, without those that all share."""
    conditions = list(map(_conditions, rows[:MOST_LISTED]))
    return [
        {
            name: cell
            for name, cell in own.items()
            if not rows[1:] or any(other.get(name) != cell for other in conditions)
        }
        for own in conditions
    ]


def _example(rows: Sequence[DccValue]) -> str:
    return "".join(
        f", like 'where: {{{name}: {cell}}}'"
        for name, cell in list(_distinguishing_columns(rows)[0].items())[:1]
    )


def _listed(rows: Sequence[DccValue]) -> str:
    lines = []
    for stated, conditions in zip(rows, _distinguishing_columns(rows), strict=False):
        table = "".join(f" {name!r}" for name in stated.place.names[:1])
        about = "".join(f", {name} {cell}" for name, cell in list(conditions.items())[:6])
        lines.append(f"\n  table {stated.place.number}{table}, row {stated.row}{about}: {_value(stated)}")
    more = f"\n  and {len(rows) - MOST_LISTED} more" if len(rows) > MOST_LISTED else ""
    return "".join(lines) + more
