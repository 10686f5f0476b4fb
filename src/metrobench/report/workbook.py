"""Writes sheets of cells as an xlsx workbook."""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

Sheet = list[list[Any]]

NARROWEST, WIDEST = 10, 48


class Bold(str):
    pass


class Alert(str):
    pass


@dataclass(frozen=True)
class FormattedNumber:
    """A number that keeps every digit, and is displayed with fewer."""

    number: float
    number_format: str

    def __str__(self) -> str:
        return self.number_format  # for the column's width: at least as wide as what is displayed


def headings(*names: str) -> list[Any]:
    return list(map(Bold, names))


def as_workbook(sheets: Mapping[str, Sheet], page_header: str = "") -> bytes:
    import openpyxl
    from openpyxl.utils import get_column_letter

    workbook, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.oddHeader.center.text = page_header or None
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.freeze_panes = "A2" if len(rows[0]) > 2 else None
        tabular = [row for row in rows[:200] if len(row) > 2]  # a line of text may run over its cell
        for n in range(max(map(len, tabular), default=0)):
            longest = max(
                min(len(str(row[n])), WIDEST if isinstance(row[n], str) else 15)
                for row in tabular
                if n < len(row)
            )
            sheet.column_dimensions[get_column_letter(n + 1)].width = max(NARROWEST, longest) + 2
        for row, below in zip(rows, [*rows[1:], []], strict=True):
            numeric = {
                n for n, value in enumerate(below) if isinstance(value, float | int | date | FormattedNumber)
            }
            sheet.append([_cell(sheet, value, over_number=n in numeric) for n, value in enumerate(row)])
    workbook.save(file)
    return file.getvalue()


def _cell(sheet: Any, value: object, over_number: bool) -> Any:
    """Makes a cell. Text is marked as text, so that a name that begins with = is not a formula."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    if isinstance(value, FormattedNumber):
        if value.number == math.inf:
            return _cell(sheet, math.inf, over_number)
        cell = WriteOnlyCell(sheet, value.number)
        cell.number_format = value.number_format
        return cell
    text = "inf" if value == math.inf else value
    if not isinstance(text, str):
        return value
    cell = WriteOnlyCell(sheet, "".join(c if c.isprintable() else " " for c in text))
    cell.data_type = "s"
    to_right = value == math.inf or (isinstance(value, Bold) and over_number)
    cell.alignment = Alignment("right") if to_right else Alignment("left", indent=1)
    if isinstance(value, Bold | Alert):
        cell.font = Font(
            name="Calibri", size=11, bold=True, color="B3261E" if isinstance(value, Alert) else "000000"
        )
    return cell
