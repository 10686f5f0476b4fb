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
    as_shown,
    attributes,
    counted,
    elements,
    local_name,
    opened,
    row_of,
)

_NUMBERS = ("number", "scientific-number", "fraction")
_NUMBER_STYLES = ("number-style", "currency-style")


@dataclass(frozen=True)
class _Styles:
    formats: dict[str, str]  # by a cell's style, its number format
    raised: set[str]  # the styles of superscripts


def grids(path: Path, archive: zipfile.ZipFile) -> Iterator[Grid]:
    codes, styles, sheets = dict[str, str](), dict[str, dict[str, str]](), list[dict[str, str]]()
    for member in (name for name in ("styles.xml", "content.xml") if name in archive.namelist()):
        with archive.open(member) as file:
            for name, element in elements(file, *_NUMBER_STYLES, "style", "table", "table-row"):
                about = attributes(element)
                if name in _NUMBER_STYLES:
                    codes[about["name"]] = _format_of(element, codes)
                elif name == "style":
                    styles[about["name"]] = about | {
                        k: v for each in element for k, v in attributes(each).items()
                    }
                elif name == "table":
                    sheets.append(about)
    formats = {
        name: codes.get(
            (styles.get(style.get("parent-style-name", ""), {}) | style).get("data-style-name", ""), ""
        )
        for name, style in styles.items()
    }
    raised = {
        name for name, style in styles.items() if re.match("super|[1-9]", style.get("text-position", ""))
    }
    for number, sheet in enumerate(sheets):
        hidden_columns: set[int] = set()
        rows = counted(path, partial(_rows, path, number, _Styles(formats, raised), hidden_columns))
        hidden = styles.get(sheet.get("style-name", ""), {}).get("display") == "false"
        yield Grid(path, rows, sheet=sheet.get("name", ""), hidden=hidden, hidden_columns=hidden_columns)


def _format_of(style: Element, codes: dict[str, str]) -> str:
    """As an xlsx format would have it. `codes` has the formats that its conditions name."""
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


def _rows(path: Path, sheet: int, styles: _Styles, hidden_columns: set[int]) -> Iterator[Row]:
    line, column_styles, spanning = 1, list[str](), dict[int, tuple[str, int]]()
    with opened(path) as archive, archive.open("content.xml") as file:
        for name, element in elements(file, "table", "table-column", "table-row"):
            if (sheet := sheet - (name == "table")) < 0:
                return
            if sheet or name == "table":
                continue
            about = attributes(element)
            hidden = about.get("visibility", "visible") != "visible"
            if name == "table-column":
                count = min(int(about.get("number-columns-repeated", 1)), MAX_COLUMNS - len(column_styles))
                hidden_columns.update(range(len(column_styles), len(column_styles) + count * hidden))
                column_styles += [about.get("default-cell-style-name", "")] * count
                continue
            texts = dict[int, str]()
            for column, text, span in _cells(element, styles, column_styles):
                texts[column], spanning[column] = text, (text, line + span - 1)
            if texts:
                texts |= {column: text for column, (text, last) in spanning.items() if line <= last}
            count = int(about.get("number-rows-repeated", 1))
            for repeat in range(count if texts else 0):
                yield from row_of(line + repeat, texts, hidden)
            line += count


def _cells(row: Element, styles: _Styles, column_styles: list[str]) -> Iterator[tuple[int, str, int]]:
    """Those with text: the column, the text, and over how many rows it is merged."""
    column = 0
    for cell in row:
        about = attributes(cell)
        style = about.get("style-name") or "".join(column_styles[column : column + 1])
        text, end = (
            _shown(cell, about, styles.formats.get(style, ""), styles.raised),
            column + int(about.get("number-columns-repeated", 1)),
        )
        for each in range(column, min(end, MAX_COLUMNS)) if text else ():
            yield each, text, int(about.get("number-rows-spanned", 1))
        column = end


def _shown(cell: Element, about: dict[str, str], number_format: str, raised: set[str]) -> str:
    kind = about.get("value-type")
    if kind in ("float", "currency", "percentage"):
        return as_shown(about["value"], "0%" if kind == "percentage" else number_format)
    if kind in ("date", "boolean"):
        return about[f"{kind}-value"]
    for blank in cell.iterfind(".//{*}s"):
        blank.text = " "
    for span in cell.iterfind(".//{*}span"):
        if attributes(span).get("style-name") in raised:  # such as the -6 of 10⁻⁶
            span.text = f"^{span.text or ''}"
    text = plain_cell(" ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("{*}p")))
    return text or ("" if kind else about.get("formula", ""))
