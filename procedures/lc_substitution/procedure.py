"""The method at the bench: read the leads, then repeat reference, artefact, artefact, reference."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from metrobench import extend
from metrobench.extend import LcrSetup, Ohmmeter, Run, Step, Thermometers, as_config_error, format_quantity

from .settings import Kind, Settings

FIRST_STEP = "leads and reference"
CHECKED_CYCLES = (2, 8)  # the first that gives a result, and one that shows a trend early in a long run
LARGEST_ZERO = 0.5  # of what the reference would read

ZERO_PROMPTS = {
    "short": "Short-circuit the ends of the test leads, laid as they will be at the standards.",
    "open": "Leave the ends of the test leads open, laid as they will be at the standards.",
}


class LcSubstitution(extend.Procedure[Settings]):
    name = "lc-substitution"
    Settings = Settings
    standards = ("reference",)
    optional_standards = ("check",)

    meter: extend.LcrMeter
    reference_thermometer: Ohmmeter | None
    artefact_thermometer: Ohmmeter | None

    def check(self) -> None:
        with as_config_error(aperture="averages"):
            self.meter.check(self._setup)

    def prepare(self, run: Run) -> None:
        self.meter.make_safe()
        self._thermometers.prepare(run)

    def steps(self) -> Iterator[Step]:
        settings, reading = self.settings, self.meter.reading_time(self._setup)
        connection = self.handling_time + settings.settle + reading
        block = settings.readings * reading
        sensors = self._thermometers.reading_time()
        first, cycle = 3 * (connection + block) + sensors, 3 * connection + 4 * block + 2 * sensors
        yield Step(FIRST_STEP, self.begin, first, {"zero": settings.kind.zero}, cross_check=True)
        if self.config.has_standard("check"):
            action = partial(self.measure_cycle, "check")
            yield Step("check standard", action, cycle, {"check": 1}, cross_check=True)
        for number in range(1, settings.cycles + 1):
            action = partial(self.measure_cycle, "artefact")
            yield Step(f"cycle {number}", action, cycle, {"cycle": number}, number in CHECKED_CYCLES)

    def begin(self, run: Run) -> dict[str, float]:
        """Reads the short, the open and the reference, so that a wrong reference shows before any cycle."""
        settings, nominal = self.settings, self._nominal("reference")
        kind, other, limit = settings.kind, settings.other_kind, settings.largest_zero
        resonating = 1 / (self._omega**2 * nominal)  # what the reference reads in the other function
        leads: dict[str, float] = {
            kind.zero: self.measure_leads(
                run, kind, limit.to(kind.unit) if limit else LARGEST_ZERO * nominal, "largest_zero"
            ),
            other.zero: self.measure_leads(run, other, LARGEST_ZERO * resonating, "frequency"),
        }
        self._set_up_for_standards(run)
        self._connect_standard(run, "reference", leads)
        self._read(run, "S0", "reference")
        self.meter.make_safe()
        return leads

    def measure_leads(self, run: Run, kind: Kind, largest: float, key: str) -> float:
        """The short is read as an inductance, and the open as a capacitance."""
        # No meter can hold a voltage across a short, or a current through an open.
        self.meter.configure(replace(self._setup, function=kind.function, level_control=False))
        self.meter.auto_range()
        zero = self._connect(run, ZERO_PROMPTS[kind.zero], kind.zero, (-largest, largest), key)
        if self._read(run, "zero") < 2:
            raise extend.StepFailed(
                f"the {kind.zero} needs two valid readings. Check the leads and the test level."
            )
        return zero

    def measure_cycle(self, role: str, run: Run) -> None:
        """`role` is that of the artefact or of the check standard."""
        leads = run.outcomes[FIRST_STEP]
        self._set_up_for_standards(run)
        # Connected afresh, so that no two cycles share a contact and their scatter is a fair type A.
        self._connect_standard(run, "reference", leads, afresh=True)
        self.meter.hold_range()  # each range has its own gain, which must be the same for both
        self._read(run, "S1", "reference")
        self._connect_standard(run, role, leads)
        self._read(run, "X1", role)
        self._read(run, "X2", role)
        self._connect_standard(run, "reference", leads)
        self._read(run, "S2", "reference")
        self.meter.make_safe()

    def _set_up_for_standards(self, run: Run) -> None:
        run.record("frequency", self.meter.configure(self._setup))
        self.meter.auto_range()

    def _connect_standard(self, run: Run, role: str, leads: dict[str, float], afresh: bool = False) -> None:
        settings, nominal = self.settings, self._nominal(role)
        named = f"the {'check standard' if role == 'check' else role}, {self.config.name_of(role)}"
        text = f"Take the leads off {named}, and connect it afresh." if afresh else f"Connect {named}."
        # Capacitance across an inductor raises its reading, as does inductance in series with a capacitor.
        raised = 1 / (1 - self._omega**2 * nominal * leads[settings.other_kind.zero])
        expected = nominal * raised + leads[settings.kind.zero]
        allowed = nominal * raised**2 * settings.tolerance / 100
        self._connect(run, text, role, (expected - allowed, expected + allowed), "tolerance")

    def _connect(self, run: Run, text: str, subject: str, between: tuple[float, float], key: str) -> float:
        def trial() -> extend.Reading:
            run.record(self.settings.source, self.meter.signal_on(), subject)
            run.wait(self.settings.settle)
            return run.record(self._channels[0], self.meter.measure()[0], "trial")

        nominal = format_quantity(self._nominal(subject), self.settings.kind.unit)
        remedy = f"check the leads, the test level, the register's {nominal} and settings.{key}"
        return run.ask_to_connect(
            text, subject, switch_off=self.meter.make_safe, trial=trial, between=between, remedy=remedy
        )

    def _read(self, run: Run, tag: str, role: str = "") -> int:
        """Returns how many readings were valid."""
        channels, count = self._channels, self.settings.readings
        valid = sum(run.record_each(channels, self.meter.measure(), tag) for _ in range(count))
        if valid < count:
            run.warn(f"Only {valid} of {count} readings in {tag} are valid.")
        for channel, digit, unit in zip(
            channels, self.meter.last_digits, self.meter.setup.units, strict=True
        ):
            if digit:
                run.record(f"{channel}.digit", extend.Reading(digit, unit), tag)
        self._thermometers.read(run, role, tag)
        return valid

    @cached_property
    def _nominals(self) -> dict[str, float]:
        """By the role of each standard."""
        kind, frequency = self.settings.kind, self.settings.frequency
        roles = filter(self.config.has_standard, ("reference", "check"))
        return {
            role: self.config.certified(role, kind.main, kind.unit, frequency).value.value for role in roles
        }

    def _nominal(self, subject: str) -> float:
        return self._nominals.get(subject, self._nominals["reference"])

    @property
    def _channels(self) -> tuple[str, str]:
        """Of the function to which the meter is set."""
        kind = self.settings.kind
        return (kind if self.meter.setup.function == kind.function else self.settings.other_kind).channels

    @property
    def _omega(self) -> float:
        return math.tau * self.settings.frequency

    @cached_property
    def _setup(self) -> LcrSetup:
        settings = self.settings
        return LcrSetup(
            function=settings.kind.function,
            frequency=settings.frequency,
            source=settings.source,
            level=getattr(settings, settings.source),
            level_control=settings.level_control,
            speed=settings.speed,
            averages=settings.averages,
            cable_length=settings.cable_length,
        )

    @cached_property
    def _thermometers(self) -> Thermometers:
        return Thermometers(
            self.config, reference=self.reference_thermometer, artefact=self.artefact_thermometer
        )
