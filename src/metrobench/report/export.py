"""The results table, in the form that a comparison takes."""

import csv
import io
from collections.abc import Iterable

from metrobench.analysis.results import Result

COLUMNS = ("lab", "artefact", "point", "date", "value", "unit", "uncertainty", "k", "flags")


def results_csv(results: Iterable[Result]) -> str:
    """`uncertainty` is the expanded one, for the `k` beside it. Numbers keep every digit."""
    rows = (
        (r.lab, r.artefact, r.point, r.date, r.value, r.unit, r.U, r.k, " ".join(r.flags)) for r in results
    )
    return csv_text([COLUMNS, *rows])


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell
