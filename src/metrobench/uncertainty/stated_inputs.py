"""The inputs of a user's model, as they are written in a budget file or under `analysis`."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
)

from metrobench.arrays import FloatArray
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import FORMS, Estimate, StatedUncertainty
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.logs import Log
from metrobench.inputs.relative import fraction_of
from metrobench.inputs.schema import In, Section, Text
from metrobench.inputs.shorthand import split_coverage, split_coverage_factor, split_uncertainty
from metrobench.inputs.units import CELSIUS, Quantity, base_powers, scaled_unit, unit_named
from metrobench.notation import format_quantity
from metrobench.uncertainty.independence import independence_flags
from metrobench.uncertainty.inputs import Inputs, correlated_pairs, stated_scatter
from metrobench.uncertainty.outliers import find_outlier
from metrobench.uncertainty.type_a import TypeAKeys

MAX_INPUTS = 1000
FEWEST_FOR_OUTLIER = 20  # readings from a file, which nobody has looked at one by one

_FRACTION_UNITS = ("%", "percent", "ppm", "ppb", "‰")


def _log_or_list(given: Any, as_list: ValidatorFunctionWrapHandler) -> Any:
    return given if isinstance(given, Log) else as_list(given)


def _written(readings: Any, as_list: SerializerFunctionWrapHandler) -> Any:
    """Serialises a log as its readings, so that a run file does not depend on the log's file."""
    if not isinstance(readings, Log):
        return as_list(readings)
    return [f"{value!r} {readings.unit.removeprefix('1')}".strip() for value in readings.values.tolist()]


Readings = Annotated[list[Quantity], WrapValidator(_log_or_list), WrapSerializer(_written)]


class StatedInput(StatedUncertainty, TypeAKeys):
    description: Text | None = None
    unit: Text | None = None  # of its bare numbers; or the value carries it
    value: Quantity | None = None
    readings: Readings | None = None
    kind: Literal["temperature", "difference"] | None = None
    reproducibility: bool | None = None

    @classmethod
    def _of_text(cls, text: str) -> dict[str, str]:
        """Reads an input given as one text. A value with no uncertainty is a constant."""
        return {"value": text} | (
            {} if split_uncertainty(split_coverage_factor(split_coverage(text)[0])[0])[1] else {"u": "0"}
        )

    def _require_one_form(self) -> None:
        keys = ("value", *FORMS, "k", "coverage", "distribution", "dof")
        others = [key for key in keys if getattr(self, key) is not None]
        if self.readings is None:
            if self.value is None:
                raise ConfigError("has no value. Give one with its uncertainty, or readings")
            if self.type_a or self.blocks:
                raise ConfigError("goes with readings. Remove it", "type_a" if self.type_a else "blocks")
            super()._require_one_form()
        elif others:
            raise ConfigError(
                "follows from the readings. Remove it, or make it an input of its own", others[0]
            )
        elif len(self.observations) < 2:
            raise ConfigError("needs two or more, for their scatter. Or give a value with its u", "readings")
        if self.kind and base_powers(self.own_unit) != {"K": 1}:
            raise ConfigError(f"does not suit a value in {self.own_unit}. Remove it", "kind")
        self.estimate()

    @property
    def log(self) -> Log | None:
        readings: object = self.readings
        return readings if isinstance(readings, Log) else None

    @property
    def own_unit(self) -> str:
        first = self.log or (self.readings[0] if self.readings else self.value)
        with at_key("unit" if self.unit else "value"):
            return unit_named(self.unit or (first.unit if first else ""))

    @property
    def is_ratio(self) -> bool:
        """Whether its value has no unit, and its uncertainty is in %, ppm or the like."""
        if self.readings is not None or self.own_unit != "1" or self.form.endswith("_rel"):
            return False
        return any(term.unit for term in getattr(self, self.form).terms)

    @cached_property
    def observations(self) -> FloatArray:
        with at_key("readings"):
            log = self.log
            if log:
                one = scaled_unit(log.unit if log.unit != self.own_unit else "")
                return self._amount(one) * log.values
            return np.array([self._amount(reading) for reading in self.readings or ()])

    def estimate(self) -> Estimate:
        if self.readings is not None:
            return self.how(len(self.observations)).of_mean(self.observations)
        assert self.value is not None
        with at_key("value"):
            value = self._amount(self.value)
        return self.standard(value, lambda term: self._width(term, value))

    def flags(self, name: str, path: str) -> Iterator[Flag]:
        """Yields the flags of this input, whose dotted key is `path`."""
        unit, values = self.own_unit, self.observations
        if self.readings is not None:
            yield from independence_flags(
                f"The readings of {name}", values, unit, self.how(), f"{path}.type_a"
            )
        elif self._may_lack_its_unit():
            taken = format_quantity(float(getattr(self, self.form).terms[0].number), unit)
            yield Flag(
                "unit-assumed",
                f"{name}: {self.form} has no unit, and is taken in that of the value, as {taken}. Give it a "
                "unit, or ppm if it is relative.",
            )
        log = self.log
        if log and len(values) >= FEWEST_FOR_OUTLIER:
            steps = np.diff(np.unique(values))
            index = find_outlier(values, float(steps.min()) if steps[1:].size else math.inf)
            if index is not None:
                yield Flag(
                    "reading-outlier",
                    f"{name}: {format_quantity(values[index], unit)} in line {log.lines[index]} differs "
                    "from the "
                    "other readings far beyond their scatter. It is used, unless 'skip' names its line.",
                )

    def _may_lack_its_unit(self) -> bool:
        """Whether a bare uncertainty is suspiciously small: 15e-6 beside 100 mH is unlikely to mean 15 nH."""
        assert self.value is not None
        term, size = getattr(self, self.form).terms[0], abs(float(self.value.number))
        if self.unit or not self.value.unit or term.unit or self.form.endswith("_rel"):
            return False
        return bool(0 < term.number < size / 100 and (term.number <= 1e-3 or term.number < size * 1e-5))

    def _amount(self, typed: Quantity) -> float:
        if not typed.unit:
            return float(typed.number)
        if (unit_named(typed.unit) == CELSIUS) != (self.own_unit == CELSIUS):
            raise ValueError(
                f"'{typed}' is not in the input's unit, and °C has its own zero. Use one of the two"
            )
        return typed.to(self.own_unit)

    def _width(self, typed: Quantity, value: float) -> float:
        unit, is_fraction = self.own_unit, typed.unit and typed.fits("1")
        if self.form.endswith("_rel") or (is_fraction and not typed.fits(unit)):
            return fraction_of(typed, value, unit)
        if value and is_fraction and (unit == "1" or (typed.unit in _FRACTION_UNITS and typed.unit != unit)):
            relative = "u_rel" if self.form == "half_width" else f"{self.form}_rel"
            raise ValueError(
                f"'{typed}' could be absolute or relative. Give it as the value is, or use {relative}"
            )
        return float(typed.to("K" if unit == CELSIUS else unit) if typed.unit else typed.number)


