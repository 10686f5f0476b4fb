"""The method at the bench: measure the zero, then repeat reference, artefact, artefact, reference."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from metrobench import extend
from metrobench.extend import LcrSetup, Ohmmeter, Run, Step, Thermometers, as_config_error, format_quantity

from .settings import Settings

ZERO_PROMPTS = {
    "short": "Short-circuit the ends of the test leads, laid as they will be at the standards.",
    "open": "Leave the ends of the test leads open, laid as they will be at the standards.",
}


class LcSubstitution(extend.Procedure[Settings]):
    name = "lc-substitution"
    Settings = Settings
    standards = ("reference",)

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
        yield Step(settings.kind.zero, self.measure_zero, connection + block, {"zero": settings.kind.zero})
        for number in range(1, settings.cycles + 1):
            duration = 3 * connection + 4 * block + 2 * self._thermometers.reading_time()
            yield Step(f"cycle {number}", partial(self.measure_cycle, number), duration, {"cycle": number})

    def measure_zero(self, run: Run) -> float:
        kind, limit = self.settings.kind, self.settings.largest_zero
        # No meter can hold a voltage across a short, or a current through an open.
        self.meter.configure(replace(self._setup, level_control=False))
        self.meter.auto_range()
        largest = limit.to(kind.unit) if limit else self._nominal / 2
        zero = self._connect(run, ZERO_PROMPTS[kind.zero], kind.zero, (-largest, largest), "largest_zero")
        if self._read(run, "zero") < 2:
            raise extend.StepFailed(
                f"the {kind.zero} needs two valid readings. Check the leads and the test level."
            )
        self.meter.make_safe()
        return zero

    def measure_cycle(self, number: int, run: Run) -> None:
        run.record("frequency", self.meter.configure(self._setup))
        # Connected afresh, so that no two cycles share a contact and their scatter is a fair type A.
        self.meter.auto_range()
        self._connect_standard(run, "reference", afresh=number > 1)
        self.meter.hold_range()  # each range has its own gain, which must be the same for both
        self._read(run, "S1", "reference")
        self._connect_standard(run, "artefact")
        self._read(run, "X1", "artefact")
        self._read(run, "X2", "artefact")
        self._connect_standard(run, "reference")
        self._read(run, "S2", "reference")
        self.meter.make_safe()

    def _connect_standard(self, run: Run, role: str, afresh: bool = False) -> None:
        named = f"the {role}, {self.config.name_of(role)}"
        text = f"Take the leads off {named}, and connect it afresh." if afresh else f"Connect {named}."
        expected = self._nominal + run.outcomes[self.settings.kind.zero]
        allowed = self._nominal * self.settings.tolerance / 100
        self._connect(run, text, role, (expected - allowed, expected + allowed), "tolerance")

    def _connect(self, run: Run, text: str, subject: str, between: tuple[float, float], key: str) -> float:
        def trial() -> extend.Reading:
            run.record(self.settings.source, self.meter.signal_on(), subject)
            run.wait(self.settings.settle)
            return run.record(self.settings.kind.main, self.meter.measure()[0], "trial")

        nominal = format_quantity(self._nominal, self.settings.kind.unit)
        remedy = f"check the leads, the test level, the register's {nominal} and settings.{key}"
        return run.ask_to_connect(
            text, subject, switch_off=self.meter.make_safe, trial=trial, between=between, remedy=remedy
        )

    def _read(self, run: Run, tag: str, role: str = "") -> int:
        """Returns how many readings were valid."""
        kind, count = self.settings.kind, self.settings.readings
        valid = sum(run.record_each(kind.channels, self.meter.measure(), tag) for _ in range(count))
        if valid < count:
            run.warn(f"Only {valid} of {count} readings in {tag} are valid.")
        for channel, digit, unit in zip(
            kind.channels, self.meter.last_digits, self._setup.units, strict=True
        ):
            if digit:
                run.record(f"{channel}.digit", extend.Reading(digit, unit), tag)
        self._thermometers.read(run, role, tag)
        return valid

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
    def _nominal(self) -> float:
        kind = self.settings.kind
        return self.config.certified("reference", kind.main, kind.unit, self.settings.frequency).value.value

    @cached_property
    def _thermometers(self) -> Thermometers:
        return Thermometers(
            self.config, reference=self.reference_thermometer, artefact=self.artefact_thermometer
        )
