"""The method at the bench: check the artefact, raise the current, warm up, find n, then each frequency."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from statistics import fmean

from metrobench import extend
from metrobench.extend import ConfigError, Run, Source, Step, Voltmeter, find_name, format_quantity

from .converter import BOTH, EXPONENTS, Converter, converters, short_wait_warning
from .incoming import incoming_checks
from .outputs import ConverterOutputs
from .point import AC_STEP, FIRST_AC, FrequencyPoint
from .sequence import exponent, switchings
from .settings import FREQUENCY_TOLERANCE, Settings, point_name
from .supply import Supply, Which
from .switching_on import STAGES, SwitchingOn
from .tail import FEWEST_POSITIONS, follow_tail

LEAST_FRACTION_OF_RATING = 0.1
WAIT_IN_TIME_CONSTANTS = 12
EXPONENT_REPEATS = 3
TURNS_TO_MATCH_AND_TEST = 7
WARM_UP_CHECKS = 60.0  # seconds apart


class AcDcTransfer(extend.Procedure[Settings]):
    name = "acdc-transfer"
    Settings = Settings
    standards = ("reference",)

    # In the order in which they are made safe.
    ac_source: Source
    dc_source: Source
    amplifier: extend.Amplifier | None
    switch: extend.AcDcSwitch
    reference_voltmeter: Voltmeter
    artefact_voltmeter: Voltmeter
    counter: extend.Counter | None

    def prepare(self, run: Run) -> None:
        self._supply.configure()
        for which, meter in self._outputs.meters.items():
            meter.configure(self._outputs.largest(which, self.settings.current))

    def steps(self) -> Iterator[Step]:
        settings = self.settings
        position = self._wait_for(0) + settings.readings * self._outputs.reading_time()
        stage = 10 * self._stated_time_constant
        if settings.incoming_checks:
            check = partial(
                incoming_checks, name=self.config.artefact.name, converter=self._converters["artefact"]
            )
            yield Step("incoming checks", check, 3 * self.handling_time, {"incoming": "artefact"})
        ramp = self.handling_time + stage * (2 * len(STAGES) + len(settings.frequencies))
        yield Step("switching on", self.switch_on, ramp, {"ramp": "up"}, cross_check=True)
        yield Step(
            "warm-up", self.warm_up, settings.warm_up + (FEWEST_POSITIONS + 2) * position, {"tail": "dc"}
        )
        yield Step(
            "exponents",
            self.measure_exponents,
            3 * EXPONENT_REPEATS * position,
            {"exponents": "dc"},
            cross_check=True,
        )
        for frequency in settings.frequencies:
            duration = (
                stage
                + (TURNS_TO_MATCH_AND_TEST + settings.repeats * switchings(settings.sequence)) * position
            )
            yield Step(
                point_name(frequency),
                partial(self.measure_point, frequency),
                duration,
                {"frequency": frequency},
                cross_check=frequency == settings.frequencies[0],
            )

    def steps_to_repeat(self, done: list[Step], left: list[Step]) -> list[Step]:
        if not any("frequency" in step.labels for step in done):  # the converters may have been changed
            return [step for step in done if "incoming" not in step.labels]
        return [step for step in done if step.name in ("switching on", "warm-up")]

    def switch_on(self, run: Run) -> dict[str, float]:
        """Returns the time constants."""
        reference = self.config.standard_name("reference")
        run.ask(
            f"Connect the reference, {reference}, and the artefact, {self.config.artefact.name}, in series, "
            "and each output to its own voltmeter. The current will rise to "
            f"{format_quantity(self.settings.current, 'A')}.",
            "connect",
            "converters",
        )
        measured = SwitchingOn(
            self.settings, self._supply, self._outputs, self._converters, run
        ).raise_current()
        self._count(run, self.settings.frequencies[0])
        slowest = max(measured.values())
        if not self.warnings() and (warning := short_wait_warning(self._wait_for(slowest), slowest)):
            run.warn(warning)
        return measured

    def warm_up(self, run: Run) -> dict[str, float]:
        """Ends with a look at the slow tail."""
        end = run.now() + self.settings.warm_up
        while run.now() < end:
            run.wait_until(min(end, run.now() + WARM_UP_CHECKS))
            self._supply.await_settled(run)
            self._outputs.mean(run, "warm-up", self.settings.current)
        return {"recovery": follow_tail(self.settings, self._supply, self._outputs, run, self._wait(run))}

    def measure_exponents(self, run: Run) -> dict[str, float]:
        settings, supply, step = self.settings, self._supply, self.settings.exponent_step / 100
        high = min(settings.current * (1 + step), supply.rating)
        low = high * (1 - step) / (1 + step)
        found: dict[str, list[float]] = {which: [] for which in BOTH}
        for number in range(1, EXPONENT_REPEATS + 1):
            currents, outputs = [], []
            for place, amperes in enumerate((low, high, low), 1):
                tag, settled = f"{number}.{place}", run.now() + self._wait(run)
                currents.append(
                    run.record("current", extend.Reading(supply.set("dc", amperes), "A"), tag).value
                )
                run.wait_until(settled)
                supply.await_settled(run)
                outputs.append(self._outputs.mean(run, tag, amperes, settings.readings)[1])
            for which in BOTH:
                found[which].append(exponent(currents, [each[which] for each in outputs]))
        supply.set("dc", settings.current)
        exponents = {which: fmean(values) for which, values in found.items()}
        for which, n in exponents.items():
            if not EXPONENTS[0] <= n <= EXPONENTS[1]:
                raise extend.StepFailed(
                    f"the {which}'s exponent measures {n:.3f}, outside {EXPONENTS[0]} to {EXPONENTS[1]}. "
                    "Check that settings.wait is long enough, and that its output is steady."
                )
        return exponents

    def measure_point(self, frequency: float, run: Run) -> dict[str, float]:
        exponents = [run.outcomes["exponents"][which] for which in BOTH]
        slowest = max(run.outcomes["switching on"].values())
        at = FrequencyPoint(
            self.settings, self._supply, self._outputs, run, frequency, self._wait(run), slowest, exponents
        )
        at.begin()
        self._count(run, frequency)
        at.match(run.outcomes["warm-up"]["recovery"])
        sequences = at.measure()
        at.lower_the_ac()
        self._count(run, frequency)
        return {"wait": at.wait, "sequences": sequences, "ac_step": AC_STEP}

    def warnings(self) -> list[str]:
        return list(filter(None, [short_wait_warning(self._wait_for(0), self._stated_time_constant)]))

    def check(self) -> None:
        settings = self.settings
        if find_name(self.config.artefact.name, [self.config.standard_name("reference")]):
            raise ConfigError("is also the reference. Correct one of them", "artefact", "name")
        for which, converter in self._converters.items():
            current, rating = (format_quantity(each, "A") for each in (settings.current, converter.rating))
            if settings.current > converter.rating:
                message = (
                    f"{current} is above the {which}'s rating of {rating}, and could destroy it. Lower it"
                )
                raise ConfigError(message, "settings", "current")
            if settings.current < LEAST_FRACTION_OF_RATING * converter.rating:
                message = f"{current} is under a tenth of the {which}'s rating of {rating}. Raise it"
                raise ConfigError(message, "settings", "current")
        if (self.amplifier is None) == (settings.circuit_resistance is None):
            raise ConfigError(
                "sets the current where there is no amplifier. Give one of the two, and not both",
                *("settings", "circuit_resistance"),
            )
        heaters = sum(each.heater or 0 for each in self._converters.values())
        if settings.circuit_resistance is not None and settings.circuit_resistance < heaters:
            message = f"is less than the {format_quantity(heaters, 'ohm')} of the two heaters. Count those in"
            raise ConfigError(message, "settings", "circuit_resistance")
        self._check_instruments()

    def _check_instruments(self) -> None:
        settings, path = self.settings, ("settings", "current")
        try:
            self._supply.check("dc", self._supply.rating, 0)
            for frequency in settings.frequencies:
                path = "settings", "frequencies"
                if self.amplifier and frequency > self.amplifier.highest_frequency:
                    top = point_name(self.amplifier.highest_frequency)
                    raise ConfigError(
                        f"{point_name(frequency)} is above the amplifier's {top}. Remove it", *path
                    )
                for share in (STAGES[0], FIRST_AC, 1):
                    self._supply.check("ac", share * settings.current, frequency)
            for which, meter in self._outputs.meters.items():
                path = "instruments", f"{which}_voltmeter"
                meter.check(self._outputs.largest(which, settings.current))
            if self.counter is not None:
                path = "settings", "gate"
                self.counter.check(settings.gate)
        except extend.SettingRefused as refusal:
            raise ConfigError(str(refusal), *path) from None

    def _count(self, run: Run, nominal: float) -> None:
        if self.counter is None:
            return
        try:
            self.counter.configure(nominal, self.settings.gate)
            reading = self.counter.measure()
        except extend.InstrumentError as error:  # the result can do without it, and says so
            run.warn(f"{point_name(nominal)} was not counted: {error}")
            return
        if not reading.valid:
            run.warn(f"The counter says {reading.describe()} at {point_name(nominal)}. Check its lead.")
        elif abs(reading.value / nominal - 1) > FREQUENCY_TOLERANCE:
            reading = reading.flagged("frequency")
            run.warn(
                f"The counter reads {format_quantity(reading.value, 'Hz', 6)} in place of "
                f"{point_name(nominal)}."
            )
        run.record("frequency", reading)

    def _wait(self, run: Run) -> float:
        return self._wait_for(max(run.outcomes["switching on"].values()))

    def _wait_for(self, measured_time_constant: float) -> float:
        slowest = max(self._stated_time_constant, measured_time_constant)
        return self.settings.wait or math.ceil(WAIT_IN_TIME_CONSTANTS * slowest)

    @property
    def _stated_time_constant(self) -> float:
        return max(each.time_constant for each in self._converters.values())

    @cached_property
    def _converters(self) -> dict[str, Converter]:
        return converters(self.config)

    @cached_property
    def _outputs(self) -> ConverterOutputs:
        meters = {"reference": self.reference_voltmeter, "artefact": self.artefact_voltmeter}
        return ConverterOutputs(meters, self._converters, self.settings.tolerance / 100, self._supply)

    @cached_property
    def _supply(self) -> Supply:
        rating = min(each.rating for each in self._converters.values())
        sources: dict[Which, Source] = {"ac": self.ac_source, "dc": self.dc_source}
        if self.amplifier is None:
            assert self.settings.circuit_resistance is not None
            return Supply(sources, self.switch, rating, 1 / self.settings.circuit_resistance, None)
        full_scale = self.amplifier.range_for(self.settings.current, rating)
        return Supply(
            sources, self.switch, rating, self.amplifier.gains[full_scale], (self.amplifier, full_scale)
        )
