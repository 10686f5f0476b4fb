"""Reads the sheets of an OpenDocument spreadsheet, a row at a time."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from metrobench.inputs.grid import Grid, Row, plain_cell
from metrobench.inputs.workbook import (
    MAX_COLUMNS,
    attributes,
    format_cell,
    limit_cells,
    local_name,
    make_row,
    open_archive,
    stream_elements,
)

_NUMBERS = ("number", "scientific-number", "fraction")
_NUMBER_STYLES = ("number-style", "currency-style")


@dataclass(frozen=True)
class _Styles:
    formats: dict[str, str]  # by a cell's style, its number format
    superscripts: set[str]  # the styles of superscripts


def sheet_grids(path: Path, archive: zipfile.ZipFile) -> Iterator[Grid]:
    codes, styles, sheets = dict[str, str](), dict[str, dict[str, str]](), list[dict[str, str]]()
    for member in (name for name in ("styles.xml", "content.xml") if name in archive.namelist()):
        with archive.open(member) as file:
            for name, element in stream_elements(file, *_NUMBER_STYLES, "style", "table", "table-row"):
                attrs = attributes(element)
                if name in _NUMBER_STYLES:
                    codes[attrs["name"]] = _number_format(element, codes)
                elif name == "style":
                    styles[attrs["name"]] = attrs | {
                        k: v for each in element for k, v in attributes(each).items()
                    }
                elif name == "table":
                    sheets.append(attrs)
    formats = {
        name: codes.get(
            (styles.get(style.get("parent-style-name", ""), {}) | style).get("data-style-name", ""), ""
        )
        for name, style in styles.items()
    }
    superscripts = {
        name for name, style in styles.items() if re.match("super|[1-9]", style.get("text-position", ""))
    }
    for number, sheet in enumerate(sheets):
        hidden_columns: set[int] = set()
        rows = limit_cells(path, partial(_rows, path, number, _Styles(formats, superscripts), hidden_columns))
        hidden = styles.get(sheet.get("style-name", ""), {}).get("display") == "false"
        yield Grid(path, rows, sheet=sheet.get("name", ""), hidden=hidden, hidden_columns=hidden_columns)


def _number_format(style: Element, codes: dict[str, str]) -> str:
    """Returns the number format in the notation of xlsx. `codes` has the formats that its conditions name."""
    sections = [
        f"[{each.get('condition', '').removeprefix('value()').replace('!=', '<>')}]"
        + codes.get(each.get("apply-style-name", ""), "")
        for each in map(attributes, style.iterfind("{*}map"))
    ]
    return ";".join([*sections, "".join(map(_format_part, style))])


def _format_part(part: Element) -> str:
    if local_name(part.tag) == "currency-symbol":
        return f"[${part.text or ''}]"
    if local_name(part.tag) in _NUMBERS:
        return "0" + "," * attributes(part).get("display-factor", "").count("000")
    return '"' + (part.text or "").replace('"', "") + '"' if local_name(part.tag) == "text" else ""


def _rows(path: Path, sheets_before: int, styles: _Styles, hidden_columns: set[int]) -> Iterator[Row]:
    line, column_styles, spanning = 1, list[str](), dict[int, tuple[str, int]]()
    with open_archive(path) as archive, archive.open("content.xml") as file:
        for name, element in stream_elements(file, "table", "table-column", "table-row"):
            if name == "table":  # an element comes at its end, so this sheet is over
                sheets_before -= 1
                if sheets_before < 0:
                    return
                continue
            if sheets_before:
                continue
            attrs = attributes(element)
            hidden = attrs.get("visibility", "visible") != "visible"
            if name == "table-column":
                count = min(int(attrs.get("number-columns-repeated", 1)), MAX_COLUMNS - len(column_styles))
                if hidden:
                    hidden_columns.update(range(len(column_styles), len(column_styles) + count))
                column_styles += [attrs.get("default-cell-style-name", "")] * count
                continue
            texts = dict[int, str]()
            for column, text, span in _cells(element, styles, column_styles):
                texts[column], spanning[column] = text, (text, line + span - 1)
            if texts:
                texts |= {column: text for column, (text, last) in spanning.items() if line <= last}
            count = int(attrs.get("number-rows-repeated", 1))
            for repeat in range(count if texts else 0):
                yield from make_row(line + repeat, texts, hidden)
            line += count


def _cells(row: Element, styles: _Styles, column_styles: list[str]) -> Iterator[tuple[int, str, int]]:
    """Yields the column and the text of each cell that has text, and over how many rows it is merged."""
    column = 0
    for cell in row:
        attrs = attributes(cell)
        style = attrs.get("style-name") or "".join(column_styles[column : column + 1])
        text = _cell_text(cell, attrs, styles.formats.get(style, ""), styles.superscripts)
        end = column + int(attrs.get("number-columns-repeated", 1))
        if text:
            for repeated in range(column, min(end, MAX_COLUMNS)):
                yield repeated, text, int(attrs.get("number-rows-spanned", 1))
        column = end


def _cell_text(cell: Element, attrs: dict[str, str], number_format: str, superscripts: set[str]) -> str:
    kind = attrs.get("value-type")
    if kind in ("float", "currency", "percentage"):
        return format_cell(attrs["value"], "0%" if kind == "percentage" else number_format)
    if kind in ("date", "boolean"):
        return attrs[f"{kind}-value"]
    for blank in cell.iterfind(".//{*}s"):
        blank.text = " "
    for span in cell.iterfind(".//{*}span"):
        if attributes(span).get("style-name") in superscripts:  # such as the -6 of 10⁻⁶
            span.text = f"^{span.text or ''}"
    text = plain_cell(" ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p")))
    return text or ("" if kind else attrs.get("formula", ""))
