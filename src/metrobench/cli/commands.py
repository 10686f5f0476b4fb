"""The commands and their options. Each imports what it needs when it is called."""

import functools
import signal
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, ParamSpec

import typer

import metrobench
from metrobench.cli.streams import show, show_json, tell
from metrobench.errors import InputError

P = ParamSpec("P")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="A configuration; 'init' writes examples.")]
Sim = Annotated[bool, typer.Option("--sim", help="Use the simulated bench, which answers prompts itself.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The simulation's seed. Default: 0.")]
Speed = Annotated[
    float | None, typer.Option(metavar="X", help="Pace virtual time at X times real time. Default: flat out.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key, such as lab=NMI-A. Repeatable."),
]
Export = Annotated[Path | None, typer.Option(metavar="F.csv", help="Write the results table.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing report or table.")]
Report = Annotated[Path | None, typer.Option(metavar="F.html", help="Write a printable report.")]
Mc = Annotated[str | None, typer.Option(metavar="N|auto", help="Add the Monte Carlo method, with N trials.")]
McSeed = Annotated[int | None, typer.Option(metavar="N", help="The seed of those trials. Default: 0.")]
Plugin = Annotated[
    list[Path] | None, typer.Option(metavar="FILE.py", help="Load a lab's own analysis. Repeatable.")
]
METHODS = (
    "weighted-mean (the default), mean, median, mc-median, largest-consistent-subset, gls, "
    "dersimonian-laird, "
    "mandel-paule, power-moderated or pilot."
)
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, with unrounded numbers.")]


class Interrupted(Exception):
    """Carries a KeyboardInterrupt's message past typer, which would drop it."""


def command(function: Callable[P, None]) -> Callable[P, None]:
    @functools.wraps(function)
    def keeping_the_reason(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            function(*args, **kwargs)
        except KeyboardInterrupt as stop:
            raise Interrupted(str(stop)) from stop

    return app.command(short_help=function.__doc__)(keeping_the_reason)


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"metrobench {metrobench.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="With any command: show an error's traceback.")
    ] = False,
) -> None:
    """From the instrument's reply to a result with its uncertainty budget. Start with 'metrobench demo'.

    Exit status: 0 done, 1 the run or evaluation failed, 2 bad input, 130 interrupted.
    """


@command
def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new or empty folder. Default: metrobench-demo.")
    ] = None,
) -> None:
    """Run every example on its simulated bench, with reports."""
    tell("Running the examples on their simulated benches...")
    show(f"Open {metrobench.demo(out).resolve()}")


