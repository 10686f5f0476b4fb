"""The analysis of a repeated procedure, whose model stands in its configuration."""

import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, ClassVar, TypeVar

import GTC
import numpy as np
from pydantic import Field

from metrobench.analysis.base import Analysis, AnalysisOptions, require_two_left
from metrobench.analysis.corrections import Corrections
from metrobench.analysis.reduction import Curve, Plot, Reduction
from metrobench.analysis.repeat_means import Repeats
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.schema import Integer, OneOrMore, Section, TemperatureInterval, Text, as_typed
from metrobench.inputs.units import unit_named
from metrobench.notation import format_quantity
from metrobench.store.run_data import RunData
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.independence import independence_flags
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.outliers import find_outlier
from metrobench.uncertainty.stated_inputs import StatedInputs
from metrobench.uncertainty.stated_model import StatedModel
from metrobench.uncertainty.type_a import TypeA

MAX_RESULTS = 50


class ModelOptions(AnalysisOptions, StatedInputs):
    model: str
    results: Annotated[dict[str, Text], Field(min_length=1, max_length=MAX_RESULTS)]  # each with its unit
    air_to_standard: TemperatureInterval = as_typed("0.5 K")
    exclude_repeats: OneOrMore[Integer] = []


S = TypeVar("S", bound=Section)


class ModelAnalysis(Analysis[S, ModelOptions]):
    """Gives the model its readings as one sample, its standards from the register, and its stated inputs."""

    Options = ModelOptions

    method: ClassVar[str]  # a few sentences for the report

    @abstractmethod
    def readings(self) -> dict[str, tuple[str, str]]:
        """The unit and description of each channel that a repeat records."""

    def expected_readings(self) -> dict[str, float]:
        """A typical value of each reading for which the configuration gives one, in the reading's unit."""
        return {}

    def quantities(self) -> dict[str, str]:
        units = {}
        for symbol, unit in self.options.results.items():
            with at_key("analysis", "results", symbol):
                units[symbol] = unit_named(unit)
        return units

    def symbols(self) -> set[str]:
        return {*self._units, *(line.symbol for line in self._model().equations.lines)}

    def check(self) -> None:
        stated = self._model(corrected=False)
        for symbol, unit in self.quantities().items():
            with at_key("analysis", "results", symbol):
                stated.require(symbol, unit)
        model, inputs = self._model(), Inputs()
        used = set(model.equations.inputs)
        observed = [name for name in self.readings() if name in used]
        if not observed:
            raise ConfigError(
                f"uses none of the readings: {', '.join(self.readings())}. Add them", "analysis", "model"
            )
        expected = self._expected()
        for name in used - self.options.inputs.keys():
            inputs.add(name, Estimate(0.0), "")
        inputs.samples.append(tuple(map(inputs.key, observed)))
        with at_key("analysis"):
            self.options.add_to(inputs)
            for symbol, unit in self.quantities().items():
                estimates = inputs.stated() | expected
                _require_a_value(
                    model.giving(self._corrections.corrected(symbol), unit, estimates)[0], estimates, observed
                )
        with at_key("analysis", "exclude_repeats"):
            require_two_left(self.options.exclude_repeats, getattr(self.settings, "repeats", 0), "repeat")

    def _expected(self) -> dict[str, Estimate]:
        """What is known before the run. A reading that could be anything is NaN."""
        readings = {name: Estimate(self.expected_readings().get(name, math.nan)) for name in self.readings()}
        standards = self._corrections.standards.items()
        return readings | {f"{name}_cert": each.certified.value for name, each in standards}

    def reduce(self, data: RunData) -> Reduction:
        used = self._model().equations.inputs
        readings = {
            name: (self._units[name], text) for name, (_, text) in self.readings().items() if name in used
        }
        repeats = Repeats.of(
            data, {name: unit for name, (unit, _) in readings.items()}, self.options.exclude_repeats
        )
        reduction = Reduction(self._method(repeats), Inputs(), [], repeats.flags, tables=[repeats.table()])
        inputs = reduction.inputs
        inputs.add_sample(
            {name: (repeats.means[name], *about) for name, about in readings.items()}, self.type_a
        )
        self._corrections.add_standards(reduction, data)
        self._corrections.add_temperatures(reduction, data, repeats.steps, self.options.air_to_standard)
        with at_key("analysis"):
            self.options.add_to(inputs)
        model = self._model(room=inputs.has("dT_room"))
        # As in the check, so that °C is read as it was before the run.
        expected = {name: Estimate(value) for name, value in self.expected_readings().items()}
        for symbol, unit in self.quantities().items():
            with at_key("analysis"):
                value = model.giving(symbol, unit, inputs.stated() | expected)[0].evaluate(inputs.estimates())
                flags = list(self._corrections.add_coefficient(inputs, symbol, value))
                equations, doubts = model.giving(
                    self._corrections.corrected(symbol), unit, inputs.stated() | expected
                )
            point = (
                symbol if self._frequency is None else f"{symbol} {format_quantity(self._frequency, 'Hz')}"
            )
            flags += [*doubts, *self.options.input_flags(equations.inputs, "analysis.inputs")]
            flags += _by_repeat(reduction, repeats, equations, point, unit, self.type_a)
            reduction.measurands.append(Measurand(symbol, point, unit, equations, tuple(flags)))
        entered = {name for each in reduction.measurands for name in each.equations.inputs}
        if unused := [name for name in self.options.inputs if name not in entered]:
            reduction.flags.append(Flag("input-unused", f"No result depends on {', '.join(unused)}."))
        return reduction

    @property
    def _frequency(self) -> float | None:
        return getattr(self.settings, "frequency", None)

    @cached_property
    def _corrections(self) -> Corrections:
        words = re.findall(r"[^\W\d]\w*", re.sub("#.*", "", self.options.model))
        return Corrections.read(self.config, set(words), self.quantities(), self._frequency)

    @cached_property
    def _units(self) -> dict[str, str]:
        units = self._corrections.units()
        taken = dict.fromkeys([*units, *self._corrections.standards], "comes from the register")
        for name, (unit, _) in self.readings().items():
            if name in taken:
                raise ConfigError(f"{name} is also the name of a reading. Rename one of them", "standards")
            with at_key("procedure"):
                units[name], taken[name] = unit_named(unit), "is read in each repeat"
        for name, stated in self.options.inputs.items():
            if name in taken:
                raise ConfigError(f"{taken[name]}. Give this input another name", "analysis", "inputs", name)
            units[name] = stated.own_unit
        return units

    def _model(self, room: bool = False, corrected: bool = True) -> StatedModel:
        units, before = self._units, self._corrections.lines_before(room)
        after = self._corrections.lines_after(room) if corrected else ()
        with at_key("analysis"):
            return StatedModel(self.options.model, units, self.options.kinds(), before, after)

    def _method(self, repeats: Repeats) -> str:
        celsius = self.config.artefact.temperature
        at = "as it was during the run" if celsius is None else f"at {celsius:g} °C"
        return (
            f"{self.method} The readings of {len(repeats.steps)} repeats enter as one sample, with their "
            f"correlations. The results hold for the artefact {at}."
        )


