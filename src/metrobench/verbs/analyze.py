"""`metrobench analyze`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from metrobench.analysis.imported import Imported, import_table
from metrobench.analysis.reprocess import reprocess
from metrobench.analysis.results import Result
from metrobench.analysis.uncertainty.monte_carlo import Trials
from metrobench.errors import AnalysisError, InputError, MetrobenchError
from metrobench.inputs.table import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from metrobench.outputs import check_output, write_text
from metrobench.plugins import load_file
from metrobench.report.export import results_csv
from metrobench.store.reader import run_files


def analyze(
    *files: str | PathLike[str],
    overrides: Mapping[str, object] | None = None,
    mc: int | str | None = None,
    seed: int | None = None,
    report: str | PathLike[str] | None = None,
    export: str | PathLike[str] | None = None,
    overwrite: bool = False,
    plugins: Iterable[str | PathLike[str]] = (),
) -> list[Result]:
    """The results of run files, of all the run files below folders, or of tables. None is changed.

    If a file gives no result, the report and the table are written for the others, and then this raises.
    """
    report, export = (None if name is None else Path(name) for name in (report, export))
    trials = Trials.asked(mc, seed)
    batch = analyze_each(
        map(Path, files), overrides or {}, report, export, overwrite, map(Path, plugins), trials
    )
    batch.raise_failures()
    return batch.results


@dataclass
class Batch:
    results: list[Result] = field(default_factory=list)
    failures: list[MetrobenchError] = field(default_factory=list)

    def raise_failures(self) -> None:
        if len(self.failures) == 1 and not self.results:
            raise self.failures[0]
        if self.failures:
            all_input = all(isinstance(failure, InputError) for failure in self.failures)
            lines = [*dict.fromkeys(map(str, self.failures))]
            if self.results:
                lines.append(f"Left out of the results: {len(self.failures)} of the files.")
            raise (InputError if all_input else AnalysisError)("\n".join(lines))


def analyze_each(
    paths: Iterable[Path],
    overrides: Mapping[str, object],
    report: Path | None,
    export: Path | None,
    overwrite: bool,
    plugins: Iterable[Path],
    trials: Trials | None,
) -> Batch:
    """Holds one run in memory at a time."""
    check_output("--report", report, (".html", ".htm"), overwrite)
    check_output("--export", export, (".csv",), overwrite)
    files = {file.resolve(): file for path in paths for file in run_files(path)}
    if not files:
        raise InputError("no run file is given. Name one, or a folder.")
    tables = [file for file in files.values() if file.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)]
    if 0 < len(tables) < len(files):
        raise InputError(f"{tables[0]}: a table takes other keys than a run file. Analyse them apart.")
    if export is not None and export.resolve() in files:
        raise InputError(f"--export {export}: that is the table being read. Choose another name.")
    modules = [load_file(plugin) for plugin in plugins]
    if report is not None:
        from metrobench.report import html  # matplotlib is slow to import

    batch, sections = Batch(), []
    seen: dict[str, Path] = {}
    for file in files.values():
        try:
            run = (
                import_table(file, overrides, trials)
                if tables
                else reprocess(file, overrides, modules, trials)
            )
            if (first := seen.setdefault(run.results[0].run_id, file)) != file:
                raise InputError(f"{file}: the same run as {first}, and would count twice. Give one of them.")
        except MetrobenchError as failure:
            batch.failures.append(failure.with_traceback(None) if len(files) > 1 else failure)
            continue
        batch.results += run.results
        if report is not None:
            sections.append(html.table_section(run) if isinstance(run, Imported) else html.run_section(run))
    if batch.results and report is not None:
        write_text(report, html.report_page(sections, list(map(str, batch.failures))), overwrite)
    if batch.results and export is not None:
        write_text(export, results_csv(batch.results), overwrite)
    return batch
