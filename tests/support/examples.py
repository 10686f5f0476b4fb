"""A short example of every procedure, and what must hold for each however its run goes."""

import random
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import metrobench
from support.bench import simulated_run

FEW_SEQUENCES = {"settings.frequencies": ["1 kHz", "100 kHz"], "settings.repeats": 4, "settings.readings": 2}
FEW_POINTS = {"settings.points": {"frequency": "50 Hz", "polarisation": ["1.0 T", "1.5 T"], "field": []}}


@dataclass(frozen=True)
class Example:
    name: str
    overrides: dict = field(default_factory=dict)
    plugins: tuple = ()

    @property
    def config(self):
        return Path("configs", f"{self.name}.yaml")

    @property
    def settings(self):
        return [f"--set={key}={value}" for key, value in self.overrides.items()]

    def rehearse(self, faults=(), **options):
        overrides = self.overrides | ({"simulation.values.faults": list(faults)} if faults else {})
        return simulated_run(self.config, overrides, **options)

    def run(self, **options):
        return metrobench.run(self.config, sim=True, overrides=self.overrides, **options)

    def resume(self, file, **options):
        return metrobench.resume(file, plugins=self.plugins, **options)

    def analyze(self, file):
        return metrobench.analyze(file, plugins=self.plugins)


EXAMPLES = [
    Example("lc-substitution", {"settings.cycles": 4, "settings.readings": 2}),
    Example("acdc-5a", FEW_SEQUENCES),
    Example("epstein", FEW_POINTS),
    Example("epstein-wattmeter", FEW_POINTS),
    Example("susceptometer"),
    Example("lc-resonance"),
    Example("maxwell-wien"),
    Example("coil-constant", plugins=("configs/coil_constant.py",)),
]


def outputs_on(simulation):
    return simulation.outputs_on()


def assert_sound(results, undisturbed):
    """The same points, each within 2 U of the truth, and no fault hidden in a larger U."""
    assert [result.point for result in results] == [result.point for result in undisturbed]
    for result, clean in zip(results, undisturbed, strict=True):
        assert result.truth is None or abs(result.value - result.truth) <= 2 * result.U, result.point
        assert result.U <= 3 * clean.U, result.point


def trials(count, quick=1, quick_examples=None):
    """Each example with `count` numbers, of which the campaign alone has all but the `quick` first."""
    quick_of = {example.name: quick for example in EXAMPLES[:quick_examples]}
    return [
        pytest.param(
            example,
            n,
            id=f"{example.name}-{n}",
            marks=[pytest.mark.campaign] * (n >= quick_of.get(example.name, 0)),
        )
        for example in EXAMPLES
        for n in range(count)
    ]


def chance(*about):
    return random.Random(repr(about))
