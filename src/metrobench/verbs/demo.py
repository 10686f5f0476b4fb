"""`metrobench demo`."""

import itertools
import os
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path

from metrobench.comparison.outcome import Comparison
from metrobench.errors import InputError, MetrobenchError
from metrobench.inputs.document import Document
from metrobench.report.html import index_page
from metrobench.uncertainty.result import Result
from metrobench.verbs._output import write_output
from metrobench.verbs._workers import Workers, can_fork
from metrobench.verbs.analyze import analyze
from metrobench.verbs.budget import budget
from metrobench.verbs.compare import compare
from metrobench.verbs.init import init
from metrobench.verbs.run import run

ROUND_ROBIN = "round-robin"
WITH_EVERY_OUTPUT = "lc-substitution"
MOST_JOBS = 4


def demo(out: str | PathLike[str] | None = None) -> Path:
    """Runs every example and a simulated round robin, and writes their reports.

    Args:
        out: A new or empty folder. By default it is metrobench-demo.

    Returns:
        The path of the page that links to all the reports.

    Raises:
        InputError: If the folder is not empty.
    """
    folder = _unused_folder() if out is None else Path(out)
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is overwritten. Choose another.")
    configs = [file for file in init(folder / "configs") if file.suffix == ".yaml"]
    # A spawned process would run the calling script again.
    workers = Workers(min(os.cpu_count() or 1, MOST_JOBS) if can_fork() else None)
    runs, budgets, comparisons = {}, {}, {}
    examples = [*configs, Path(ROUND_ROBIN)]
    for config, found in zip(examples, workers.map(partial(_example, folder), examples), strict=True):
        if found is None:
            raise MetrobenchError(f"{config}: the process that ran it died. Run it alone.")
        if isinstance(found, Comparison):
            comparisons[config.stem] = found
        elif config.parent.name == "budgets":
            budgets[config.stem] = found[0]
        elif found:
            runs[config.stem] = found
    write_output(folder / "index.html", index_page(runs, budgets, comparisons))
    return folder / "index.html"


def _example(folder: Path, config: Path) -> list[Result] | Comparison:
    """Nothing, for a register."""
    page = folder / f"{config.stem}.html"
    if config.name == ROUND_ROBIN:
        found = compare(_round_robin(folder), report=page)
        analyze(folder / ROUND_ROBIN, history=folder / "history.html")
        return found
    if config.parent.name == "budgets":
        return budget(config, mc="auto", report=page)
    if config.parent.name == "comparisons":
        return compare(config, report=page)
    document = Document.load(config)
    if document.get("procedure") is None:
        return []
    file = page.with_suffix(".h5")
    run(config, sim=True, out=file)
    if config.stem == WITH_EVERY_OUTPUT:
        analyze(file, participant=folder / "participant.html", export=file.with_suffix(".xml"))
        analyze(file, export=file.with_suffix(".xlsx"))
    plugin = document.get("plugins")
    plugins = [config.parent / plugin] if plugin else []
    return analyze(file, report=page, export=file.with_suffix(".csv"), plugins=plugins)


def _round_robin(folder: Path) -> Path:
    """Lets several labs measure one artefact. Returns the comparison file for their runs."""
    plan = Document.load(Path(str(files("metrobench.configs") / "_round-robin.yaml"))).tree
    seeds: dict[str, int] = {}  # a lab keeps its bench, and so its systematic errors
    for number, each in enumerate(plan["runs"], 1):
        overrides, seed = plan["all"] | each, seeds.setdefault(each["lab"], number)
        out = folder / ROUND_ROBIN / f"{number}.h5"
        run(folder / "configs" / plan["configuration"], sim=True, seed=seed, out=out, overrides=overrides)
    path = folder / "configs" / "comparisons" / "round-robin.yaml"
    write_output(path, plan["comparison"])
    return path


def _unused_folder() -> Path:
    names = (Path(f"metrobench-demo-{n}" if n > 1 else "metrobench-demo") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
