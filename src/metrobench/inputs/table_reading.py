"""The account that the table reader gives of a file."""

from dataclasses import dataclass

MAX_RANGES_SHOWN = 10


@dataclass(frozen=True)
class ColumnReading:
    """A column's numbers are multiplied by `scale` and are then in `unit`. `column` counts from 1."""

    column: int
    heading: str
    role: str
    unit: str = ""
    scale: float = 1.0
    k: float | None = None


@dataclass(frozen=True)
class LeftOut:
    """Rows that gave no number, with the first and the last line of each run of them."""

    reason: str
    rows: int
    lines: list[tuple[int, int]]


@dataclass(frozen=True)
class TableReading:
    """How one text file, or one sheet, was read. Each of its `rows` is used or is in `left_out`."""

    file: str
    sheet: str | None
    encoding: str | None
    encoding_guessed: bool
    separator: str | None
    decimal: str
    columns: list[ColumnReading]
    rows: int
    rows_used: int
    left_out: list[LeftOut]
    remarks: list[str]


def line_ranges(lines: list[int]) -> list[tuple[int, int]]:
    """Returns the first and the last line of each run of consecutive lines."""
    runs: list[tuple[int, int]] = []
    for line in sorted(set(lines)):
        if runs and runs[-1][1] == line - 1:
            runs[-1] = runs[-1][0], line
        else:
            runs.append((line, line))
    return runs


def format_lines(runs: list[tuple[int, int]]) -> str:
    """Returns a text such as 'lines 3, 7-9'."""
    shown = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:MAX_RANGES_SHOWN]]
    word = "line" if len(runs) == 1 and "-" not in shown[0] else "lines"
    if len(runs) > MAX_RANGES_SHOWN:
        shown.append("...")
    return f"{word} {', '.join(shown)}"