@command
def init(directory: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy the example configurations into a folder."""
    show(*map(str, metrobench.init(directory)))
    tell(f"Next: metrobench run {directory / 'lc-substitution.yaml'} --sim")


@command
def check(config: Config, sim: Sim = False, set_: Set = None) -> None:
    """Validate a configuration, identify its instruments, and estimate the duration."""
    from metrobench.report.terminal import check_text
    from metrobench.verbs.check import examine, require_all_answered

    found = examine(config, sim, _overrides(set_))
    show(*check_text(found))
    require_all_answered(found)


@command
def run(
    config: Config,
    sim: Sim = False,
    seed: Seed = None,
    speed: Speed = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.h5", help="A new file. Default: named by CONFIG and the time."),
    ] = None,
    set_: Set = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Log every message on the wire.")] = None,
    events: Annotated[bool, typer.Option("--events", help="Print one JSON line per event.")] = False,
    json: Json = False,
) -> None:
    """Measure, and print the results."""
    from metrobench.analysis.results import results_json
    from metrobench.cli.watch import Watcher
    from metrobench.report.terminal import results_text

    if events and json:
        raise InputError(
            "--events and --json both use standard output. Give one; the last event has the results."
        )
    with closing(Watcher(events)) as watcher:
        results = metrobench.run(
            config,
            sim=sim,
            seed=seed,
            speed=speed,
            out=out,
            overrides=_overrides(set_),
            trace=trace,
            on_event=watcher,
        )
    if events:
        show_json({"type": "results", **results_json(results)})
    elif json:
        show_json(results_json(results))
    else:
        show("", *results_text(results))


@command
def info(file: Annotated[Path, typer.Argument(metavar="FILE.h5")], json: Json = False) -> None:
    """Show a run file's status and contents, and recover it if it was interrupted."""
    from metrobench.report.terminal import info_text

    found = metrobench.info(file)
    show_json(found) if json else show(*info_text(found))


@command
def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE.h5|DIR...", help="Run files, folders of them, or tables of waveforms."),
    ],
    set_: Set = None,
    mc: Mc = None,
    seed: McSeed = None,
    report: Report = None,
    export: Export = None,
    overwrite: Overwrite = False,
    plugin: Plugin = None,
    json: Json = False,
) -> None:
    """Reprocess run files into results, budgets, a report and a table."""
    from metrobench.analysis.results import results_json
    from metrobench.analysis.uncertainty.monte_carlo import Trials
    from metrobench.report.terminal import results_text
    from metrobench.verbs.analyze import analyze_each

    batch = analyze_each(
        files, _overrides(set_), report, export, overwrite, plugin or (), Trials.asked(mc, seed)
    )
    if batch.results:
        show_json(results_json(batch.results)) if json else show(*results_text(batch.results))
        for written in filter(None, (report, export)):
            tell(f"Wrote {written}")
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
    from metrobench.analysis.results import results_json
    from metrobench.report.terminal import results_text

    results = metrobench.budget(
        file, mc=mc, seed=seed, overrides=_overrides(set_), report=report, overwrite=overwrite
    )
    show_json({"results": results_json(results)["results"]}) if json else show(*results_text(results))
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
        overrides=_overrides(set_),
        against=against,
        anonymous=anonymous,
        report=report,
        export=export,
        overwrite=overwrite,
        plugins=plugin or (),
    )
    show_json(found.as_json()) if json else show(*comparison_text(found))
    if anonymous:
        tell("For the pilot only: " + "; ".join(f"{alias} is {lab}" for lab, alias in found._aliases.items()))
        if found.links or any(point.drift for point in found.points):
            tell("A drift correction gives away a lab's date, and a link the linking labs.")
    for written in filter(None, (report, export)):
        tell(f"Wrote {written}")


@command
def stepup(
    register: Annotated[Path, typer.Argument(metavar="REGISTER", help="An equipment register.")],
    entries: Annotated[
        list[str] | None, typer.Argument(metavar="[ENTRY]...", help="Only these, and the rungs below them.")
    ] = None,
    export: Export = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Give the value and uncertainty of each rung in a register's step-up chains."""
    from metrobench.analysis.results import results_json
    from metrobench.report.terminal import rungs_text

    results = metrobench.stepup(register, *entries or (), export=export, overwrite=overwrite)
    show_json({"results": results_json(results)["results"]}) if json else show(*rungs_text(results))
    if export:
        tell(f"Wrote {export}")


@command
def simulate(
    config: Config,
    seed: Seed = None,
    speed: Speed = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="The configuration to write. Default: NAME.served.yaml."),
    ] = None,
    set_: Set = None,
) -> None:
    """Serve the simulated instruments on loopback sockets and pseudo-terminals."""
    from metrobench.inputs.document import Document
    from metrobench.report.terminal import table

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with (
        metrobench.simulate(config, seed=seed, speed=speed, out=out, overrides=_overrides(set_)) as served,
        suppress(KeyboardInterrupt),
    ):
        instruments = Document.load(served).get("instruments")
        show(
            *table([(role, each["driver"], each["address"]) for role, each in instruments.items()]),
            "",
            f"Serving until Ctrl-C. In another terminal: metrobench run {served} --sim",
            "Without --sim, you confirm the prompts yourself.",
        )
        while True:
            time.sleep(0.5)


def _overrides(pairs: list[str] | None) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair}: has no '='. Write it like --set lab=NMI-A.")
        if key.strip() in overrides:
            raise InputError(f"--set {key}: is given twice. Keep one of them.")
        overrides[key.strip()] = value
    return overrides
