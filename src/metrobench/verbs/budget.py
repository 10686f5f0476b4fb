"""`metrobench budget`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from metrobench.inputs.mappings import PathOrDict
from metrobench.output_files import check_output
from metrobench.uncertainty.budget_file import evaluate_budget
from metrobench.uncertainty.monte_carlo import Trials
from metrobench.uncertainty.result import Result, ResultList
from metrobench.verbs._output import write_output


def budget(
    file: PathOrDict,
    *,
    mc: int | str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, object] | None = None,
    report: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> list[Result]:
    """Evaluates an uncertainty budget: a model and its inputs.

    Args:
        file: The path of a budget file, or its keys as a dict. Paths in a dict start from the working folder.
        mc: Adds the Monte Carlo method, with this many trials, or "auto".
        seed: The seed of the Monte Carlo method.
        overrides: Values by dotted key, as --set gives them.
        report: An HTML file to write.
        overwrite: Whether the report may replace a file.

    Returns:
        A list of one result.

    Raises:
        InputError: If the budget or an argument is refused.
        AnalysisError: If the model gives no result with these inputs.
    """
    page = None if report is None else Path(report)
    check_output("--report", page, (".html", ".htm"), overwrite)
    result = evaluate_budget(file, overrides or {}, Trials.from_options(mc, seed))
    if page is not None:
        from metrobench.report import html  # matplotlib is slow to import

        write_output(page, html.report_page([html.budget_section(result)], []), overwrite)
    return ResultList([result])
