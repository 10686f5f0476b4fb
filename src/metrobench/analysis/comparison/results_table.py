"""Reads the labs' results from a table, as they send it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from metrobench.analysis.comparison.entries import Entry
from metrobench.analysis.comparison.header_rows import with_merged_cells, with_unit_row
from metrobench.analysis.comparison.headings import UNCERTAINTIES
from metrobench.analysis.comparison.layout import Block, blocks_of, is_header
from metrobench.analysis.comparison.names import factor, is_ratio, is_summary, name_key, tidy_unit
from metrobench.analysis.findings import Flag
from metrobench.errors import InputError
from metrobench.inputs.table import Row, Table, half_digit, is_missing, read_table

MAX_RESULTS = 100_000
AGREEING = 1.25  # the ratio within which a rounded u and U/k are the same
FIRST, CORRECTED = ("", "first", "original", "reported"), ("corrected", "revised")

_DEVIATION = re.compile(r"(?i)dev|diff|error|delta|δ|offset|correction")


def read_results(path: Path, k: float | None = None) -> tuple[list[Entry], list[Flag]]:
    """`k` serves where the table has none."""
    wanted = "the columns lab, value and uncertainty, or a pair of columns for each lab"
    table = with_unit_row(read_table(path, is_header, wanted, with_merged_cells))
    blocks, unused = blocks_of(table)
    if len(blocks) * len(table.rows) > MAX_RESULTS:
        raise InputError(f"{path}: has more than the limit of {MAX_RESULTS} results. Split it.")
    reader = _Reader(table, k)
    entries: list[Entry] = []
    titles: list[tuple[Row, int]] = []
    for row in table.rows:
        entries += filter(None, (reader.entry(row, block) for block in blocks))
        if sum(map(bool, row.cells)) == 1:
            titles.append((row, len(entries)))
    if not entries:
        raise InputError(f"{path}: every value is missing. Is it the right file?")
    _require_no_hidden_point(table, entries, unused, [row for row, n in titles if 0 < n < len(entries)])
    flags = []
    if lines := reader.without_k:
        where = "" if len(lines) == len(entries) else f" in line {_listed(lines)}"
        flags.append(
            Flag("k-assumed", f"{path.name} has no k{where}, so k = 1 is taken: standard uncertainties.")
        )
    if reader.relative_assumed:
        note = f"The values in {path.name} have no unit, so uncertainties in % or ppm are taken as relative."
        flags.append(Flag("relative-assumed", note))
    if lines := [*reader.without_value, *table.commented]:
        note = f"Left out of {path.name}, for a blank value or a leading #: line {_listed(lines)}."
        flags.append(Flag("rows-unused", note))
    if unused:
        flags.append(Flag("columns-unused", f"Not used from {path.name}: {', '.join(unused[:10])}."))
    return entries, flags


def _listed(lines: list[int]) -> str:
    return ", ".join(map(str, sorted(set(lines))[:10]))


def _require_no_hidden_point(
    table: Table, entries: list[Entry], unused: list[str], titles: list[Row]
) -> None:
    """Only a few labs repeat a measurement. If most do, an unknown column or a title tells rows apart."""
    counts = Counter((e.lab, e.artefact, e.point) for e in entries if not e.corrected)
    if 2 * sum(count > 1 for count in counts.values()) <= max(2, len(counts)):
        return
    if titles:
        raise InputError(
            f"{table.path}, line {titles[0].line}: {''.join(titles[0].cells)[:50]!r} begins another block "
            "with the same labs. Put the blocks' names in a column 'artefact' or 'point'."
        )
    if unused:
        problem = "is not known, and most labs have several rows. Head it 'point' or 'artefact', or remove it"
        raise table.error(table.header, table.header.cells.index(unused[0]), problem)


@dataclass
class _Reader:
    table: Table
    k: float | None
    without_k: list[int] = field(default_factory=list)
    without_value: list[int] = field(default_factory=list)  # but with an uncertainty
    relative_assumed: bool = False

    def entry(self, row: Row, block: Block) -> Entry | None:
        table, columns = self.table, block.columns
        if is_missing(typed := table.text(row, columns["value"])):
            if not typed and any(self._text(row, block, role) for role in UNCERTAINTIES):
                self.without_value.append(row.line)
            return None
        value, unit = table.amount(row, columns["value"])
        units = {
            tidy_unit(each) for each in (unit, self._text(row, block, "unit"), block.unit("value")) if each
        }
        if len(units) > 1:
            raise table.error(row, columns["value"], f"has the units {' and '.join(sorted(units))}. Keep one")
        unit = units.pop() if units else ""
        u, u_rounding = self._standard_uncertainty(row, block, value, unit)
        lab, artefact, point = (self._name(row, block, role) for role in ("lab", "artefact", "point"))
        for role, name in (("lab", lab), ("point", point)):
            if role in columns and is_summary(name) and (role == "lab" or "lab" in block.named):
                raise table.error(
                    row, columns[role], f"{name!r} would count as a {role}. Remove it, or rename it"
                )
        if (status := self._text(row, block, "status").lower()) not in (*FIRST, *CORRECTED):
            raise table.error(
                row, columns["status"], f"{status!r} is not known. Write 'corrected', or nothing"
            )
        date = table.date(row, columns["date"]) if self._text(row, block, "date") else None
        origin = f"{table.path}, line {row.line}"
        flags, rounding = tuple(self._text(row, block, "flags").split()), (half_digit(value), u_rounding)
        return Entry(
            lab, artefact, point, date, float(value), u, unit, origin, status in CORRECTED, flags, rounding
        )

    def _text(self, row: Row, block: Block, role: str) -> str:
        text = self.table.text(row, block.columns[role]) if role in block.columns else ""
        return "" if is_missing(text) else text

    def _name(self, row: Row, block: Block, role: str) -> str:
        if role not in block.columns:
            return block.named.get(role, "")
        name = self.table.name(row, column := block.columns[role])
        if not name and (role == "lab" or self.table.has_text(column)):
            raise self.table.error(
                row, column, "is empty. Fill it in for every row; merged cells do not count"
            )
        unit = block.unit(role) if role == "point" else ""
        return f"{name} {unit}" if unit and name[-1:].isdigit() else name

    def _standard_uncertainty(self, row: Row, block: Block, value: Decimal, unit: str) -> tuple[float, float]:
        table = self.table
        roles = [role for role in UNCERTAINTIES if self._text(row, block, role)]
        if not roles:
            column = next(block.columns[role] for role in UNCERTAINTIES if role in block.columns)
            raise table.error(row, column, "is missing beside a value. Fill it in, or remove the value")
        found = {}
        for role in roles:
            if role == roles[0] or self._coverage_factor(row, block, role) is not None:
                number, scale = self._in_unit(row, block, role, value, unit)
                scale /= self._divisor(row, block, role, alone=len(roles) == 1)
                found[role] = float(number) * scale, half_digit(number) * scale
        (u, rounding), *others = found.values()
        for other, its_rounding in others:
            if max(u - rounding, other - its_rounding) > AGREEING * min(u + rounding, other + its_rounding):
                raise table.error(
                    row, block.columns[roles[1]], f"does not agree with {roles[0]} and k. Correct one"
                )
        return u, rounding

    def _coverage_factor(self, row: Row, block: Block, role: str) -> float | None:
        k = block.headings[role].k
        if self._text(row, block, "k"):
            stated = self.table.number(row, column := block.columns["k"])
            if not 1 <= stated <= 15 or k not in (None, stated):
                raise self.table.error(row, column, f"{stated:g} is not its coverage factor. Correct it")
            return stated
        return self.k if k is None and role != "u" else k

    def _divisor(self, row: Row, block: Block, role: str, alone: bool) -> float:
        k, column = self._coverage_factor(row, block, role), block.columns[role]
        if role == "u" and alone and k not in (None, 1):
            problem = (
                f"is a standard uncertainty, but has k = {k:g}. If it is expanded, head it 'U'; else remove k"
            )
            raise self.table.error(row, column, problem)
        if role == "U" and k is None:
            problem = (
                "is an expanded uncertainty with no k. Add a column k, or --set k=2; a standard one is 'u'"
            )
            raise self.table.error(row, column, problem)
        if role == "uncertainty" and k is None:
            self.without_k.append(row.line)
        return 1.0 if role == "u" or k is None else k

    def _in_unit(self, row: Row, block: Block, role: str, value: Decimal, unit: str) -> tuple[Decimal, float]:
        """The number as typed, and what turns it into `unit`."""
        number, own = self.table.amount(row, column := block.columns[role], after="±")
        own = tidy_unit(own or self._text(row, block, "u unit") or block.unit(role))
        said_relative = block.headings[role].relative
        try:
            if number <= 0:
                raise ValueError(
                    f"{number} would give this result all the weight, or none. Give one above zero"
                )
            shares = is_ratio(own) and own != "1" and name_key(own) != name_key(unit)
            if shares and unit == "1" and own != "%" and not said_relative:
                raise ValueError(
                    f"{own} could be absolute or relative here. Give a plain number, or head it '{role} rel'"
                )
            if shares and not unit and not said_relative:
                if _DEVIATION.search(block.headings["value"].name):
                    raise ValueError(
                        f"{own} could be absolute or relative here. Give the values a unit, or head "
                        f"it '{role} rel'"
                    )
                self.relative_assumed = True
            if said_relative or (shares and (own == "%" or not is_ratio(unit))):
                if not value:
                    raise ValueError("is a share of zero. Give it in the value's unit")
                return number, factor(own or "1", "1") * abs(float(value))
            return number, factor(own, unit) if own else 1.0
        except ValueError as error:
            raise self.table.error(row, column, str(error)) from None
