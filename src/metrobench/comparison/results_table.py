"""Reads the labs' results from a table, in any of the layouts that labs use."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from statistics import median

from metrobench.comparison.column_contents import InclusionMarks, with_potassium, without_misnamed
from metrobench.comparison.entries import ComparisonEntry, ResultSource
from metrobench.comparison.header_rows import join_header_rows, with_merged_cells, with_sub_headings
from metrobench.comparison.headings import IGNORED, UNCERTAINTIES, Heading
from metrobench.comparison.layout import (
    Block,
    blocks_of,
    has_uncertainties,
    has_values,
    headings_of,
)
from metrobench.comparison.names import name_key
from metrobench.comparison.result_cells import ResultCells, deviation_message, scale_and_unit
from metrobench.comparison.settings import ResultsFormat
from metrobench.comparison.table_notes import warn_of_unread_notes
from metrobench.errors import InputError
from metrobench.inputs.grid import Grid, Row
from metrobench.inputs.headings import try_parse_unit
from metrobench.inputs.summaries import is_summary, is_summary_lab, is_summary_point
from metrobench.inputs.table import MAX_NAME, HeadedTable, is_numeric
from metrobench.inputs.table_search import locate_tables, no_header_error, read_grids, table_below_header

MAX_RESULTS = 100_000
SEARCHED_ROWS = 1000  # of a sheet that is not read, in which the labs are looked for
IMPLAUSIBLE_SCATTER = 300  # times their u
FIRST, CORRECTED = ("", "first", "original", "reported"), ("corrected", "revised")


def read_results(path: Path, form: ResultsFormat) -> ResultSource:
    grids = read_grids(path, form)
    for is_header in (has_uncertainties, has_values):
        tables = locate_tables(grids, form, partial(_find_table, form=form, is_header=is_header))
        if tables:
            break
    else:
        wanted = "the columns lab, value and uncertainty, or a pair of columns for each lab"
        raise no_header_error(
            grids, wanted, "Name them, like --set columns.lab=1 --set columns.value=2 --set columns.u=3"
        )
    sheets = [_ResultsReader(table, form).entries() for table in tables]
    if not any(sheets):
        raise InputError(f"{path}: every value is missing. Is it the right file?")
    if sum(map(len, sheets)) > MAX_RESULTS:
        raise InputError(f"{path}: has more than the limit of {MAX_RESULTS} results. Split it.")
    entries = _joined(tables, sheets)
    if not form.sheet:
        _warn_of_other_sheets(grids, tables, entries)
    return ResultSource.of(tables, entries)


def _warn_of_other_sheets(
    grids: list[Grid], tables: list[HeadedTable], entries: list[ComparisonEntry]
) -> None:
    """Flags a sheet that has numbers and the same labs, but in which no header was found."""
    labs, read = {name_key(entry.lab) for entry in entries}, {table.grid.sheet for table in tables}
    for grid in (grid for grid in grids if grid.sheet not in read and not grid.hidden):
        cells = {cell for row in islice(grid.rows(), SEARCHED_ROWS) for cell in row.cells[:100]}
        names = {name_key(cell) for cell in cells if len(cell) <= MAX_NAME}
        if len(labs & names) >= min(2, len(labs)) and any(re.match(r"[-+−(]?[0-9]", cell) for cell in cells):
            note = (
                f"the sheet {grid.sheet!r} has the same labs, and is not read. Head it like this one, or "
                "choose with 'sheet'"
            )
            tables[0].flag("rows-unused", note)


def _find_table(
    grid: Grid, head: list[Row], form: ResultsFormat, is_header: Callable[[list[Heading]], bool]
) -> HeadedTable | None:
    described = form.columns.described()

    def fits(cells: list[str]) -> bool:
        headings = headings_of(cells, described)
        return bool(headings and is_header(headings))

    if form.header == 0:
        wide = len(head[-1].cells) > 1 and fits([])
        return HeadedTable(grid, form, [], Row(0, []), 1) if wide else None
    for table in (
        table_below_header(grid, head, form, fits),
        table_below_header(grid, _merged(head), form, fits),
    ):
        # The upper row of a header may look like one by itself.
        if table and not table.header.cells[0] and form.header is None:
            below = head[len(table.above) + 1 : len(table.above) + 2]
            if (
                below
                and below[0].cells[0]
                and not any(map(is_numeric, below[0].cells))
                and fits(below[0].cells)
            ):
                table = HeadedTable(grid, form, head[: len(table.above) + 1], below[0], below[0].line + 1)
        if table and sum(map(is_numeric, table.header.cells)) > 1 and "value" in described and fits([]):
            return HeadedTable(
                grid, form, table.above, Row(0, []), table.header.line
            )  # its first row is a result
        if table:
            cells = with_merged_cells(table.above[-1], table.header) if table.above else table.header.cells
            table.header = Row(table.header.line, cells)
            below = head[len(table.above) + 1 : len(table.above) + 2]
            return with_sub_headings(table, below[0]) if below and not described else table
    return None


def _merged(head: list[Row]) -> list[Row]:
    return [head[0], *(Row(row.line, with_merged_cells(above, row)) for above, row in pairwise(head))]


def _joined(tables: list[HeadedTable], sheets: list[list[ComparisonEntry]]) -> list[ComparisonEntry]:
    """Joins the sheets. If they hold the same labs, each sheet is taken as a point or an artefact."""
    entries = [entry for sheet in sheets for entry in sheet]
    keys = [{tuple(map(name_key, (e.lab, e.artefact, e.point))) for e in sheet} for sheet in sheets if sheet]
    one_lab_each = all(len({lab for lab, *_ in each}) == 1 for each in keys)
    has_points = all(entry.point for entry in entries)
    if len(keys) < 2 or (len(set().union(*keys)) == sum(map(len, keys)) and (has_points or one_lab_each)):
        return entries
    role = "artefact" if any(entry.point for entry in entries) else "point"
    if any(getattr(entry, role) for entry in entries):
        names = ", ".join(repr(table.grid.sheet) for table in tables[:10])
        raise InputError(
            f"{tables[0].path}: the sheets {names} have results for the same points. Choose with 'sheet'."
        )
    tables[0].flag(
        "sheets-assumed",
        f"this and each other sheet with results is taken as one {role}. Choose with 'sheet'",
    )
    named = (
        (str(table.grid.sheet), entry) for table, sheet in zip(tables, sheets, strict=True) for entry in sheet
    )
    return [
        replace(entry, point=name) if role == "point" else replace(entry, artefact=name)
        for name, entry in named
    ]


class _ResultsReader:
    def __init__(self, table: HeadedTable, form: ResultsFormat) -> None:
        self._table, self._form, described = table, form, form.columns.described()
        if table.header.line:
            headings = headings_of(table.header.cells, described) or []
            join_header_rows(table, with_potassium(table, headings, described))
        # With the rows that were joined to it, a heading that a user named has changed.
        self._headings = headings_of(table.header.cells, form.columns.placed(table.repeated_header)) or []
        fitting = without_misnamed(table, with_potassium(table, self._headings, described), described)
        self._blocks, self._cells = blocks_of(table, fitting), ResultCells(table, form)
        self._filled_down: dict[int, dict[int, str]] = {}
        self._marks = InclusionMarks(table)
        self._relative: dict[tuple[str, str], list[tuple[Row, Block, ComparisonEntry]]] = defaultdict(list)
        if len(self._blocks) * len(table.rows) > MAX_RESULTS:
            raise InputError(f"{table.path}: has more than the limit of {MAX_RESULTS} results. Split it.")

    def entries(self) -> list[ComparisonEntry]:
        table, entries, texts = self._table, list[ComparisonEntry](), list[tuple[Row, int]]()
        summaries: dict[int, str] = {}  # of the row before, by the column of each block's labs
        for row in table.rows:
            summaries = self._summaries_in(row, summaries)
            for name in dict.fromkeys(summaries.values()):
                table.flag(
                    "summary-unused", f"{name!r} is left out as a summary, unless 'keep' names its line", row
                )
            blocks = [block for block in self._blocks if block.columns.get("lab", -1) not in summaries]
            found = list(filter(None, (self._entry(row, block) for block in blocks)))
            if found:
                entries += found
            elif summaries:
                table.leave_out(row, "a summary")
            else:
                table.leave_out(row, "no value")
                texts.append((row, len(entries)))
        self._require_whole_values()
        table.remarks += _spellings(entries)
        unused = self._record_columns()
        titles = [row for row, n in texts if 0 < n < len(entries) and sum(map(bool, row.cells)) == 1]
        _require_no_hidden_point(table, entries, unused, titles)
        notes = [
            row for row, _ in texts if not any(map(is_numeric, row.cells[1:])) or row.cells[0][:1] in "*†(["
        ]
        warn_of_unread_notes(table, [*table.titles(), *notes], self._cells, entries)
        return entries

    def _summaries_in(self, row: Row, before: dict[int, str]) -> dict[int, str]:
        """Returns the name of each summary in the row. The key is the column of its labs, or else -1."""
        table, found = self._table, {}
        if table.keeps(row) or not any(map(is_numeric, row.cells)):
            return {}
        for column, columns in {each.columns.get("lab", -1): each.columns for each in self._blocks}.items():
            lab, point = (table.text(row, columns[r]) if r in columns else "" for r in ("lab", "point"))
            if lab:
                name = lab if is_summary_lab(lab, after_summary=column in before) else ""
                if not name and is_summary(re.sub(r"(?i)[(\[](?:mean|average)[)\]]", "", lab)):
                    note = f"{lab!r} is taken as a lab. If it is a summary, name its line under 'skip'"
                    table.flag("summary-suspected", note, row)
            elif point and is_summary_point(point):
                name = point
            elif point and column < 0:
                name = ""
            else:
                others = (cell for cell in row.cells if cell != point and not is_numeric(cell))
                name = next(filter(is_summary, others), "")
            if name:
                found[column] = name
        return found

    def _entry(self, row: Row, block: Block) -> ComparisonEntry | None:
        table, text = self._table, partial(self._cells.text, row, block)
        widths = [text(role) for role in UNCERTAINTIES if role in block.columns]
        in_words = bool(re.match(r"[<>≤≥]|[^\W\d]", text("value"))) and not any(map(is_numeric, widths))
        if not text("value") or in_words:
            if any(map(is_numeric, widths)) or (
                in_words and (text("lab") or block.named) and len(text("value")) < 30
            ):
                table.flag("rows-unused", "a result is left out, since its value is missing or in words", row)
            return None
        found = self._cells.figures(row, block)
        if math.isnan(found.u) and widths and not self._form.without_uncertainties:
            column = next(block.columns[role] for role in UNCERTAINTIES if role in block.columns)
            raise table.error(
                row, column, "is missing beside a value. Fill it in, or name the line under 'skip'"
            )
        lab, artefact, point = (self._name(row, block, role) for role in ("lab", "artefact", "point"))
        status = text("status").lower()
        if status not in (*FIRST, *CORRECTED):
            problem = f"{status!r} is not known. Write 'corrected' or nothing, or name it with columns.ignore"
            raise table.error(row, block.columns["status"], problem)
        entry = ComparisonEntry(
            lab,
            artefact,
            point,
            table.date(row, block.columns["date"]) if text("date") else None,
            found.value,
            found.u,
            found.unit,
            origin=f"{table.place}, line {row.line}",
            corrected=status in CORRECTED,
            flags=tuple(text("flags").split()),
            rounding=found.rounding,
            dof=found.dof,
            included=self._marks.includes(row, block.columns),
        )
        at_point = self._relative[artefact, point]
        if found.relative_to_value and not self._form.relative:
            at_point.append((row, block, entry))
        return entry

    def _name(self, row: Row, block: Block, role: str) -> str:
        if role not in block.columns:
            return block.named.get(role, "")
        table, column = self._table, block.columns[role]
        if column not in self._filled_down:
            self._filled_down[column] = self._fill_down(column, role)
        name = table.name(row, column)
        if not name and role != "lab" and not self._filled_down[column]:
            return ""
        if not name and self._filled_down[column].get(row.line):
            name = self._filled_down[column][row.line]
            table.flag(
                "cells-filled", f"a blank {role} is taken as the one above it, as in a merged cell", row
            )
        if not name:
            raise table.error(row, column, "is empty. Fill it in, or name the line under 'skip'")
        unit = "".join(block.units(role)[-1:]) if role == "point" else ""
        return f"{name} {unit}" if unit and name[-1:].isdigit() else name

    def _fill_down(self, column: int, role: str) -> dict[int, str]:
        """Returns the name in each line. Blanks count as merged cells only if no name follows itself."""
        names = {row.line: self._table.name(row, column) for row in self._table.rows}
        stated = [name for name in names.values() if name]
        points = "point" in self._blocks[0].columns and role == "lab"
        is_merged = all(first != second for first, second in pairwise(stated))
        if not is_merged or (role == "lab" and not points):
            return {line: name for line, name in names.items() if name}
        filled, above = {}, ""
        for line, name in names.items():
            filled[line] = above = name or above
        return filled if stated else {}

    def _require_whole_values(self) -> None:
        """Refuses relative uncertainties beside values that look like deviations from a nominal value.

        Such values scatter by much of their size, and by far more than their u.
        """
        for found in (found for found in self._relative.values() if found[1:]):
            alike = [each for *_, each in found if each.unit == found[0][2].unit]
            middle = median(each.value for each in alike)
            scatter = median(abs(each.value - middle) for each in alike)
            if scatter > 0.02 * abs(middle) and scatter > IMPLAUSIBLE_SCATTER * median(
                each.u for each in alike
            ):
                row, block, _ = found[0]
                column = next((block.columns[role] for role in UNCERTAINTIES if role in block.columns), 0)
                raise self._table.error(row, column, deviation_message(alike[0].unit))

    def _record_columns(self) -> list[int]:
        """Records in the table how each column was used. Returns the columns that were not used."""
        table, cells = self._table, self._cells
        used = {column: (role, block) for block in self._blocks for role, column in block.columns.items()}
        for column, (role, block) in used.items():
            scale, unit = scale_and_unit(", ".join(filter(None, cells.units.get(column, ()))))
            factors = cells.factors.get(column, set())
            about = [role, *(["relative"] if column in cells.relative else [])]
            about += [name for name in block.named.values() if role in ("value", *UNCERTAINTIES)]
            table.use(column, ", ".join(about), unit, scale, min(factors) if len(factors) == 1 else None)
        for line in cells.without_k:
            table.flag("k-assumed", "there is no k, so k = 1 is taken: standard uncertainties", Row(line, []))
        for unit in {
            each
            for own in cells.units.values()
            for each in own
            if each and not try_parse_unit(each) and each[:2] != "dB"
        }:
            table.flag("unit-unknown", f"{unit!r} is no unit that is known, and is shown as it is typed")
        if cells.relative_assumed:
            table.flag(
                "relative-assumed",
                "the values have no unit, so uncertainties in % or ppm are taken as relative",
            )
        unused = [
            n
            for n, heading in enumerate(self._headings)
            if n not in used
            and n not in table.summary_columns
            and heading.role != IGNORED
            and table.heading(n)
            and not is_summary(table.heading(n))
        ]
        if unused:
            table.flag(
                "columns-unused", f"not used are {', '.join(repr(table.heading(n)) for n in unused[:10])}"
            )
        return unused


def _spellings(entries: list[ComparisonEntry]) -> Iterator[str]:
    for role in ("lab", "artefact", "point"):
        first: dict[str, str] = {}
        for name in dict.fromkeys(getattr(entry, role) for entry in entries):
            if first.setdefault(name_key(name), name) != name:
                yield f"{name!r} is the {role} {first[name_key(name)]!r}."


def _require_no_hidden_point(
    table: HeadedTable, entries: list[ComparisonEntry], unused: list[int], titles: list[Row]
) -> None:
    """Refuses a table in which most labs repeat, if an unknown column or a title may be the reason."""
    counts = Counter((e.lab, e.artefact, e.point) for e in entries if not e.corrected)
    if 2 * sum(count > 1 for count in counts.values()) <= max(2, len(counts)):
        return
    if titles:
        raise InputError(
            f"{table.place}, line {titles[0].line}: {''.join(titles[0].cells)[:50]!r} begins another block "
            "with the same labs. Put the blocks' names in a column 'artefact' or 'point', or read one "
            "with 'skip'."
        )
    if unused:
        problem = (
            "is not known, and most labs have several rows. Name it with columns.point, columns.artefact "
            "or columns.ignore"
        )
        raise table.error(table.header, unused[0], problem)
