"""`metrobench closure`."""

from os import PathLike
from pathlib import Path

from metrobench.analysis.closure import closures
from metrobench.analysis.reprocess import reprocess
from metrobench.configuration.register import MAX_CHAIN_LENGTH
from metrobench.errors import InputError
from metrobench.output_files import check_output
from metrobench.report.export import results_csv
from metrobench.uncertainty.result import Result, ResultList
from metrobench.verbs._output import write_output


def closure(
    *files: str | PathLike[str], export: str | PathLike[str] | None = None, overwrite: bool = False
) -> list[Result]:
    """Adds up the measured differences round a triangle of standards, or round any other loop of them.

    Args:
        *files: One run file for each side, in any order. Either standard of a side may be its reference.
        export: A .csv file for the results.
        overwrite: Whether the export may replace a file.

    Returns:
        The sum at each point that all the runs have, which should be zero. If one is too large for its
        uncertainty, the cross-check "closure" fails, and every result has the flag "check-failed".

    Raises:
        InputError: If the runs do not make one loop, or an argument is refused.
        AnalysisError: If a run gives no result.
    """
    table = None if export is None else Path(export)
    check_output("--export", table, (".csv",), overwrite)
    if not 2 <= len(files) <= MAX_CHAIN_LENGTH:
        raise InputError(
            f"closure: takes 2 to {MAX_CHAIN_LENGTH} run files, not {len(files)}. Give one for each side."
        )
    results = closures([reprocess(Path(file), {}) for file in files])
    if table is not None:
        write_output(table, results_csv(results), overwrite)
    return ResultList(results)
