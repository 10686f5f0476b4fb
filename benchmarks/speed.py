"""Times metrobench against a peer in the same run: python benchmarks/speed.py"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py

from metrobench.reading import Reading
from metrobench.store.writer import RunWriter

READINGS = 5000
ROUNDS = 5


def store_in_run_file(folder: Path) -> None:
    empty = dict.fromkeys(("software", "overrides", "resolved", "register", "plugins", "simulation"))
    writer = RunWriter(folder / "run.h5", {"run_id": "", "time": 0, "procedure": "", "typed": "", **empty})
    for n in range(READINGS):
        writer.add_reading("v", Reading(n, "V"), n, 0)
    writer.close()


def store_with_h5py(folder: Path) -> None:
    with h5py.File(folder / "plain.h5", "x") as file:
        table = file.create_dataset("v", (0, 2), float, maxshape=(None, 2))
        for n in range(READINGS):
            table.resize((n + 1, 2))
            table[n] = n, n
            file.flush()


def python(*arguments: str) -> Callable[[Path], object]:
    return lambda _: subprocess.check_output([sys.executable, *arguments])


def best_time(work: Callable[[Path], object]) -> float:
    times = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            work(Path(folder))
            times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    for name, ours, peer in (
        ("store a reading / h5py append and flush", store_in_run_file, store_with_h5py),
        (
            "metrobench --help / import numpy",
            python("-m", "metrobench", "--help"),
            python("-c", "import numpy"),
        ),
    ):
        print(f"{name}: {best_time(ours) / best_time(peer):.2f}")
