"""`metrobench demo`."""

import itertools
from importlib.resources import files
from os import PathLike
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.outputs import write_text
from metrobench.report.html import index_page
from metrobench.verbs.analyze import analyze
from metrobench.verbs.budget import budget
from metrobench.verbs.compare import compare
from metrobench.verbs.init import init
from metrobench.verbs.run import run


def demo(out: str | PathLike[str] | None = None) -> Path:
    """Runs every example and a simulated round robin, in a new or empty folder. Returns its index.html."""
    folder = _unused_folder() if out is None else Path(out)
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is overwritten. Choose another.")
    runs, budgets, comparisons = {}, {}, {}
    for config in (file for file in init(folder / "configs") if file.suffix == ".yaml"):
        document, page = Document.load(config), folder / f"{config.stem}.html"
        if document.get("procedure") is not None:
            file = page.with_suffix(".h5")
            run(config, sim=True, out=file)
            plugins = [config.parent / name] if (name := document.get("plugins")) else []
            runs[config.stem] = analyze(file, report=page, export=file.with_suffix(".csv"), plugins=plugins)
        elif config.parent.name == "budgets":
            budgets[config.stem] = budget(config, mc="auto", report=page)[0]
        elif config.parent.name == "comparisons":
            comparisons[config.stem] = compare(config, report=page)
    comparisons["round-robin"] = compare(_round_robin(folder), report=folder / "round-robin.html")
    write_text(folder / "index.html", index_page(runs, budgets, comparisons))
    return folder / "index.html"


def _round_robin(folder: Path) -> Path:
    """Lets several labs measure one artefact. Returns the comparison file for their runs."""
    plan = Document.load(Path(str(files("metrobench.configs") / "_round-robin.yaml"))).tree
    for number, each in enumerate(plan["runs"], 1):
        overrides = plan["all"] | each
        out = folder / "round-robin" / f"{number}.h5"
        run(folder / "configs" / plan["configuration"], sim=True, seed=number, out=out, overrides=overrides)
    write_text(path := folder / "configs" / "comparisons" / "round-robin.yaml", plan["comparison"])
    return path


def _unused_folder() -> Path:
    names = (Path(f"metrobench-demo-{n}" if n > 1 else "metrobench-demo") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
