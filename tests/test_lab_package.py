"""examples/my-lab-package, copied out of the checkout, installed, tested and run as a lab would."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

EXAMPLE = Path(__file__).parents[1] / "examples" / "my-lab-package"

pytestmark = pytest.mark.xdist_group("lab-package")


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python in the copy's folder, with the package installed."""
    folder = tmp_path_factory.mktemp("lab")
    copy = shutil.copytree(EXAMPLE, folder / "copy", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    environment = os.environ | {"PYTHONPATH": str(folder / "site"), "PYTHONUTF8": "1"}

    def python(*words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = "--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"
    python("-m", "pip", "install", *offline, "--target", folder / "site", ".")
    shutil.rmtree(copy / "src")  # so that only the installed package can be found
    return python


@pytest.mark.campaign
def test_its_own_tests_pass(python):
    assert "11 passed" in python("-m", "pytest", "-q", "-p", "no:cacheprovider")


@pytest.mark.campaign
def test_its_method_runs_from_the_command_line(python, tmp_path):
    out = tmp_path / "r.h5"
    printed = python("-m", "metrobench", "run", "four-wire.yaml", "--sim", "--out", out, "--json")
    (result,) = json.loads(printed)["results"]
    assert abs(result["value"] - 100.0123) < result["U"] < 5e-4
    assert result["flags"] == ["simulated"]
    with h5py.File(out) as file:
        assert json.loads(file["software"][()])["my-lab"] == "1.0.0"


@pytest.mark.campaign
def test_its_meter_runs_from_the_command_line(python, lc):
    meter = "instruments.meter.driver=keysight-e4980al"
    printed = python("-m", "metrobench", "run", lc, "--sim", "--set", meter, "--out", "l.h5", "--json")
    result = json.loads(printed)["results"][0]
    assert abs(result["value"] - result["truth"]) < 1.5 * result["U"] < 4e-6


def test_its_driver_is_under_60_lines():
    assert len((EXAMPLE / "src/my_lab/keysight_e4980al.py").read_text(encoding="utf-8").splitlines()) < 60


def test_it_imports_only_what_is_public():
    imported = set()
    for file in [*EXAMPLE.glob("src/**/*.py"), *EXAMPLE.glob("tests/*.py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module == "metrobench":
                imported |= {f"metrobench.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    ours = {name for name in imported if name.startswith("metrobench")}
    assert ours == {"metrobench", "metrobench.extend", "metrobench.testing"}
