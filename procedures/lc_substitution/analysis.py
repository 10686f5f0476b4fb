"""Gives each input of the model its value and uncertainty."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from metrobench.analysis.base import require_two_left
from metrobench.analysis.run_conditions import valid_values
from metrobench.analysis.temperature import check_source, temperature_of
from metrobench.configuration.register import CertifiedValue, Item
from metrobench.extend import (
    Analysis,
    Condition,
    ConfigError,
    Equations,
    Estimate,
    Flag,
    Inputs,
    Measurand,
    Plot,
    Reduction,
    RunData,
    Width,
    at_key,
    find_name,
    format_quantity as shown,
    resolve_name,
)
from metrobench.inputs.estimate import magnitude
from metrobench.uncertainty.independence import independence_flags

from .cycles import Cycles, reduce_cycles
from .model import MODELS
from .plausibility import reference_as_read
from .plots import cycles_plot, readings_plot
from .settings import Options, Settings

SAME_FREQUENCY = 1e-4  # relative
SETTLING_PASSES = 5  # each gains a factor of 1/(coefficient × ΔT): over 50 for copper


class LcSubstitutionAnalysis(Analysis[Settings, Options]):
    name = "lc-substitution"
    title = "Substitution on an LCR meter"
    Settings = Settings
    Options = Options

    def quantities(self) -> dict[str, str]:
        kind = self.settings.kind
        loss = {kind.loss: kind.loss_unit} if self.config.standard("reference").has(kind.loss) else {}
        return {kind.main: kind.unit, **loss}

    def symbols(self) -> set[str]:
        model = MODELS[self.settings.quantity]
        return {"dT_room", *model.inputs, *(line.symbol for line in model.lines)}

    def check(self) -> None:
        config, kind = self.config, self.settings.kind
        reference = "register", config.standard_name("reference")
        check_source(config, "reference", config.standard("reference"), *reference)
        check_source(config, "artefact", config.artefact, "artefact")
        if self._certified(kind.main).value.value <= 0:
            raise ConfigError("must be above zero. Correct it", *reference, "values", kind.main, "value")
        for path, keys in (
            (("analysis", "connection"), self.options.connection),
            (("analysis", "resolution"), self.options.resolution),
            (("artefact", "temperature_coefficients"), config.artefact.temperature_coefficients),
        ):
            for key in keys:
                with at_key(*path, key):
                    resolve_name(key, (kind.main, kind.loss), "quantity")
        for quantity in self.quantities():
            if find_name(quantity, self.options.connection) is None:
                raise ConfigError("is missing. Give its half-width, or 0", "analysis", "connection", quantity)
            self._artefact_coefficient(quantity, whole=self._certified(quantity).value.value)
            self._half_width("connection", quantity, whole=1)
            self._half_width("resolution", quantity, whole=1)
        with at_key("analysis", "exclude_cycles"):
            require_two_left(self.options.exclude_cycles, self.settings.cycles, "cycle")

    def reduce(self, data: RunData) -> Reduction:
        kind, inputs = self.settings.kind, Inputs()
        cycles = reduce_cycles(data, kind.main, kind.loss_reading, self.options.exclude_cycles)
        reduction = Reduction(self._method(cycles), inputs, [], cycles.flags)
        gaps = {
            quantity: tuple(self._add_standards(inputs, quantity, data)) for quantity in self.quantities()
        }
        equations = self._add_temperatures(reduction, data, cycles)
        self._add_readings(inputs, data, cycles)
        for seen in (cycles.main, cycles.loss):
            what, unit = f"The cycles' differences in {seen.name}", data.channels[seen.name].unit
            reduction.flags += independence_flags(what, seen.differences, unit, self.type_a)
        frequency = self._add_signal(reduction, data)
        reduction.flags += reference_as_read(self.settings, inputs.estimates())
        self._add_meter_terms(inputs, cycles, frequency)

        for quantity, unit in self.quantities().items():
            point = f"{quantity} {shown(self.settings.frequency, 'Hz')}"
            reduction.measurands.append(
                Measurand(quantity, point, unit, equations.leading_to(quantity), gaps[quantity])
            )
        if kind.loss not in gaps:
            note = f"{kind.loss} is not reported, since the register has none for the reference."
            reduction.flags.append(Flag("no-loss-result", note))
        both = cycles.main, cycles.loss
        reduction.plots[:0] = [
            plot(data, cycles, each) for each in both for plot in (readings_plot, cycles_plot)
        ]
        return reduction

    def _add_standards(self, inputs: Inputs, quantity: str, data: RunData) -> Iterator[Flag]:
        """Yields a flag for each term that is zero only because nobody stated it."""
        unit, certified = self.quantities()[quantity], self._certified(quantity)
        certificate = self.config.standard("reference").certificate
        assert certificate is not None  # an entry with values has one
        years = certificate.years_until(data.started.date())
        drift = certified.drift_per_year and certified.drift_per_year.times(years)
        inputs.add(f"{quantity}_ref", certified.value, unit, f"reference: certificate {certificate.number}")
        artefacts = self._artefact_coefficient(quantity, certified.value.value)
        for symbol, estimate, in_unit, owner, what in (
            ("drift", drift, unit, "reference", f"drift over {years:.2f} years"),
            ("tc_S", certified.temperature_coefficient, f"{unit}/K", "reference", "temperature coefficient"),
            ("tc_X", artefacts, f"{unit}/K", "artefact", "temperature coefficient"),
        ):
            description = f"{owner}: {what}" + ("" if estimate else " (not stated)")
            inputs.add(f"{quantity}_{symbol}", estimate or Estimate(0.0), in_unit, description)
            # An artefact with no stated temperature is simply reported as it was.
            if not estimate and (owner == "reference" or self.config.artefact.temperature is not None):
                yield Flag(
                    "term-not-stated", f"{quantity}: the {owner}'s {what} is not stated, and taken as 0."
                )

    def _add_temperatures(self, reduction: Reduction, data: RunData, cycles: Cycles) -> Equations:
        """Returns the model, with one term for the room if the temperatures come from its limits."""
        standards: Mapping[str, tuple[str, Item]] = {
            "dT_S": ("reference", self.config.standard("reference")),
            "dT_X": ("artefact", self.config.artefact),
        }
        model, curves = str(MODELS[self.settings.quantity]), []
        for symbol, (which, item) in standards.items():
            found = temperature_of(which, item, self.config, data, cycles.steps, self.options.air_to_standard)
            reduction.inputs.add(symbol, found.excess, "K", found.description)
            reduction.flags += found.flags
            if found.room:
                model = model.replace(symbol, f"({symbol} + dT_room)")
                if not reduction.inputs.has("dT_room"):
                    reduction.inputs.add("dT_room", found.room, "K", "air: within the room's limits")
            if found.condition and found.curve:
                reduction.conditions.append(found.condition)
                curves.append(found.curve)
        if curves:
            reduction.plots.append(
                Plot("Sensors in the standards", "time / min", "temperature", "degC", curves)
            )
        return Equations.parse(model)

    def _add_readings(self, inputs: Inputs, data: RunData, cycles: Cycles) -> None:
        sample = {}
        for letter, seen in (("A", cycles.main), ("B", cycles.loss)):
            unit, n = data.channels[seen.name].unit, len(cycles.steps)
            sample[f"{letter}x"] = seen.artefact, unit, f"{seen.name} reading of the artefact, {n} cycles"
            sample[f"{letter}s"] = seen.reference, unit, f"{seen.name} reading of the reference, {n} cycles"
        inputs.add_sample(sample, self.type_a)
        for letter, seen in (("A", cycles.main), ("B", cycles.loss)):
            channel = data.channels[seen.name]
            values = channel.valid(data.finished_steps("zero")[-1], "zero").value
            # Successive readings are correlated, so their scatter is not divided by the root of their number.
            zero = Estimate(float(values.mean()), float(values.std(ddof=1)), dof=len(values) - 1)
            inputs.add(
                f"{letter}0", zero, channel.unit, f"{seen.name} reading of the {self.settings.kind.zero}"
            )

    def _add_signal(self, reduction: Reduction, data: RunData) -> float:
        settings, frequencies = self.settings, valid_values(data, "frequency")
        level = data.channels[settings.source]
        how = "held at the terminals" if settings.level_control else "of the unloaded source"
        reduction.conditions[:0] = [
            Condition("Frequency, as set", "Hz", frequencies),
            Condition(f"{settings.source.capitalize()} {how}, as set", level.unit, level.valid().value),
        ]
        frequency = float(frequencies.mean())
        reduction.inputs.add("omega", Estimate(math.tau * frequency), "rad/s", "angular frequency")
        if not np.allclose(frequencies, settings.frequency, rtol=SAME_FREQUENCY, atol=0):
            note = f"The meter took {shown(frequency, 'Hz')} in place of {shown(settings.frequency, 'Hz')}."
            reduction.flags.append(Flag("frequency", note))
        return frequency

    def _add_meter_terms(self, inputs: Inputs, cycles: Cycles, frequency: float) -> None:
        kind, omega = self.settings.kind, math.tau * frequency
        # The meter's error acts on the complex difference between the two standards.
        difference = math.hypot(omega * cycles.main.differences.mean(), cycles.loss.differences.mean())
        to_loss = 1.0 if kind.loss == "Rs" else 1 / (omega * self._certified(kind.main).value.value)
        sizes = {
            kind.main: (difference / omega, cycles.main.resolution),
            kind.loss: (difference * to_loss, cycles.loss.resolution * to_loss),
        }
        for quantity, unit in self.quantities().items():
            (span, last_digit), whole = sizes[quantity], self._settle_coefficient(inputs, quantity)
            linearity = Estimate.from_half_width(span * self.options.linearity / 100)
            resolution = Estimate.from_half_width(
                max(last_digit, self._half_width("resolution", quantity, whole)), shape="triangular"
            )
            connection = Estimate.from_half_width(self._half_width("connection", quantity, whole))
            inputs.add(f"{quantity}_lin", linearity, unit, "meter: linearity between the two standards")
            inputs.add(f"{quantity}_res", resolution, unit, "meter: resolution of the difference")
            inputs.add(f"{quantity}_conn", connection, unit, "connection: what differs between the standards")

    def _settle_coefficient(self, inputs: Inputs, quantity: str) -> float:
        """Returns the artefact's value. A coefficient in ppm/K is a share of that, and enters it in turn."""
        model = MODELS[self.settings.quantity].leading_to(quantity)
        for _ in range(SETTLING_PASSES):
            whole = float(model.evaluate(dict.fromkeys(model.inputs, 0.0) | inputs.estimates()))
            if coefficient := self._artefact_coefficient(quantity, whole):
                inputs.revise(f"{quantity}_tc_X", coefficient)
        return whole

    def _certified(self, quantity: str) -> CertifiedValue:
        return self.config.certified(
            "reference", quantity, self.quantities()[quantity], self.settings.frequency
        )

    def _artefact_coefficient(self, quantity: str, whole: float) -> Estimate | None:
        coefficients = self.config.artefact.temperature_coefficients
        if (key := find_name(quantity, coefficients)) is None:
            return None
        with at_key("artefact", "temperature_coefficients", key):
            return coefficients[key].to(self.quantities()[quantity], whole, per="K")

    def _half_width(self, term: str, quantity: str, whole: float) -> float:
        stated: Mapping[str, Width] = getattr(self.options, term)
        if (key := find_name(quantity, stated)) is None:
            return 0.0
        with at_key("analysis", term, key):
            return magnitude(stated[key], self.quantities()[quantity], whole)

    def _method(self, cycles: Cycles) -> str:
        settings, artefact = self.settings, self.config.artefact
        at = (
            "its temperature during the run"
            if artefact.temperature is None
            else f"{artefact.temperature:g} °C"
        )
        return (
            f"The {settings.quantity} of {artefact.name} was compared with the reference "
            f"{self.config.standard_name('reference')} by substitution on an LCR meter. After a reading "
            f"of the {settings.kind.zero}-circuited leads, {len(cycles.steps)} cycles of reference, "
            f"artefact, artefact, reference were evaluated, with {settings.readings} readings in each "
            f"position. The results hold for the artefact at {at}."
        )
