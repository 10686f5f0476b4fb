"""Numbers for a person: SI prefixes, and rounding by the rules of GUM 7.2.6. Nothing stored is rounded."""

import math
import re
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_TAKE_PREFIXES = {"H", "F", "ohm", "S", "V", "A", "Hz", "W", "H/K", "F/K", "ohm/K", "T/A"}
_PREFIXED_BELOW = {"T": 0.1, "s": 0.1, "m": 0.1}
_LEADING = re.compile(r"([fpnumkMG]?)(Hz|ohm|rad|[HFSVAWTsm])(/.+)?")
_POWERS = {prefix.replace("µ", "u"): power for power, prefix in _PREFIXES.items()}
_SYMBOLS = {"ohm": "Ω", "delta_degC": "K", "degC": "°C", "^2": "²", "^3": "³", "**": "^", "*": "·"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXACT = Context(prec=800, rounding=ROUND_HALF_EVEN)


def format_unit(unit: str) -> str:
    """A unit's symbol for a person: "ohm" is "Ω", "uA/A" is "µA/A", and "1" is empty."""
    for written, symbol in _SYMBOLS.items():
        unit = unit.replace(written, symbol)
    if unit[:2] in ("1", "1/"):
        unit = unit[1:]
    return re.sub(r"\bu(?=[A-Za-zΩ]\b|Hz|rad)", "µ", unit)


def choose_prefix(size: float, unit: str) -> tuple[int, str]:
    """The power of ten and the unit in which a number of this size is easy to read."""
    if size == 0 or not math.isfinite(size):
        return 0, format_unit(unit)
    power = 3 * (_decimal(size).adjusted() // 3)
    if unit == "kg" and power + 3 in _PREFIXES and abs(size) < 0.1:
        return power, _PREFIXES[power + 3] + "g"
    small = unit in _PREFIXED_BELOW and abs(size) < _PREFIXED_BELOW[unit]
    if (unit in _TAKE_PREFIXES or small) and power in _PREFIXES:
        return power, _PREFIXES[power] + format_unit(unit)
    if -3 <= power <= 3:
        return 0, format_unit(unit)
    leading = _LEADING.fullmatch(unit)
    if leading and (total := power + _POWERS[leading[1]]) in _PREFIXES:
        return power, _PREFIXES[total] + format_unit(unit.removeprefix(leading[1]))
    return power, f"× 10{str(power).translate(_SUPERSCRIPTS)} {format_unit(unit)}".strip()


def rescale_prefix(size: float, unit: str) -> tuple[int, str]:
    """As `prefixed`, but a unit gives up its own prefix: 0.004 mH is 4 µH."""
    leading = _LEADING.fullmatch(unit)
    if not leading or leading[3]:
        return choose_prefix(size, unit)
    power, symbol = choose_prefix(size * 10.0 ** _POWERS[leading[1]], leading[2])
    return power - _POWERS[leading[1]], symbol


def format_quantity(value: float, unit: str, digits: int = 10) -> str:
    """A `value` in `unit` for a person, with a prefix and at most `digits` digits: "100.058 mH"."""
    if not math.isfinite(value):
        return f"{value} {format_unit(unit)}".strip()
    rounded = Context(prec=digits).plus(_decimal(value))
    return _written(rounded.normalize(), *choose_prefix(float(rounded), unit))


def format_uncertainty(u: float, unit: str) -> str:
    """With exactly two significant digits: 2.0 µH."""
    if u == 0:
        return "0"
    rounded = _two_digits(u)
    return _written(rounded, *choose_prefix(float(rounded), unit))


def round_with_uncertainty(value: float, u: float, unit: str) -> tuple[str, str, str]:
    """The uncertainty with two significant digits, the value to the same place, and their common unit."""
    if u == 0:
        number, _, symbol = format_quantity(value, unit).partition(" ")
        return number, "0", symbol
    rounded_u = _two_digits(u)
    rounded = _to_place(value, rounded_u.adjusted() - 1)
    power, symbol = choose_prefix(float(max(abs(rounded), rounded_u)), unit)
    return _written(rounded, power), _written(rounded_u, power), symbol


def format_to_place(value: float, u: float, unit: str, typical: float) -> str:
    """To the place of the second digit of `u`, in the unit that suits `typical`."""
    if u == 0:
        return format_quantity(value, unit)
    return _written(
        _to_place(value, _two_digits(u).adjusted() - 1), *choose_prefix(max(abs(typical), u), unit)
    )


def format_contribution(part: float, u: float, unit: str) -> str:
    """A part of `u`, in the unit of `u` and to one more place: 0.05 µH beside 1.2 µH."""
    if u == 0:
        return format_uncertainty(abs(part), unit)
    rounded_u = _two_digits(u)
    return _written(_to_place(part, rounded_u.adjusted() - 2), *choose_prefix(float(rounded_u), unit))


def format_result(value: float, u: float, unit: str) -> str:
    """A `value` and its uncertainty `u`, both in `unit`, rounded by GUM 7.2.6: "(100.0558 ± 0.0024) mH"."""
    number, half_width, symbol = round_with_uncertainty(value, u, unit)
    return f"({number} ± {half_width}) {symbol}" if symbol else f"{number} ± {half_width}"


def format_dof(dof: float) -> str:
    return "∞" if dof > 1e5 else f"{dof:.3g}" if dof < 10 else f"{math.floor(dof + 1e-9)}"


def format_duration(seconds: float) -> str:
    """A time for a person: "40 s", "22 min" or "3 h 05 min"."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def _decimal(number: float) -> Decimal:
    return Decimal(repr(float(number)))


def _two_digits(u: float) -> Decimal:
    rounded = Context(prec=2, rounding=ROUND_HALF_UP).plus(_decimal(u))  # a tie never lowers an uncertainty
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - 1))


def _to_place(value: float, exponent: int) -> Decimal:
    return _EXACT.quantize(_decimal(value), Decimal(1).scaleb(exponent))


def _written(number: Decimal, power: int, symbol: str = "") -> str:
    return f"{_EXACT.plus(_EXACT.scaleb(number, -power)):f} {symbol}".strip()  # plus() drops the sign of -0


def axis_label(name: str, symbol: str) -> str:
    """Quantity over unit, as the SI Brochure writes it."""
    name, symbol = f"({name})" if " − " in name or " + " in name else name, symbol.removeprefix("× ")
    if not symbol:
        return name
    return f"{name} / ({symbol})" if "/" in symbol or " " in symbol else f"{name} / {symbol}"
