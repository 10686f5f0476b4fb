"""The analysis of a repeated procedure, whose model stands in its configuration."""

import math
import re
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, ClassVar, TypeVar

import GTC
import numpy as np
from pydantic import Field

from metrobench.analysis.base import Analysis, AnalysisOptions
from metrobench.analysis.corrections import Corrections
from metrobench.analysis.model_corrections import ModelCorrections
from metrobench.analysis.reduction import Reduction
from metrobench.analysis.repeat_means import means_table, repeat_means, typed_reading_flags
from metrobench.analysis.repeats import Repeats
from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.schema import Section, TemperatureInterval, Text
from metrobench.inputs.units import unit_named
from metrobench.notation import format_quantity
from metrobench.store.run_data import RunData, StepRecord
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.first_order import first_order_estimate
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.stated_inputs import StatedInputs
from metrobench.uncertainty.stated_model import StatedModel

MAX_RESULTS = 50
_UNUSED_TEMPERATURE = "artefact: temperature"  # no symbol of a model can have this name


class ModelOptions(AnalysisOptions, StatedInputs):
    model: str
    results: Annotated[dict[str, Text], Field(min_length=1, max_length=MAX_RESULTS)]  # each with its unit
    air_to_standard: TemperatureInterval = 0.5


S = TypeVar("S", bound=Section)


