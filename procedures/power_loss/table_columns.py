"""What each column of a waveform table holds, and the factor that turns its numbers into SI units."""

import re
from decimal import Decimal
from pathlib import Path

from metrobench.extend import Quantity, at_key
from metrobench.inputs.headings import ColumnName, split_heading, unit_in, units_at_end
from metrobench.inputs.series import NumberTable, same_unit, unit_text
from metrobench.inputs.table import found_in, grids_of, headed, heading_key
from metrobench.inputs.table_format import TableFormat

from .table_keys import Waveforms

UNITS = {"t": "s", "H": "A/m", "B": "T", "J": "T", "other_branch": "T", "u2": "V", "i1": "A", "f": "Hz"}

_USUAL_NAMES = {
    "t": "t|time|zeit",
    "H": "h|h[ -]field|(?:magnetic )?field(?: strength)?(?: h)?|feldstärke",
    "B": "b|b[ -]field|(?:magnetic )?(?:flux density|induction)(?: b)?|flussdichte",
    "J": "j|(?:magnetic )?polari[sz]ation(?: j)?",
    "record": "record|loop|grade|material|sample|specimen|measurement",
}
_VOLT = Quantity(Decimal(1), "V")


def recognised_columns(path: Path, form: TableFormat) -> dict[str, str]:
    """The headings that are the usual names of a flux, a field, a time and a record."""

    def by_symbol(cells: list[str]) -> dict[str, str]:
        found = {symbol: [cell for cell in cells if _is_usual(cell, symbol)] for symbol in _USUAL_NAMES}
        found = {symbol: own for symbol, own in found.items() if len(own) == 1}
        fluxes = [symbol for symbol in ("J", "B") if symbol in found]
        return {symbol: own[0] for symbol, own in found.items() if symbol not in fluxes[1:]} if fluxes else {}

    def is_header(cells: list[str]) -> bool:
        return bool(by_symbol(cells).keys() & {"H", "t"})

    tables = found_in(grids_of(path, form), form, lambda grid, head: headed(grid, head, form, is_header))
    return by_symbol(tables[0].header.cells) if tables else {}


def _is_usual(heading: str, symbol: str) -> bool:
    name, marked = split_heading(heading)
    names = [
        name,
        *(stem for stem, unit in units_at_end(name) if not marked and unit.fits(UNITS.get(symbol, ""))),
    ]
    return any(re.fullmatch(_USUAL_NAMES[symbol], heading_key(each)) for each in names) and (
        name != "T" or "s" in marked.lower()
    )


def column_unit(
    series: NumberTable, symbol: str, name: ColumnName, about: Waveforms
) -> tuple[Quantity | None, float]:
    """The unit of its cells, if the file or the user gives one, and their factor to the SI unit."""
    table, column, wanted = series.table, series.places[symbol][0], UNITS[symbol]
    channel = (
        next(each for each in ("B", "J") if getattr(about.columns, each))
        if symbol == "other_branch"
        else symbol
    )
    scale: Quantity | None = getattr(about.scale, channel, None)
    shunt = about.shunt if symbol == "i1" else None

    def suits(unit: Quantity) -> bool:
        return unit.fits(wanted) or (symbol != "t" and unit.fits("V"))

    own = series.unit_of(column, suits, is_time=symbol == "t")
    stated, unread = unit_in(name.unit, suits), series.unread_part(column, suits, symbol == "t")
    with at_key("columns", symbol):
        if (
            own
            and stated
            and not (same_unit(own, stated) or same_unit(Quantity(Decimal(1), own.unit), stated))
        ):
            if not same_unit(own, _VOLT) or stated.fits("V") or shunt or (scale and scale.unit):
                remedy = (
                    f"Give scale.{channel}, like '250 {wanted}/V'"
                    if own.fits("V") > stated.fits("V")
                    else "Correct one of them"
                )
                raise ValueError(f"is in {name.unit}, but its heading says {unit_text(own)}. {remedy}")
            table.warn("scale-assumed", f"{symbol} is saved in volts, and 1 V is taken as {stated}")
        else:
            stated = own or stated
        if unread and not unit_in(name.unit):
            raise ValueError(
                f"{unread!r} in its heading or preamble is not understood. State the unit with any "
                f"factor, like '{column + 1} [100 {wanted}]'"
            )
        if unread and stated:
            table.warn(
                "heading-unread",
                f"{unread!r} is not understood, and {symbol} is taken in {unit_text(stated)}",
            )
        if not stated and not (scale and scale.fits(wanted)):
            example = "V" if shunt or (scale and scale.unit) else wanted
            raise ValueError(f"has no unit, nor has its heading. Write it like '{name.name} [{example}]'")
        return own or stated, _factor(channel, stated or Quantity(Decimal(1), ""), scale, shunt, wanted)


def _factor(symbol: str, unit: Quantity, scale: Quantity | None, shunt: float | None, wanted: str) -> float:
    parts = [unit, *filter(None, [scale])]
    product = Quantity(
        unit.number * (scale.number if scale else 1),
        "*".join(each.unit for each in parts if each.unit).replace("*1/", "/"),
    )
    if shunt:
        if not product.fits("V"):
            raise ValueError(f"is in {unit_text(product)}, and a shunt goes with a voltage. Remove the shunt")
        return product.to("V") / shunt
    if product.fits("V") and wanted != "V" and symbol not in ("t", "f"):
        remedy = "Give its shunt, or" if symbol == "i1" else "Give"
        raise ValueError(
            f"is in {unit_text(unit)}. {remedy} its scale, like --set 'scale.{symbol}=2 {wanted}/V'"
        )
    return product.to(wanted)
