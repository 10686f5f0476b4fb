"""What every contender is given to do, and the loop in which it is timed."""

import itertools
import json
import re
import sys
import tempfile
import time
from pathlib import Path

LIBRARY = f"{Path(__file__).with_name('meter.yaml').absolute()}@sim"
ADDRESS = "GPIB0::22::INSTR"
ENDINGS = {"read_termination": "\n", "write_termination": "\n"}
READINGS = 10_000

NAMES = [f"x{n}" for n in range(15)]
VALUES = [1 + n / 10 for n in range(15)]
UNCERTAINTIES = [value / 1000 for value in VALUES]
CORRELATIONS = {(i, j): 0.5 ** (j - i) for i, j in itertools.combinations(range(15), 2)}
FORMULA = "x0*x1*x2*(1 + x3*(x4 - x5)) / (1 + x6*x7)**2 + x8*x9/x10 - x11*x12 + x13/x14"
TRIALS = 1_000_000


def model(x):
    first = x[0] * x[1] * x[2] * (1 + x[3] * (x[4] - x[5])) / (1 + x[6] * x[7]) ** 2
    return first + x[8] * x[9] / x[10] - x[11] * x[12] + x[13] / x[14]


def serve(contenders):
    """A contender takes a folder, and gives its work with how many times that does the job.

    The work is timed once for each line of input. It returns a u, where there is one to compare.
    """
    for _ in sys.stdin:
        with tempfile.TemporaryDirectory() as folder:
            work, count = contenders[sys.argv[1]](Path(folder))
            start = time.perf_counter()
            u = work()
            seconds = (time.perf_counter() - start) / count
        print("\n" + json.dumps({"seconds": seconds, "MiB": _peak_memory(), "u": u}), flush=True)


def _peak_memory():
    """On Linux. getrusage() would count the parent's too."""
    status = Path("/proc/self/status")
    return int(re.search(r"VmHWM:\s*([0-9]+)", status.read_text())[1]) / 1024 if status.exists() else None


def repeated(job, count):
    def work():
        for _ in range(count):
            result = job()
        return result

    return work, count
