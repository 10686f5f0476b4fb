"""Opens a text file or a workbook, and finds the sheet, the separator and the header of its table."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.grid import Grid, Row, text_grids
from metrobench.inputs.keys import resolve_name
from metrobench.inputs.table import MAX_TITLE_ROWS, HeadedTable, encoding_hint, is_numeric
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.workbook import workbook_grids

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".asc")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)


def read_grids(path: Path, table_format: TableFormat) -> list[Grid]:
    """Returns the sheets of a workbook, or a text file as each separator would split it."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return text_grids(path, table_format.encoding, table_format.separator)
    grids = workbook_grids(path)
    by_name = {str(n): grid for n, grid in enumerate(grids, 1)} | {str(grid.sheet): grid for grid in grids}
    try:
        names = [str(grid.sheet) for grid in grids]
        return [
            by_name.get(name) or by_name[resolve_name(name, names, "sheet")] for name in table_format.sheet
        ] or grids
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None


def locate_tables(
    grids: list[Grid], table_format: TableFormat, locate: Callable[[Grid, list[Row]], HeadedTable | None]
) -> list[HeadedTable]:
    """Returns the table that `locate` finds in the first rows of each sheet, or with the first separator."""
    tables, failure = [], None
    for grid in grids:
        head: list[Row] = []
        try:
            head.extend(islice(grid.rows(), MAX_TITLE_ROWS + 50))
        except InputError as error:  # perhaps only with this separator
            failure = failure or error
        table = locate(grid, head) if head else None
        if table:
            if grid.sheet is None:
                return [table]
            tables.append(table)
    if failure and (not tables or grids[0].sheet is not None):
        raise failure
    visible = [table for table in tables if not table.grid.hidden]
    for table in (table for table in tables if table.grid.hidden and not table_format.sheet):
        verb = "is not used" if visible else "is used"
        (visible or tables)[0].flag("hidden-cells", f"the hidden sheet {table.grid.sheet!r} {verb}")
    return tables if table_format.sheet else visible or tables


def table_below_header(
    grid: Grid, head: list[Row], table_format: TableFormat, is_header: Callable[[list[str]], bool]
) -> HeadedTable | None:
    """Returns the table below the first row that `is_header` accepts, or None."""
    for n, row in enumerate(head[:MAX_TITLE_ROWS]):
        cells = [row.cells[0].lstrip("# ") or row.cells[0], *row.cells[1:]]
        cells = cells[1:] if cells[0] == "#" and grid.separator == "blank" else cells
        splits = len(cells) > 1 or grid.separator in (None, "none")
        if table_format.header in (None, row.line) and splits and is_header(cells):
            return HeadedTable(grid, table_format, head[:n], Row(row.line, cells), row.line + 1)
    return None


def no_header_error(grids: list[Grid], wanted: str, remedy: str) -> InputError:
    rows = (row for grid in grids for row in islice(grid.rows(), 30) if not any(map(is_numeric, row.cells)))
    if not any(next(grid.rows(), None) for grid in grids):
        return InputError(f"{grids[0].path}: is empty. Is it the right file?")
    widest = max(rows, key=lambda row: len(row.cells), default=None)
    seen = f" Line {widest.line} has: {', '.join(widest.cells[:12])[:300]}." if widest else ""
    return InputError(f"{grids[0].path}: no row has {wanted}.{seen} {remedy}.{encoding_hint(grids[0])}")


def single_table(tables: list[HeadedTable], wanted: str) -> HeadedTable:
    if len(tables) > 1:
        names = ", ".join(repr(table.grid.sheet) for table in tables[:10])
        raise InputError(f"{tables[0].path}: the sheets {names} all have {wanted}. Choose one with 'sheet'.")
    return tables[0]


def read_table(
    path: Path, table_format: TableFormat, is_header: Callable[[list[str]], bool], wanted: str
) -> HeadedTable:
    """Returns the table below the first row that `is_header` accepts, which errors call `wanted`."""
    grids = read_grids(path, table_format)
    tables = locate_tables(
        grids, table_format, lambda grid, head: table_below_header(grid, head, table_format, is_header)
    )
    if not tables:
        raise no_header_error(grids, wanted, "Check the names, or add a header")
    return single_table(tables, wanted)
