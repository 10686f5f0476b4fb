"""Checks the configuration, and joins the reductions of a run's frequencies."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from metrobench import extend
from metrobench.extend import ConfigError, CrossCheck, Flag, Inputs, Reduction, Repeats, RunData, at_key

from . import winding
from .checks import StandardChecks
from .cycles import is_complete, positions
from .model import has_plain_leads, model_text, parse
from .plots import frequency_plot
from .point import SweepPoint
from .properties import NEARBY, ImpedanceProperties, certified_frequency, check_keys, key_at, nearest
from .reduction import SweepPointReduction, reference_correlation
from .settings import LETTERS, SECOND, Options, Settings, references_of, spoken, usual_name

# One error at all frequencies. A figure of a standard is one too, and is known by its source.
OF_THE_RUN = ("dT_S", "dT_T", "dT_X", "dT_room", "e_f", "e_ratio")
SAME_NOMINAL = 1.1  # the factor within which two references must agree


class LcSubstitutionAnalysis(extend.Analysis[Settings, Options]):
    name = "lc-substitution"
    title = "Substitution on an LCR meter"
    Settings = Settings
    Options = Options
    repeat_name = "cycle"
    correctable_settings = ("connection",)

    @cached_property
    def points(self) -> list[SweepPoint]:
        config, signals = self.config, self.settings.signals
        roles = ["artefact", *filter(config.has_standard, LETTERS)]
        properties = {role: config.properties(role, ImpedanceProperties) for role in roles}
        reported: dict[float, float] = {}
        for wanted in self.options.correct_to:
            measured = nearest((each.frequency for each in signals), wanted)
            if measured is None or measured in reported:
                raise ConfigError(
                    f"{extend.format_quantity(wanted, 'Hz')} needs a measured frequency of its own within a "
                    f"factor of {NEARBY:g}. Remove it",
                    "analysis",
                    "correct_to",
                )
            reported[measured] = wanted
        return [
            SweepPoint(
                config, self.settings, self.options, properties, s, reported.get(s.frequency, s.frequency)
            )
            for s in signals
        ]

    def quantities(self) -> dict[str, str]:
        units = {quantity: unit for point in self.points for quantity, unit in point.units.items()}
        return units | {f"{q} {point.name}": unit for point in self.points for q, unit in point.units.items()}

    def symbols(self) -> set[str]:
        models = (parse(model_text(self.settings.kind, has)) for has in (has_plain_leads, lambda _: True))
        return {"dT_room", *(symbol for each in models for symbol in each.symbols)}

    def planned_repeats(self) -> dict[str, int]:
        return {"": self.settings.cycles}

    def check(self) -> None:
        config, kind = self.config, self.settings.kind
        self._check_roles()
        for role, own in self.points[0].properties.items():
            for key in ("frequency_coefficients", "level_coefficients"):
                with at_key(*config.key_of(role), "properties", key):
                    check_keys(getattr(own, key), kind)
        for term in ("connection", "resolution"):
            with at_key("analysis", term):
                check_keys(getattr(self.options, term), kind)
        for name in config.artefact.temperature_coefficients:
            with at_key("artefact", "temperature_coefficients", name):
                extend.resolve_name(name, (kind.main, kind.loss), "quantity")
        for role in filter(config.has_standard, LETTERS):
            self._check_certificate(role)
        for point in self.points:
            self._check_point(point)
        if self.settings.ratio != 1 and self.options.ratio_error is None:
            raise ConfigError(
                "is missing, and settings.ratio needs it. Give how wrong the meter can read that ratio, like "
                "{half_width: 50 ppm}",
                "analysis",
                "ratio_error",
            )

    def _check_roles(self) -> None:
        config, names = self.config, dict[str, str]()
        for role in (*references_of(config), "artefact"):
            extend.Corrections.check_temperature(config, role)
        for role in filter(config.has_standard, LETTERS):
            first = names.setdefault(config.standard_name(role), role)
            if first != role:
                raise ConfigError(f"is the {spoken(first)} itself. Name another standard", "standards", role)
        if config.has_standard("check"):
            extend.Corrections.check_temperature(config, "check", has_thermometer_role=False)

    def _check_certificate(self, role: str) -> None:
        """The main quantity is needed at every frequency. A loss that is stated must serve at one."""
        config, kind, first = self.config, self.settings.kind, self.points[0]
        for point in self.points:
            value = point.certified(kind.main, role)
            if value <= 0:
                key = *config.key_of(role), "values", kind.main, "value"
                raise ConfigError("must be above zero. Correct it", *key)
            if role == SECOND and not 1 / SAME_NOMINAL < value / point.certified(kind.main) < SAME_NOMINAL:
                message = "has another nominal value than the reference. Name one that has the same"
                raise ConfigError(message, "standards", role)
        is_wanted = config.standard(role).has(kind.loss) and (role != "check" or kind.loss in first.units)
        if is_wanted and not any(each.is_certified(role, kind.loss, kind.loss_unit) for each in self.points):
            certified_frequency(config, role, kind.loss, kind.loss_unit, first.signal.frequency)

    def _check_point(self, point: SweepPoint) -> None:
        for quantity, unit in point.units.items():
            if key_at(self.options.connection, quantity, point.reported) is None:
                message = f"is missing{point.signal.about('')}. Give its half-width, or 0"
                raise ConfigError(message, "analysis", "connection", quantity)
            whole = point.certified(quantity)
            self.config.artefact.temperature_coefficient(quantity, unit, whole)
            point.half_width("connection", quantity, whole=1)
            point.half_width("resolution", quantity, whole=1)
            for role in point.properties:
                if role == "artefact" or point.is_certified(role, quantity, unit):
                    list(point.dependences(role, quantity, whole, point.signal.frequency))
            coefficients = point.properties["artefact"].frequency_coefficients
            if point.reported != point.signal.frequency and not key_at(
                coefficients, quantity, point.reported
            ):
                message = "is missing, and analysis.correct_to needs it. Give it per Hz"
                raise ConfigError(message, "artefact", "properties", "frequency_coefficients", quantity)

    def cross_check_readings(self, data: RunData) -> Iterator[CrossCheck]:
        """`reduce` checks the references again, with their readings in the cycles."""
        first_steps = data.finished_steps("zero")[-1:]
        for point in self.points if first_steps else ():
            checks = StandardChecks(point, data)
            with suppress(extend.AnalysisError):  # no temperature was read in that step
                yield from checks.of_references(first_steps)
            if self.config.has_standard("check"):
                try:
                    yield from checks.of_check_standard()
                except extend.AnalysisError as error:
                    name = self.config.standard_name("check")
                    yield CrossCheck.not_possible("check-standard", name, str(error).capitalize())

    def cross_check_results(self, results: list[extend.Result]) -> Iterator[CrossCheck]:
        """At the lowest frequency, an inductor's loss is most nearly that of its copper."""
        if self.settings.quantity == "inductance":
            resistances = self._by_frequency("Rs", results)
            yield winding.temperature_check(
                self.config, resistances[min(resistances)] if resistances else None
            )

    def result_plots(self, results: list[extend.Result]) -> list[extend.Plot]:
        kind = self.settings.kind
        found = {quantity: self._by_frequency(quantity, results) for quantity in (kind.main, kind.loss)}
        return [frequency_plot(quantity, own) for quantity, own in found.items() if len(own) > 1]

    def _by_frequency(self, quantity: str, results: list[extend.Result]) -> dict[float, extend.Result]:
        frequencies = {f"{quantity} {point.name}": point.reported for point in self.points}
        return {frequencies[each.point]: each for each in results if each.point in frequencies}

    def reduce(self, data: RunData) -> Reduction:
        whole, counts = Reduction("", flags=list(self._connection_flags())), []
        lowest = min(point.signal.frequency for point in self.points)
        for point in self.points:
            complete, cycles = self._cycles(data, point)
            # It shares the checks, and the record of which readings are used.
            part = replace(whole, inputs=Inputs(), measurands=[], flags=[], conditions=[], plots=[])
            at_point = SweepPointReduction(point, data, complete, cycles, part)
            at_point.reduce(self.type_a)
            if self.settings.quantity == "inductance" and point.signal.frequency == lowest:
                whole.checks.append(at_point.winding_check())
            _join(whole, part, point)
            counts.append(cycles.count)
        whole.plots.sort(key=lambda plot: plot.y_unit == "degC")
        whole.mark_used(["frequency"], data.steps)
        whole.conditions[:0] = self._signal_conditions(data)
        whole.method = self._method(max(counts), both_zeros=self.settings.other_kind.main in data.channels)
        return whole

    def _cycles(self, data: RunData, point: SweepPoint) -> tuple[list[extend.StepRecord], Repeats]:
        """Those that have a valid reading in each position."""
        steps = {step.labels["cycle"]: step for step in data.finished_steps("cycle")}
        tags = positions(point.signal, "STX" if SECOND in point.references else "SX")
        channels = self.settings.kind.channels
        complete = {n: step for n, step in steps.items() if is_complete(data, channels, step, tags)}
        reason = point.signal.about("a part has no valid reading")
        incomplete = dict.fromkeys(steps.keys() - complete.keys(), reason)
        return list(complete.values()), self.select_repeats(data, complete, incomplete=incomplete)

    def _connection_flags(self) -> Iterator[Flag]:
        used = self.settings.connection
        for role, own in self.points[0].properties.items():
            if used and own.connection and usual_name(own.connection) != usual_name(used):
                note = f"The values of {self.config.name_of(role)} hold for the {own.connection} connection"
                yield Flag("connection-differs", f"{note}, but it was connected {used}.")

    def _signal_conditions(self, data: RunData) -> Iterator[extend.Condition]:
        settings, source = self.settings, self.settings.source
        for signal in settings.signals:
            name = "Frequency, as set" if signal.is_alone else f"Frequency for {signal.name}, as set"
            yield extend.Condition(name, "Hz", data.readings("frequency", tag=signal.tag()).value)
        how = "held at the terminals" if settings.level_control else "of the unloaded source"
        level = f"{source.capitalize()} {how}"
        if len({signal.level for signal in settings.signals}) == 1:
            yield extend.Condition(f"{level}, as set", settings.level_unit, data.readings(source).value)
            return
        for signal in settings.signals:
            levels = data.readings(source, tag=signal.tag()).value
            yield extend.Condition(f"{level} for {signal.name}, as set", settings.level_unit, levels)

    def _method(self, count: int, both_zeros: bool) -> str:
        config, settings, first = self.config, self.settings, self.points[0]
        names = " and ".join(map(config.standard_name, first.references))
        references = f"references {names}" if first.references[1:] else f"reference {names}"
        leads = f"{'open and the short' if both_zeros else settings.kind.zero}-circuited leads"
        leads += " of each standard" if settings.zeros == "each" else ""
        order = [*map(spoken, first.references), "artefact"]
        temperature = config.artefact.temperature
        at = "its temperature during the run" if temperature is None else f"{temperature:g} °C"
        return " ".join(
            [
                f"The {settings.quantity} of {config.artefact.name} was compared with the {references} by "
                f"substitution on an LCR meter. After a reading of the {leads}, {count} cycles of "
                f"{', '.join([*order, *order[::-1]])} were evaluated, with {settings.readings} readings in "
                "each position.",
                *self._particulars(),
                f"The results hold for the artefact at {at}.",
            ]
        )

    def _particulars(self) -> Iterator[str]:
        config, settings, first = self.config, self.settings, self.points[0]
        if not first.signal.is_alone:
            yield f"Each connection was read at {', '.join(each.name for each in settings.signals)}."
        if settings.connection:
            yield f"The connection was {settings.connection}."
        if config.has_instrument("switch"):
            yield "A scanner connected the standards."
        if settings.ratio != 1:
            yield f"The artefact is nominally {settings.ratio:g} times the reference."
        if first.references[1:]:
            yield (
                "Both references have the same weight, and their certificates' errors are taken to have a "
                f"correlation of {reference_correlation(first):g}."
            )
        for point in self.points:
            for role in point.references:
                certified_at = point.certified_frequency(role, settings.kind.main)
                if certified_at != point.signal.frequency:
                    source = extend.format_quantity(certified_at, "Hz")
                    yield f"The {spoken(role)} was corrected from {source} to {point.signal.name}."
            if point.reported != point.signal.frequency:
                yield f"What was measured at {point.signal.name} is corrected to {point.name}."
        level = first.properties["artefact"].level
        if level and first.properties["artefact"].level_coefficients:
            yield f"The results are corrected to a test level of {level}."


def _join(whole: Reduction, part: Reduction, point: SweepPoint) -> None:
    """An input belongs to its frequency, unless it is one error at all of them."""
    inputs, keys = whole.inputs, {}
    known = {each: key for key, each in inputs.by_key.items() if each.source or each.name in OF_THE_RUN}
    for key, each in part.inputs.by_key.items():
        owner = "" if each.name in OF_THE_RUN and not inputs.has(each.name) else point.name
        keys[key] = known.get(each, (each.name, owner))
        inputs.by_key[keys[key]] = each
        for measurand in part.measurands:
            inputs.share(*keys[key], measurand.point)
    inputs.correlations |= {(keys[a], keys[b]): r for (a, b), r in part.inputs.correlations.items()}
    inputs.samples += [tuple(map(keys.__getitem__, sample)) for sample in part.inputs.samples]
    whole.measurands += [replace(each, flags=(*part.flags, *each.flags)) for each in part.measurands]
    titles, names = {plot.title for plot in whole.plots}, {each.name for each in whole.conditions}
    whole.plots += [plot for plot in part.plots if plot.title not in titles]
    whole.conditions += [each for each in part.conditions if each.name not in names]
