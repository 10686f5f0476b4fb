"""Gives each input of the model its value and uncertainty, and each result its class limits."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain
from statistics import fmean

from metrobench import extend
from metrobench.extend import (
    CrossCheck,
    Estimate,
    Flag,
    Inputs,
    Reduction,
    at_key,
    first_order_estimate,
    resolve_name,
)

from . import checks, early_stop, figures, unfinished
from .apparatus import Apparatus
from .classes import statement_about_limits
from .model import equations
from .reduction import FEWEST, Changes, best_try, change_values, changes_of
from .settings import UNITS, Options, Settings, WeighingSeries

FINEST = 1e-10  # kilograms: no scatter is taken for less than a good balance's last digit


class SusceptometerAnalysis(extend.Analysis[Settings, Options]):
    name = "susceptometer"
    title = "Magnetic properties by susceptometer"
    Settings = Settings
    Options = Options
    repeat_name = "weighing"
    correctable_settings = ("gauge_blocks", "standard_blocks", "poles_interchanged")
    likely_slips = (
        "Check the gauge blocks, the magnet and its poles, the ambient field and the weight's recess."
    )

    def quantities(self) -> dict[str, str]:
        return UNITS

    def symbols(self) -> set[str]:
        return self._model.symbols

    def planned_repeats(self) -> dict[str, int]:
        return {series.name: self.settings.repeats for series in self._series}

    def series_of(self, name: str, point: str) -> str:
        return next(series.name for series in self._series if series.symbol == name)

    def other_uncertainties(self, data: extend.RunData, series: str) -> list[float]:
        tries = {each.symbol: best_try(data, each.symbol, self.settings) for each in self._series}
        means = {symbol: fmean(change_values(data, *each)) for symbol, each in tries.items() if each}
        symbol = next(each.symbol for each in self._series if each.name == series)
        if symbol not in ("dm1", "dm2"):
            error = self.options.balance.applied_to(means[symbol], "kg").u
            return [math.hypot(error, early_stop.of_preparation(self._apparatus, symbol, means))]
        # Before the magnet is turned, the force could be all induced or all permanent.
        cases = [means] if symbol == "dm2" else [means | {"dm2": sign * means["dm1"]} for sign in (1, -1)]
        return [
            min(
                early_stop.of_weight(self._model.leading_to(name), inputs, symbol)
                for inputs in map(self._without_scatter, cases)
                for name in UNITS
            )
        ]

    def check(self) -> None:
        self._limits("polarization")
        self._add_reproducibility(Inputs(), whole=dict.fromkeys(UNITS, 1.0))
        with at_key("analysis", "balance"):
            self.options.balance.applied_to(1e-6, "kg")

    def reduce(self, data: extend.RunData) -> Reduction:
        weighed = dict(self._changes(data))
        missing = [series for series in self._series if series.symbol not in weighed]
        if missing:
            raise extend.AnalysisError(
                unfinished.why_no_result(data, self.settings, missing, self._standards(weighed))
            )
        whole = self._values({symbol: changes.mean for symbol, changes in weighed.items()})
        if not -0.01 < whole["susceptibility"] < 10:
            raise extend.AnalysisError(
                "the weighings fit no susceptibility. Was the magnet turned? Check the height and sizes."
            )
        inputs = self._stated_inputs()
        self._add_reproducibility(inputs, whole)
        flags = self._add_weighings(inputs, weighed)
        shortfall = unfinished.shortfall(weighed, self.settings.repeats)
        if shortfall:
            flags.insert(0, Flag("weighings-missing", shortfall))
        derived = self._derived(inputs)
        reduction = Reduction(self._method(weighed), inputs, flags=flags, plots=figures.plots(data, weighed))
        reduction.tables = figures.tables(derived, weighed)
        for symbol in self._model.leading_to("polarization").inputs & weighed.keys():
            reduction.mark_used(["balance"], [weighed[symbol].step], chain(*weighed[symbol].tags.values()))
        own = self._limits("polarization").own
        reduction.checks += checks.of_field(
            self._apparatus, derived["H"].value, derived["Z0"].value, own, self.options.classes[own].field
        )
        for name, unit in UNITS.items():
            model, extras = self._model.leading_to(name), figures.extras(derived)
            limits = self._limits(name)._replace(provisional=bool(shortfall))
            reduction.measurands.append(
                extend.Measurand(name, name, unit, model, extras=extras, limits=limits)
            )
        return reduction

    def cross_check_configuration(self) -> Iterator[CrossCheck]:
        return checks.of_configuration(self._apparatus)

    def cross_check_readings(self, data: extend.RunData) -> Iterator[CrossCheck]:
        weighed = dict(self._changes(data))
        yield from self._standards(weighed).checks()
        yield from checks.of_weighings(weighed, self.settings.least_change)

    def cross_check_results(self, results: list[extend.Result]) -> Iterator[CrossCheck]:
        return checks.of_susceptibility(results[0])

    @cached_property
    def _apparatus(self) -> Apparatus:
        return Apparatus.read(self.config, self.settings)

    @cached_property
    def _model(self) -> extend.Equations:
        return equations(self.settings, self._apparatus)

    @cached_property
    def _series(self) -> list[WeighingSeries]:
        return self.settings.series(self._apparatus.has_check_standard)

    def _changes(self, data: extend.RunData) -> Iterator[tuple[str, Changes]]:
        """Of the series that have enough weighings, even if the run ended in them."""
        for series in self._series:
            step, tags = best_try(data, series.symbol, self.settings) or (None, {})
            if step and len(tags) >= FEWEST:
                repeats = self.select_repeats(data, tags, series.name)
                yield series.symbol, changes_of(data, step, tags, repeats)

    def _standards(self, weighed: Mapping[str, Changes]) -> checks.Standards:
        inputs = self._stated_inputs()
        self._add_weighings(inputs, weighed)
        return checks.Standards(self._apparatus, self._model, inputs)

    def _stated_inputs(self) -> Inputs:
        inputs = Inputs()
        for symbol, stated in self._apparatus.stated.items():
            inputs.add(symbol, stated.estimate, stated.unit, stated.description, source=stated.source)
        return inputs

    def _values(self, means: Mapping[str, float]) -> dict[str, float]:
        """Of the results, for these mean changes."""
        values = {**dict.fromkeys(self._model.inputs, 0.0), **self._apparatus.values(), **means}
        return {name: self._model.leading_to(name).evaluate(values) for name in UNITS}

    def _without_scatter(self, means: Mapping[str, float]) -> Inputs:
        inputs = self._stated_inputs()
        self._add_reproducibility(inputs, self._values(means))
        for symbol, mean in means.items():
            inputs.add(symbol, Estimate(mean), "kg")
            self._add_balance_error(inputs, symbol, mean)
        return inputs

    def _add_balance_error(self, inputs: Inputs, symbol: str, mean: float) -> None:
        error = replace(self.options.balance.applied_to(mean, "kg"), value=0.0)
        inputs.add(f"e{symbol[2:]}", error, "kg", "the balance's error in it")

    def _add_reproducibility(self, inputs: Inputs, whole: Mapping[str, float]) -> None:
        for symbol, name, unit, scale in (
            ("repeat_chi", "susceptibility", "1", 1),
            ("repeat_M", "polarization", "T", 1e-6),
        ):
            with at_key("analysis", "reproducibility", name):
                spread = getattr(self.options.reproducibility, name).applied_to(0, unit, scale * whole[name])
            inputs.add(symbol, spread, unit, "reproducibility", scatter_of="runs")

    def _add_weighings(self, inputs: Inputs, weighed: Mapping[str, Changes]) -> list[Flag]:
        """Returns the flags of their repeats."""
        found = []
        for symbol, changes in weighed.items():
            mean, flags = changes.repeats.mean(changes.values, "kg", resolution=FINEST)
            about = f"{changes.step.name}: mean of {changes.repeats.count} changes"
            inputs.add(symbol, mean, "kg", about, scatter_of="repeats")
            self._add_balance_error(inputs, symbol, changes.mean)
            found += flags
        return found

    def _derived(self, inputs: Inputs) -> dict[str, Estimate]:
        return {
            symbol: inputs.estimate(symbol)
            if inputs.has(symbol)
            else first_order_estimate(self._model.leading_to(symbol), inputs)
            for symbol in ("m", "Z0", "Ia", "Ib", "H")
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
            {key: math.inf if limit is None else limit for key, limit in limits.items()},
            own,
            statement_about_limits(self.options.limits_checked_against),
        )

    def _method(self, weighed: Mapping[str, Changes]) -> str:
        settings = self.settings
        moment = "the register" if settings.moment_from == "register" else "weighing three magnets in pairs"
        height = (
            "a direct measurement"
            if settings.height_from == "register"
            else "weighing a susceptibility standard"
        )
        remarks = " A check standard was weighed on the same blocks." * self._apparatus.has_check_standard
        remarks += " The magnet's poles are taken the other way round." * settings.poles_interchanged
        return (
            f"{self.config.artefact.name} was placed above a magnet on a balance, "
            f"{len(weighed['dm1'].values)} times with the magnet's north pole down and then "
            f"{len(weighed['dm2'].values)} times with it up. Each change is taken against the "
            "empty readings before and after, which removes linear drift. The magnet's moment comes from "
            f"{moment}, and the height from {height}, with "
            f"{extend.format_quantity(settings.gauge_blocks, 'm')} "
            f"of gauge blocks.{remarks} The polarization is the uniform vertical µ0 Mz that would give the "
            "same force, positive downward."
        )
