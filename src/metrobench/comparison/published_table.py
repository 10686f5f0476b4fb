"""Reads a table of published figures. It has a column `quantity`, or one column for each quantity."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from metrobench.comparison.entries import ResultSource
from metrobench.comparison.figures import COMBINED, EARLIER, FigureKey
from metrobench.comparison.header_rows import join_header_rows
from metrobench.comparison.headings import IGNORED, KEYS, Heading
from metrobench.comparison.names import name_key, tidy_unit
from metrobench.comparison.outcome import Comparison
from metrobench.errors import InputError
from metrobench.inputs.grid import Row
from metrobench.inputs.numbers import half_digit
from metrobench.inputs.summaries import is_summary_lab
from metrobench.inputs.table import HeadedTable, is_missing, normalise_heading
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_search import read_table

OF_POINT = ("ref", "u_ref", "U_ref", "u2_ref", "tau", "chi2", "p", "birge", "x0", "y0", "u_y0", "m", "u_m")
QUANTITIES = (
    *OF_POINT,
    *("value", "mean", "u", "U", "u_mean", "U_mean", "variance"),
    *("correction", "U_correction", "corrected", "u_corrected", "U_corrected"),
    *("D", "u_D", "U_D", "En", "d", "z", "D_linked", "U_D_linked", "offset", "U_offset", "U_d", "F", "U_F"),
)
_ROLES = {
    word: role for word, role in KEYS.items() if role not in ("dof", "include", "exclude", "nominal")
} | {
    "lab a": "lab",
    "lab b": "other",
    "quantity": "quantity",
    "tolerance": "tolerance",
    "comparison": "comparison",
}
_IN_ANY_CASE = {
    name[0] + name[1:].lower() if name[0] in "uU" or len(name) == 1 else name.lower(): name
    for name in QUANTITIES
}
_IN_ANY_CASE["U_d"] = "U_D"


@dataclass(frozen=True)
class PublishedFigure:
    line: int
    key: FigureKey
    text: str
    value: float
    unit: str
    tolerance: float
    rounding: float  # half its last digit
    rounded: bool  # whether the tolerance is only that of its own last digit


def read_published(
    path: Path, form: TableFormat, comparison: Comparison
) -> tuple[list[PublishedFigure], list[str], ResultSource]:
    """Returns the figures, a sentence for each one that is not understood, and how the table was read."""

    def is_header(cells: list[str]) -> bool:
        keys = {normalise_heading(cell) for cell in cells}
        return {"quantity", "value"} <= keys or (
            bool(keys & _ROLES.keys()) and any(_quantity_and_unit(cell)[0] for cell in cells)
        )

    table = read_table(
        path, form, is_header, "the columns quantity and value, or columns such as lab, D and U_D"
    )
    reader = _PublishedTableReader(table, comparison)
    published = [each for row in table.rows for each in reader.figures(row)]
    if not published:
        raise InputError(
            f"{path}: has no figure of a known kind. Name them like {', '.join(QUANTITIES[:3])}, D or En."
        )
    return published, [*reader.unknown_columns(), *reader.unchecked], ResultSource.of([table])


def _quantity_and_unit(text: str) -> tuple[str | None, str]:
    """Returns the quantity and the unit in a heading. Letter case matters only in u and U, and in d and D."""
    text = re.sub(r",?\s*\(?\bk\s*=\s*2\b\)?|\s*\((?:95 ?%|expanded)\)|\|", "", text[:200])
    text = re.sub(r"(?<![A-Za-z])D_?i(?:_?j)?\b", "D", text).strip()
    text = re.sub(r"^([uU]) (D|ref)\b", r"\1_\2", text)
    found = re.fullmatch(r"([^\s/\[]+?)(?:\((D|ref)\))?(?:\s*(?:/|\s|(?=\[))\s*[\[(]?(.*?)[\])]?)?", text)
    if not found:
        return None, ""
    name = "_".join(filter(None, found.groups()[:2])).replace("χ²", "chi2").replace("E_n", "En")
    folded = name[0] + name[1:].lower() if name[0] in "uU" or len(name) == 1 else name.lower()
    return name if name in QUANTITIES else _IN_ANY_CASE.get(folded), found[3] or ""


def _heading(cell: str) -> Heading:
    """Tells only whether a column holds names or figures, which is enough to join the header's rows."""
    role = _ROLES.get(normalise_heading(cell))
    if role:
        return Heading("lab" if role in ("lab", "other", "quantity", "point", "artefact") else IGNORED)
    quantity = _quantity_and_unit(cell)[0]
    if quantity:
        return Heading("U" if quantity.startswith("U") else "value", name=quantity)
    return Heading(IGNORED)