def _require_a_value(equations: Equations, estimates: Mapping[str, Estimate], observed: list[str]) -> None:
    """Finds a fault that no reading could cure, such as a division by a constant of zero."""
    stated = {name: GTC.ureal(estimates[name].value, 1) for name in equations.inputs if name not in observed}
    try:
        equations.evaluate(stated | dict.fromkeys(observed, math.nan))
    except AnalysisError as error:
        raise ConfigError(str(error), "model") from None


def _by_repeat(
    reduction: Reduction, repeats: Repeats, equations: Equations, point: str, unit: str, how: TypeA
) -> Iterator[Flag]:
    """Plots the result of each repeat, and flags one that stands out, or a trend in all."""
    estimates = reduction.inputs.estimates()
    with np.errstate(all="ignore"):
        apart = np.asarray(equations.evaluate(estimates | repeats.means)) - equations.evaluate(estimates)
    if not (apart.ndim and np.isfinite(apart).all()):
        return
    curve = Curve(point, repeats.numbers, apart)
    plot = Plot(f"{point} in each repeat", "repeat", "repeat − result", unit, [curve], whole_x=True)
    reduction.plots.insert(len(reduction.measurands), plot)
    yield from independence_flags(f"The repeats of {point}", apart, unit, how)
    if (index := find_outlier(apart)) is not None:
        yield Flag(
            "repeat-outlier",
            f"Repeat {repeats.numbers[index]} differs from the others far beyond their scatter. It is used, "
            "unless analysis.exclude_repeats lists it.",
        )