class ModelAnalysis(Analysis[S, ModelOptions]):
    """The Analysis of a RepeatedProcedure, whose model stands in the configuration under `analysis.model`.

    The model gets the readings as one sample, the standards from the register, and the stated inputs. A
    subclass defines `readings`. A setting named `frequency` picks the register's values, and names the
    points.

    Attributes:
        method: A few sentences for the report, which say how the measurement is made.
    """

    Options = ModelOptions

    method: ClassVar[str]

    @abstractmethod
    def readings(self) -> dict[str, tuple[str, str]]:
        """The unit and description of each channel that a repeat records."""

    def expected_readings(self) -> dict[str, float]:
        """A typical value of each reading for which the configuration gives one, in the reading's unit."""
        return {}

    def quantities(self) -> dict[str, str]:
        """The unit of each result under `analysis.results`."""
        units = {}
        for symbol, unit in self.options.results.items():
            with at_key("analysis", "results", symbol):
                units[symbol] = unit_named(unit)
        return units

    def symbols(self) -> set[str]:
        """The model's inputs, and what its lines give."""
        return {*self._units, *(line.symbol for line in self._model().equations.lines)}

    def check(self) -> None:
        """Raises ConfigError if the model could not give its results, whatever the readings."""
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
                    model.equations_for(self._corrections.corrected(symbol), unit, estimates)[0],
                    estimates,
                    observed,
                )

    def _expected(self) -> dict[str, Estimate]:
        """What is known before the run. A reading that could be anything is NaN."""
        readings = {name: Estimate(self.expected_readings().get(name, math.nan)) for name in self.readings()}
        standards = self._corrections.standards.items()
        return readings | {f"{name}_cert": each.certified.value for name, each in standards}

    def planned_repeats(self) -> dict[str, int]:
        """One series, of `settings.repeats`."""
        return {"": getattr(self.settings, "repeats", 0)}

    def reduce(self, data: RunData) -> Reduction:
        """Gives the model the mean of each reading in each repeat, and corrects its standards."""
        channels = [name for name in self.readings() if name in self._model().equations.inputs]
        complete, repeats = self._repeats_with(data, channels)
        steps = repeats.keep(complete)
        means = {name: repeat_means(data, complete, name, self._units[name]) for name in channels}
        kept = {name: values[repeats.used] for name, values in means.items()}

        reduction = Reduction(self._method(repeats.count), flags=list(typed_reading_flags(data, steps, kept)))
        reduction.tables.append(means_table(repeats.keep(repeats.numbers), kept, self._units))
        reduction.mark_used(channels, steps, [""])
        inputs, corrections = reduction.inputs, Corrections(self.config, data, reduction)
        sample = {name: (kept[name], self._units[name], self.readings()[name][1]) for name in channels}
        inputs.add_sample(sample, self.type_a)
        reduction.flags += self._corrections.add_standards(corrections)
        # The artefact's sensor is reported even where its temperature enters no result.
        symbols = self._corrections.temperature_symbols()
        symbols.setdefault("artefact", _UNUSED_TEMPERATURE)
        temperatures = corrections.add_temperatures(symbols, steps, self.options.air_to_standard)
        with at_key("analysis"):
            self.options.add_to(inputs)
        model = self._model(temperatures)

        # As in the check, so that °C is read as it was before the run.
        expected = {name: Estimate(value) for name, value in self.expected_readings().items()}
        for symbol, unit in self.quantities().items():
            corrected = self._corrections.corrected(symbol)
            with at_key("analysis"):
                value = model.equations_for(symbol, unit, inputs.stated() | expected)[0].evaluate(
                    inputs.estimates()
                )
                coefficient = f"{symbol}_tc" if corrected != symbol else f"{symbol}: no coefficient"
                flags = corrections.add_artefact_coefficient(symbol, unit, coefficient, value)
                equations, model_flags = model.equations_for(corrected, unit, inputs.stated() | expected)
            point = symbol
            if self._frequency is not None:
                point = f"{symbol} {format_quantity(self._frequency, 'Hz')}"
            flags += [*model_flags, *self.options.input_flags(equations.inputs, "analysis.inputs")]
            deviations = _deviation_of_each_repeat(equations, inputs, means, repeats)
            flags += repeats.mean(deviations, unit, point)[1]
            if deviations.any():
                slip = "The artefact or a standard may still be warming or cooling."
                harmless = first_order_estimate(equations, inputs).u
                reduction.checks.append(repeats.cross_check_trend(deviations, unit, point, slip, harmless))
                plot = repeats.plot(f"{point} in each repeat", "repeat − result", deviations, unit)
                reduction.plots.insert(len(reduction.measurands), plot)
            reduction.measurands.append(Measurand(symbol, point, unit, equations, tuple(flags)))

        entered = {name for each in reduction.measurands for name in each.equations.inputs}
        unused = [name for name in self.options.inputs if name not in entered]
        if unused:
            reduction.flags.append(Flag("input-unused", f"No result depends on {', '.join(unused)}."))
        return reduction

    def _repeats_with(self, data: RunData, channels: list[str]) -> tuple[list[StepRecord], Repeats]:
        """The finished repeats that have a valid reading in each of the `channels`."""
        complete, incomplete = [], {}
        for step in data.finished_steps("repeat"):
            lacking = [name for name in channels if not data.readings(name, step, "")]
            if lacking:
                incomplete[step.labels["repeat"]] = f"it has no valid reading of {', '.join(lacking)}"
            else:
                complete.append(step)
        numbers = [step.labels["repeat"] for step in complete]
        return complete, self.select_repeats(data, numbers, incomplete=incomplete)

    @property
    def _frequency(self) -> float | None:
        return getattr(self.settings, "frequency", None)

    @cached_property
    def _corrections(self) -> ModelCorrections:
        words = re.findall(r"[^\W\d]\w*", re.sub("#.*", "", self.options.model))
        return ModelCorrections.read(self.config, set(words), self.quantities(), self._frequency)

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

    def _model(self, temperatures: Mapping[str, str] | None = None, corrected: bool = True) -> StatedModel:
        units, before = self._units, self._corrections.lines_before(temperatures or {})
        after = self._corrections.lines_after(temperatures or {}) if corrected else ()
        with at_key("analysis"):
            return StatedModel(self.options.model, units, self.options.kinds(), before, after)

    def _method(self, count: int) -> str:
        celsius = self.config.artefact.temperature
        at = "as it was during the run" if celsius is None else f"at {celsius:g} °C"
        return (
            f"{self.method} The readings of {count} repeats enter as one sample, with their "
            f"correlations. The results hold for the artefact {at}."
        )


def _require_a_value(equations: Equations, estimates: Mapping[str, Estimate], observed: list[str]) -> None:
    """Finds a fault that no reading could cure, such as a division by a constant of zero."""
    stated = {name: GTC.ureal(estimates[name].value, 1) for name in equations.inputs if name not in observed}
    try:
        equations.evaluate(stated | dict.fromkeys(observed, math.nan))
    except AnalysisError as error:
        raise ConfigError(str(error), "model") from None


def _deviation_of_each_repeat(
    equations: Equations, inputs: Inputs, means: Mapping[str, FloatArray], repeats: Repeats
) -> FloatArray:
    """From the result. All are 0 if the model uses no reading, or has no value for one repeat alone."""
    estimates = inputs.estimates()
    with np.errstate(all="ignore"):
        deviations = np.asarray(equations.evaluate({**estimates, **means})) - equations.evaluate(estimates)
    if deviations.ndim and np.isfinite(deviations[repeats.used]).all():
        return np.asarray(deviations, float)
    return np.zeros(len(repeats.numbers))
