"""Gives each input of the model its value and uncertainty, at each frequency."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
from numpy.typing import NDArray

from metrobench import extend
from metrobench.extend import Estimate, Flag, RunData, StepUpChain, at_key, format_duration, format_quantity

from . import figures
from .converter import BOTH, converters, short_wait_warning
from .converter_checks import converter_checks
from .gaps import TAIL_GROUPS, creep_rates, gap_residue, gaps_of, tail_tag
from .model import TRANSFER, WITHOUT_GAPS
from .point_checks import frequency_checks, sequence_checks, settling_check, size_check
from .reduction import Sequences, measured_exponents, position_tags, sequences_of
from .settings import FREQUENCY_TOLERANCE, UNIT, Options, Settings, Terms, point_name

LETTERS = {"reference": "S", "artefact": "X"}
OUTPUTS = [f"{which}.output" for which in BOTH]
STATED_TERMS = {"setup": "set-up", "connectors": "connectors", "level": "level dependence"}
LEAST_WARM_UP = 1800.0  # seconds


class AcDcTransferAnalysis(extend.Analysis[Settings, Options]):
    name = "acdc-transfer"
    title = "Ac-dc current transfer difference"
    Settings = Settings
    Options = Options
    repeat_name = "sequence"

    def quantities(self) -> dict[str, str]:
        return dict.fromkeys(["delta", *map(point_name, self.settings.frequencies)], UNIT)

    def symbols(self) -> set[str]:
        return {*TRANSFER.symbols, *self.config.equipment}

    def planned_repeats(self) -> dict[str, int]:
        return dict.fromkeys(map(point_name, self.settings.frequencies), self.settings.repeats)

    def check(self) -> None:
        converters(self.config)
        for name in self.config.entries_traced_to():
            if name in TRANSFER.symbols:
                raise extend.ConfigError("the model has this name already. Choose another", "register", name)
        for frequency in self.settings.frequencies:
            chain = self._chain(extend.Inputs(), frequency)
            chain.add_standard(self._reference, date.min)
            self._add_terms(chain, frequency)
            if self._sensitivity(frequency, "per_kelvin").u and self.config.ambient.temperature is None:
                message = "is missing, and analysis.terms.per_kelvin needs it. Give its nominal and tolerance"
                raise extend.ConfigError(message, "ambient", "temperature")
            self._sensitivity(frequency, "per_percent")

    def reduce(self, data: RunData) -> extend.Reduction:
        steps = data.finished_steps("frequency")
        if not steps:
            raise extend.AnalysisError(
                f"no frequency was finished (the run's status is '{data.status}'). Measure again."
            )
        wait = min(data.outcome(step)["wait"] for step in steps)
        reduction = extend.Reduction(
            self._method(wait, "delay" in data.channels), flags=list(self._run_flags(data, wait))
        )
        currents = np.concatenate([data.readings("current", step).value[-1:] for step in steps])
        reduction.conditions.append(extend.Condition("Dc current, as set", "A", currents))

        exponents, points, gap_lengths = measured_exponents(data), [], []
        reduction.mark_used(["current", *OUTPUTS], data.finished_steps("exponents")[-1:])
        reduction.mark_used(["frequency"], steps)
        creep, least_u = {}, math.inf
        for step in data.finished_steps("tail")[-1:]:
            creep = creep_rates(data, step, exponents)
            reduction.mark_used(["current"], [step])
            reduction.mark_used(OUTPUTS, [step], map(tail_tag, range(TAIL_GROUPS)))
        for step in steps:
            seen = sequences_of(data, step, self.settings.sequence, [n.value for n in exponents.values()])
            repeats = self.select_repeats(data, range(1, len(seen.outputs) + 1), point_name(seen.frequency))
            tags = position_tags(data, step, repeats.keep(repeats.numbers))
            reduction.mark_used([*OUTPUTS, "delay"], [step], tags)
            gaps = gaps_of(data, seen, self.settings.sequence)
            lengths = gaps.lengths(repeats.used) if gaps else None
            residue = gap_residue(*lengths, creep) if lengths else None
            measurand = self._measurand(data, reduction.inputs, seen, repeats, exponents, residue)
            reduction.measurands.append(measurand)
            u = extend.first_order_estimate(measurand.equations, reduction.inputs, measurand.point).u
            reduction.checks += sequence_checks(data, seen, repeats, gaps, u)
            least_u = min(least_u, u)
            gap_lengths += [lengths] if lengths else []
            points.append((seen, repeats))
        if len(points) > 1:
            reduction.checks.append(settling_check(points, least_u))
        reduction.plots = figures.plots(data, points)
        reduction.tables = figures.tables(
            data,
            converters(self.config),
            self.settings.current,
            reduction.inputs,
            reduction.measurands,
            points,
        )
        if gap_lengths:
            reduction.tables.append(figures.tail_table(data, creep, gap_lengths))
        return reduction

    def cross_check_readings(self, data: RunData) -> Iterator[extend.CrossCheck]:
        yield from converter_checks(data, converters(self.config), self.settings.current)
        yield from frequency_checks(data, self.settings.frequencies)

    def cross_check_results(self, results: list[extend.Result]) -> Iterator[extend.CrossCheck]:
        return map(size_check, results)

    def result_plots(self, results: list[extend.Result]) -> list[extend.Plot]:
        return [figures.results_plot(results)]

    @property
    def _reference(self) -> str:
        return self.config.standard_name("reference")

    def _chain(self, inputs: extend.Inputs, frequency: float) -> StepUpChain:
        return StepUpChain(self.config.equipment, "delta", UNIT, frequency, inputs, point_name(frequency))

    def _measurand(
        self,
        data: RunData,
        inputs: extend.Inputs,
        seen: Sequences,
        repeats: extend.Repeats,
        exponents: dict[str, Estimate],
        residue: Estimate | None,
    ) -> extend.Measurand:
        name, day, chain = (
            point_name(seen.frequency),
            data.started.date(),
            self._chain(inputs, seen.frequency),
        )
        reference = chain.add_standard(self._reference, day)
        scatter, flags = repeats.mean(seen.differences, UNIT)
        if self.settings.target is not None and scatter.u > self.settings.target:
            target = format_quantity(self.settings.target, UNIT)
            flags.append(Flag("target-missed", f"{name}: the type A uncertainty is above {target}."))
        type_a = Estimate(0.0, scatter.u, dof=scatter.dof)
        about = f"scatter of {repeats.count} sequences"
        inputs.add("type_A", type_a, UNIT, about, name, "type A", scatter_of="repeats")
        for column, (which, letter) in enumerate(LETTERS.items()):
            ratio = Estimate(math.exp(seen.excesses[repeats.used, column].mean()))
            inputs.add(f"R_{letter}", ratio, "1", f"{which}: output on ac over that on dc", name, "type A")
            if not inputs.has(f"n_{letter}"):
                n = self._with_type_b(exponents[which])
                inputs.add(f"n_{letter}", n, "1", f"{which}: exponent", group="exponents")
        for column, (which, letter) in enumerate(LETTERS.items()):
            output = Estimate(float(seen.outputs[repeats.used, column].mean()))
            error = Estimate.from_half_width(self.options.voltmeter)
            inputs.add(f"E_{letter}", output, "V", f"{which}: output", name, "voltmeters")
            inputs.add(f"dE_{letter}", error, "V", f"{which}: voltmeter, ac less dc", name, "voltmeters")
        common = self._add_terms(chain, seen.frequency)

        counted = data.readings("frequency", seen.step).value
        offsets = counted / seen.frequency - 1
        percent = 100 * (_rms(offsets) if len(counted) else FREQUENCY_TOLERANCE / math.sqrt(3))
        for symbol, key, size, unit in (
            ("temperature", "per_kelvin", self._kelvins_from_nominal(data, seen.step), "K"),
            ("frequency", "per_percent", percent, "%"),
        ):
            term = self._sensitivity(seen.frequency, key).times(size)
            inputs.add(symbol, term, UNIT, f"{size:.2g} {unit} from nominal", name, symbol)
        if not len(counted):
            note = "Where the frequency was not measured, it is taken as within 1 %."
            flags.append(Flag("frequency-not-measured", note))
        if residue is not None:
            inputs.add(
                "gap_residue", residue, UNIT, "what unequal gaps leave in the tails", name, "slow tail"
            )

        return extend.Measurand(
            "delta",
            name,
            UNIT,
            (WITHOUT_GAPS if residue is None else TRANSFER).after_sum("delta_S", reference),
            flags=(*chain.flags(self._reference, day), *flags),
            extras=figures.extras(
                inputs, seen, repeats, drift_free=len(self.settings.sequence) > len(BOTH) + 1
            ),
            step_up=extend.StepUpDifference(self._reference, seen.frequency, common),
            full_point=f"{name}, {format_quantity(self.settings.current, 'A')}",
        )

    def _add_terms(self, chain: StepUpChain, frequency: float) -> tuple[str, ...]:
        """Returns those that are common to every step of a chain."""
        index, terms = self._terms(frequency)
        for symbol, group in STATED_TERMS.items():
            with at_key("analysis", "terms", index, symbol):
                chain.add_component(symbol, getattr(terms, symbol), group)
        return tuple(symbol for symbol in STATED_TERMS if getattr(terms, symbol).common)

    def _terms(self, frequency: float) -> tuple[int, Terms]:
        rows = list(enumerate(self.options.terms))
        fitting = [
            row for row in rows if row[1].frequency and point_name(row[1].frequency) == point_name(frequency)
        ]
        fitting = fitting or [row for row in rows if row[1].frequency is None]
        if len(fitting) != 1:
            count = "two sets" if fitting else "none"
            raise extend.ConfigError(
                f"has {count} for {point_name(frequency)}. Give one", "analysis", "terms"
            )
        return fitting[0]

    def _sensitivity(self, frequency: float, key: str) -> Estimate:
        index, terms = self._terms(frequency)
        with at_key("analysis", "terms", index, key):
            found: Estimate = getattr(terms, key).applied_to(0, UNIT)
        return found

    def _with_type_b(self, n: Estimate) -> Estimate:
        u = math.hypot(n.u, Estimate.from_half_width(n.value * self.options.exponent / 100).u)
        return Estimate(n.value, u, dof=n.dof * (u / n.u) ** 4 if n.u else math.inf)

    def _kelvins_from_nominal(self, data: RunData, step: extend.StepRecord) -> float:
        """No less than the room's limits allow, since the converters are not where the air is measured."""
        room = self.config.ambient.temperature
        if room is None:
            return 0.0
        air = data.readings("ambient.temperature", step).value
        return max(room.tolerance / math.sqrt(3), _rms(air - room.nominal) if len(air) else 0.0)

    def _run_flags(self, data: RunData, wait: float) -> Iterator[Flag]:
        settings, both, ramp = self.settings, converters(self.config), data.finished_steps("ramp")[-1]
        time_constants = [*(each.time_constant for each in both.values()), *data.outcome(ramp).values()]
        too_short = short_wait_warning(wait, max(time_constants))
        if too_short:
            yield Flag("wait-short", too_short)
        if settings.warm_up < LEAST_WARM_UP:
            taken, least = format_duration(settings.warm_up), format_duration(LEAST_WARM_UP)
            yield Flag("warm-up-short", f"The warm-up of {taken} is under {least}.")
        if not settings.incoming_checks:
            yield Flag("no-incoming-checks", "The artefact's resistances and insulation were not checked.")

    def _method(self, wait: float, with_gaps: bool) -> str:
        settings = self.settings
        method = (
            f"δ = (I_ac − I_dc)/I_dc of {self.config.artefact.name} was measured at "
            f"{format_quantity(settings.current, 'A')}, in series with the reference {self._reference}. "
            "I_ac gives "
            "the same output as the mean for both polarities of I_dc, so a positive δ means that more ac is "
            f"needed. After a warm-up of {format_duration(settings.warm_up)}, the sequence "
            f"{', '.join(settings.sequence).replace('-', '−')} was repeated at each frequency. In each "
            f"position both outputs were read together {settings.readings} times, after a wait of "
            f"{wait:g} s. Linear drift is removed within each sequence."
        )
        if not with_gaps:
            return method
        return method + (
            " The two sources took turns throughout, and δ is corrected for what unequal switching gaps "
            "leave in the converters' slow tails."
        )


def _rms(values: NDArray[np.float64]) -> float:
    return math.sqrt(np.mean(values**2))
