"""The program, and the options that several commands take."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, ParamSpec

import typer

import metrobench
from metrobench.cli.streams import show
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
    list[Path] | None, typer.Option(metavar="FILE.py", help="Load a lab's own Python file. Repeatable.")
]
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


def overrides_of(pairs: list[str] | None) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair}: has no '='. Write it like --set lab=NMI-A.")
        if key.strip() in overrides:
            raise InputError(f"--set {key}: is given twice. Keep one of them.")
        overrides[key.strip()] = value
    return overrides
