"""What each column of a waveform table holds, and the factor that turns its numbers into SI units."""

from decimal import Decimal

from metrobench.extend import ColumnHeading, NumberTable, Quantity, TableAnalysis, at_key

from .options import WaveformOptions

UNITS = {"t": "s", "H": "A/m", "B": "T", "J": "T", "other_branch": "T", "u2": "V", "i1": "A", "f": "Hz"}

_USUAL_NAMES = {
    "t": "t|time|zeit",
    "H": "h|h[ -]field|(?:magnetic )?field(?: strength)?(?: h)?|feldstärke",
    "B": "b|b[ -]field|(?:magnetic )?(?:flux density|induction)(?: b)?|flussdichte",
    "J": "j|(?:magnetic )?polari[sz]ation(?: j)?",
    "record": "record|loop|grade|material|sample|specimen|measurement",
}
_VOLT = Quantity(Decimal(1), "V")


def recognised_columns(analysis: TableAnalysis[WaveformOptions]) -> dict[str, str]:
    """Returns, by symbol, the headings that are the usual names of a flux, a field, a time and a record."""
    return _by_symbol(analysis.find_header(lambda row: bool(_by_symbol(row).keys() & {"H", "t"})))


def _by_symbol(headings: list[ColumnHeading]) -> dict[str, str]:
    """A symbol counts only if just one heading fits it. There must be a flux, and J is preferred to B."""
    columns = {}
    for symbol in _USUAL_NAMES:
        fitting = [heading.text for heading in headings if _is_usual_name(heading, symbol)]
        if len(fitting) == 1:
            columns[symbol] = fitting[0]
    if "J" in columns:
        columns.pop("B", None)
    return columns if "J" in columns or "B" in columns else {}


def _is_usual_name(heading: ColumnHeading, symbol: str) -> bool:
    is_temperature = heading.name == "T" and "s" not in heading.unit.lower()
    return heading.matches(_USUAL_NAMES[symbol], UNITS.get(symbol, "")) and not is_temperature


def column_conversion(
    table: NumberTable, symbol: str, options: WaveformOptions
) -> tuple[Quantity | None, float]:
    """Returns the unit of a column's cells, if the file or the user gives one, and their factor to SI."""
    column, si_unit, is_time = table.columns[symbol], UNITS[symbol], symbol == "t"
    channel = symbol
    if symbol == "other_branch":
        channel = "B" if options.columns.B else "J"
    scale: Quantity | None = getattr(options.scale, channel, None)
    shunt = options.shunt if symbol == "i1" else None
    is_scaled_from_volts = bool(shunt or (scale and scale.unit))

    def accepts(unit: Quantity) -> bool:
        return unit.fits(si_unit) or (not is_time and unit.fits("V"))

    in_file = column.file_unit(accepts, is_time=is_time)
    stated, unread = column.stated_unit(accepts), column.unread_text(accepts, is_time=is_time)
    unit = in_file or stated
    with at_key("columns", symbol):
        if in_file and stated and not _agree(in_file, stated):
            if not _same_unit(in_file, _VOLT) or stated.fits("V") or is_scaled_from_volts:
                remedy = "Correct one of them"
                if in_file.fits("V") and not stated.fits("V"):
                    remedy = f"Give scale.{channel}, like '250 {si_unit}/V'"
                raise ValueError(f"is in {column.unit}, but its heading says {_unit_text(in_file)}. {remedy}")
            table.flag("scale-assumed", f"{symbol} is saved in volts, and 1 V is taken as {stated}")
            unit = stated
        if unread and not column.unit:
            raise ValueError(
                f"{unread!r} in its heading or preamble is not understood. State the unit with any "
                f"factor, like '{column.positions[0]} [100 {si_unit}]'"
            )
        if unread and unit:
            note = f"{unread!r} is not understood, and {symbol} is taken in {_unit_text(unit)}"
            table.flag("heading-unread", note)
        if not unit and not (scale and scale.fits(si_unit)):
            example = "V" if is_scaled_from_volts else si_unit
            raise ValueError(f"has no unit, nor has its heading. Write it like '{column.name} [{example}]'")
        return in_file or stated, _factor(channel, unit or Quantity(Decimal(1), ""), scale, shunt, si_unit)


def _agree(in_file: Quantity, stated: Quantity) -> bool:
    """The user may leave out the file's factor, and state A/m for "H [100 A/m]"."""
    return _same_unit(in_file, stated) or _same_unit(Quantity(Decimal(1), in_file.unit), stated)


def _same_unit(first: Quantity, second: Quantity) -> bool:
    return first.fits(second.unit) and first.to(second.unit) == float(second.number)


def _unit_text(unit: Quantity) -> str:
    return (unit.unit or "1") if unit.number == 1 else str(unit)


def _factor(symbol: str, unit: Quantity, scale: Quantity | None, shunt: float | None, si_unit: str) -> float:
    product = unit
    if scale:
        joined = "*".join(text for text in (unit.unit, scale.unit) if text)
        product = Quantity(unit.number * scale.number, joined.replace("*1/", "/"))
    if shunt:
        if not product.fits("V"):
            raise ValueError(
                f"is in {_unit_text(product)}, and a shunt goes with a voltage. Remove the shunt"
            )
        return product.to("V") / shunt
    if product.fits("V") and si_unit != "V" and symbol not in ("t", "f"):
        remedy = "Give its shunt, or" if symbol == "i1" else "Give"
        raise ValueError(
            f"is in {_unit_text(unit)}. {remedy} its scale, like --set 'scale.{symbol}=2 {si_unit}/V'"
        )
    return product.to(si_unit)
