"""Gives each input of the model its value and uncertainty."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from metrobench import extend
from metrobench.extend import (
    CrossCheck,
    Estimate,
    Flag,
    Reduction,
    Repeats,
    RunData,
    at_key,
    find_name,
    format_quantity,
)

from . import winding
from .checks import StandardChecks
from .cycles import POSITIONS, Observations, is_complete, observe
from .leads import add_leads, one_zero_flags
from .model import MODELS
from .plots import readings_plot
from .settings import Options, Settings
from .standards import without_leads

TEMPERATURES = {"reference": "dT_S", "artefact": "dT_X"}
ENOUGH_TO_COMPARE = 4  # cycles
SAME_FREQUENCY = 1e-4  # relative
SETTLING_PASSES = 5  # each gains a factor of 1/(coefficient × ΔT): over 50 for copper


class LcSubstitutionAnalysis(extend.Analysis[Settings, Options]):
    name = "lc-substitution"
    title = "Substitution on an LCR meter"
    Settings = Settings
    Options = Options
    repeat_name = "cycle"

    def quantities(self) -> dict[str, str]:
        kind = self.settings.kind
        loss = {kind.loss: kind.loss_unit} if self.config.standard("reference").has(kind.loss) else {}
        return {kind.main: kind.unit, **loss}

    def symbols(self) -> set[str]:
        return {"dT_room", *MODELS[self.settings.quantity].symbols}

    def planned_repeats(self) -> dict[str, int]:
        return {"": self.settings.cycles}

    def check(self) -> None:
        config, kind = self.config, self.settings.kind
        for role in TEMPERATURES:
            extend.Corrections.check_temperature(config, role)
        if config.has_standard("check"):
            if config.standard_name("check") == config.standard_name("reference"):
                raise extend.ConfigError(
                    "is the reference itself. Name another standard", "standards", "check"
                )
            extend.Corrections.check_temperature(config, "check", has_thermometer_role=False)
            for quantity, unit in self.quantities().items():
                if quantity == kind.main or config.standard("check").has(quantity):
                    config.certified("check", quantity, unit, self.settings.frequency)
        if self._certified(kind.main) <= 0:
            key = *config.key_of("reference"), "values", kind.main, "value"
            raise extend.ConfigError("must be above zero. Correct it", *key)
        for path, keys in (
            (("analysis", "connection"), self.options.connection),
            (("analysis", "resolution"), self.options.resolution),
            (("artefact", "temperature_coefficients"), config.artefact.temperature_coefficients),
        ):
            for name in keys:
                with at_key(*path, name):
                    extend.resolve_name(name, (kind.main, kind.loss), "quantity")
        for quantity, unit in self.quantities().items():
            if find_name(quantity, self.options.connection) is None:
                raise extend.ConfigError(
                    "is missing. Give its half-width, or 0", "analysis", "connection", quantity
                )
            config.artefact.temperature_coefficient(quantity, unit, self._certified(quantity))
            self._half_width("connection", quantity, whole=1)
            self._half_width("resolution", quantity, whole=1)

    def cross_check_readings(self, data: RunData) -> Iterator[CrossCheck]:
        """`reduce` checks the reference again, with its readings in the cycles."""
        first_steps = data.finished_steps("zero")[-1:]
        if not first_steps:
            return
        checks = StandardChecks(self, data)
        with suppress(extend.AnalysisError):  # no temperature was read in that step
            yield from checks.of_reference(first_steps)
        if self.config.has_standard("check"):
            try:
                yield from checks.of_check_standard()
            except extend.AnalysisError as error:
                name = self.config.standard_name("check")
                yield CrossCheck.not_possible("check-standard", name, str(error).capitalize())

    def cross_check_results(self, results: list[extend.Result]) -> Iterator[CrossCheck]:
        if self.settings.quantity == "inductance":
            yield winding.temperature_check(self.config, results[1] if results[1:] else None)

    def reduce(self, data: RunData) -> Reduction:
        kind, frequency = self.settings.kind, self.settings.frequency
        complete, cycles = self._cycles(data)
        steps = cycles.keep(complete)
        main, loss = (observe(data, channel, complete, cycles) for channel in kind.channels)

        reduction = Reduction("", flags=list(_swap_flags(cycles, main, loss)))
        reduction.mark_used(kind.channels, steps, POSITIONS)
        for seen in (main, loss):
            reduction.plots += [
                readings_plot(data, steps, seen),
                cycles.plot(f"{seen.channel} by cycle", "artefact − reference", seen.differences, seen.unit),
            ]

        corrections, unstated = extend.Corrections(self.config, data, reduction), {}
        for name, unit in self.quantities().items():
            symbols = f"{name}_ref", f"{name}_drift", f"{name}_tc_S"
            unstated[name] = (
                *corrections.add_standard("reference", name, unit, symbols, frequency),
                *corrections.add_artefact_coefficient(name, unit, f"{name}_tc_X", self._certified(name)),
            )
        temperatures = corrections.add_temperatures(TEMPERATURES, steps, self.options.air_to_standard)

        inputs = reduction.inputs
        self._add_readings(inputs, cycles, {"A": main, "B": loss})
        model = add_leads(reduction, data, self.settings, self.options)
        omega = self._add_signal(reduction, data)
        self._require_the_reference(inputs.estimates())
        self._add_meter_terms(inputs, model, main, loss, omega)
        reduction.method = self._method(cycles.count, both_zeros=inputs.has("A_other"))

        text = str(model)
        for symbol, term in temperatures.items():
            text = text.replace(symbol, term)
        for name, unit in self.quantities().items():
            point = f"{name} {format_quantity(frequency, 'Hz')}"
            equations = extend.Equations.parse(text).leading_to(name)
            flags = *unstated[name], *one_zero_flags(self.settings, equations, inputs)
            reduction.measurands.append(extend.Measurand(name, point, unit, equations, flags))

        reduction.checks += StandardChecks(self, data).of_reference(steps)
        reduction.checks += self._steadiness_checks(reduction, cycles, main, loss)
        if kind.loss not in self.quantities():
            note = f"{kind.loss} is not reported, since the register has none for the reference."
            reduction.flags.append(Flag("no-loss-result", note))
        return reduction

    def _cycles(self, data: RunData) -> tuple[list[extend.StepRecord], Repeats]:
        """Those that have a valid reading in each position."""
        steps = {step.labels["cycle"]: step for step in data.finished_steps("cycle")}
        complete = {
            n: step for n, step in steps.items() if is_complete(data, self.settings.kind.channels, step)
        }
        incomplete = dict.fromkeys(steps.keys() - complete.keys(), "a part has no valid reading")
        return list(complete.values()), self.select_repeats(data, complete, incomplete=incomplete)

    def _add_readings(
        self, inputs: extend.Inputs, cycles: Repeats, by_letter: Mapping[str, Observations]
    ) -> None:
        sample = {}
        for letter, seen in by_letter.items():
            for suffix, role, values in (
                ("x", "artefact", seen.artefact),
                ("s", "reference", seen.reference),
            ):
                about = f"{seen.channel} reading of the {role}, {cycles.count} cycles"
                sample[letter + suffix] = values[cycles.used], seen.unit, about
        inputs.add_sample(sample, self.type_a)

    def _require_the_reference(self, x: Mapping[str, float]) -> None:
        """No reason could accept so large a difference. A run that passed its trial readings never has it."""
        kind = self.settings.kind
        read, stated = without_leads((x["As"], x["Bs"]), x).imag / x["omega"], x[f"{kind.main}_ref"]
        if abs(read - stated) > 2 * self.settings.tolerance / 100 * stated:
            raise extend.AnalysisError(
                f"the register gives the reference {kind.main} = {format_quantity(stated, kind.unit)}, but "
                f"the meter read {format_quantity(read, kind.unit, 5)}. Check the value and its unit."
            )

    def _steadiness_checks(
        self, reduction: Reduction, cycles: Repeats, main: Observations, loss: Observations
    ) -> Iterator[CrossCheck]:
        measurand, slip = (
            reduction.measurands[0],
            "The artefact or the reference may still be warming or cooling.",
        )
        harmless = extend.first_order_estimate(measurand.equations, reduction.inputs).u
        yield cycles.cross_check_trend(main.differences, main.unit, measurand.point, slip, harmless)
        if self.settings.quantity == "inductance":
            ohms = float(loss.artefact.mean())
            connection = self._half_width("connection", "Rs", ohms) if "Rs" in self.quantities() else 0.0
            yield winding.settling_check(self.config, loss, connection)

    def _add_signal(self, reduction: Reduction, data: RunData) -> float:
        """Returns the angular frequency."""
        settings, frequencies = self.settings, data.readings("frequency").value
        if not len(frequencies):
            raise extend.AnalysisError("there is no valid reading of frequency, and the result needs one.")
        reduction.mark_used(["frequency"], data.steps)
        how = "held at the terminals" if settings.level_control else "of the unloaded source"
        reduction.conditions[:0] = [
            extend.Condition("Frequency, as set", "Hz", frequencies),
            extend.Condition(
                f"{settings.source.capitalize()} {how}, as set",
                data.channels[settings.source].unit,
                data.readings(settings.source).value,
            ),
        ]
        frequency = float(frequencies.mean())
        reduction.inputs.add("omega", Estimate(math.tau * frequency), "rad/s", "angular frequency")
        if not np.allclose(frequencies, settings.frequency, rtol=SAME_FREQUENCY, atol=0):
            taken, wanted = format_quantity(frequency, "Hz"), format_quantity(settings.frequency, "Hz")
            reduction.flags.append(Flag("frequency", f"The meter took {taken} in place of {wanted}."))
        return math.tau * frequency

    def _add_meter_terms(
        self,
        inputs: extend.Inputs,
        model: extend.Equations,
        main: Observations,
        loss: Observations,
        omega: float,
    ) -> None:
        kind = self.settings.kind
        # The meter's error acts on the complex difference between the two standards.
        difference = math.hypot(omega * main.mean_difference, loss.mean_difference)
        to_loss = 1.0 if kind.loss == "Rs" else 1 / (omega * self._certified(kind.main))
        sizes = {
            kind.main: (difference / omega, main.resolution),
            kind.loss: (difference * to_loss, loss.resolution * to_loss),
        }
        for quantity, unit in self.quantities().items():
            whole = self._settle_coefficient(inputs, model.leading_to(quantity), quantity, unit)
            linearity, resolution, connection = self.meter_terms(quantity, *sizes[quantity], whole)
            inputs.add(f"{quantity}_lin", linearity, unit, "meter: linearity between the two standards")
            inputs.add(f"{quantity}_res", resolution, unit, "meter: resolution of the difference")
            inputs.add(f"{quantity}_conn", connection, unit, "connection: what differs between the standards")

    def meter_terms(self, quantity: str, span: float, last_digit: float, whole: float) -> list[Estimate]:
        """Linearity, resolution and connection, for standards of the value `whole` that are `span` apart."""
        digit = max(last_digit, self._half_width("resolution", quantity, whole))
        return [
            Estimate.from_half_width(span * self.options.linearity / 100),
            Estimate.from_half_width(digit, shape="triangular"),
            Estimate.from_half_width(self._half_width("connection", quantity, whole)),
        ]

    def _settle_coefficient(
        self, inputs: extend.Inputs, model: extend.Equations, quantity: str, unit: str
    ) -> float:
        """Returns the artefact's value. A coefficient in ppm/K is a fraction of it, and enters it too."""
        for _ in range(SETTLING_PASSES):
            whole = float(model.evaluate(dict.fromkeys(model.inputs, 0.0) | inputs.estimates()))
            coefficient = self.config.artefact.temperature_coefficient(quantity, unit, whole)
            if coefficient:
                inputs.revise(f"{quantity}_tc_X", coefficient)
        return whole

    def _certified(self, quantity: str) -> float:
        unit = self.quantities()[quantity]
        return self.config.certified("reference", quantity, unit, self.settings.frequency).value.value

    def _half_width(self, term: str, quantity: str, whole: float) -> float:
        stated: Mapping[str, extend.Width] = getattr(self.options, term)
        key = find_name(quantity, stated)
        if key is None:
            return 0.0
        with at_key("analysis", term, key):
            return stated[key].to(self.quantities()[quantity], whole)

    def _method(self, count: int, both_zeros: bool) -> str:
        settings, artefact = self.settings, self.config.artefact
        leads = "open and the short" if both_zeros else settings.kind.zero
        at = (
            "its temperature during the run"
            if artefact.temperature is None
            else f"{artefact.temperature:g} °C"
        )
        return (
            f"The {settings.quantity} of {artefact.name} was compared with the reference "
            f"{self.config.standard_name('reference')} by substitution on an LCR meter. After a reading "
            f"of the {leads}-circuited leads, {count} cycles of reference, "
            f"artefact, artefact, reference were evaluated, with {settings.readings} readings in each "
            f"position. The results hold for the artefact at {at}."
        )


def _swap_flags(cycles: Repeats, *both: Observations) -> Iterator[Flag]:
    """Signs of a swap that was confirmed but not made, and whatever else the cycles' differences show."""
    if cycles.count < ENOUGH_TO_COMPARE:
        yield Flag("few-cycles", f"With {cycles.count} cycles, a missed swap may go unnoticed.")
    for seen in both:
        cause = "A swap may have been missed."
        yield from cycles.mean(seen.differences, seen.unit, seen.channel, seen.resolution, cause)[1]
    if cycles.count > 2 and not any(seen.standards_differ for seen in both):
        yield Flag("same-standard", "The two standards read alike within the noise. Were they ever swapped?")
