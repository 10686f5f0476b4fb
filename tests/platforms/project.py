"""What the trials on other platforms take from the checkout: its requirements, and a wheel of it."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONSTRAINTS = ROOT / "constraints.txt"
FOR_THE_TESTS = ["hypothesis", "lxml", "pytest"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def requirements(*extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [
        *project["dependencies"],
        *(each for extra in extras for each in project["optional-dependencies"][extra]),
    ]


@contextmanager
def wheel():
    """A lab installs a wheel, which lacks whatever pyproject.toml forgets to list."""
    with tempfile.TemporaryDirectory() as temporary:
        copy = Path(temporary)  # setuptools would keep deleted files in the checkout's build folder
        for name in ("src", "configs", "drivers", "procedures", "sim_profiles"):
            shutil.copytree(
                ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
            )
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, copy)
        run(*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", copy / "dist", copy)
        yield next((copy / "dist").iterdir())


def run(*words, **options):
    if subprocess.run(words, **options).returncode:
        sys.exit(f"This step failed: {' '.join(map(str, words))}")


def made_from(folder, recipe, make):
    """Calls `make` with an empty folder, unless the folder was made from the same recipe before."""
    stamp = folder / "recipe.txt"
    if not stamp.exists() or stamp.read_text(encoding="utf-8") != recipe:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        stamp.write_text(recipe, encoding="utf-8")
