"""How often each example's true value lies within U: python benchmarks/coverage.py [SEEDS] [EXAMPLE]..."""

import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import metrobench
from metrobench.inputs.document import Document
from metrobench.notation import format_uncertainty
from metrobench.report.terminal import table


def simulate(config: Path, seed: int) -> list[metrobench.Result]:
    with tempfile.TemporaryDirectory() as folder:
        return metrobench.run(config, sim=True, seed=seed, out=Path(folder, "run.h5"))


def main(seeds: str = "200", *examples: str) -> None:
    rows = [("example", "point", "median U", "covered")]
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        for config in metrobench.init(folder):
            wanted = config.suffix == ".yaml" and (config.stem in examples or not examples)
            if wanted and Document.load(config).get("procedure"):
                for results in zip(*pool.map(partial(simulate, config), range(int(seeds))), strict=True):
                    if results[0].truth is not None:
                        share = statistics.mean(abs(r.value - r.truth) <= r.U for r in results)
                        median = format_uncertainty(statistics.median(r.U for r in results), results[0].unit)
                        rows.append((config.stem, results[0].point, median, f"{100 * share:.1f} %"))
    print(*table(rows), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
