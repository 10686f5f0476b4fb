"""Gives each input of the model its value and uncertainty, and each result its class limits."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain

from metrobench import extend
from metrobench.extend import Estimate, Flag, Inputs, Reduction, at_key, first_order_estimate, resolve_name

from . import figures
from .apparatus import Apparatus
from .geometry import field_at
from .model import equations
from .reduction import Changes, accepted_tags, changes_of
from .settings import UNITS, Options, Settings
from .weighing import alike

FINEST = 1e-10  # kilograms: no scatter is taken for less than a good balance's last digit
DISAGREES = 3  # standard uncertainties
LARGEST_SUSCEPTIBILITY = 1.0  # for which the equations hold


class SusceptometerAnalysis(extend.Analysis[Settings, Options]):
    name = "susceptometer"
    title = "Magnetic properties by susceptometer"
    Settings = Settings
    Options = Options
    repeat_name = "weighing"

    def quantities(self) -> dict[str, str]:
        return UNITS

    def symbols(self) -> set[str]:
        return self._model.symbols

    def planned_repeats(self) -> dict[str, int]:
        return {series.name: self.settings.repeats for series in self.settings.series()}

    def check(self) -> None:
        self._limits("polarization")
        self._stated_inputs(whole=dict.fromkeys(UNITS, 1.0))
        with at_key("analysis", "balance"):
            self.options.balance.applied_to(1e-6, "kg")

    def reduce(self, data: extend.RunData) -> Reduction:
        weighed = dict(self._changes(data))
        values = dict.fromkeys(self._model.inputs, 0.0) | self._apparatus.values()
        values |= {symbol: changes.mean for symbol, changes in weighed.items()}
        whole = {name: self._model.leading_to(name).evaluate(values) for name in UNITS}
        if not -0.01 < whole["susceptibility"] < 10:
            raise extend.AnalysisError(
                "the weighings fit no susceptibility. Was the magnet turned? Check the height and sizes."
            )
        reduction = Reduction(self._method(), self._stated_inputs(whole), plots=figures.plots(data, weighed))
        for symbol, changes in weighed.items():
            mean, flags = changes.repeats.mean(changes.values, "kg", resolution=FINEST)
            error = replace(self.options.balance.applied_to(changes.mean, "kg"), value=0.0)
            about = f"{changes.step.name}: mean of {changes.repeats.count} changes"
            reduction.inputs.add(symbol, mean, "kg", about)
            reduction.inputs.add(f"e{symbol[2:]}", error, "kg", "the balance's error in it")
            reduction.flags += flags
            reduction.mark_used(["balance"], [changes.step], chain(*changes.tags.values()))
        derived = self._derived(reduction.inputs)
        reduction.flags += self._flags(weighed, derived, whole["susceptibility"])
        reduction.tables = figures.tables(derived, weighed)
        for name, unit in UNITS.items():
            model, extras = self._model.leading_to(name), figures.extras(derived)
            reduction.measurands.append(
                extend.Measurand(name, name, unit, model, extras=extras, limits=self._limits(name))
            )
        return reduction

    @cached_property
    def _apparatus(self) -> Apparatus:
        return Apparatus.read(self.config, self.settings)

    @cached_property
    def _model(self) -> extend.Equations:
        return equations(self.settings, self._apparatus.weight)

    def _changes(self, data: extend.RunData) -> Iterator[tuple[str, Changes]]:
        steps = {step.labels["change"]: step for step in data.finished_steps("change")}
        for series in self.settings.series():
            if series.symbol not in steps:
                raise extend.AnalysisError(
                    f"'{series.name}' was not finished (the run's status is '{data.status}')."
                )
            tags = accepted_tags(data, steps[series.symbol])
            repeats = self.select_repeats(data, tags, series.name)
            yield series.symbol, changes_of(data, steps[series.symbol], tags, repeats)

    def _stated_inputs(self, whole: Mapping[str, float]) -> Inputs:
        inputs, weight = Inputs(), self._apparatus.weight
        for symbol, stated in self._apparatus.stated.items():
            inputs.add(symbol, stated.estimate, stated.unit, stated.description, source=stated.source)
        if weight.knob or weight.recess:
            inputs.add(
                "shape",
                Estimate.from_half_width(1),
                "1",
                "weight: from the inner bound to the outer",
                source=self.config.error_source("artefact", "shape"),
            )
        for symbol, name, unit, scale in (
            ("repeat_chi", "susceptibility", "1", 1),
            ("repeat_M", "polarization", "T", 1e-6),
        ):
            with at_key("analysis", "reproducibility", name):
                spread = getattr(self.options.reproducibility, name).applied_to(0, unit, scale * whole[name])
            inputs.add(symbol, spread, unit, "reproducibility")
        return inputs

    def _derived(self, inputs: Inputs) -> dict[str, Estimate]:
        return {
            symbol: inputs.estimate(symbol)
            if inputs.has(symbol)
            else first_order_estimate(self._model.leading_to(symbol), inputs)
            for symbol in ("m", "Z_bare", "Z0", "Ia", "Ib")
        }

    def _limits(self, name: str) -> extend.ClassLimits:
        weight, classes = self._apparatus.weight, self.options.classes
        with at_key("artefact", "properties", "class"):
            own = resolve_name(weight.accuracy_class, classes, "class")
        limits = {
            key: each.polarization if name == "polarization" else each.susceptibility_for(weight.nominal)
            for key, each in classes.items()
        }
        return extend.ClassLimits(
            {key: math.inf if limit is None else limit for key, limit in limits.items()}, own
        )

    def _flags(
        self, weighed: Mapping[str, Changes], derived: Mapping[str, Estimate], chi: float
    ) -> Iterator[Flag]:
        least = self.settings.least_change
        means = {symbol: each.mean for symbol, each in weighed.items()}
        for each in weighed.values():
            if abs(each.mean) < least:
                yield Flag("no-change", f"{each.step.name}: the reading hardly changed. Was anything placed?")
        for subject, suffix in (("weight", ""), ("standard", "_s")):
            if f"dm1{suffix}" in means and alike(means[f"dm1{suffix}"], means[f"dm2{suffix}"], least):
                yield Flag(
                    "poles-alike",
                    f"The {subject} gave the same change with each pole down. Was the magnet turned?",
                )
        for symbol, what in (("m", "moment"), ("Z_bare", "height")):
            stated, found = self._apparatus.spare.get(symbol), derived[symbol]
            if stated and abs(stated.value - found.value) > DISAGREES * math.hypot(stated.u, found.u):
                yield Flag(
                    f"{what}-disagrees",
                    f"The measured {what} is {found.value / stated.value - 1:+.1%} from the register's.",
                )
        own = self._limits("polarization").own
        field = field_at(derived["m"].value, derived["Z0"].value)
        if field > self.options.classes[own].field:
            yield Flag(
                "field-too-high", f"The weight was in {field:.0f} A/m, above the limit of class {own}."
            )
        if chi > LARGEST_SUSCEPTIBILITY:
            yield Flag("beyond-method", "The equations hold only for a susceptibility below 1.")

    def _method(self) -> str:
        settings = self.settings
        moment = "the register" if settings.moment_from == "register" else "weighing three magnets in pairs"
        height = (
            "a direct measurement"
            if settings.height_from == "register"
            else "weighing a susceptibility standard"
        )
        return (
            f"{self.config.artefact.name} was placed {settings.repeats} times above a magnet on a balance, "
            "first with the magnet's north pole down and then with it up. Each change is taken against the "
            "empty readings before and after, which removes linear drift. The magnet's moment comes from "
            f"{moment}, and the height from {height}, with "
            f"{extend.format_quantity(settings.gauge_blocks, 'm')} "
            "of gauge "
            "blocks. The polarization is the uniform vertical µ0 Mz that would give the same force, positive "
            "downward."
        )
