"""What import-linter, whose contracts are in pyproject.toml, cannot see."""

import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import entry_points
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = ROOT / "src" / "metrobench"
OUTER = ("drivers", "procedures", "sim_profiles", "configs")


def sources(layer):
    files = sorted(((ROOT if layer in OUTER else CORE) / layer).rglob("*.py"))
    assert files
    return files


def test_every_folder_is_packaged():
    folders = [file.parent.relative_to(ROOT / "src") for file in CORE.rglob("__init__.py")]
    folders += ["metrobench" / file.parent.relative_to(ROOT) for outer in OUTER for file in sources(outer)]
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(folder.parts) for folder in folders}


def test_neither_the_framework_nor_a_procedure_names_a_model():
    # A model that is only a number or only a word, such as 2000, could be anything unless its maker is named.
    names = [point.name for point in entry_points(group="metrobench.drivers")]
    codes = [name.split("-")[-1] for name in names]
    unmistakable = [code for code in codes if not (code.isdigit() or code.isalpha())]
    models = "|".join([*(name.replace("-", ".?") for name in names), *unmistakable])
    for file in [*CORE.rglob("*.py"), *sources("procedures")]:
        assert not re.search(rf"\b({models})\b", file.read_text(encoding="utf-8"), re.IGNORECASE), file


def test_drivers_and_procedures_do_not_know_of_simulation():
    for file in [*sources("drivers"), *sources("procedures")]:
        assert "simulat" not in file.read_text(encoding="utf-8").lower(), file


def modules_loaded_by(code):
    program = f"import sys, metrobench\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_reprocessing_loads_no_visa(finished):
    loaded = modules_loaded_by(f"metrobench.analyze({str(finished[0].file)!r}, report='r.html')")
    assert "GTC" in loaded
    assert not loaded & {"pyvisa", "serial", "metrobench.drivers", "metrobench.sim"}


def test_no_analysis_and_no_driver_class_needs_visa():
    points = (
        point
        for group in ("analyses", "table_analyses")
        for point in entry_points(group=f"metrobench.{group}")
    )
    imports = "".join(f"import {point.module}\n" for point in points)
    loaded = modules_loaded_by(f"{imports}from metrobench.extend import RepeatedProcedure, Scpi")
    assert "metrobench.procedures.bridge.analysis" in loaded
    assert not loaded & {"pyvisa", "serial", "flask"}


def test_the_command_line_starts_light():
    assert not modules_loaded_by("import metrobench.cli.main") & {"numpy", "pydantic", "pyvisa", "h5py"}


def test_no_two_classes_have_one_name():
    files = [*CORE.rglob("*.py"), *(file for outer in OUTER for file in sources(outer))]
    names = Counter(
        name
        for file in files
        for name in re.findall(r"^class (\w+)", file.read_text(encoding="utf-8"), re.MULTILINE)
    )
    # Each procedure calls its keys so.
    assert {name for name, count in names.items() if count > 1} == {"Settings", "Options"}
