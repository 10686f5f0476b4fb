"""Runs a shipped example with a slip, and says what became of it.

From `tests`, this prints the rows of the table in docs/slips.md:

    python -m support.slips [EXAMPLE [SLIP]...]
"""

import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import metrobench
from metrobench.extend import Bench
from metrobench.inputs.document import Document

EXAMPLES = (
    "lc-substitution",
    "lc-resonance",
    "maxwell-wien",
    "acdc-10ma",
    "epstein",
    "ring",
    "susceptometer",
)
CONFIGS = Path(__file__).parents[2] / "configs"
NO_SIZE = "yes"


@dataclass
class Outcome:
    results: list
    stop: str = ""  # the message, if the run gave no result

    @property
    def error(self):
        """The largest, in units of U."""
        return max(abs(each.value - each.truth) / each.U for each in self.results)

    @property
    def failed(self):
        """The names of the cross-checks that failed."""
        if self.stop:
            return set(re.findall(r"The cross-check (\S+) has failed", self.stop))
        return {check.name for check in self.results[0].checks if check.outcome == "failed"}

    @property
    def flags(self):
        """Other than those that come with any simulated run, or with a failed check."""
        if self.stop:
            return set()
        usual = {"simulated", "check-failed", "verdict-withheld", *(c.flag for c in self.results[0].checks)}
        return {flag for each in self.results for flag in each.flags} - usual

    @property
    def notes(self):
        return self.stop or " ".join(dict.fromkeys(note for each in self.results for note in each.notes))


def attempt(example, overrides=None, seed=0):
    with tempfile.TemporaryDirectory() as folder:
        try:
            config, out = CONFIGS / f"{example}.yaml", Path(folder, "run.h5")
            return Outcome(metrobench.run(config, sim=True, seed=seed, out=out, overrides=overrides or {}))
        except metrobench.RunFailed as failure:
            return Outcome([], str(failure))


def slip(kind, size=None):
    """As overrides."""
    return {"simulation.values.slips": {"kind": kind, "size": size}}


def slips_of(example):
    document = Document.load(CONFIGS / f"{example}.yaml")
    return Bench.find(document.get("simulation", "bench") or document.get("procedure"), []).slips


def table_row(example, kind):
    """Each check with the size from which it sees the slip, and the largest error that nothing saw."""
    declared = slips_of(example)[kind]
    seen_from, unseen = {}, []
    for size in declared.sizes or [None]:
        outcome, shown = attempt(example, slip(kind, size)), size or NO_SIZE
        signs = {f"`{name}`" for name in outcome.failed | outcome.flags}
        # A sign counts from the size above which it never misses. After a stop, no check can miss.
        kept = {sign: since for sign, since in seen_from.items() if sign in signs or outcome.stop}
        seen_from = dict.fromkeys(sorted(signs) + ["the run stops"] * bool(outcome.stop), shown) | kept
        if not (signs or outcome.stop):
            unseen.append((outcome.error, shown))
    order = [*declared.sizes, NO_SIZE]
    ranked = sorted(seen_from.items(), key=lambda item: (order.index(item[1]), item[0]))
    seen = "; ".join(sign if since == NO_SIZE else f"{sign} {since}" for sign, since in ranked) or "nothing"
    error, size = max(unseen, default=(None, None))
    at = "" if size == NO_SIZE else f" at {size}"
    missed = "none" if error is None else "within U" if error <= 1 else f"{float(f'{error:.2g}'):g} U{at}"
    tried = ", ".join(declared.sizes)
    return f"| `{kind}` | {declared.description} | {tried} | {seen} | {missed} |"


if __name__ == "__main__":
    for name in sys.argv[1:2] or EXAMPLES:
        print(f"\n### {name}\n")
        for each in sys.argv[2:] or slips_of(name):
            print(table_row(name, each), flush=True)
