"""A file as rows of cells, before anything is known of their meaning. Rows are read as they are needed."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from metrobench.errors import InputError
from metrobench.inputs.text import Encoding, detect_encoding

MAX_BYTES = 256 << 20
MAX_CELLS = 20_000_000

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "blank": " ", "none": "\x1f"}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Row(NamedTuple):
    """A row that has text, without the blank cells at its end."""

    line: int
    cells: list[str]
    hidden: bool = False


class StoredNumber(str):
    """A number whose point is known to be a decimal sign, such as a workbook's, whatever other cells use."""


class ScaledNumber(StoredNumber):
    """A workbook's number that its format shows in thousands or millions."""


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file as one separator splits it."""

    path: Path
    rows: Callable[[], Iterator[Row]]  # from the top, each time
    encoding: Encoding | None = None
    separator: str | None = None  # a key of SEPARATORS
    sheet: str | None = None
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)


def plain_cell(text: str) -> str:
    """Strips invisible characters from the ends, and turns full-width letters and digits into ASCII."""
    return text.translate(_FULL_WIDTH).strip().strip("\u200b\ufeff\x1a").strip()


def text_grids(path: Path, encoding: str | None, separator: str | None) -> list[Grid]:
    """Returns a grid for each separator that the file may have."""
    detected = detect_encoding(path, MAX_BYTES, encoding)
    with path.open(encoding=detected.name) as file:
        head = file.read(1 << 16)
    names = [separator] if separator else [name for name, sign in SEPARATORS.items() if sign in head + "\x1f"]

    def grid(name: str) -> Grid:
        return Grid(path, lambda: _read_rows(path, detected.name, SEPARATORS[name]), detected, name)

    return list(map(grid, names))


def _read_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    with path.open(encoding=encoding) as file:
        ended = False

        def lines() -> Iterator[str]:
            nonlocal ended
            yield file.readline().lstrip("\ufeff")
            yield from file
            ended = True

        reader, line = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
        try:
            for cells in reader:
                if reader.line_num > line and (ended or _swallows_rows(cells, separator)):
                    raise csv.Error
                cells = [cell.strip(" \t\n\x1a") if cell.isascii() else plain_cell(cell) for cell in cells]
                cells = _join_units(cells) if separator == " " else cells
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{path}, line {line}: a quotation mark opens a cell that does not end, and would hide the "
                "rows below it. Close it, or remove it."
            ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """A cell may hold several lines, but not one that has as many separators as a row."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(
        line.count(separator) >= max(2, len(cells) - 1) and any(map(str.isdigit, line))
        for line in later_lines
    )


def _join_units(cells: list[str]) -> list[str]:
    """Joins a name and its unit where blanks have split them: H (A/m), H / mT, H in A/m, H [100 A/m]."""
    joined: list[str] = []
    for cell in filter(None, cells):
        last = joined[-1] if joined else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        is_unit_row = cell[0] in "([" and last[:1] in "(["
        if (
            last
            and not is_unit_row
            and (cell[0] in "([/" or cell == "in" or is_open or last.endswith((" /", " in")))
        ):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
