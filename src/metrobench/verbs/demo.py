"""`metrobench demo`."""

import itertools
from os import PathLike
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.outputs import write_text
from metrobench.report.html import index_page
from metrobench.verbs.analyze import analyze
from metrobench.verbs.budget import budget
from metrobench.verbs.init import init
from metrobench.verbs.run import run


def demo(out: str | PathLike[str] | None = None) -> Path:
    """Runs every example on its simulated bench, in a new or empty folder. Returns its index.html."""
    folder = _unused_folder() if out is None else Path(out)
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is overwritten. Choose another.")
    runs, budgets = {}, {}
    for config in (file for file in init(folder / "configs") if file.suffix == ".yaml"):
        document, page = Document.load(config), folder / f"{config.stem}.html"
        if document.get("procedure") is not None:
            file = page.with_suffix(".h5")
            run(config, sim=True, out=file)
            plugins = [config.parent / name] if (name := document.get("plugins")) else []
            runs[config.stem] = analyze(file, report=page, export=file.with_suffix(".csv"), plugins=plugins)
        elif config.parent.name == "budgets":
            budgets[config.stem] = budget(config, mc="auto", report=page)[0]
    write_text(folder / "index.html", index_page(runs, budgets))
    return folder / "index.html"


def _unused_folder() -> Path:
    names = (Path(f"metrobench-demo-{n}" if n > 1 else "metrobench-demo") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
