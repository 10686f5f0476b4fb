"""Checks the role that a heading suggests against the cells below it."""

import re
from collections.abc import Collection
from dataclasses import replace

from metrobench.comparison.headings import IGNORED, UNCERTAINTIES, Heading
from metrobench.inputs.grid import Row
from metrobench.inputs.table import HeadedTable, is_missing, is_numeric

INFINITE = re.compile(r"(?i)\+?(?:inf(?:inite|inity)?\.?|∞|unendlich)")

_YES = ("true", "yes", "y", "t", "1", "x", "✓", "✔", "ja", "wahr", "oui", "vrai")
_NO = ("false", "no", "n", "f", "0", "-", "–", "nein", "falsch", "non", "faux")
_IN_WORDS = {"included": True, "include": True, "excluded": False, "exclude": False}
# Whether a lab is included, by the column's role and its cell. Under 'exclude', ✗ could mean either.
_INCLUDED = {
    "include": dict.fromkeys(_YES, True) | dict.fromkeys((*_NO, "✗"), False) | _IN_WORDS,
    "exclude": dict.fromkeys(_YES, False) | dict.fromkeys((*_NO, ""), True) | _IN_WORDS,
}
_DOF = re.compile(r"[>≥ ]*(?:[1-9][0-9., ]*(?:[eE]\+?[0-9]+)?)\W*")


class InclusionMarks:
    """The columns 'include' and 'exclude' of a table."""

    def __init__(self, table: HeadedTable) -> None:
        self._table, self._kinds = table, dict[int, set[bool]]()

    def includes(self, row: Row, columns: dict[str, int]) -> bool:
        """Whether the result in `row` is included, according to the columns 'include' and 'exclude'."""
        marks = [self._includes(row, columns[role], role) for role in _INCLUDED if role in columns]
        return all(marks)

    def _includes(self, row: Row, column: int, role: str) -> bool:
        """Under 'include', a blank means the opposite of the marks, if those are of one kind."""
        table, meanings = self._table, _INCLUDED[role]
        word = table.text(row, column).casefold()
        if word in meanings:
            return meanings[word]
        if column not in self._kinds:
            words = {table.text(each, column).casefold() for each in table.rows}
            self._kinds[column] = {meanings[each] for each in words if each in meanings}
        if word or len(self._kinds[column]) == 2:
            raise table.error(row, column, f"{word!r} is neither yes nor no. Write one of these")
        return True not in self._kinds[column]


def with_potassium(table: HeadedTable, headings: list[Heading], described: Collection[str]) -> list[Heading]:
    """Takes a column K as potassium, and not as a coverage factor, in a table without uncertainties."""
    places = [n for n, each in enumerate(headings) if each.role == "k" and re.match(r"K\b", table.heading(n))]
    if not places or "k" in described or any(each.role in UNCERTAINTIES for each in headings):
        return headings
    if any(re.search(r"[0-9] ?(?:±|\+/?-|\([0-9])", cell) for row in table.rows for cell in row.cells[1:]):
        return headings
    return [replace(each, role="", name="K") if n in places else each for n, each in enumerate(headings)]


def without_misnamed(
    table: HeadedTable, headings: list[Heading], described: Collection[str]
) -> list[Heading]:
    """Ignores a column such as 'Use' or 'DF' if none of its cells fits the role that its heading suggests."""

    def is_misnamed(column: int, role: str) -> bool:
        if role not in ("include", "dof") or role in described:
            return False
        cells = {table.text(row, column).casefold() for row in table.rows}
        if role == "include":
            # A sign such as * is surely a mark, although it is not known for what.
            return any(map(str.isalnum, "".join(cells))) and not cells & _INCLUDED[role].keys()
        cells = {cell for cell in cells if not is_missing(cell)}
        return bool(cells) and not any(_DOF.fullmatch(cell) or INFINITE.fullmatch(cell) for cell in cells)

    return [Heading(IGNORED) if is_misnamed(n, each.role) else each for n, each in enumerate(headings)]


def require_not_transposed(table: HeadedTable, column: int, holds_labs: bool) -> None:
    """Raises InputError if the names in `column` are mostly headings, such as value, u and k."""
    rows = [row for row in table.rows[:50] if any(map(is_numeric, row.cells[column + 1 :]))]
    headings = [Heading.read(table.text(row, column)) for row in rows]
    roles = ["" if heading.name else heading.role for heading in headings]
    widths = [row for row, role in zip(rows, roles, strict=True) if role in UNCERTAINTIES]
    if widths and 2 * sum(map(bool, roles)) >= len(roles) and (holds_labs or "value" in roles):
        problem = (
            f"{table.text(widths[0], column)!r} is a heading, so the table seems to be transposed. Give each "
            "lab a row, under the headings lab, value and u or U"
        )
        raise table.error(widths[0], column, problem)
