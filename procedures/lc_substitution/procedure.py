"""The method at the bench: measure the zero, then repeat reference, artefact, artefact, reference."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

from metrobench.extend import (
    LcrMeter,
    LcrSetup,
    Ohmmeter,
    Procedure,
    Reading,
    Run,
    Step,
    StepFailed,
    Thermometer,
    as_config_error,
    format_quantity,
)

from .settings import Settings

TRIES = 3  # to get a connection right
HANDLING_TIME = 30.0  # seconds that an operator is expected to need for one


class LcSubstitution(Procedure[Settings]):
    name = "lc-substitution"
    Settings = Settings
    standards = ("reference",)

    meter: LcrMeter
    reference_thermometer: Ohmmeter | None
    artefact_thermometer: Ohmmeter | None

    def prepare(self, run: Run) -> None:
        self.meter.make_safe()
        for thermometer in self._thermometers.values():
            thermometer.prepare(run)

    def steps(self) -> Iterator[Step]:
        settings, reading = self.settings, self.meter.reading_time(self._setup)
        connection = HANDLING_TIME + settings.settle + reading
        block = settings.readings * reading
        sensors = sum(each.ohmmeter.reading_time() for each in self._thermometers.values())
        yield Step(settings.kind.zero, self.measure_zero, connection + block, {"zero": settings.kind.zero})
        for number in range(1, settings.cycles + 1):
            duration = 3 * connection + 4 * block + 2 * sensors
            yield Step(f"cycle {number}", partial(self.measure_cycle, number), duration, {"cycle": number})

    def measure_zero(self, run: Run) -> float:
        kind = self.settings.kind
        # No meter can hold a voltage across a short, or a current through an open.
        self.meter.configure(replace(self._setup, level_control=False))
        self.meter.auto_range()
        text = {
            "short": "Short-circuit the ends of the test leads, laid as they will be at the standards.",
            "open": "Leave the ends of the test leads open, laid as they will be at the standards.",
        }[kind.zero]
        largest = (
            self.settings.largest_zero.to(kind.unit) if self.settings.largest_zero else self._nominal / 2
        )
        zero = self._connect(run, text, kind.zero, lambda value: abs(value) < largest)
        self._read(run, "zero")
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

    def check(self) -> None:
        with as_config_error(aperture="averages"):
            self.meter.check(self._setup)

    def _connect_standard(self, run: Run, which: str, afresh: bool = False) -> None:
        name = self.config.standard_name(which) if which == "reference" else self.config.artefact.name
        text = f"Connect the {which}, {name}."
        if afresh:
            text = f"Take the leads off the {which}, {name}, and connect it afresh."
        expected = self._nominal + run.outcomes[self.settings.kind.zero]
        allowed = self._nominal * self.settings.tolerance / 100
        self._connect(run, text, which, lambda value: abs(value - expected) <= allowed)

    def _connect(self, run: Run, text: str, subject: str, plausible: Callable[[float], bool]) -> float:
        """Asks until a trial reading agrees. The signal is off whenever the leads are handled."""
        kind, complaint = self.settings.kind, ""
        for _ in range(TRIES):
            self.meter.make_safe()
            run.ask(complaint + text, "connect", subject)
            run.record(self.settings.source, self.meter.signal_on(), subject)
            run.wait(self.settings.settle)
            trial = run.record(kind.main, self.meter.measure()[0], "trial")
            if trial.valid and plausible(trial.value):
                return trial.value
            seen = (
                f"reads {format_quantity(trial.value, kind.unit, 6)}"
                if trial.valid
                else f"says '{trial.flags[0]}'"
            )
            complaint = f"The meter {seen}, which does not fit the {subject}. "
        limit = "largest_zero" if subject == kind.zero else "tolerance"
        raise StepFailed(
            f"{complaint}After {TRIES} tries, check the leads, the test level, the register's "
            f"{format_quantity(self._nominal, kind.unit)} and settings.{limit}."
        )

    def _read(self, run: Run, tag: str, which: str = "") -> None:
        kind, valid = self.settings.kind, 0
        for _ in range(self.settings.readings):
            main, loss = self.meter.measure()
            run.record(kind.main, main, tag)
            run.record(kind.loss_reading, loss, tag)
            valid += main.valid and loss.valid
        if valid < self.settings.readings:
            run.warn(f"Only {valid} of {self.settings.readings} readings in {tag} are valid.")
        if not which and valid < 2:
            raise StepFailed(f"the {kind.zero} needs two valid readings. Check the leads and the test level.")
        for channel, digit in zip((kind.main, kind.loss_reading), self.meter.last_digits, strict=True):
            if digit:
                run.record(f"{channel}.digit", Reading(digit, self._setup.units[channel != kind.main]), tag)
        if which in self._thermometers:
            self._thermometers[which].read(run, tag)

    @cached_property
    def _setup(self) -> LcrSetup:
        s = self.settings
        level = getattr(s, s.source)
        return LcrSetup(
            function=s.kind.function,
            frequency=s.frequency,
            source=s.source,
            level=level,
            level_control=s.level_control,
            speed=s.speed,
            averages=s.averages,
            cable_length=s.cable_length,
        )

    @cached_property
    def _nominal(self) -> float:
        kind = self.settings.kind
        return self.config.certified("reference", kind.main, kind.unit, self.settings.frequency).value.value

    @cached_property
    def _thermometers(self) -> dict[str, Thermometer]:
        config, found = self.config, {}
        if ohmmeter := self.reference_thermometer:
            sensor, name = config.standard("reference").sensor, config.standard_name("reference")
            found["reference"] = Thermometer.checked("reference", ohmmeter, sensor, "register", name)
        if ohmmeter := self.artefact_thermometer:
            found["artefact"] = Thermometer.checked("artefact", ohmmeter, config.artefact.sensor, "artefact")
        return found
