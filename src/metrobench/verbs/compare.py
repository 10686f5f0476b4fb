"""`metrobench compare`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType

from metrobench.analysis.reprocess import reprocess
from metrobench.comparison.anonymity import aliases_for, with_aliases, without_identifying_details
from metrobench.comparison.comparison_input import ComparisonInput, existing_path
from metrobench.comparison.entries import ComparisonEntry, ResultSource
from metrobench.comparison.evaluation import evaluate_comparison
from metrobench.comparison.outcome import Comparison
from metrobench.comparison.published_check import check_published
from metrobench.comparison.results_table import read_results
from metrobench.comparison.settings import ComparisonSettings
from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import at_key, resolve_name
from metrobench.inputs.table_search import is_table
from metrobench.output_files import check_output
from metrobench.report.comparison import export as tables
from metrobench.store.reader import run_files
from metrobench.store.records import RUN_SUFFIXES
from metrobench.verbs._output import write_output
from metrobench.verbs._plugin_files import PluginFiles, load_plugins


def compare(
    *files: str | PathLike[str],
    method: str | None = None,
    exclude: Iterable[str] = (),
    overrides: Mapping[str, object] | None = None,
    against: str | PathLike[str] | None = None,
    anonymous: bool = False,
    report: str | PathLike[str] | None = None,
    export: str | PathLike[str] | None = None,
    overwrite: bool = False,
    plugins: PluginFiles = (),
) -> Comparison:
    """Evaluates an interlaboratory comparison.

    Args:
        *files: A comparison file, tables of results, run files or folders of them.
        method: How the reference value is found, as --method names it.
        exclude: The labs to leave out of the reference value.
        overrides: Values by dotted key, as --set gives them.
        against: A table of published figures, to check against this evaluation.
        anonymous: Whether the labs' names are replaced.
        report: An HTML file to write.
        export: A .csv or .xlsx file to write.
        overwrite: Whether these may replace files.
        plugins: The .py files that the runs used.

    Returns:
        The reference values and the degrees of equivalence, with the keys of its JSON as attributes.

    Raises:
        InputError: If a file or an argument is refused.
        AnalysisError: If the results support no evaluation.
    """
    page, table = (None if name is None else Path(name) for name in (report, export))
    check_output("--report", page, (".html", ".htm"), overwrite)
    check_output("--export", table, (".csv", ".xlsx"), overwrite)
    document, folder, paths = _sources(list(map(Path, files)), overrides or {}, method)
    if table is not None and table.resolve() in {path.resolve() for path in (*paths, Path(against or "."))}:
        raise InputError(f"--export {table}: that is a table being read. Choose another name.")
    settings = document.validate(ComparisonSettings)
    modules = load_plugins(plugins)
    source = sum((_source(path, settings, modules) for path in paths), ResultSource())
    inputs = ComparisonInput.of(
        document, folder, source, [exclude] if isinstance(exclude, str) else list(exclude)
    )
    with document.locate_errors():
        _require_tables(settings, [*(each.file for each in inputs.tables), *filter(None, [against])])
    aliases = aliases_for(inputs) if anonymous else {}
    inputs = with_aliases(inputs, aliases) if anonymous else inputs
    title = "Comparison" if anonymous or len(files) > 1 else Path(files[0]).stem
    comparison = replace(evaluate_comparison(inputs, title), _aliases=aliases)
    comparison = without_identifying_details(comparison) if anonymous else comparison
    if against is not None:
        check, theirs = check_published(Path(against), inputs, comparison)
        comparison = replace(comparison, against=check)
        if not anonymous:
            comparison = replace(
                comparison,
                tables=comparison.tables + theirs.tables,
                flags=list(dict.fromkeys([*comparison.flags, *(flag.code for flag in theirs.flags)])),
                notes=[*comparison.notes, *(flag.note for flag in theirs.flags)],
            )
    if page is not None:
        from metrobench.report.html import comparison_page  # matplotlib is slow to import

        write_output(page, comparison_page(comparison), overwrite)
    if table is not None:
        write_output(
            table,
            (tables.as_csv if table.suffix.lower() == ".csv" else tables.as_xlsx)(comparison),
            overwrite,
        )
    return comparison


def _sources(
    paths: list[Path], overrides: Mapping[str, object], method: str | None
) -> tuple[Document, Path, list[Path]]:
    """The settings, the folder that their paths start from, and all the files of results."""
    stated = [path for path in paths if path.suffix.lower() in (".yaml", ".yml")]
    if len(stated) > 1 or not paths:
        raise InputError("give one comparison file, or tables of results, or run files.")
    document = Document.load(stated[0]) if stated else Document(str(paths[0]), {})
    if document.get("procedure") is not None:
        raise InputError(f"{stated[0]}: is a configuration. Run it, and compare the run files.")
    for key, value in overrides.items():
        document.override(key, value)
    if method is not None:
        document.override("method", method)
        document.places = {
            at: "--method" if place == "--set method" else place for at, place in document.places.items()
        }
    folder = stated[0].parent if stated else Path()
    with document.locate_errors():
        named = [
            existing_path(folder, name, "results") for name in document.validate(ComparisonSettings).results
        ]
    found = [*named, *(path for path in paths if path not in stated)]
    if not found:
        raise InputError(f"{stated[0]}: names no results. Add 'results: TABLE', or give the files beside it.")
    return (
        document,
        folder,
        list({file.resolve(): file for path in found for file in run_files(path)}.values()),
    )


def _source(path: Path, settings: ComparisonSettings, plugins: Sequence[ModuleType]) -> ResultSource:
    if is_table(path):
        return read_results(path, settings.format_of(path, of_results=True))
    if path.suffix.lower() not in RUN_SUFFIXES:
        raise InputError(f"{path}: not a format that it reads. Save it as .csv, .tsv, .xlsx or .ods.")
    entries = []
    for r in reprocess(path, {}, plugins).results:
        if not r.u:
            raise InputError(f"{path}: {r.point} has u = 0, and would take all the weight. Leave it out.")
        entry = ComparisonEntry(
            r.lab, r.artefact, r.point, r.date, r.value, r.u, r.unit, str(path), run_id=r.run_id
        )
        entries.append(replace(entry, flags=tuple(r.flags), dof=r.dof))
    return ResultSource(entries)


def _require_tables(settings: ComparisonSettings, files: list[str | PathLike[str]]) -> None:
    for name in settings.tables:
        with at_key("tables", name):
            resolve_name(
                name,
                dict.fromkeys(each for file in files for each in (Path(file).stem, Path(file).name)),
                "table",
            )
