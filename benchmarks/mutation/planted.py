"""Bugs that the tests once passed. Each is a piece of a file, and what stands there in its place."""

from .drawing import Mutant
from .targets import ROOT

PLANTED = {
    "The over-current stop compares with the voltage limit": (
        "procedures/power_loss/control.py",
        "capture.peaks[1] > self.settings.current_limit",
        "capture.peaks[1] > self.settings.voltage_limit",
    ),
}


def planted() -> list[Mutant]:
    mutants = []
    for bug, (file, right, wrong) in PLANTED.items():
        text = (ROOT / file).read_text(encoding="utf-8")
        if text.count(right) != 1:
            raise SystemExit(f"{bug}: {file} has {right!r} {text.count(right)} times. Correct {__file__}.")
        mutants.append(
            Mutant(file, text.partition(right)[0].count("\n") + 1, text, text.replace(right, wrong))
        )
    return mutants
