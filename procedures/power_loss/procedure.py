"""The method at the bench: find the air flux, load the sample, then demagnetise and measure each series."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

from metrobench import extend
from metrobench.extend import ConfigError, Run, Step, format_quantity

from . import air_flux
from .control import STEP_IN_ALLOY, STEP_IN_STEEL, FeedbackLoop, Goal
from .demagnetisation import FREQUENCY, demagnetise, starting_level
from .excitation import RAMP_TIME, Excitation, LimitReached
from .observation import FORM_FACTOR_LIMITS
from .repeats import at_one_level
from .sample import GRADES, WIDEST_RING, Setup
from .settings import LossPoint, Settings
from .testers import LossTester, Sampling, Wattmeter

BELOW = (0.99, 0.98)  # of the drive, for the slope of the curve
NEAR_ENOUGH = 0.01  # in polarisation, for a point that has not converged
EXPECTED_PASSES = 12


class PowerLoss(extend.Procedure[Settings]):
    name = "power-loss"
    Settings = Settings
    standards = ("windings", "tester")
    handling_time = 120.0  # loading a frame is slow

    generator: extend.WaveformGenerator
    digitiser: extend.Digitiser | None
    analyser: extend.PowerAnalyser | None

    _series: list[LossPoint] | None = None  # in hand
    _loop: FeedbackLoop | None = None  # None once that series has met a limit

    def prepare(self, run: Run) -> None:
        self.generator.make_safe()

    def steps(self) -> Iterator[Step]:
        def climb(frequency: float) -> float:
            shaping = RAMP_TIME if self._tester.has_harmonics else 0
            return EXPECTED_PASSES * (self.settings.settle + self._tester.capture_time(frequency) + shaping)

        if self._setup.sample.shape != "ring":
            yield Step(
                "air flux",
                self.measure_air_flux,
                self.handling_time + climb(FREQUENCY),
                {"air_flux": "empty"},
                cross_check=True,
            )
        yield Step("loading", self.load_sample, self.handling_time)
        for number, series in enumerate(self.settings.series(), 1):
            if self.settings.cooling and number > 1:
                yield Step(f"cooling {number}", self.cool, self.settings.cooling)
            if self.settings.demagnetise:
                duration = climb(FREQUENCY) + self.settings.demagnetising_time
                name = f"demagnetising {number}"
                yield Step(
                    name, self.demagnetise, duration, {"demagnetising": number}, cross_check=number == 1
                )
            for point in series:
                duration = climb(point.frequency) + self.settings.repeats * self._tester.capture_time(
                    point.frequency
                )
                labels = {"quantity": point.quantity, "level": point.level, "frequency": point.frequency}
                # Not before the drive is off, since the operator may then be asked and take minutes.
                first_results = number == 1 and point == series[-1]
                measure = partial(self.measure_point, series, point)
                yield Step(point.name(), measure, duration, labels, cross_check=first_results)

    def steps_to_repeat(self, done: list[Step], left: list[Step]) -> list[Step]:
        """Switching off has left the sample magnetised, so a series that was begun is demagnetised again."""
        if "loading" not in (step.name for step in done):
            return []
        demagnetising = [step for step in done if "demagnetising" in step.labels][-1:]
        confirm = Step("confirming the sample", self.confirm_sample, self.handling_time)
        return [confirm, *(demagnetising if "level" in left[0].labels else [])]

    def confirm_sample(self, run: Run) -> None:
        run.ask(
            f"Confirm that {self.config.artefact.name} is still in place, and connected.", "connect", "sample"
        )

    def measure_air_flux(self, run: Run) -> float:
        loop, is_sheet = self._new_loop(run, shaping=False), self._setup.sample.shape == "sheet"
        return air_flux.measure(run, loop, self.config.artefact.name, is_sheet)

    def load_sample(self, run: Run) -> None:
        sample, name = self._setup.sample, self.config.artefact.name
        text = f"Connect the primary and the secondary of the ring {name}."
        if sample.strips is not None:
            text = (
                f"Load the {sample.strips} strips of {name}, {sample.strips // 4} in each limb. Keep to "
                "their numbered order and their upper face, round the frame, with double-lapped corners."
            )
        if sample.shape == "sheet":
            text = (
                f"Insert the sheet {name}, centred in the windings and flat on both pole faces. Note its "
                "upper face and its rolling direction, and lower the upper yoke."
            )
        run.ask(text, "connect", "sample")

    def demagnetise(self, run: Run) -> dict[str, float]:
        loop = self._new_loop(run, shaping=False)
        if "demagnetising 1" not in run.outcomes:
            loop.largest_share = min(loop.largest_share, STEP_IN_STEEL)
        return demagnetise(run, loop, self._setup.sample)

    def cool(self, run: Run) -> None:
        run.wait(self.settings.cooling)

    def measure_point(self, series: list[LossPoint], point: LossPoint, run: Run) -> dict[str, float]:
        if series is not self._series:
            self._series = series
            self._loop = self._new_loop(run, self._tester.has_harmonics)
            self._loop.start(point.frequency)
        outcome = {"measured": 0.0}
        if self._loop is not None:
            outcome = self._reach_and_record(run, self._loop, point, is_last=point == series[-1])
        if point == series[-1]:
            self._excitation.stop(run)
        return outcome

    def wind_down(self, run: Run) -> None:
        self._excitation.stop(run)

    def warnings(self) -> Iterator[str]:
        if self._setup.sample.is_wide:
            yield f"The ring's diameters have a ratio above {WIDEST_RING}, so its field is not uniform."
        if not self._tester.has_harmonics:
            yield (
                "The waveform is not controlled: feedback needs the harmonics' phases, and the analyser "
                "gives none. The source must be stiff. If the analyser can measure harmonics, set its option "
                "'harmonics'."
            )
        elif any(3 * each.frequency > self.settings.bandwidth for each in self.settings.points):
            yield "At some frequencies no harmonic is within settings.bandwidth, so there is no feedback."
        if not (self.generator.largest_offset and self.settings.offset_limit):
            yield "The amplifier's dc offset will not be nulled. A bias will be flagged, so adjust its zero."
        if not self.settings.demagnetise:
            yield "The sample will not be demagnetised. What was done to it before will show at low fields."

    def check(self) -> None:
        settings, circuit = self.settings, self._tester.circuit
        if settings.voltage_limit / settings.amplifier_gain < 100 * self.generator.smallest:
            raise ConfigError("leaves the generator too little range. Lower it", "settings", "amplifier_gain")
        if settings.current_limit > self._tester.highest()[1]:
            top = format_quantity(self._tester.highest()[1], "A", 3)
            raise ConfigError(
                f"is above the {top} that the tester can see. Lower it", "settings", "current_limit"
            )
        needs = [
            (point.name(), point.frequency, _goal(point)) for series in settings.series() for point in series
        ]
        if settings.demagnetise:
            needs.append(("demagnetising", FREQUENCY, starting_level(self._setup.sample, settings)))
        for name, frequency, goal in needs:
            per_turn = math.tau * frequency * circuit.area * goal.polarisation
            drive = self._excitation.generator.limit * settings.amplifier_gain
            for needed, limit, unit, path in (
                (per_turn * circuit.n1, drive, "V", ("settings", "voltage_limit")),
                (per_turn * circuit.n2, self._tester.highest()[0] / 1.1, "V", ("instruments",)),
                (
                    goal.field * circuit.path / circuit.n1,
                    0.9 * settings.current_limit,
                    "A",
                    ("settings", "current_limit"),
                ),
            ):
                if needed > limit:
                    raise ConfigError(
                        f"{name} needs {format_quantity(needed, unit, 3)} peak, and "
                        f"{format_quantity(limit, unit, 3)} "
                        "can be had. Check the limits, the amplifier's gain, the probes and the turns",
                        *path,
                    )

    def _reach_and_record(
        self, run: Run, loop: FeedbackLoop, point: LossPoint, is_last: bool
    ) -> dict[str, float]:
        goal, earlier = _goal(point), len(loop.history)
        try:
            seen, converged = loop.reach(goal)
        except LimitReached as limit:
            run.warn(
                f"{point.name()} is beyond {limit}. It is left out, with any higher point of its series."
            )
            self._loop = None
            self._excitation.stop(run)
            return {"measured": 0}
        if abs(loop.distance(goal, seen)) > NEAR_ENOUGH:
            run.warn(f"{point.name()} was not reached within settings.passes, and is left out.")
            return {"measured": 0}
        if not converged:
            run.warn(f"{point.name()} has not converged within settings.passes. It will be flagged.")
        if not FORM_FACTOR_LIMITS[0] <= seen.form_factor <= FORM_FACTOR_LIMITS[1]:
            run.warn(f"{point.name()}: the form factor is {seen.form_factor:.4f}. It will be flagged.")
        if self._tester.has_harmonics and seen.emf_spectrum is None:
            run.warn(f"{point.name()}: the analyser gave no harmonics, so the waveform is not controlled.")
        level = loop.history[-1].polarisation * math.exp(loop.distance(goal, seen))
        overshoot = max(each.polarisation for each in loop.history[earlier:]) / level - 1
        stop, repeats = run.early_stop(point.name()), []
        for _ in range(self.settings.repeats):
            now = loop.require_still_driven(self._tester.capture(run, "at")).seen
            if self.settings.early_stop:
                repeats.append(at_one_level(point, now, seen, loop.steepness()))
                if stop.is_enough(*zip(*repeats, strict=True)):
                    break
        volts = self._excitation.volts
        for share in BELOW:
            self._excitation.ramp_to(run, share * volts)
            run.wait(self.settings.settle)
            loop.require_still_driven(self._tester.capture(run, "below"))
        if not is_last:
            self._excitation.ramp_to(run, volts)
        return {"measured": 1, "converged": converged, "overshoot": overshoot}

    def _new_loop(self, run: Run, shaping: bool) -> FeedbackLoop:
        mutual = 0.0
        if self._tester.has_waveforms:
            ring = self._setup.sample.shape == "ring"
            mutual = self._setup.air_flux_of_ring().value if ring else run.outcomes.get("air flux", 0.0)
        self._tester.circuit = self._setup.circuit(mutual)
        loop = FeedbackLoop(self.settings, self._excitation, self._tester, run, shaping)
        first = run.outcomes.get("demagnetising 1")
        if first:
            loop.saturation = first["polarisation"]
        elif not GRADES[str(self._setup.sample.grade)].demagnetised_from:
            loop.largest_share = STEP_IN_ALLOY
        return loop

    @cached_property
    def _setup(self) -> Setup:
        return Setup.read(self.config)

    @cached_property
    def _excitation(self) -> Excitation:
        limit, gain = self.settings.voltage_limit, self.settings.amplifier_gain
        return Excitation(self.generator, limit / gain, min(self.settings.offset_limit, limit / 10) / gain)

    @cached_property
    def _tester(self) -> LossTester:
        circuit, channels = self._setup.circuit(), self._setup.channels
        if self.digitiser is not None:
            return Sampling(self.digitiser, circuit, channels, self.settings.delay)
        assert self.analyser is not None
        return Wattmeter(self.analyser, circuit, channels)


def _goal(point: LossPoint) -> Goal:
    return Goal(polarisation=point.level) if point.quantity == "P" else Goal(field=point.level)
