"""Searches for the single flipped bits that crash or hang the HDF5 library, or alter what is read.

    python tests/support/flips.py SEED COUNT [FILE.h5]

Each file is read in a forked process, without the guard that metrobench has, so this needs POSIX.
"""

import os
import random
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

from metrobench.store.as_records import records_of
from metrobench.store.contents import UnreadableRun, read_contents
from metrobench.store.journal import encode

SAMPLE = Path(__file__).parents[1] / "store" / "fixtures" / "version-1-unit-one.h5"
HANG = 1.0  # seconds of processor time


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def all_of(data):
    return list(map(encode, records_of(data)))


def outcome(path, whole):
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return {0: "same", 1: "refused", 2: "no checksum", 3: "DIFFERENT", -signal.SIGPROF: "HANG"}.get(
            code, "CRASH"
        )
    code = 3
    try:
        signal.setitimer(signal.ITIMER_PROF, HANG)
        data = read_contents(path, verify=True)
        code = 2 if data.checksum is None else 0 if all_of(data) == whole else 3
    except UnreadableRun:
        code = 1
    finally:
        os._exit(code)


def search(seed, count, file=SAMPLE):
    content, whole = Path(file).read_bytes(), all_of(read_contents(Path(file), verify=True))
    # Most of a small file is empty, and nothing reads that.
    used = [place for place in range(len(content)) if any(content[max(0, place - 7) : place + 1])]
    chance, tally = random.Random(int(seed)), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(int(count)):
            bit, path = 8 * chance.choice(used) + chance.randrange(8), Path(folder, "flipped.h5")
            path.write_bytes(flipped(content, bit))
            found = outcome(path, whole)
            tally[found] += 1
            if found.isupper():
                print(found, bit, flush=True)
    print(dict(tally))


if __name__ == "__main__":
    search(*sys.argv[1:])
