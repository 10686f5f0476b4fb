"""Whether the quick tests notice small bugs in the models, the analyses and the safety code.

It changes a temporary copy, and never the checkout. The exit status is 1 if a mutant survives.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from mutation.drawing import draw
from mutation.planted import planted
from mutation.targets import TARGETS
from mutation.trial import Trial


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="only files whose path from the root begins like this")
    parser.add_argument("--count", type=int, default=100, help="the size of the sample")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without", nargs="+", default=[], metavar="PATH", help="leave these files out")
    parser.add_argument("--planted", action="store_true", help="the planted bugs, in place of a sample")
    parser.add_argument("--only", nargs="+", type=int, metavar="N", help="these numbers of the sample")
    parser.add_argument("--tests", nargs="+", metavar="FILE", help="test files, in place of the usual ones")
    parser.add_argument("--list", action="store_true", help="show the mutants, and run nothing")
    return parser.parse_args()


def main() -> int:
    given, start = arguments(), time.monotonic()
    tests_of = {
        file: given.tests or target.test_files() for target in TARGETS for file in target.source_files()
    }
    files = [
        file
        for file in tests_of
        if file.startswith(tuple(given.paths) or "") and not file.startswith(tuple(given.without))
    ]
    drawn = planted() if given.planted else draw(files, given.count, given.seed)
    mutants = {n: each for n, each in enumerate(drawn, 1) if each.file in files and n in (given.only or [n])}
    if not mutants:
        sys.exit("That leaves no mutant. The files are listed in benchmarks/mutation/targets.py.")
    if given.list:
        print(*(f"{number}\n{mutant.diff()}" for number, mutant in mutants.items()), sep="\n\n")
        return 0

    mutated = sorted({mutant.file for mutant in mutants.values()})
    test_files = sorted({test for file in mutated for test in tests_of[file]})
    print(f"Running {len(test_files)} test files without a mutant.", flush=True)
    survivors = []
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(folder), mutated, test_files)
        for test in sorted(trial.failing):
            print(f"Left out, because it fails without a mutant: {test}")
        for number, mutant in mutants.items():
            killer = trial.killer(mutant, tests_of[mutant.file])
            place = f"{number:3} [{time.monotonic() - start:4.0f} s] {mutant.file}:{mutant.line}"
            if killer:
                print(f"{place} killed by {killer[:150]}", flush=True)
            else:
                survivors.append(number)
                tried = len(trial.tests_of(mutant, tests_of[mutant.file]))
                print(f"{place} SURVIVED {tried} tests\n{mutant.diff()}", flush=True)
    print(f"{len(mutants) - len(survivors)} of {len(mutants)} killed. Survivors:", *survivors or ["none"])
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