class StatedInputs(Section):
    inputs: Annotated[dict[str, StatedInput], Field(max_length=MAX_INPUTS)] = {}
    correlations: list[tuple[str, str, Annotated[float, In("", at_least=-1, at_most=1)]]] = []
    groups: list[list[str]] = []  # inputs from one sample

    def kinds(self) -> dict[str, str]:
        """Returns 'temperature', 'difference' or 'ratio' for each input that is known to be one."""
        kinds = {
            name: stated.kind or ("ratio" if stated.is_ratio else "") for name, stated in self.inputs.items()
        }
        return {name: kind for name, kind in kinds.items() if kind}

    def input_flags(self, names: list[str], path: str) -> Iterator[Flag]:
        """Yields the flags of the inputs in `names`. `path` is the dotted key of the inputs."""
        for name in (name for name in self.inputs if name in names):
            yield from self.inputs[name].flags(name, f"{path}.{name}")

    def add_to(self, inputs: Inputs) -> None:
        """Adds these inputs. Any others that they are correlated with must be in `inputs` already."""
        for name, stated in self.inputs.items():
            if inputs.has(name):
                raise ConfigError("is an input already. Give this one another name", "inputs", name)
            scatter = stated_scatter(stated.reproducibility, name, stated.description)
            inputs.add(name, stated.estimate(), stated.own_unit, stated.description or "", scatter_of=scatter)
        pairs = self._stated_pairs(inputs)
        for index, group in enumerate(self.groups):
            with at_key("groups", index):
                self._add_group(inputs, group, pairs)
        for (first, second), r in pairs.items():
            inputs.correlate(first, second, r)
        try:
            inputs.check_correlations()
        except AnalysisError as error:
            raise ConfigError(str(error), "correlations") from None

    def _stated_pairs(self, inputs: Inputs) -> dict[tuple[str, str], float]:
        pairs: dict[tuple[str, str], float] = {}
        observed = {name for sample in inputs.samples for name, _ in sample}
        for index, (first, second, r) in enumerate(self.correlations):
            with at_key("correlations", index):
                _require_inputs(inputs, [first, second])
                if (first, second) in pairs or (second, first) in pairs or {first, second} <= observed:
                    raise ValueError(f"{first} and {second} have a correlation already. Remove this one")
            pairs[first, second] = r
        return pairs

    def _add_group(self, inputs: Inputs, names: list[str], pairs: dict[tuple[str, str], float]) -> None:
        _require_inputs(inputs, names)
        keys = tuple(map(inputs.key, names))
        taken = [name for sample in inputs.samples for name, _ in sample if name in names]
        if taken:
            raise ValueError(f"{taken[0]} is in another group. Join the two")
        if len({inputs.by_key[key].estimate.dof for key in keys}) != 1:
            raise ValueError(
                "inputs from one sample have the same degrees of freedom, and these do not. Check them"
            )
        inputs.samples.append(keys)
        read = {
            name: self.inputs[name] for name in names if name in self.inputs and self.inputs[name].readings
        }
        logs = [each.log for each in read.values() if each.log]
        if len({(len(each.observations), each.how()) for each in read.values()}) > 1 or any(
            log.table.file == logs[0].table.file and not np.array_equal(log.lines, logs[0].lines)
            for log in logs
        ):
            raise ValueError(
                "inputs from one sample have readings of the same moments and one type_a. Check them"
            )
        if read:
            table = np.array([each.observations for each in read.values()])
            covariance = next(iter(read.values())).how().covariance(table)[0]
            for first, second, r in correlated_pairs(list(read), covariance):
                if not {(first, second), (second, first)} & pairs.keys():  # a stated one takes precedence
                    pairs[first, second] = r


def _require_inputs(inputs: Inputs, names: list[str]) -> None:
    for name in names:
        if not inputs.has(name):
            raise ValueError(f"{name!r} is not an input. Check its spelling and its letter case")
        if names.count(name) > 1:
            raise ValueError(f"names {name} twice. Correct one of them")
