"""The results table, in the form that a comparison takes."""

import csv
import io
from collections.abc import Iterable

from metrobench.analysis.results import Result

COLUMNS = ("lab", "artefact", "point", "date", "value", "unit", "uncertainty", "k", "flags")


def results_csv(results: Iterable[Result]) -> str:
    """`uncertainty` is the expanded one, for the `k` beside it. Numbers keep every digit."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(COLUMNS)
    for r in results:
        row = (r.lab, r.artefact, r.point, r.date, r.value, r.unit, r.U, r.k, " ".join(r.flags))
        table.writerow([_as_text(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell
