"""Reads one result from its cells: the value, and the standard uncertainty in the same unit."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from metrobench.comparison.column_contents import INFINITE
from metrobench.comparison.headings import UNCERTAINTIES
from metrobench.comparison.layout import Block
from metrobench.comparison.names import difference_factor, is_ratio, name_key, tidy_unit, value_factor
from metrobench.comparison.settings import ResultsFormat
from metrobench.inputs.coverage import coverage_factor
from metrobench.inputs.grid import Row, StoredNumber
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.numbers import half_digit
from metrobench.inputs.shorthand import split_uncertainty
from metrobench.inputs.table import HeadedTable, is_missing
from metrobench.inputs.units import CELSIUS

AGREEING = 1.25  # the ratio within which a rounded u and U/k are the same
SMALL_RATIO = 5e-4  # a unit below it, such as ppm or µΩ/Ω, is already relative to something

_DEVIATION = re.compile(
    r"(?i:\b(?:dev(?:iations?)?|diff(?:erences?)?|errors?|offset|corrections?|bias|écart)\b|abweichung"
    r"|^\W*(?:delta|[δ∆])|[-−] ?nom)|^\W*d(?!B)[A-Z]\b"
    r"|\b(?P<symbol>[^\W\d]{1,2}) ?[-−–] ?(?P=symbol) ?(?:[0₀nN]|ref)\b"
)
# These are measured for their own sake, and not as deviations from a nominal value.
_WHOLE_QUANTITY = re.compile(
    r"(?i)\b(?:(?:offset|bias) (?:voltage|current)|(?:phase|potential) difference)\b"
)


@dataclass(frozen=True)
class ParsedResult:
    value: float
    unit: str
    u: float  # NaN if none is stated
    rounding: tuple[float, float]
    dof: float
    relative_to_value: bool  # whether u was taken as a fraction of the value


@dataclass
class ResultCells:
    table: HeadedTable
    form: ResultsFormat
    without_k: list[int] = field(default_factory=list)  # lines
    relative_assumed: bool = False
    # By column, to report how the table was read.
    units: dict[int, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    factors: dict[int, set[float]] = field(default_factory=lambda: defaultdict(set))
    relative: set[int] = field(default_factory=set)

    def text(self, row: Row, block: Block, role: str) -> str:
        text = self.table.text(row, block.columns[role]) if role in block.columns else ""
        return "" if is_missing(text) else text

    def figures(self, row: Row, block: Block) -> ParsedResult:
        table, column = self.table, block.columns["value"]
        cell = table.without_footnote(row, column)
        try:
            typed, sign, width = (
                split_uncertainty(table.with_decimal_point(cell))
                if re.search(r"[(±/]", cell)
                else (cell, "", "")
            )
        except ValueError as error:
            raise table.error(row, column, str(error)) from None
        value, own = table.number_and_unit(row, column, StoredNumber(typed) if sign else cell)
        units = {
            tidy_unit(each) for each in (own, self.text(row, block, "unit"), *block.units("value")) if each
        }
        if len(units) > 1:
            raise table.error(row, column, f"has the units {' and '.join(sorted(units))}. Keep one")
        unit = units.pop() if units else ""
        self.units[column][unit] = None
        dof = self._dof(row, block)
        found = self._uncertainties(row, block, value, unit, dof)
        if sign:
            number, its_unit = table.number_and_unit(row, column, StoredNumber(width))
            role = "u" if sign == "()" and not self._stated_k(row, block, None) else "uncertainty"
            role = block.headings["value"].width if block.headings["value"].width in ("u", "U") else role
            scale, is_relative = self._scale(
                row, block, column, number, tidy_unit(its_unit), False, value, unit
            )
            k = (
                self._divisor(row, block, role, column, dof, alone=False)
                if not found or self._stated_k(row, block, None)
                else 1.0
            )
            if found and abs(float(number) * scale - found[0][1]) < abs(
                float(number) * scale / k - found[0][1]
            ):
                k = 1.0  # beside a column of U, it may be either
            found.append((column, float(number) * scale / k, half_digit(number) * scale / k, is_relative))
        if not found:
            return ParsedResult(float(value), unit, math.nan, (half_digit(value), 0.0), dof, False)
        (first, u, rounding, is_relative), *others = found
        for column, other, its_rounding, _ in others:
            if max(u - rounding, other - its_rounding) > AGREEING * min(u + rounding, other + its_rounding):
                raise table.error(
                    row, column, f"does not agree with {table.heading(first)} and k. Correct one"
                )
        return ParsedResult(float(value), unit, u, (half_digit(value), rounding), dof, is_relative)

    def _uncertainties(
        self, row: Row, block: Block, value: Decimal, unit: str, dof: float
    ) -> list[tuple[int, float, float, bool]]:
        """Returns each stated uncertainty as its column, u, its rounding, and whether it was relative."""
        roles, found = [role for role in UNCERTAINTIES if self.text(row, block, role)], []
        for role in roles:
            column, heading = block.columns[role], block.headings[role]
            if role != roles[0] and self._stated_k(row, block, role) is None:
                continue
            cell = self.table.without_footnote(row, column)
            number, own = self.table.number_and_unit(
                row, column, type(cell)(re.sub(r"^(?:±|\+/?-) ?", "", cell))
            )
            stated = block.units(role)
            if len(stated) > 1:
                raise self.table.error(
                    self.table.header, column, f"has the units {' and '.join(stated)}. Keep one"
                )
            own = tidy_unit(own or self.text(row, block, "u unit") or "".join(stated))
            scale, is_relative = self._scale(row, block, column, number, own, heading.relative, value, unit)
            scale /= self._divisor(row, block, role, column, dof, alone=len(roles) == 1)
            found.append((column, float(number) * scale, half_digit(number) * scale, is_relative))
        return found

    def _dof(self, row: Row, block: Block) -> float:
        text = self.text(row, block, "dof")
        if not text or INFINITE.fullmatch(text):
            return math.inf
        column = block.columns["dof"]
        number, rest = self.table.number_and_unit(row, column, text.lstrip(">≥ "), most=math.inf)
        if rest or number < 1:
            raise self.table.error(
                row, column, f"{text!r} is no number of degrees of freedom. Give 1 or more"
            )
        return float(number)

    def _stated_k(self, row: Row, block: Block, role: str | None) -> float | None:
        k = block.headings[role].k if role in block.headings else block.headings["value"].k
        if self.text(row, block, "k"):
            column = block.columns["k"]
            stated = self.table.number(row, column)
            if not 1 <= stated <= 15 or k not in (None, stated):
                raise self.table.error(row, column, f"{stated:g} is not its coverage factor. Correct it")
            return stated
        return self.form.k if k is None and role != "u" else k

    def _divisor(self, row: Row, block: Block, role: str, column: int, dof: float, alone: bool) -> float:
        k = self._stated_k(row, block, role)
        if k is None and "dof" in block.columns and role in block.headings and block.headings[role].coverage:
            k = coverage_factor(block.headings[role].coverage or 0, dof)
        if role == "u" and alone and k not in (None, 1):
            problem = (
                f"is a standard uncertainty, but has k = {k:g}. If it is expanded, head it 'U' or set "
                "columns.U"
            )
            raise self.table.error(row, column, problem)
        if role == "U" and k is None:
            problem = (
                "is an expanded uncertainty with no k. Add a column k, or --set k=2; a standard one is 'u'"
            )
            raise self.table.error(row, column, problem)
        if role == "uncertainty" and k is None:
            self.without_k.append(row.line)
        divisor = 1.0 if role == "u" or k is None else k
        self.factors[column].add(divisor)
        return divisor

    def _scale(
        self,
        row: Row,
        block: Block,
        column: int,
        number: Decimal,
        own: str,
        said_relative: bool,
        value: Decimal,
        unit: str,
    ) -> tuple[float, bool]:
        """Returns the factor from the uncertainty's unit `own` to `unit`, and whether the value is in it."""
        self.units[column][own or ("" if said_relative else unit)] = None
        try:
            if number <= 0:
                raise ValueError(
                    f"{number} would give this result all the weight, or none. Give one above zero"
                )
            if self.form.relative is False:
                return _absolute_scale(own, unit), False
            is_deviation = self.form.relative is None and _is_deviation(
                self.table.heading(block.columns["value"])
            )
            if not self._is_relative(own, unit, said_relative, is_deviation):
                return difference_factor(own, unit) if own else 1.0, False
            if not self.form.relative and _in_the_same_terms(own, unit, is_deviation):
                return value_factor(own, unit), False  # both are fractions of the nominal value
            if unit == CELSIUS or unit.startswith("dB"):
                raise ValueError(
                    f"is a share of a value in {unit}, whose zero is arbitrary. Give it in a unit"
                )
            nominal, has_unit = self._nominal(row, block, unit)
            if is_deviation and (not nominal or (is_ratio(unit) and not has_unit)):
                raise ValueError(deviation_message(unit))
            if not (nominal or value):
                raise ValueError("is a share of zero. Give it in the value's unit")
            self.relative.add(column)
            # A column of nominal values may also stand beside whole values.
            of_value = not nominal or (not is_deviation and abs(float(value)) > abs(nominal) / 2)
            if not (of_value or has_unit):
                note = f"the nominal value has no unit, and is taken in {unit}. If it is not, give its unit"
                self.table.flag("relative-assumed", note, row)
            return value_factor(own or "1", "1") * abs(float(value) if of_value else nominal), of_value
        except ValueError as error:
            raise self.table.error(row, column, str(error)) from None

    def _is_relative(self, own: str, unit: str, said_relative: bool, is_deviation: bool) -> bool:
        if said_relative or self.form.relative:
            return True
        if not is_ratio(own) or own == "1" or name_key(own) == name_key(unit):
            return False
        if (unit == "1" and own != "%") or (
            not unit and (is_deviation or own[0].isdigit() or own[0] in "×x")
        ):
            raise ValueError(f"{own} could be absolute or relative here. Set relative=true or relative=false")
        self.relative_assumed |= not unit
        return own == "%" or not is_ratio(unit)

    def _nominal(self, row: Row, block: Block, unit: str) -> tuple[float, bool]:
        """Returns the nominal value in `unit`, or 0 if there is none, and whether its own unit is certain."""
        if self.text(row, block, "nominal"):
            number, own = self.table.number_and_unit(row, block.columns["nominal"])
            own = own or "".join(block.units("nominal")[-1:])
        elif self.form.nominal:
            number, own = self.form.nominal.number, self.form.nominal.unit
        else:
            return 0.0, True
        if not own:
            return float(number), unit in ("", "1")
        return float(number) * value_factor(tidy_unit(own), unit), True


def deviation_message(unit: str) -> str:
    """Returns the message that refuses a relative uncertainty beside deviations in `unit`."""
    remedy = "Give what it is a share of, like nominal='100 mH'"
    if is_ratio(unit) and unit != "1":
        remedy = f"Give it in {unit} as they are"
    return (
        f"is relative, and the values seem to be deviations. {remedy}; or set relative=true if it is a "
        "share of each value, or relative=false if it is in their unit"
    )


def _absolute_scale(own: str, unit: str) -> float:
    """Returns the factor of an absolute uncertainty.

    Beside values with no unit, 10^-6 is applied. A unit such as ppm is refused, since the values may or may
    not be in it.
    """
    if not own or unit:
        return difference_factor(own or unit, unit)
    found = try_parse_unit(own)
    if found and not found.unit:
        return float(found.number)
    if own != "1":
        raise ValueError(
            f"is in {own}, and the values have no unit. Give theirs in the heading or with columns.value: "
            f"[{own}], or [1] for plain numbers"
        )
    return 1.0


def _in_the_same_terms(own: str, unit: str, is_deviation: bool) -> bool:
    """Whether a value in `unit` and its relative uncertainty in `own` are fractions of one nominal value."""
    if not (is_ratio(own) and is_ratio(unit)) or unit == "1":
        return False
    if is_deviation:
        return own != "%" or unit == "%"
    return max(value_factor(own, "1"), value_factor(unit, "1")) < SMALL_RATIO


def _is_deviation(heading: str) -> bool:
    text = _WHOLE_QUANTITY.sub("quantity", heading.replace("_", " "))
    return bool(_DEVIATION.search(text)) and not re.search(r"(?i)\bt(?:an|g)\b", heading)


def scale_and_unit(text: str) -> tuple[float, str]:
    """Splits a factor from a unit: '10^-6' gives 1e-6 and '1'."""
    found = try_parse_unit(text)
    return (float(found.number), found.unit or "1") if found and found.number != 1 else (1.0, text)
