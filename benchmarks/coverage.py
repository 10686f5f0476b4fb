"""How often each example's true value lies within U, and how often a sound run raises a false alarm.

python benchmarks/coverage.py [SEEDS] [EXAMPLE]... [--days N] [--set KEY=VALUE]...

With --days, each seed is run on that many days, and the runs are combined.
"""

import argparse
import datetime
import statistics
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

import metrobench
from metrobench.inputs.document import Document
from metrobench.notation import format_uncertainty
from metrobench.report.terminal import table


def simulate(config: Path, overrides: dict[str, str], days: int, seed: int) -> list[metrobench.Result]:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(metrobench.run, config, sim=True, seed=seed)
        results = run(out=Path(folder, "run.h5"), overrides=overrides)
        for day in range(1, days):
            start = {"simulation.values.start": str(results[0].date + datetime.timedelta(day))}
            run(out=Path(folder, f"{day}.h5"), overrides=overrides | start)
        return metrobench.analyze(folder, combine=True) if days > 1 else results


def alarms(results: list[metrobench.Result]) -> set[str]:
    """The names of the checks that failed, and any other flag that a sound run should not have."""
    failed = {check.name for check in results[0].checks if check.outcome == "failed"}
    flags = {flag for result in results for flag in result.flags}
    return failed | flags - {"simulated", "check-failed"}


def main(seeds: int, examples: list[str], days: int, overrides: dict[str, str]) -> None:
    rows = [("example", "point", "median U", "covered")]
    false_alarms = [("example", "runs with an alarm", "which")]
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        for config in metrobench.init(folder):
            wanted = config.suffix == ".yaml" and (config.stem in examples or not examples)
            if not (wanted and Document.load(config).get("procedure")):
                continue
            runs = list(pool.map(partial(simulate, config, overrides, days), range(seeds)))
            for results in zip(*runs, strict=True):
                if results[0].truth is not None:
                    share = statistics.mean(abs(r.value - r.truth) <= r.U for r in results)
                    median = format_uncertainty(statistics.median(r.U for r in results), results[0].unit)
                    rows.append((config.stem, results[0].point, median, f"{100 * share:.1f} %"))
            raised = list(filter(None, map(alarms, runs)))
            which = ", ".join(f"{name} {count}" for name, count in Counter(chain(*raised)).most_common())
            false_alarms.append((config.stem, f"{len(raised)} of {len(runs)}", which))
    print(*table(rows), "", *table(false_alarms), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=200)
    parser.add_argument("examples", nargs="*")
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--set", action="append", default=[])
    given = parser.parse_args()
    main(given.seeds, given.examples, given.days, dict(each.split("=", 1) for each in given.set))
