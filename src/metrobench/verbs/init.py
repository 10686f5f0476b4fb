"""`metrobench init`."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from metrobench.output_files import require_new
from metrobench.verbs._output import write_output


def init(directory: str | PathLike[str]) -> list[Path]:
    """Copies the example configurations, budgets and comparisons.

    Args:
        directory: The folder for the copies. It is made if need be.

    Returns:
        The paths of the copies.

    Raises:
        InputError: If one of the names is taken. Nothing is copied then.
    """
    source = Path(str(files("metrobench.configs")))
    examples = sorted(file for file in source.rglob("[!_]*") if file.suffix in (".yaml", ".csv", ".py"))
    copies = {Path(directory) / example.relative_to(source): example for example in examples}
    for copy in copies:
        require_new(copy, "Choose another folder")
    for copy, example in copies.items():
        write_output(copy, example.read_text(encoding="utf-8"))
    return list(copies)
