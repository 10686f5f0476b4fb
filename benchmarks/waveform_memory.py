"""Peak memory and time of `metrobench analyze` on 10⁶ samples, beside numpy.loadtxt on the same file.

python benchmarks/waveform_memory.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SAMPLES = 1_000_000
MEASURED = (
    "import resource, atexit; atexit.register(lambda: print(resource.getrusage(0).ru_maxrss // 1024))\n"
)
OURS = "import metrobench; metrobench.analyze({!r}, overrides={{'frequency': '50 Hz'}}, report={!r})"
PEER = "import numpy; numpy.loadtxt({!r}, delimiter=',', skiprows=1)"


def write(path: Path, periods: float) -> None:
    angle = np.arange(SAMPLES) * 2 * np.pi * periods / SAMPLES
    columns = np.array([angle / (100 * np.pi), 100 * np.sin(angle + 0.5), np.sin(angle)])
    np.savetxt(path, columns.T, "%.9e", ",", header="t [s],H [A/m],B [T]", comments="")


def measure(program: str) -> tuple[int, float]:
    """MiB and seconds."""
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", MEASURED + program], text=True)
    return int(printed), time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for periods in (1, 2.5, 50, 10_000):
            write(table := Path(folder, "waveform.csv"), periods)
            memory, seconds = measure(OURS.format(str(table), f"{folder}/{periods}.html"))
            peer = measure(PEER.format(str(table)))[1]
            print(
                f"{periods:6g} periods: {memory} MiB, {seconds:.1f} s, {seconds / peer:.1f} times "
                "numpy.loadtxt"
            )


if __name__ == "__main__":
    main()
