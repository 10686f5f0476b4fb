"""The inputs of a user's model, as they are written in a budget file or under `analysis`."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from metrobench.analysis.uncertainty.model import Inputs
from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Distribution, Dof, Spread, Uncertain
from metrobench.inputs.keys import Problem, under
from metrobench.inputs.schema import AnyQuantity, In, Section, Text
from metrobench.inputs.units import CELSIUS, Quantity

MAX_INPUTS = 1000

_FORMS = ("u", "U", "half_width", "u_rel")
_SHARES = ("%", "percent", "ppm", "ppb")
_NOT_PROPORTIONAL = re.compile(
    r"°F|\b(?:degF|fahrenheit|degRe|dB[a-zA-Z]+|decibel\w+|Np|neper|octave|decade|rp[ms]|[km]?G|gauss|Oe|oersted)\b"
)


def unit_named(text: str) -> str:
    """As files and JSON have it: uH, ohm, degC."""
    text = re.sub(r"(?i)\b(?:delta[_ ]?|Δ)(?:degC|°C)", "delta_degC", text.replace("°C", "degC"))
    try:
        unit = Quantity.parse(f"1e0 {'' if text in ('1', '-') else text}").unit
    except ValueError as error:
        raise ValueError(str(error).replace(f" in {'1e0 ' + text!r}", "")) from None
    if odd := _NOT_PROPORTIONAL.search(unit):
        raise ValueError(f"{odd[0]} is no plain multiple of an SI unit. Convert it yourself")
    return re.sub(r"µ(?=\w)", "u", unit).replace("Ω", "ohm") or "1"


class StatedInput(Section):
    description: Text | None = None
    unit: Text | None = None  # of its bare numbers; or the value carries it
    value: AnyQuantity | None = None
    readings: list[AnyQuantity] | None = None
    u: AnyQuantity | None = None
    u_rel: AnyQuantity | None = None
    U: AnyQuantity | None = None
    k: Annotated[float, In("", at_least=1, at_most=15)] | None = None
    half_width: AnyQuantity | None = None
    distribution: Distribution | None = None
    dof: Dof = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.readings is not None:
            if others := [
                key for key in ("value", *_FORMS, "k", "distribution", "dof") if getattr(self, key)
            ]:
                raise Problem(
                    "follows from the readings. Remove it, or make it an input of its own", others[0]
                )
            if len(self.readings) < 2:
                raise Problem("needs two or more, for their scatter. Or give a value with its u", "readings")
        elif self.value is None:
            raise Problem("has no value. Give one with its uncertainty, or readings")
        self.estimate()
        return self

    @property
    def own_unit(self) -> str:
        first = self.readings[0] if self.readings else self.value
        with under("unit"):
            return unit_named(self.unit or (first.unit if first else "") or "1")

    def observations(self) -> list[float]:
        with under("readings"):
            return [self._amount(reading) for reading in self.readings or ()]

    def estimate(self) -> Uncertain:
        if values := self.observations():
            u = float(np.std(np.subtract(values, values[0]), ddof=1)) / math.sqrt(len(values))
            return Uncertain(math.fsum(values) / len(values), u, dof=len(values) - 1)
        assert self.value is not None
        with under("value"):
            value = self._amount(self.value)
        if self.u_rel and self.u:
            raise ValueError("has both u and u_rel. Remove one")
        widths = {}
        for key in (key for key in _FORMS if getattr(self, key) is not None):
            with under(key):
                widths[key.removesuffix("_rel")] = repr(self._width(key, value))
        others = {key: getattr(self, key) for key in ("k", "distribution", "dof")}
        try:
            return replace(Spread.model_validate(widths | others).about(0, "1"), value=value)
        except ValidationError as error:
            raise error.errors()[0]["ctx"]["error"] from None

    def _amount(self, typed: Quantity) -> float:
        if typed.unit and (unit_named(typed.unit) == CELSIUS) != (self.own_unit == CELSIUS):
            raise ValueError(
                f"'{typed}' is not in the input's unit, and °C has its own zero. Use one of the two"
            )
        return typed.to(self.own_unit) if typed.unit else float(typed.number)

    def _width(self, key: str, value: float) -> float:
        typed, unit = getattr(self, key), self.own_unit
        if typed.number < 0:
            raise ValueError(f"'{typed}' is negative. Leave out the sign")
        is_share = typed.unit and typed.fits("1")
        if key != "u_rel" and not (is_share and not Quantity(typed.number, unit).fits("1")):
            if value and is_share and (unit == "1" or (typed.unit in _SHARES and typed.unit != unit)):
                raise ValueError(
                    f"'{typed}' could be absolute or relative. Give it as the value is, or use u_rel"
                )
            return float(typed.to("K" if unit == CELSIUS else unit) if typed.unit else typed.number)
        if unit == CELSIUS or (value == 0 and typed.number):
            raise ValueError(
                f"'{typed}' is a share of {'a Celsius value' if value else 'zero'}. Give it in {unit}"
            )
        return float(typed.to("1") * abs(value))


class StatedInputs(Section):
    inputs: Annotated[dict[str, StatedInput], Field(max_length=MAX_INPUTS)] = {}
    correlations: list[tuple[str, str, Annotated[float, In("", at_least=-1, at_most=1)]]] = []
    groups: list[list[str]] = []  # inputs from one sample

    def add_to(self, inputs: Inputs) -> None:
        """After any inputs that it may be correlated with."""
        for name, stated in self.inputs.items():
            if inputs.has(name):
                raise Problem("is an input already. Give this one another name", "inputs", name)
            inputs.add(name, stated.estimate(), stated.own_unit, stated.description or "")
        pairs = self._stated_pairs(inputs)
        for index, group in enumerate(self.groups):
            with under("groups", index):
                self._add_group(inputs, group, pairs)
        for (first, second), r in pairs.items():
            inputs.correlate(first, second, r)
        try:
            inputs.check_correlations()
        except AnalysisError as error:
            raise Problem(str(error), "correlations") from None

    def _stated_pairs(self, inputs: Inputs) -> dict[tuple[str, str], float]:
        pairs: dict[tuple[str, str], float] = {}
        observed = {name for sample in inputs.samples for name, _ in sample}
        for index, (first, second, r) in enumerate(self.correlations):
            with under("correlations", index):
                _require_inputs(inputs, [first, second])
                if (first, second) in pairs or (second, first) in pairs or {first, second} <= observed:
                    raise ValueError(f"{first} and {second} have a correlation already. Remove this one")
            pairs[first, second] = r
        return pairs

    def _add_group(self, inputs: Inputs, names: list[str], pairs: dict[tuple[str, str], float]) -> None:
        _require_inputs(inputs, names)
        keys = tuple(map(inputs.key, names))
        if taken := [name for sample in inputs.samples for name, _ in sample if name in names]:
            raise ValueError(f"{taken[0]} is in another group. Join the two")
        if len({inputs.by_key[key].estimate.dof for key in keys}) != 1:
            raise ValueError(
                "inputs from one sample have the same degrees of freedom, and these do not. Check them"
            )
        inputs.samples.append(keys)
        series: Mapping[str, list[float]] = {
            name: self.inputs[name].observations() for name in names if name in self.inputs
        }
        varying = [name for name, values in series.items() if len(set(values)) > 1]
        for n, first in enumerate(varying):
            for second in varying[n + 1 :]:
                if not {(first, second), (second, first)} & pairs.keys():  # a stated one takes precedence
                    pairs[first, second] = float(np.corrcoef(series[first], series[second])[0, 1])


def _require_inputs(inputs: Inputs, names: list[str]) -> None:
    for name in names:
        if not inputs.has(name):
            raise ValueError(f"{name!r} is not an input. Check its spelling and its letter case")
        if names.count(name) > 1:
            raise ValueError(f"names {name} twice. Correct one of them")