class _PublishedTableReader:
    def __init__(self, table: HeadedTable, comparison: Comparison) -> None:
        self.unchecked: list[str] = []
        self._table, self._comparison = table, comparison
        self._columns = {
            _ROLES[key]: n
            for n, cell in enumerate(table.header.cells)
            if (key := normalise_heading(cell)) in _ROLES
        }
        keys = [normalise_heading(cell) for cell in table.header.cells]
        self._value = keys.index("value") if "quantity" in self._columns and "value" in keys else None
        join_header_rows(table, [_heading(cell) for cell in table.header.cells])
        for role, column in self._columns.items():
            table.use(column, role)
        points = comparison.points
        self._artefacts = {name_key(point.artefact): point.artefact for point in points}
        self._points = {name_key(point.point): point.point for point in points}
        self._labs = {name_key(lab.lab): lab.lab for point in points for lab in point.labs}
        self._labs |= {name_key(lab): alias for lab, alias in comparison._aliases.items()}
        self._repeating = {(p.artefact, p.point, lab.lab) for p in points for lab in p.labs if lab.repeats}

    def unknown_columns(self) -> Iterator[str]:
        table = self._table
        for n, cell in enumerate(table.header.cells if "quantity" not in self._columns else ()):
            numeric = any(re.match(r"[-+−]?[0-9]", table.text(row, n)) for row in table.rows)
            if numeric and n not in self._columns.values() and not _quantity_and_unit(cell)[0]:
                yield f"column {cell[:50]!r} is no figure of the evaluation"

    def figures(self, row: Row) -> Iterator[PublishedFigure]:
        table = self._table
        lab = "" if "quantity" in self._columns else self._text(row, "lab")
        if (
            "quantity" not in self._columns
            and is_summary_lab(lab)
            and name_key(lab) not in self._labs
            and not any(_quantity_and_unit(cell)[0] in OF_POINT for cell in table.header.cells)
        ):
            table.leave_out(row, "a summary", warn=True)
            return
        if self._value is not None:
            cells = [(self._value, self._text(row, "quantity"))]
        else:
            cells = [
                (n, cell) for n, cell in enumerate(table.header.cells) if cell and _quantity_and_unit(cell)[0]
            ]
        for column, name in (cell for cell in cells if not is_missing(table.text(row, cell[0]))):
            quantity, unit = _quantity_and_unit(name)
            if quantity is None:
                self.unchecked.append(f"line {row.line}: {name[:50]!r} is no figure of the evaluation")
                continue
            if quantity == "x0":
                value, rounding = float(table.date(row, column).toordinal()), 1.0
            else:
                number, own = table.number_and_unit(row, column)
                value, rounding, unit = float(number), half_digit(number), own or unit
            table.use(column, "figure")
            stated = not is_missing(self._text(row, "tolerance"))
            tolerance = table.number(row, self._columns["tolerance"]) if stated else rounding
            unit = tidy_unit(unit or self._text(row, "unit") or _quantity_and_unit(table.heading(column))[1])
            yield PublishedFigure(
                row.line,
                self._key(row, quantity),
                table.text(row, column),
                value,
                unit,
                tolerance,
                rounding,
                not stated,
            )

    def _text(self, row: Row, role: str) -> str:
        return self._table.name(row, self._columns[role]) if role in self._columns else ""

    def _key(self, row: Row, quantity: str) -> FigureKey:
        comparison = self._comparison
        lab, other = (
            self._labs.get(name_key(name), name)
            for name in (self._text(row, "lab"), self._text(row, "other"))
        )
        point, artefact = self._one(row, "point", self._points), self._text(row, "artefact")
        if quantity in OF_POINT:
            return FigureKey(self._one(row, "artefact", self._artefacts), point, "", "", quantity)
        if not lab:
            quantity = {"d": "offset", "U_d": "U_offset"}.get(quantity, quantity)
        elif quantity == "U_d":
            quantity = "U_D"
        if name_key(artefact) == "linked" and "linked" not in self._artefacts:
            artefact, quantity = COMBINED, quantity.removesuffix("_linked") + "_linked"
        earlier = name_key(self._text(row, "comparison"))
        if earlier and earlier in name_key(comparison.linked_to or ""):
            return FigureKey(EARLIER, point, lab, "", quantity)
        of_link = "linked" in quantity or quantity.removeprefix("U_") in ("offset", "F")
        artefact = (
            COMBINED
            if of_link or (not artefact and comparison.combined)
            else self._one(row, "artefact", self._artefacts)
        )
        if self._text(row, "status").lower() == "corrected":
            other = "corrected"
        elif not is_missing(self._text(row, "date")) and any(
            each[1:] == (point, lab) and artefact in (each[0], COMBINED) for each in self._repeating
        ):
            other = str(self._table.date(row, self._columns["date"]))
        return FigureKey(artefact, point, lab, other, quantity)

    def _one(self, row: Row, role: str, known: dict[str, str]) -> str:
        name = self._text(row, role)
        if name:
            return known.get(name_key(name), name)
        if len(known) > 1:
            raise InputError(
                f"{self._table.path}, line {row.line}: names no {role}, and there are several. "
                "Add that column."
            )
        return next(iter(known.values()))
