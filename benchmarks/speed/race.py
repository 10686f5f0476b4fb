"""Times metrobench and its peers in turns: python benchmarks/speed/race.py PEERS_PYTHON [RACE]..."""

import json
import math
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from metrobench.notation import format_quantity
from metrobench.report.terminal import table

ROUNDS = 15
HERE = Path(__file__).parent

# The first of each race is the one that the ratios are to. A * marks ours.
RACES = {
    "query": ("bare query", "*query", "PyMeasure query", "QCoDeS query", "Bluesky query"),
    "store": ("PyMeasure store", "*store", "h5py with flush"),
    "first-order": ("GTC", "*first order", "MetroloPy", "suncal"),
    "monte-carlo": ("plain numpy", "*Monte Carlo", "MetroloPy trials", "suncal trials"),
    "start": ("import numpy", "*--help", "import qcodes.dataset", "import pymeasure.experiment"),
    "size": ("*store 10^5", "*store 10^6"),
}


def contender(name, peers_python, stack):
    """Gives a function that times it once. Each has a process of its own."""
    python, script = (sys.executable, "ours.py") if name[0] == "*" else (peers_python, "peers.py")
    if name == "*--help" or name.startswith("import "):
        words = [python, *(("-m", "metrobench", "--help") if name[0] == "*" else ("-c", name))]
        return lambda: _whole_program(words)
    words = [python, HERE / script, name.lstrip("*")]
    process = stack.enter_context(
        subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    )

    def once():
        print(file=process.stdin, flush=True)
        return json.loads(next(line for line in process.stdout if line.startswith('{"seconds"')))

    return once


def _whole_program(words):
    start = time.perf_counter()
    subprocess.check_output(words)
    return {"seconds": time.perf_counter() - start, "MiB": None, "u": None}


def race(names, peers_python):
    with ExitStack() as stack:
        timers = [contender(name, peers_python, stack) for name in names]
        _, *rounds = ([once() for once in timers] for _ in range(ROUNDS + 1))  # the first has the imports
    for n, name in enumerate(names):
        last = rounds[-1][n]
        if last["u"] and not math.isclose(last["u"], rounds[-1][0]["u"], rel_tol=0.01):
            sys.exit(f"{name} gives another u, so it does not do the same work: {rounds[-1]}")
        ratios = [each[n]["seconds"] / each[0]["seconds"] for each in rounds]
        yield (
            name.replace("*", "metrobench "),
            format_quantity(statistics.median(each[n]["seconds"] for each in rounds), "s", 3),
            f"{statistics.median(ratios):.2f}",
            f"{min(ratios):.2f} to {max(ratios):.2f}",
            f"{last['MiB']:.0f}" if last["MiB"] else "",
        )


if __name__ == "__main__":
    for name in sys.argv[2:] or RACES:
        rows = [(name, "time", "ratio", "range", "peak MiB"), *race(RACES[name], sys.argv[1])]
        print(*table(rows, right=range(1, 5)), "", sep="\n", flush=True)
