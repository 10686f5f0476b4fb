"""Writes the examples, the run files, the figures and the names that today's code is held to.

They are those of release 0.1.0. To make them again, unpack that release in RELEASE, and from `tests`:

    python -m venv RELEASE/.venv
    RELEASE/.venv/bin/pip install -c RELEASE/constraints.txt "RELEASE[console]"
    RELEASE/.venv/bin/python -m released.freeze --release RELEASE

A run file that exists is kept, since it stands for one that a lab has. A new case in `cases.py` gets one.

A figure changes only when a wrong result is corrected, in a commit that says why, and with a row in
docs/upgrading.md. Then today's code writes the figures of the cases that it corrects, and of no other:

    python -m released.freeze --corrected NAME...
"""

import argparse
import contextlib
import gzip
import re
import shutil
import tempfile
from pathlib import Path

import metrobench
from released import cases, figures, freeze_keys, keys, surface


def write_examples(release):
    shutil.rmtree(cases.EXAMPLES, ignore_errors=True)
    metrobench.init(cases.EXAMPLES)
    manual = (release / "docs" / "extending.md").read_text(encoding="utf-8")
    for language, name in (("python", "resistance.py"), ("yaml", "resistance.yaml")):
        text = re.search(f"```{language}\n(.*?)```", manual, re.DOTALL)[1]
        (cases.EXAMPLES / name).write_text(text, encoding="utf-8", newline="\n")


def write_run(name):
    """With relative names, since a run file keeps the paths that it was given."""
    if name == cases.UNFINISHED:
        with contextlib.suppress(metrobench.RunAborted):
            cases.RUNS["inductor"].simulate(f"{name}.h5", on_event=cases.stop_in_third_cycle)
    elif name in cases.STOPPED_AT_LAST_STEP:
        with contextlib.suppress(metrobench.RunAborted):
            run = cases.RUNS[cases.STOPPED_AT_LAST_STEP[name]]
            run.simulate(f"{name}.h5", on_event=cases.stopper_at_last_step())
    else:
        cases.RUNS[name].simulate(f"{name}.h5")
    cases.packed(name).parent.mkdir(exist_ok=True)
    cases.packed(name).write_bytes(gzip.compress(Path(f"{name}.h5").read_bytes(), mtime=0))


def write_names():
    for topic, lines in surface.TOPICS.items():
        with among_examples():
            text = "".join(f"{line}\n" for line in sorted(set(lines())))
        surface.stored(topic).parent.mkdir(exist_ok=True)
        surface.stored(topic).write_text(text, encoding="utf-8", newline="\n")
    with among_examples():
        figures.write_json(keys.STORED, freeze_keys.released_keys(), depth=2)


@contextlib.contextmanager
def among_examples():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        cases.copy_examples(folder)
        yield


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--release", type=Path)
    mode.add_argument("--corrected", nargs="+", choices=cases.NAMES, metavar="NAME")
    asked = parser.parse_args()
    if asked.release:
        if not Path(metrobench.__file__).resolve().is_relative_to(asked.release.resolve()):
            parser.error("this Python's metrobench is not the one in RELEASE")
        write_examples(asked.release)
        with among_examples():
            for name in (*cases.RUNS, cases.UNFINISHED, *cases.STOPPED_AT_LAST_STEP):
                if not cases.packed(name).exists():
                    write_run(name)
            if not cases.TRACE.exists():
                cases.RUNS["resistance"].simulate("traced.h5", trace="trace.jsonl")
                shutil.copy("trace.jsonl", cases.TRACE)
        write_names()
    with among_examples():
        for name in asked.corrected or cases.NAMES:
            figures.store(name, cases.evaluate(name))


if __name__ == "__main__":
    main()
