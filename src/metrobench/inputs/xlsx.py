"""Reads the sheets of an xlsx workbook, a row at a time."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from metrobench.inputs.grid import Grid, Row, plain_cell
from metrobench.inputs.workbook import (
    MAX_COLUMNS,
    attributes,
    format_cell,
    limit_cells,
    make_row,
    open_archive,
    stream_elements,
)

_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+[0-9]+:[A-Z]+[0-9]+)")


def sheet_grids(path: Path, archive: zipfile.ZipFile) -> Iterator[Grid]:
    parts = [attributes(each) for _, each in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")]
    files = {each["Id"]: posixpath.normpath(posixpath.join("/xl", each["Target"]))[1:] for each in parts}
    file_by_type = {each["Type"].rpartition("/")[2]: files[each["Id"]] for each in parts}
    entries = [
        (name, attributes(each))
        for name, each in _elements(archive, "xl/workbook.xml", "workbookPr", "sheet")
    ]
    book = _Workbook(
        path,
        [_text(each) for _, each in _elements(archive, file_by_type.get("sharedStrings"), "si")],
        list(_formats(archive, file_by_type.get("styles"))),
        any(each.get("date1904") in ("1", "true") for _, each in entries),
    )
    for sheet in (each for name, each in entries if name == "sheet"):
        hidden_columns: set[int] = set()
        rows = limit_cells(path, partial(book.rows, files[sheet["id"]], hidden_columns))
        hidden = sheet.get("state", "visible") != "visible"
        yield Grid(path, rows, sheet=sheet["name"], hidden=hidden, hidden_columns=hidden_columns)


def _elements(archive: zipfile.ZipFile, member: str | None, *names: str) -> Iterator[tuple[str, Element]]:
    if member is not None:
        with archive.open(member) as file:
            yield from stream_elements(file, *names)


def _formats(archive: zipfile.ZipFile, member: str | None) -> Iterator[tuple[str, bool]]:
    """Yields the number format of each style, and whether it is that of a date."""
    codes = dict(BUILTIN_FORMATS)
    for name, element in _elements(archive, member, "numFmts", "cellXfs"):
        for child in element:
            if name == "numFmts":
                codes[int(child.get("numFmtId", 0))] = child.get("formatCode", "")
            else:
                code = codes.get(int(child.get("numFmtId", 0)), "General")
                yield code, is_date_format(re.sub(r"\\.", "", code))


def _text(element: Element) -> str:
    """Returns the text of a string, with ^ before a superscript such as the -6 of 10⁻⁶."""
    parts = []
    for run in (element, *element.iterfind("{*}r")):
        if run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None:
            parts.append("^")
        parts.append(run.findtext("{*}t", ""))
    return plain_cell(unescape("".join(parts)))


@dataclass(frozen=True)
class _Workbook:
    path: Path
    strings: list[str]
    formats: list[tuple[str, bool]]
    from_1904: bool

    def rows(self, member: str, hidden_columns: set[int]) -> Iterator[Row]:
        with open_archive(self.path) as archive:
            merged, spanning, line = _merged_downwards(archive, member), dict[int, tuple[str, int]](), 0
            for name, element in _elements(archive, member, "col", "row"):
                hidden = element.get("hidden") in ("1", "true")
                if name == "col":
                    first, last = int(element.get("min", 1)), int(element.get("max", 0))
                    if hidden:
                        hidden_columns.update(range(first - 1, min(last, MAX_COLUMNS)))
                    continue
                line, texts = int(element.get("r", line + 1)), dict(self._cells(element))
                if any(texts.values()):
                    texts |= {column: text for column, (text, last) in spanning.items() if line <= last}
                spanning |= {column: (texts.get(column, ""), last) for column, last in merged.get(line, ())}
                yield from make_row(line, texts, hidden)

    def _cells(self, row: Element) -> Iterator[tuple[int, str]]:
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            if len(cell):
                yield column, self._cell_text(cell)

    def _cell_text(self, cell: Element) -> str:
        namespace, kind = cell.tag[:-1], cell.get("t", "n")
        inline = cell.find(f"{namespace}is")
        if inline is not None:
            return _text(inline)
        stored = cell.findtext(f"{namespace}v")
        if not stored:
            # A formula that was never worked out would otherwise pass for a blank.
            formula = cell.findtext(f"{namespace}f")
            return "" if formula is None or kind == "str" else f"={formula}"
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored in ("1", "true") else "FALSE"
        if kind != "n":
            return stored.strip()
        number_format, is_date = self.formats[int(cell.get("s", 0))] if self.formats else ("General", False)
        if is_date and 0 <= float(stored) < 1e6:
            moment = from_excel(float(stored), MAC_EPOCH if self.from_1904 else WINDOWS_EPOCH)
            return str(moment).removesuffix(" 00:00:00")
        return format_cell(stored, "General" if is_date else number_format)


def _merged_downwards(archive: zipfile.ZipFile, member: str) -> dict[int, list[tuple[int, int]]]:
    """Returns the column and the last line of each merged cell, by its first line.

    The file lists them after the rows, and they are needed before the rows.
    """
    ranges, tail = set(), b""
    with archive.open(member) as file:
        while chunk := file.read(1 << 20):
            ranges |= {
                match[1] for match in _MERGED.finditer(tail + chunk) if match.end() < len(tail + chunk)
            }
            tail = chunk[-60:]
    merged: dict[int, list[tuple[int, int]]] = {}
    for column, first, _, last in (range_boundaries(reference.decode()) for reference in ranges):
        merged.setdefault(first, []).append((column - 1, last))
    return merged
