"""Gives each input of the model its value and uncertainty, and each result its class limits."""

import math
from collections.abc import Iterator, Mapping

from metrobench.analysis.base import require_two_left
from metrobench.extend import (
    Analysis,
    AnalysisError,
    ClassLimits,
    Config,
    Estimate,
    Flag,
    Inputs,
    Measurand,
    Reduction,
    RunData,
    at_key,
    find_name,
    format_quantity,
    resolve_name,
)
from metrobench.inputs.document import Document
from metrobench.uncertainty.first_order import FirstOrder
from metrobench.uncertainty.independence import independence_flags
from metrobench.uncertainty.outliers import find_outlier

from . import figures
from .apparatus import Apparatus
from .geometry import field_at
from .model import equations
from .reduction import Changes, changes_of
from .settings import UNITS, Options, Settings
from .weighing import alike

FINEST = 1e-10  # kilograms: no scatter is taken for less than a good balance's last digit
DISAGREES = 3  # standard uncertainties
LARGEST_SUSCEPTIBILITY = 1.0  # for which the equations hold


class SusceptometerAnalysis(Analysis[Settings, Options]):
    name = "susceptometer"
    title = "Magnetic properties by susceptometer"
    Settings = Settings
    Options = Options

    def __init__(self, config: Config, document: Document) -> None:
        settings = document.validate(Settings, "settings")
        self._apparatus = Apparatus.read(config, document, settings)
        self._model = equations(settings, self._apparatus.weight)
        super().__init__(config, document)

    def quantities(self) -> dict[str, str]:
        return UNITS

    def symbols(self) -> set[str]:
        return {*self._model.inputs, *(line.symbol for line in self._model.lines)}

    def check(self) -> None:
        self._limits("polarization")
        self._stated_inputs(whole=dict.fromkeys(UNITS, 1.0))
        with at_key("analysis", "balance"):
            self.options.balance.applied_to(1e-6, "kg")
        for name, numbers in self.options.exclude_weighings.items():
            with at_key("analysis", "exclude_weighings", name):
                resolve_name(name, [series.name for series in self.settings.series()], "series")
                require_two_left(numbers, self.settings.repeats, "weighing")

    def reduce(self, data: RunData) -> Reduction:
        weighed = dict(self._changes(data))
        values = dict.fromkeys(self._model.inputs, 0.0) | self._apparatus.values()
        values |= {symbol: float(each.values[each.used].mean()) for symbol, each in weighed.items()}
        whole = {name: self._model.leading_to(name).evaluate(values) for name in UNITS}
        if not -0.01 < whole["susceptibility"] < 10:
            raise AnalysisError(
                "the weighings fit no susceptibility. Was the magnet turned? Check the height and sizes."
            )
        inputs = self._stated_inputs(whole)
        for symbol, changes in weighed.items():
            kept = changes.values[changes.used]
            mean = self.type_a.of_mean(kept)
            error = self.options.balance.applied_to(values[symbol], "kg")
            inputs.add(symbol, mean, "kg", f"{changes.step.name}: mean of {len(kept)} changes")
            inputs.add(
                f"e{symbol[2:]}",
                Estimate(0.0, error.u, error.distribution, error.dof),
                "kg",
                "the balance's error in it",
            )

        derived = self._derived(inputs)
        extras = figures.extras(derived)
        return Reduction(
            self._method(),
            inputs,
            [
                Measurand(
                    name, name, unit, self._model.leading_to(name), extras=extras, limits=self._limits(name)
                )
                for name, unit in UNITS.items()
            ],
            list(self._flags(weighed, derived, whole["susceptibility"])),
            plots=figures.plots(data, weighed),
            tables=figures.tables(derived, weighed),
        )

    def _changes(self, data: RunData) -> Iterator[tuple[str, Changes]]:
        steps = {step.labels["change"]: step for step in data.finished_steps("change")}
        for series in self.settings.series():
            if series.symbol not in steps:
                raise AnalysisError(
                    f"'{series.name}' was not finished (the run's status is '{data.status}')."
                )
            key = find_name(series.name, self.options.exclude_weighings)
            yield (
                series.symbol,
                changes_of(data, steps[series.symbol], self.options.exclude_weighings[key] if key else ()),
            )

    def _stated_inputs(self, whole: Mapping[str, float]) -> Inputs:
        inputs, weight = Inputs(), self._apparatus.weight
        for symbol, stated in self._apparatus.stated.items():
            inputs.add(symbol, *stated)
        if weight.knob or weight.recess:
            inputs.add("shape", Estimate.from_half_width(1), "1", "weight: from the inner bound to the outer")
        for symbol, name, unit, scale in (
            ("repeat_chi", "susceptibility", "1", 1),
            ("repeat_M", "polarization", "T", 1e-6),
        ):
            with at_key("analysis", "reproducibility", name):
                spread = getattr(self.options.reproducibility, name).applied_to(0, unit, scale * whole[name])
            inputs.add(symbol, spread, unit, "reproducibility")
        return inputs

    def _derived(self, inputs: Inputs) -> dict[str, Estimate]:
        method, found = FirstOrder(inputs), {}
        for symbol in ("m", "Z_bare", "Z0", "Ia", "Ib"):
            if inputs.has(symbol):
                found[symbol] = inputs.by_key[symbol, ""].estimate
            else:
                evaluation = method.evaluate(self._model.leading_to(symbol))
                found[symbol] = Estimate(evaluation.value, evaluation.u)
        return found

    def _limits(self, name: str) -> ClassLimits:
        weight, classes = self._apparatus.weight, self.options.classes
        with at_key("artefact", "properties", "class"):
            own = resolve_name(weight.accuracy_class, classes, "class")
        limits = {
            key: each.polarization if name == "polarization" else each.susceptibility_for(weight.nominal)
            for key, each in classes.items()
        }
        return ClassLimits({key: math.inf if limit is None else limit for key, limit in limits.items()}, own)

    def _flags(
        self, weighed: Mapping[str, Changes], derived: Mapping[str, Estimate], chi: float
    ) -> Iterator[Flag]:
        least = self.settings.least_change
        means = {symbol: each.values[each.used].mean() for symbol, each in weighed.items()}
        for symbol, each in weighed.items():
            name = each.step.name
            for number in each.numbers[~each.used]:
                yield Flag(
                    "weighing-excluded",
                    f"{name}: weighing {number} is left out by analysis.exclude_weighings.",
                )
            if (index := find_outlier(each.values[each.used], FINEST)) is not None:
                yield Flag(
                    "weighing-outlier",
                    f"{name}: weighing {each.numbers[each.used][index]} differs from the others far beyond "
                    "their scatter. It is used, unless analysis.exclude_weighings lists it.",
                )
            yield from independence_flags(f"{name}: the weighings", each.values[each.used], "kg", self.type_a)
            if abs(means[symbol]) < least:
                yield Flag("no-change", f"{name}: the reading hardly changed. Was anything placed?")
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
        if (field := field_at(derived["m"].value, derived["Z0"].value)) > self.options.classes[own].field:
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
            f"{moment}, and the height from {height}, with {format_quantity(settings.gauge_blocks, 'm')} "
            "of gauge "
            "blocks. The polarization is the uniform vertical µ0 Mz that would give the same force, positive "
            "downward."
        )
