"""`metrobench demo`."""

import itertools
from os import PathLike
from pathlib import Path

from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.outputs import write_text
from metrobench.report.html import index_page
from metrobench.verbs.analyze import analyze
from metrobench.verbs.init import init
from metrobench.verbs.run import run


def demo(out: str | PathLike[str] | None = None) -> Path:
    """Runs every example on its simulated bench, in a new or empty folder. Returns its index.html."""
    folder = _unused_folder() if out is None else Path(out)
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is overwritten. Choose another.")
    examples = {}
    for config in init(folder / "configs"):
        if Document.load(config).get("procedure") is not None:
            file = folder / f"{config.stem}.h5"
            run(config, sim=True, out=file)
            examples[config.stem] = analyze(
                file, report=file.with_suffix(".html"), export=file.with_suffix(".csv")
            )
    write_text(folder / "index.html", index_page(examples))
    return folder / "index.html"


def _unused_folder() -> Path:
    names = (Path(f"metrobench-demo-{n}" if n > 1 else "metrobench-demo") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
