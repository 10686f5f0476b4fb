"""Gives each input of the model its value and uncertainty, at each frequency."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from metrobench.analysis.base import require_two_left
from metrobench.analysis.step_up import CommonTerms, StepUp, chain_flags
from metrobench.extend import (
    Analysis,
    AnalysisError,
    Condition,
    Config,
    ConfigError,
    Estimate,
    Flag,
    FloatArray,
    Inputs,
    Measurand,
    Plot,
    Reduction,
    Result,
    RunData,
    StatedComponent,
    StepRecord,
    StepUpDifference,
    at_key,
    find_name,
    format_duration,
    format_quantity,
    resolve_name,
)
from metrobench.inputs.document import Document
from metrobench.uncertainty.independence import independence_flags
from metrobench.uncertainty.outliers import find_outlier

from . import figures
from .converter import BOTH, CURRENT_TOLERANCE, agreed_excess, converters, short_wait
from .model import TRANSFER
from .reduction import Sequences, measured_exponents, sequences_of, valid_in
from .settings import FREQUENCY_TOLERANCE, UNIT, Options, Settings, Terms, point

LETTERS = {"reference": "S", "artefact": "X"}
STATED_TERMS = {"setup": "set-up", "connectors": "connectors", "level": "level dependence"}
LEAST_WARM_UP = 1800.0  # seconds


class AcDcTransferAnalysis(Analysis[Settings, Options]):
    name = "acdc-transfer"
    title = "Ac-dc current transfer difference"
    Settings = Settings
    Options = Options

    def __init__(self, config: Config, document: Document) -> None:
        self._converters = converters(config, document)
        self._chain = StepUp(config.equipment, "delta", UNIT)
        self._reference = config.standard_name("reference")
        super().__init__(config, document)

    def quantities(self) -> dict[str, str]:
        return dict.fromkeys(["delta", *map(point, self.settings.frequencies)], UNIT)

    def symbols(self) -> set[str]:
        return {*TRANSFER.inputs, *(line.symbol for line in TRANSFER.lines), *self.config.equipment}

    def check(self) -> None:
        for name in self.config.entries_traced_to():
            if name in TRANSFER.inputs or name in (line.symbol for line in TRANSFER.lines):
                raise ConfigError("the model has this name already. Choose another", "register", name)
        for frequency in self.settings.frequencies:
            trial = CommonTerms(Inputs(), point(frequency))
            self._chain.add(self._reference, frequency, date.min, trial)
            self._add_terms(trial, frequency)
            if self._sensitivity(frequency, "per_kelvin").u and self.config.ambient.temperature is None:
                message = "is missing, and analysis.terms.per_kelvin needs it. Give its nominal and tolerance"
                raise ConfigError(message, "ambient", "temperature")
            self._sensitivity(frequency, "per_percent")
        for key, numbers in self.options.exclude_sequences.items():
            with at_key("analysis", "exclude_sequences", key):
                resolve_name(key, map(point, self.settings.frequencies), "point")
                require_two_left(numbers, self.settings.repeats, "sequence")

    def reduce(self, data: RunData) -> Reduction:
        if not (steps := data.finished_steps("frequency")):
            raise AnalysisError(
                f"no frequency was finished (the run's status is '{data.status}'). Measure again."
            )
        exponents, inputs = measured_exponents(data), Inputs()
        points = [self._sequences(data, step, [n.value for n in exponents.values()]) for step in steps]
        measurands = [self._measurand(data, inputs, each, exponents) for each in points]
        wait = min(data.outcome(step)["wait"] for step in steps)
        currents = np.concatenate([data.channels["current"].valid(step).value[-1:] for step in steps])
        return Reduction(
            self._method(wait),
            inputs,
            measurands,
            [
                *self._run_flags(data, wait),
                *chain_flags(self.config.equipment, self._reference, data.started.date()),
            ],
            [Condition("Dc current, as set", "A", currents)],
            figures.plots(data, points),
            figures.tables(data, self._converters, self.settings.current, inputs, measurands, points),
        )

    def result_plots(self, results: list[Result]) -> list[Plot]:
        return [figures.results_plot(results)]

    def _sequences(self, data: RunData, step: StepRecord, exponents: list[float]) -> Sequences:
        name = point(step.labels["frequency"])
        key = find_name(name, self.options.exclude_sequences)
        excluded = self.options.exclude_sequences[key] if key else []
        found = sequences_of(data, step, self.settings.sequence, exponents, excluded)
        with at_key("analysis", "exclude_sequences", name):
            require_two_left(excluded, len(found.used), "sequence")
        return found

    def _measurand(
        self, data: RunData, inputs: Inputs, seen: Sequences, exponents: dict[str, Estimate]
    ) -> Measurand:
        name, count = point(seen.frequency), int(seen.used.sum())
        shared = CommonTerms(inputs, name)
        rungs = self._chain.add(self._reference, seen.frequency, data.started.date(), shared)
        scatter = self.type_a.of_mean(seen.differences[seen.used])
        type_a = Estimate(0.0, scatter.u, dof=scatter.dof)
        inputs.add("type_A", type_a, UNIT, f"scatter of {count} sequences", name, "type A")
        for column, (which, letter) in enumerate(LETTERS.items()):
            ratio = Estimate(math.exp(seen.excesses[seen.used, column].mean()))
            inputs.add(f"R_{letter}", ratio, "1", f"{which}: output on ac over that on dc", name, "type A")
            if not inputs.has(f"n_{letter}"):
                n = self._with_type_b(exponents[which])
                inputs.add(f"n_{letter}", n, "1", f"{which}: exponent", group="exponents")
        for column, (which, letter) in enumerate(LETTERS.items()):
            output = Estimate(float(seen.outputs[seen.used, column].mean()))
            error = Estimate.from_half_width(self.options.voltmeter)
            inputs.add(f"E_{letter}", output, "V", f"{which}: output", name, "voltmeters")
            inputs.add(f"dE_{letter}", error, "V", f"{which}: voltmeter, ac less dc", name, "voltmeters")
        common = self._add_terms(shared, seen.frequency)

        counted = valid_in(data, "frequency", seen.step)
        offsets = counted / seen.frequency - 1
        percent = 100 * (_rms(offsets) if len(counted) else FREQUENCY_TOLERANCE / math.sqrt(3))
        for symbol, key, size, unit in (
            ("temperature", "per_kelvin", self._kelvins_from_nominal(data, seen.step), "K"),
            ("frequency", "per_percent", percent, "%"),
        ):
            term = self._sensitivity(seen.frequency, key).times(size)
            inputs.add(symbol, term, UNIT, f"{size:.2g} {unit} from nominal", name, symbol)

        return Measurand(
            "delta",
            name,
            UNIT,
            TRANSFER.after_sum("delta_S", rungs),
            (
                *self._sequence_flags(seen, scatter.u),
                *shared.flags(),
                *_frequency_flags(name, counted, offsets),
            ),
            figures.extras(inputs, seen, drift_free=len(self.settings.sequence) > len(BOTH) + 1),
            StepUpDifference(self._reference, seen.frequency, common),
        )

    def _add_terms(self, shared: CommonTerms, frequency: float) -> tuple[str, ...]:
        """Returns those that are common to every step of a chain."""
        index, terms = self._terms(frequency)
        for symbol, group in STATED_TERMS.items():
            term: StatedComponent = getattr(terms, symbol)
            with at_key("analysis", "terms", index, symbol):
                estimate = term.applied_to(0, UNIT)
            shared.inputs.add(symbol, estimate, UNIT, term.description or group, shared.point, group)
            shared.join(symbol, symbol, term)
        return tuple(symbol for symbol in STATED_TERMS if getattr(terms, symbol).common)

    def _terms(self, frequency: float) -> tuple[int, Terms]:
        rows = list(enumerate(self.options.terms))
        fitting = [row for row in rows if row[1].frequency and point(row[1].frequency) == point(frequency)]
        fitting = fitting or [row for row in rows if row[1].frequency is None]
        if len(fitting) != 1:
            count = "two sets" if fitting else "none"
            raise ConfigError(f"has {count} for {point(frequency)}. Give one", "analysis", "terms")
        return fitting[0]

    def _sensitivity(self, frequency: float, key: str) -> Estimate:
        index, terms = self._terms(frequency)
        with at_key("analysis", "terms", index, key):
            found: Estimate = getattr(terms, key).applied_to(0, UNIT)
        return found

    def _with_type_b(self, n: Estimate) -> Estimate:
        u = math.hypot(n.u, Estimate.from_half_width(n.value * self.options.exponent / 100).u)
        return Estimate(n.value, u, dof=n.dof * (u / n.u) ** 4 if n.u else math.inf)

    def _kelvins_from_nominal(self, data: RunData, step: StepRecord) -> float:
        """No less than the room's limits allow, since the converters are not where the air is measured."""
        if (room := self.config.ambient.temperature) is None:
            return 0.0
        air = valid_in(data, "ambient.temperature", step)
        return max(room.tolerance / math.sqrt(3), _rms(air - room.nominal) if len(air) else 0.0)

    def _sequence_flags(self, seen: Sequences, type_a: float) -> Iterator[Flag]:
        name, target = point(seen.frequency), self.settings.target
        for number in seen.numbers[~seen.used]:
            yield Flag(
                "sequence-excluded", f"{name}: sequence {number} is left out by analysis.exclude_sequences."
            )
        if (index := find_outlier(seen.differences[seen.used])) is not None:
            yield Flag(
                "sequence-outlier",
                f"{name}: sequence {seen.numbers[seen.used][index]} differs from the others far beyond their "
                "scatter. It is used, unless analysis.exclude_sequences lists it.",
            )
        yield from independence_flags(
            f"{name}: the sequences", seen.differences[seen.used], UNIT, self.type_a
        )
        if target is not None and type_a > target:
            yield Flag(
                "target-missed", f"{name}: the type A uncertainty is above {format_quantity(target, UNIT)}."
            )

    def _run_flags(self, data: RunData, wait: float) -> Iterator[Flag]:
        measured = data.outcome(data.finished_steps("ramp")[-1])
        stated = [each.time_constant for each in self._converters.values()]
        if note := short_wait(wait, max(*stated, *measured.values())):
            yield Flag("wait-short", note)
        ramp = data.finished_steps("ramp")[-1]
        volts = {which: valid_in(data, f"{which}.output", ramp)[-1] for which in BOTH}
        if abs(excess := agreed_excess(self._converters, volts, self.settings.current)) > CURRENT_TOLERANCE:
            yield Flag(
                "current",
                f"By both converters' stated outputs, the current was {excess:+.0%} from its setting.",
            )
        if self.settings.warm_up < LEAST_WARM_UP:
            note = (
                f"The warm-up of {format_duration(self.settings.warm_up)} is under "
                f"{format_duration(LEAST_WARM_UP)}."
            )
            yield Flag("warm-up-short", note)
        if not self.settings.incoming_checks:
            yield Flag("no-incoming-checks", "The artefact's resistances and insulation were not checked.")

    def _method(self, wait: float) -> str:
        settings = self.settings
        return (
            f"δ = (I_ac − I_dc)/I_dc of {self.config.artefact.name} was measured at "
            f"{format_quantity(settings.current, 'A')}, in series with the reference {self._reference}. "
            "I_ac gives "
            "the same output as the mean for both polarities of I_dc, so a positive δ means that more ac is "
            f"needed. After a warm-up of {format_duration(settings.warm_up)}, the sequence "
            f"{', '.join(settings.sequence).replace('-', '−')} was repeated at each frequency. In each "
            f"position both outputs were read together {settings.readings} times, after a wait of "
            f"{wait:g} s. Linear drift is removed within each sequence."
        )


def _frequency_flags(name: str, counted: FloatArray, offsets: FloatArray) -> Iterator[Flag]:
    if not len(counted):
        yield Flag(
            "frequency-not-measured", "Where the frequency was not measured, it is taken as within 1 %."
        )
    elif abs(offsets).max() > FREQUENCY_TOLERANCE:
        furthest = format_quantity(counted[abs(offsets).argmax()], "Hz", 6)
        yield Flag("frequency", f"{name}: the counter read {furthest}, more than 1 % from nominal.")


def _rms(values: FloatArray) -> float:
    return math.sqrt(np.mean(values**2))
