"""The base of every simulated bench: its true values, its chances and its time."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from metrobench.acquisition.clock import VirtualClock
from metrobench.acquisition.operator import Prompt
from metrobench.acquisition.procedure import Step
from metrobench.configuration.config import Config
from metrobench.inputs.estimate import DIVISORS, Estimate
from metrobench.inputs.schema import Date, OneOrMore, Section, as_typed
from metrobench.plugins import Plugin
from metrobench.sim.faults import Fault


class BenchValues(Section):
    start: Date = as_typed(
        "2026-12-14"
    )  # virtual time begins on this day at 08:00 UTC, so that a seed always gives the same run
    faults: OneOrMore[Fault] = []


V = TypeVar("V", bound=BenchValues)


class Bench(Plugin, ABC, Generic[V]):
    """Shares no formula with the analysis that it tests, or a wrong sign would cancel."""

    group = "metrobench.benches"
    kind = "bench"

    profile: ClassVar[Path | None] = None  # the YAML of its values, unless the configuration gives them all
    Values: ClassVar[type[BenchValues]]

    def __init__(self, values: V, clock: VirtualClock, seed: int) -> None:
        self.values = values
        self.clock = clock
        self.start = clock.now()
        self._seed = seed
        self._streams: dict[str, np.random.Generator] = {}
        self._lasting: set[str] = set()  # the streams of systematic errors
        self._jumps = 0

    @abstractmethod
    def wiring(self) -> dict[str, object]:
        """By role, what an instrument finds at its terminals."""

    @abstractmethod
    def act(self, prompt: Prompt) -> str:
        """Does what the operator was asked to, and gives the answer."""

    @abstractmethod
    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        """The true values of what these steps measure, by the result's point or quantity."""

    def handling_time(self) -> float:
        """How long the operator takes over a prompt."""
        return float(self.random_stream("operator").uniform(15, 45))

    def random_stream(self, name: str) -> np.random.Generator:
        """A stream for each name, so that one more draw here changes none elsewhere."""
        if name not in self._streams:
            self._streams[name] = np.random.default_rng([self._seed, zlib.crc32(name.encode())])
            self._jump(name)
        return self._streams[name]

    def resume_at(self, moment: float, part: int) -> None:
        """For a later part of a run: the same systematic errors, and other noise."""
        self.clock.jump_to(moment)
        self._jumps = part
        for name in self._streams:
            self._jump(name)

    def _jump(self, name: str) -> None:
        if self._jumps and name not in self._lasting:
            generator: Any = self._streams[name].bit_generator
            generator.advance(self._jumps << 64)

    def draw(self, name: str, estimate: Estimate | None) -> float:
        """A true value from its stated spread."""
        if estimate is None:
            return 0.0
        self._lasting.add(name)
        chance = self.random_stream(name)
        if estimate.distribution not in DIVISORS:
            return float(chance.normal(estimate.value, estimate.u))
        within_one = {
            "rectangular": lambda: chance.uniform(-1, 1),
            "triangular": lambda: chance.triangular(-1, 0, 1),
            "arcsine": lambda: math.sin(chance.uniform(0, math.tau)),
        }[estimate.distribution]()
        return estimate.value + estimate.u * DIVISORS[estimate.distribution] * float(within_one)
