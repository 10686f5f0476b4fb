"""`metrobench budget`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from metrobench.output_files import check_output, write_text
from metrobench.uncertainty.budget_file import evaluate_budget
from metrobench.uncertainty.monte_carlo import Trials
from metrobench.uncertainty.result import Result


def budget(
    file: str | PathLike[str],
    *,
    mc: int | str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, object] | None = None,
    report: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> list[Result]:
    """The result of a budget file. `mc` adds the Monte Carlo method, with that many trials or "auto"."""
    page = None if report is None else Path(report)
    check_output("--report", page, (".html", ".htm"), overwrite)
    result = evaluate_budget(Path(file), overrides or {}, Trials.from_options(mc, seed))
    if page is not None:
        from metrobench.report import html  # matplotlib is slow to import

        write_text(page, html.report_page([html.budget_section(result)], []), overwrite)
    return [result]
