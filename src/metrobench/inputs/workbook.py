"""The sheets of an xlsx or ods workbook, as text."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

from metrobench.errors import InputError

MAX_UNPACKED_BYTES = 512 << 20

Cell = tuple[int, int, int]  # sheet, row and column

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def read_sheets(path: Path, most_cells: int) -> list[list[list[str]]]:
    """A cell that shows 0.2 % holds 0.002, which would pass for an absolute figure. It is given as shown."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB.")
            with CalamineWorkbook.from_path(path) as workbook:
                names = workbook.sheet_names
                sheets = [workbook.get_sheet_by_name(name) for name in names]
                if any(sheet.total_height * sheet.total_width > most_cells for sheet in sheets):
                    raise InputError(f"{path}: has more than the limit of {most_cells} cells. Split it.")
                grids = [sheet.to_python(skip_empty_area=False) for sheet in sheets]
            is_ods = "content.xml" in archive.namelist()
            percentages = set(
                _ods_percentages(archive, most_cells) if is_ods else _xlsx_percentages(archive, path, names)
            )
            failures = {} if is_ods else dict(_xlsx_failures(archive, path, names))
    except (OSError, zipfile.BadZipFile, CalamineError, ElementTree.ParseError) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Check it, or save it as CSV."
        ) from None
    texts = [
        [
            [_text(cell, (sheet, row, column) in percentages) for column, cell in enumerate(cells)]
            for row, cells in enumerate(grid)
        ]
        for sheet, grid in enumerate(grids)
    ]
    for (sheet, row, column), text in failures.items():
        if row < len(texts[sheet]) and column < len(texts[sheet][row]):
            texts[sheet][row][column] = text
    return texts


def _text(cell: object, percentage: bool) -> str:
    if not isinstance(cell, float | int) or isinstance(cell, bool) or not math.isfinite(cell):
        return str(cell)
    if percentage:
        return f"{Decimal(f'{cell:.15g}').scaleb(2):f}%"
    return f"{cell:.0f}" if abs(cell) < 1e15 and cell == int(cell) else str(cell)


def _xlsx_percentages(archive: zipfile.ZipFile, path: Path, names: list[str]) -> Iterator[Cell]:
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    if re.search(rb'numFmtId="(?:9|10)"|formatCode="[^"]*%', styles):  # spares most files a second reading
        import openpyxl

        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
                        yield names.index(sheet.title), cell.row - 1, cell.column - 1


def _xlsx_failures(archive: zipfile.ZipFile, path: Path, names: list[str]) -> Iterator[tuple[Cell, str]]:
    """An error, or a formula that was never worked out, would otherwise pass for a blank."""
    sheets = (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name))
    if any(re.search(rb't="e"|</f>(?:</c>|<v ?/>|<v></v>)', archive.read(name)) for name in sheets):
        import openpyxl

        with path.open("rb") as one, path.open("rb") as other, warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(one, read_only=True, data_only=True)
            for sheet in openpyxl.load_workbook(other, read_only=True).worksheets:
                for typed, shown in zip(
                    *(chain.from_iterable(each.iter_rows()) for each in (sheet, values[sheet.title])),
                    strict=True,
                ):
                    unworked = typed.data_type == "f" and shown.data_type == "n" and shown.value is None
                    if unworked or shown.data_type == "e":
                        at = names.index(sheet.title), typed.row - 1, typed.column - 1
                        yield at, str(typed.value if unworked else shown.value)


def _ods_percentages(archive: zipfile.ZipFile, most_cells: int) -> Iterator[Cell]:
    sheet = row = 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table":
                sheet, row = sheet + 1, 0
            elif element.tag == f"{_TABLE}table-row":
                column, rows = 0, int(element.get(f"{_TABLE}number-rows-repeated", 1))
                for cell in element:
                    columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(_VALUE_TYPE) == "percentage" and rows * columns <= most_cells:
                        yield from ((sheet, row + r, column + c) for r in range(rows) for c in range(columns))
                    column += columns
                row += rows
                element.clear()
