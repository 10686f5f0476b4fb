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
from metrobench.inputs.workbook import MAX_COLUMNS, as_shown, attributes, counted, elements, opened, row_of

_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+[0-9]+:[A-Z]+[0-9]+)")


def grids(path: Path, archive: zipfile.ZipFile) -> Iterator[Grid]:
    parts = [attributes(each) for _, each in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")]
    files = {each["Id"]: posixpath.normpath(posixpath.join("/xl", each["Target"]))[1:] for each in parts}
    of_kind = {each["Type"].rpartition("/")[2]: files[each["Id"]] for each in parts}
    about = [
        (name, attributes(each))
        for name, each in _elements(archive, "xl/workbook.xml", "workbookPr", "sheet")
    ]
    book = _Book(
        path,
        [_text(each) for _, each in _elements(archive, of_kind.get("sharedStrings"), "si")],
        list(_formats(archive, of_kind.get("styles"))),
        any(each.get("date1904") in ("1", "true") for _, each in about),
    )
    for sheet in (each for name, each in about if name == "sheet"):
        hidden_columns: set[int] = set()
        rows = counted(path, partial(book.rows, files[sheet["id"]], hidden_columns))
        hidden = sheet.get("state", "visible") != "visible"
        yield Grid(path, rows, sheet=sheet["name"], hidden=hidden, hidden_columns=hidden_columns)


def _elements(archive: zipfile.ZipFile, member: str | None, *names: str) -> Iterator[tuple[str, Element]]:
    if member is not None:
        with archive.open(member) as file:
            yield from elements(file, *names)


def _formats(archive: zipfile.ZipFile, member: str | None) -> Iterator[tuple[str, bool]]:
    """For each style, its number format and whether that is a date's."""
    codes = dict(BUILTIN_FORMATS)
    for name, element in _elements(archive, member, "numFmts", "cellXfs"):
        for each in element:
            if name == "numFmts":
                codes[int(each.get("numFmtId", 0))] = each.get("formatCode", "")
            else:
                code = codes.get(int(each.get("numFmtId", 0)), "General")
                yield code, is_date_format(re.sub(r"\\.", "", code))


def _text(element: Element) -> str:
    """A raised part, such as the -6 of 10⁻⁶, is set off by ^."""
    runs = (
        "^" * (run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None) + run.findtext("{*}t", "")
        for run in (element, *element.iterfind("{*}r"))
    )
    return plain_cell(unescape("".join(runs)))


@dataclass(frozen=True)
class _Book:
    path: Path
    strings: list[str]
    formats: list[tuple[str, bool]]
    from_1904: bool

    def rows(self, member: str, hidden_columns: set[int]) -> Iterator[Row]:
        with opened(self.path) as archive:
            merged, spanning, line = _merged_downwards(archive, member), dict[int, tuple[str, int]](), 0
            for name, element in _elements(archive, member, "col", "row"):
                hidden = element.get("hidden") in ("1", "true")
                if name == "col":
                    first, last = int(element.get("min", 1)), int(element.get("max", 0))
                    hidden_columns.update(range(first - 1, min(last, MAX_COLUMNS)) if hidden else ())
                    continue
                line, texts = int(element.get("r", line + 1)), dict(self._cells(element))
                if any(texts.values()):
                    texts |= {column: text for column, (text, last) in spanning.items() if line <= last}
                spanning |= {column: (texts.get(column, ""), last) for column, last in merged.get(line, ())}
                yield from row_of(line, texts, hidden)

    def _cells(self, row: Element) -> Iterator[tuple[int, str]]:
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            if len(cell):
                yield column, self._shown(cell)

    def _shown(self, cell: Element) -> str:
        namespace, kind = cell.tag[:-1], cell.get("t", "n")
        if (inline := cell.find(f"{namespace}is")) is not None:
            return _text(inline)
        if not (stored := cell.findtext(f"{namespace}v")):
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
            return str(
                from_excel(float(stored), MAC_EPOCH if self.from_1904 else WINDOWS_EPOCH)
            ).removesuffix(" 00:00:00")
        return as_shown(stored, "General" if is_date else number_format)


def _merged_downwards(archive: zipfile.ZipFile, member: str) -> dict[int, list[tuple[int, int]]]:
    """By first line, the column and the last line. They stand after the rows, and are needed before them."""
    ranges, tail = set(), b""
    with archive.open(member) as file:
        while chunk := file.read(1 << 20):
            ranges |= {
                found[1] for found in _MERGED.finditer(tail + chunk) if found.end() < len(tail + chunk)
            }
            tail = chunk[-60:]
    merged: dict[int, list[tuple[int, int]]] = {}
    for column, first, _, last in (range_boundaries(each.decode()) for each in ranges):
        merged.setdefault(first, []).append((column - 1, last))
    return merged
