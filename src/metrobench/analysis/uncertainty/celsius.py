"""Tells temperatures in °C from differences in °C, by how a model depends on the scale's zero."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from metrobench.analysis.findings import Flag
from metrobench.analysis.uncertainty.dimensions import Dimension
from metrobench.analysis.uncertainty.equations import Equations, Scale
from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Uncertain
from metrobench.inputs.keys import Problem
from metrobench.inputs.units import CELSIUS, to_si

ZERO_CELSIUS = 273.15
SMALL, TINY = (
    5.0,
    1.0,
)  # °C: a value above the first is no difference if it need not be; one below the second is
LOWEST_ABSOLUTE = 50.0  # K: a value above it is a temperature
MOST_DOUBTFUL = 8  # inputs of which every choice is tried


class Celsius:
    def __init__(
        self, equations: Equations, estimates: Mapping[str, Uncertain], units: Mapping[str, str], unit: str
    ):
        self._equations, self._unit = equations, unit
        self._units = {name: units[name] for name in estimates}
        self._values = {name: x.value for name, x in estimates.items()}
        self._probe = {name: x.value + x.u for name, x in estimates.items()}  # so that a zero hides nothing
        self._named = [name for name, own in self._units.items() if own == CELSIUS]
        self._absolute = [
            name
            for name, own in self._units.items()
            if CELSIUS not in own
            and _is_temperature(own)
            and self._values[name] * to_si(own) > LOWEST_ABSOLUTE
        ]
        self._per_celsius = any(CELSIUS in own and not _is_temperature(own) for own in self._units.values())

    def settled(self) -> tuple[Equations, list[Flag]]:
        """The equations with their scales. Raises Problem where °C could be meant either way."""
        points = self._points()
        intervals = [name for name in self._named if name not in points]
        for name in intervals:
            if not (points and _is_temperature(self._unit)) and not self._is_surely_a_difference(name):
                raise self._doubt(name)
        anchored = points or self._absolute or any(CELSIUS in own for own in self._units.values())
        if self._unit == CELSIUS and not anchored and self._giving(points).evaluate(self._values):
            raise Problem(
                "gives a result in °C that could be a temperature or a difference. Ask for it in K, or add a "
                "temperature in °C to it",
                "model",
            )
        flags = [Flag("celsius", f"In °C, and taken as differences: {', '.join(intervals)}.")] * bool(
            intervals
        )
        return self._giving(points), flags

    def _points(self) -> list[str]:
        if not self._named or not (self._absolute or any(self._values[name] for name in self._named)):
            return []
        large = [name for name in self._named if abs(self._values[name]) > SMALL]
        small = [name for name in self._named if name not in large]
        for sure, doubtful in ((large, small), ([], self._named)):
            choices = [[*sure, *chosen] for chosen in _subsets(doubtful)]
            if fitting := list(filter(self._fits, choices)):
                results = [self._giving(points).evaluate(self._values) for points in fitting]
                if (
                    max(results) - min(results)
                    > 1e-9
                    * (abs(results[0]) + ZERO_CELSIUS * _is_temperature(self._unit) / to_si(self._unit))
                    + 1e-300
                ):
                    raise self._doubt(
                        next(n for n in self._named if len({n in each for each in fitting}) > 1)
                    )
                return max(fitting, key=lambda points: sum(bool(self._values[name]) - 0.5 for name in points))
        return []

    def _fits(self, points: list[str]) -> bool:
        change = self._follows(points)
        return not change or (_is_temperature(self._unit) and min(abs(change), abs(change - 1)) < 0.05)

    def _follows(self, points: Collection[str]) -> float:
        """The result's change if every temperature is a kelvin higher, or 0 if that is only rounding."""
        warmer = {
            name: self._probe[name] + 1 / to_si(self._units[name]) for name in (*points, *self._absolute)
        }
        if not warmer:
            return 0.0
        try:
            before, after = (self._scaled(points).evaluate(self._probe | each) for each in ({}, warmer))
        except AnalysisError:
            return math.inf
        return float(after - before) if abs(after - before) > 1e-11 * abs(before) + 1e-300 else 0.0

    def _is_surely_a_difference(self, name: str) -> bool:
        """It is, in a small correction. In a gas law or a ratio it would not be."""
        size = abs(self._values[name])
        if not size or self._per_celsius:
            return True
        try:
            with_it, without = (self._scaled([]).evaluate(self._values | each) for each in ({}, {name: 0.0}))
        except AnalysisError:
            return False
        corrects = abs(with_it - without) < abs(with_it) / 2 and (size <= SMALL or not self._absolute)
        return bool(corrects or size <= TINY)

    def _doubt(self, name: str) -> Problem:
        value = self._values[name]
        return Problem(
            f"could be a temperature or a difference. Write it as {value + ZERO_CELSIUS:g} K or as "
            f"{value:g} K, or subtract a reference temperature from it",
            *("inputs", name),
        )

    def _scaled(self, points: Collection[str]) -> Equations:
        scales = {
            name: Scale(to_si(own), ZERO_CELSIUS * (name in points)) for name, own in self._units.items()
        }
        return replace(self._equations, scales=scales)

    def _giving(self, points: Collection[str]) -> Equations:
        is_point = self._unit == CELSIUS and 0.5 < self._follows(points) < math.inf
        return replace(self._scaled(points), unit=Scale(to_si(self._unit), ZERO_CELSIUS * is_point))


def _is_temperature(unit: str) -> bool:
    return Dimension.of(unit) == Dimension.of("K")


def _subsets(names: list[str]) -> list[tuple[str, ...]]:
    sizes = range(len(names) + 1) if len(names) <= MOST_DOUBTFUL else (0, 1, len(names))
    return [chosen for size in sizes for chosen in itertools.combinations(names, size)]
