"""Runs the tests on a copy of the tree, first as it is, and then with one mutant at a time."""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from .drawing import Mutant
from .targets import ROOT

BESIDE_SRC = ("configs", "drivers", "procedures", "sim_profiles")  # installed as parts of the package
COPIED = ("src", "tests", "docs", "examples", *BESIDE_SRC)
LEAST_PATIENCE, PATIENCE = 60, 10  # a test hangs after so many seconds, plus so many times its usual time


class Trial:
    def __init__(self, folder: Path, files: list[str], test_files: list[str]) -> None:
        self._folder = folder.resolve()
        for name in COPIED:
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.egg-info"))
        for name in BESIDE_SRC:
            shutil.copytree(ROOT / name, self._installed(name))
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, folder)
        shutil.copy(Path(__file__).with_name("in_pytest.py"), folder / "src")

        watched = {file: str(self._installed(file)) for file in files}
        ended, record = self._pytest({"watched": list(watched.values())}, test_files)
        if ended.returncode not in (0, 1) or "lines" not in record[-1]:
            raise SystemExit(f"The tests do not run, even without a mutant:\n{ended.stdout[-3000:]}")
        self.failing = {entry["failed"] for entry in record if "failed" in entry}
        self._seconds = {entry["ended"]: entry["seconds"] for entry in record if "ended" in entry}
        # A line counts for a test if it ran under the test's name, or under that of one of its fixtures.
        self._names = {
            entry["passed"]: {entry["passed"], *entry["fixtures"]}
            for entry in record
            if "passed" in entry and entry["passed"] not in self.failing
        }
        self._lines = {file: record[-1]["lines"][path] for file, path in watched.items()}
        self._killers: dict[str, set[str]] = defaultdict(set)

    def killer(self, mutant: Mutant, test_files: list[str]) -> str | None:
        """The first test that fails with this mutant, or None if it survives."""
        tests = self.tests_of(mutant, test_files)
        if not tests:
            return None
        limits = {test: LEAST_PATIENCE + PATIENCE * self._seconds[test] for test in tests}
        self._write(mutant.file, mutant.mutated)
        try:
            ended, record = self._pytest({"limits": limits}, ["-x", *sorted({_file(each) for each in tests})])
        finally:
            self._write(mutant.file, mutant.original)
        if ended.returncode == 0:
            return None
        began = [entry["began"] for entry in record if "began" in entry]
        if not began:
            return "an error on import"
        self._killers[mutant.file].add(began[-1])
        return began[-1] + ("" if any("failed" in entry for entry in record) else ", which did not end")

    def tests_of(self, mutant: Mutant, test_files: list[str]) -> list[str]:
        """Those that run the mutated statement: earlier killers in its file first, and then the quickest."""
        lines, by_line = mutant.statement_lines(), self._lines[mutant.file]
        names = {name for line in lines or () for name in by_line.get(str(line), ())}
        tests = [
            test
            for test, own in self._names.items()
            if _file(test) in test_files and (lines is None or own & names)
        ]
        return sorted(tests, key=lambda test: (test not in self._killers[mutant.file], self._seconds[test]))

    def _installed(self, file: str) -> Path:
        return self._folder / (file if file.startswith("src/") else f"src/metrobench/{file}")

    def _write(self, file: str, text: str) -> None:
        for path in {self._folder / file, self._installed(file)}:
            path.write_text(text, encoding="utf-8")
            # Python would take a file of the same size, from the same second, as unchanged.
            Path(cache_from_source(path)).unlink(missing_ok=True)

    def _pytest(self, order: dict[str, Any], arguments: list[str]) -> tuple[Any, list[dict[str, Any]]]:
        (self._folder / "order.json").write_text(json.dumps(order), encoding="utf-8")
        record, output = self._folder / "record.jsonl", self._folder / "output.txt"
        record.write_bytes(b"")
        environment = os.environ | {
            "PYTHONPATH": str(self._folder / "src"),
            "PYTHONDONTWRITEBYTECODE": "",
            "OPENBLAS_NUM_THREADS": "1",
        }
        options = ["-q", "--tb=line", "-p", "in_pytest", f"--basetemp={self._folder / 'temporary'}"]
        command = [sys.executable, "-m", "pytest", *options, *arguments]
        with output.open("wb") as file:
            # In a group of its own, so that whatever a mutant leaves running ends with it.
            process = subprocess.Popen(
                command,
                cwd=self._folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
            )
            try:
                process.wait()
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        printed = output.read_text(encoding="utf-8", errors="replace")
        entries = [json.loads(line) for line in record.read_text(encoding="utf-8").splitlines()]
        return subprocess.CompletedProcess(command, process.returncode, printed), entries


def _file(test: str) -> str:
    return test.partition("::")[0]
