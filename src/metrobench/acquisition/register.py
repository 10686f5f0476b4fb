"""The equipment register: what each standard is, and what its certificate says."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import model_validator

from metrobench.acquisition.sensor import Sensor
from metrobench.inputs.columns import ByFrequency
from metrobench.inputs.estimate import FORMS, Estimate, Term, Uncertain
from metrobench.inputs.keys import KeyPath, Problem, choose, match_key, under
from metrobench.inputs.schema import Date, Frequency, Named, Section, Temperature, Text

MAX_RUNGS = 30


class Item(Section):
    """Anything with a nameplate."""

    description: Text | None = None
    manufacturer: Text | None = None
    model: Text | None = None
    serial: Text | None = None
    temperature: Temperature | None = None  # at which its values hold
    sensor: Sensor | None = None
    properties: dict[str, Any] = {}  # what a procedure must know of it; that procedure checks them

    def nameplate(self) -> str:
        serial = self.serial and f"serial {self.serial}"
        make = " ".join(filter(None, (self.manufacturer, self.model)))
        return ", ".join(filter(None, (self.description, make, serial)))


class Certificate(Section):
    number: Text
    issued_by: Text | None = None
    date: Date
    due: Date

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.due < self.date:
            raise Problem(f"{self.due} is before the calibration on {self.date}. Correct one of them", "due")
        return self

    def years_until(self, day: datetime.date) -> float:
        return (day - self.date).days / 365.25


@dataclass(frozen=True)
class Certified:
    """A certificate's value in one unit. None where the register is silent."""

    value: Uncertain
    drift_per_year: Uncertain | None
    temperature_coefficient: Uncertain | None


class Value(Estimate):
    frequency: Frequency | None = None
    certified_at: Frequency | None = None  # where that is not the frequency at which it is used
    dc: bool | None = None  # as its certificate says or implies
    drift: Estimate | None = None
    temperature_coefficient: Estimate | None = None
    components: Named[Term] = {}  # its uncertainty line by line

    @model_validator(mode="before")
    @classmethod
    def _components_suffice(cls, data: Any) -> Any:
        if isinstance(data, dict) and match_key("components", data):
            return data if any(match_key(form, data) for form in FORMS) else {**data, "u": "0"}
        return data

    @model_validator(mode="after")
    def _units_agree(self) -> Self:
        if self.value.unit:  # a bare number is judged by the procedure, which knows the quantity
            self.certified(self.value.unit)
        if self.components and getattr(self, self.form):
            raise Problem(
                "would count the uncertainty twice. Give it as a whole, or by components", "components"
            )
        return self

    def certified(self, unit: str) -> Certified:
        value, coefficient = self.to(unit), self.temperature_coefficient
        with under("drift"):
            drift = self.drift.to(unit, value.value, per="year") if self.drift else None
        with under("temperature_coefficient"):
            slope = coefficient.to(unit, value.value, per="K") if coefficient else None
        return Certified(value, drift, slope)


class Entry(Item):
    certificate: Certificate | None = None
    values: Named[ByFrequency[Value]] = {}
    step_from: Text | None = None  # the values are then differences from that entry
    run: Text | None = None  # a run file that gives step_from and values
    corrections: dict[Text, Any] = {}  # to that run's analysis, as with --set
    drift: Estimate | None = None  # of that run's values
    run_id: Text | None = None  # these two are filled in from it
    run_flags: list[Text] = []
    dcc_sha256: Text | None = None  # of the digital certificate that it was filled in from

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.run and (self.values or self.step_from):
            raise Problem("gives the values and step_from. Remove those, or this", "run")
        for key in ("corrections", "drift"):
            if getattr(self, key) and not (self.run or (self.run_id and key == "corrections")):
                raise Problem("goes with 'run'. Remove it, or put a drift beside its value", key)
        if (self.values or self.run) and self.certificate is None:
            raise Problem("is missing. Say which certificate the values come from", "certificate")
        for quantity, values in self.values.items():
            if not values:
                raise Problem("has no value. Give one, or remove it", "values", quantity)
            if len({value.frequency for value in values}) < len(values):
                raise Problem("has two values for one frequency. Keep the current one", "values", quantity)
            if self.temperature is None and any(value.temperature_coefficient for value in values):
                raise Problem("is missing. Give the temperature at which the values hold", "temperature")
        return self

    def has(self, quantity: str) -> bool:
        return match_key(quantity, self.values) is not None

    def certified(self, quantity: str, unit: str, frequency: float | None, or_any: bool = False) -> Certified:
        path, value = self.value_at(quantity, frequency, or_any)
        if self.step_from or value.components:
            raise Problem(
                "this procedure takes no step-up and no components. Give one value with its U", *path
            )
        with under(*path):
            return value.certified(unit)

    def value_at(self, quantity: str, frequency: float | None, or_any: bool = False) -> tuple[KeyPath, Value]:
        """Never interpolates: a value holds at its own frequency only. `or_any` takes one with none."""
        key = match_key(quantity, self.values)
        if key is None:
            raise Problem(f"has no {quantity}, only: {', '.join(self.values) or 'nothing'}. Add it", "values")
        for index, value in enumerate(self.values[key]):
            if math.isclose(value.frequency or 0, frequency or 0, rel_tol=1e-9):
                return ("values", key, index), value
        if or_any and [(value.frequency, value.dc or None) for value in self.values[key]] == [(None, None)]:
            return ("values", key, 0), self.values[key][0]
        wanted = (
            f"'frequency: {frequency:.10g} Hz'" if frequency else "no frequency, for a run that states none"
        )
        stated = ", ".join(
            f"{each.frequency:.10g} Hz" if each.frequency else "dc"
            for each in self.values[key]
            if each.frequency or each.dc
        )
        remedy = "Add one from the certificate, or measure at a certified frequency"
        others = [each.frequency for each in self.values[key] if each.frequency]
        if self.dcc_sha256 and frequency and others:
            nearest = min(others, key=lambda each: abs(math.log(each / frequency)))
            remedy = (
                "Measure at a certified frequency, or choose the nearest with "
                f"'{{frequency: {frequency:.10g} Hz, where: {{frequency: {nearest:.10g} Hz}}}}'"
            )
        elif self.dcc_sha256 and frequency:
            remedy = f"To use the dc value there, add {wanted} to it"
        raise Problem(f"has no value with {wanted} (it has: {stated or 'none'}). {remedy}", "values", key)


def chain_to(register: Mapping[str, Entry], top: str) -> list[str]:
    """The entries that `top` is stepped up from, from the bottom, and itself."""
    names = [top]
    while (below := register[names[0]].step_from) is not None:
        with under(names[0], "step_from"):
            below = choose(below, register, "register entry")
            if below in names:
                raise ValueError(f"the chain runs in a circle: {', '.join([below, *names])}. Break it")
            if len(names) == MAX_RUNGS:
                raise ValueError(f"the chain is longer than the limit of {MAX_RUNGS} rungs. Shorten it")
        names.insert(0, below)
    return names
