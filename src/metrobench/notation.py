"""Numbers for a person: SI prefixes, and rounding by the rules of GUM 7.2.6. Nothing stored is rounded."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal

_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_TAKE_PREFIXES = {"H", "F", "ohm", "S", "V", "A", "Hz", "T", "W", "H/K", "F/K", "ohm/K"}
_EXACT = Context(prec=800, rounding=ROUND_HALF_EVEN)


def unit_symbol(unit: str) -> str:
    return "" if unit == "1" else unit.replace("ohm", "Ω").replace("degC", "°C")


def prefixed(size: float, unit: str) -> tuple[int, str]:
    """The power of ten and the unit in which a number of this size lies between 1 and 1000."""
    if unit not in _TAKE_PREFIXES or size == 0 or not math.isfinite(size):
        return 0, unit_symbol(unit)
    power = min(max(3 * (Decimal(repr(float(size))).adjusted() // 3), min(_PREFIXES)), max(_PREFIXES))
    return power, _PREFIXES[power] + unit_symbol(unit)


def quantity(value: float, unit: str, digits: int = 10) -> str:
    """With up to `digits` digits: 1 kHz, 100.058 mH."""
    power, symbol = prefixed(float(f"{value:.{digits}g}"), unit)
    return f"{value / 10.0**power + 0.0:.{digits}g} {symbol}".strip()


def uncertainty(u: float, unit: str) -> str:
    """With exactly two significant digits: 2.0 µH."""
    if u == 0:
        return "0"
    rounded = _two_digits(u)
    power, symbol = prefixed(float(rounded), unit)
    scaled = rounded.scaleb(-power)
    return f"{scaled:{'f' if -4 < scaled.adjusted() < 5 else 'e'}} {symbol}".strip()


def value_and_uncertainty(value: float, u: float, unit: str) -> tuple[str, str, str]:
    """The uncertainty with two significant digits, the value to the same place, and their common unit."""
    if u == 0:
        number, _, symbol = quantity(value, unit).partition(" ")
        return number, "0", symbol
    rounded_u = _two_digits(u)
    rounded = _EXACT.plus(
        _EXACT.quantize(Decimal(repr(float(value))), rounded_u)
    )  # plus() drops the sign of -0
    power, symbol = prefixed(float(max(abs(rounded), rounded_u)), unit)
    return f"{_EXACT.scaleb(rounded, -power):f}", f"{rounded_u.scaleb(-power):f}", symbol


def beside(part: float, u: float, unit: str) -> str:
    """A part of `u`, in the unit of `u` and to one more place: 0.05 µH beside 1.2 µH."""
    if u == 0:
        return uncertainty(abs(part), unit)
    rounded_u = _two_digits(u)
    power, symbol = prefixed(float(rounded_u), unit)
    rounded = _EXACT.plus(
        _EXACT.quantize(Decimal(repr(float(part))), Decimal(1).scaleb(rounded_u.adjusted() - 2))
    )
    if not symbol and rounded_u.adjusted() <= -4:
        return f"{rounded.scaleb(-rounded_u.adjusted()):f}e{rounded_u.adjusted()}"
    return f"{_EXACT.scaleb(rounded, -power):f} {symbol}".strip()


def stated(value: float, u: float, unit: str) -> str:
    """As a certificate states it: (100.0558 ± 0.0024) mH."""
    number, half_width, symbol = value_and_uncertainty(value, u, unit)
    return f"({number} ± {half_width}) {symbol}" if symbol else f"{number} ± {half_width}"


def degrees_of_freedom(dof: float) -> str:
    return "∞" if dof > 1e5 else f"{dof:.3g}" if dof < 10 else f"{math.floor(dof + 1e-9)}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def _two_digits(u: float) -> Decimal:
    rounded = Context(prec=2, rounding=ROUND_HALF_EVEN).plus(Decimal(repr(float(u))))
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - 1))
