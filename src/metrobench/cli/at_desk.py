"""The commands that work on files alone. Each imports what it needs when it is called."""

from pathlib import Path
from typing import Annotated

import typer

import metrobench
from metrobench.cli.app import (
    Export,
    Json,
    Mc,
    McSeed,
    Overwrite,
    Plugin,
    Report,
    Set,
    command,
    overrides_of,
)
from metrobench.cli.streams import show, show_json, tell

METHODS = (
    "weighted-mean (the default), mean, median, mc-median, largest-consistent-subset, gls, "
    "dersimonian-laird, mandel-paule, power-moderated, pilot, or algorithm-a (the default without "
    "uncertainties)."
)


@command
def info(file: Annotated[Path, typer.Argument(metavar="FILE.h5")], json: Json = False) -> None:
    """Show a run file's status and contents, and recover it if it was interrupted."""
    from metrobench.report.terminal import info_text

    found = metrobench.info(file)
    if json:
        show_json(found)
    else:
        show(*info_text(found))


@command
def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE.h5|DIR...", help="Run files, folders of them, or tables of waveforms."),
    ],
    combine: Annotated[
        bool, typer.Option("--combine", help="Give one result for each item and point, from all its runs.")
    ] = False,
    set_: Set = None,
    mc: Mc = None,
    seed: McSeed = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Work on N files at once.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on a Dask cluster that sees the same files.")
    ] = None,
    report: Report = None,
    participant: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a participant's report for a comparison.")
    ] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Plot each artefact's results over time.")
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="F.csv|.xlsx|.xml", help="Write the results table, or a digital certificate."),
    ] = None,
    overwrite: Overwrite = False,
    plugin: Plugin = None,
    json: Json = False,
) -> None:
    """Reprocess run files into results, budgets, a report and a table."""
    from metrobench.cli.watch import progress_bar
    from metrobench.comparison.history import histories
    from metrobench.report.terminal import drift_text, reproducibility_text, results_text
    from metrobench.uncertainty.monte_carlo import Trials
    from metrobench.uncertainty.result import results_json
    from metrobench.verbs._workers import Workers
    from metrobench.verbs.analyze import OutputFiles, analyze_each

    outputs = OutputFiles(report, participant, history, export, overwrite)
    batch = analyze_each(
        files,
        overrides_of(set_),
        plugin or (),
        Trials.from_options(mc, seed),
        outputs,
        Workers(jobs, scheduler),
        progress_bar,
        combine,
    )
    if batch.results:
        if json:
            show_json(results_json(batch.results))
        elif combine:
            show(*reproducibility_text(batch.combined), *results_text(batch.results))
        else:
            show(*results_text(batch.results), *drift_text(histories(batch.results, batch.corrected_to)))
        for line in (*(f"Wrote {written}" for written in batch.written), *batch.remarks):
            tell(line)
    batch.raise_failures()


@command
def budget(
    file: Annotated[Path, typer.Argument(metavar="FILE.yaml", help="A model and its inputs.")],
    set_: Set = None,
    mc: Mc = None,
    seed: McSeed = None,
    report: Report = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Evaluate an uncertainty budget for any model."""
    from metrobench.report.terminal import results_text
    from metrobench.uncertainty.result import results_json

    results = metrobench.budget(
        file, mc=mc, seed=seed, overrides=overrides_of(set_), report=report, overwrite=overwrite
    )
    found = {key: value for key, value in results_json(results).items() if key != "runs"}
    if json:
        show_json(found)
    else:
        show(*results_text(results))
    if report:
        tell(f"Wrote {report}")


@command
def compare(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE.yaml|TABLE|RUN.h5...", help="A comparison file, tables of results, or runs."
        ),
    ],
    method: Annotated[str | None, typer.Option(metavar="M", help=METHODS)] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="LAB", help="Keep a lab out of the reference value. Repeatable."),
    ] = None,
    set_: Set = None,
    against: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="List someone else's figures that differ.")
    ] = None,
    anonymous: Annotated[bool, typer.Option("--anonymous", help="Hide the labs' names.")] = False,
    report: Report = None,
    export: Annotated[Path | None, typer.Option(metavar="F.csv|.xlsx", help="Write the figures.")] = None,
    overwrite: Overwrite = False,
    plugin: Plugin = None,
    json: Json = False,
) -> None:
    """Evaluate an interlaboratory comparison."""
    from metrobench.report.comparison.terminal import comparison_text

    found = metrobench.compare(
        *files,
        method=method,
        exclude=exclude or (),
        overrides=overrides_of(set_),
        against=against,
        anonymous=anonymous,
        report=report,
        export=export,
        overwrite=overwrite,
        plugins=plugin or (),
    )
    if json:
        show_json(found.as_json())
    else:
        show(*comparison_text(found))
    if anonymous:
        tell("For the pilot only: " + "; ".join(f"{alias} is {lab}" for lab, alias in found._aliases.items()))
        if found.links or any(point.drift for point in found.points):
            tell("A drift correction gives away a lab's date, and a link the linking labs.")
    for written in filter(None, (report, export)):
        tell(f"Wrote {written}")


@command
def closure(
    files: Annotated[list[Path], typer.Argument(metavar="FILE.h5...", help="One run for each side.")],
    export: Export = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Add up the measured differences round a triangle of standards."""
    from metrobench.report.terminal import results_text
    from metrobench.uncertainty.result import results_json

    results = metrobench.closure(*files, export=export, overwrite=overwrite)
    if json:
        show_json({"results": results_json(results)["results"]})
    else:
        show(*results_text(results))
    if export:
        tell(f"Wrote {export}")


@command
def stepup(
    register: Annotated[Path, typer.Argument(metavar="REGISTER", help="An equipment register.")],
    entries: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ENTRY]...", help="Only these, and the standards below them."),
    ] = None,
    export: Export = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Give the value and uncertainty of each standard in a register's step-up chains."""
    from metrobench.report.terminal import step_up_text
    from metrobench.uncertainty.result import results_json

    results = metrobench.stepup(register, *entries or (), export=export, overwrite=overwrite)
    if json:
        show_json({"results": results_json(results)["results"]})
    else:
        show(*step_up_text(results))
    if export:
        tell(f"Wrote {export}")
