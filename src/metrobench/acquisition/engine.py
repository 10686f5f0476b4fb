"""Runs a plan, and leaves every instrument safe and the file truthful however it ends."""

import logging
import platform
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from metrobench.acquisition.abort import Abort, Stop
from metrobench.acquisition.ambient import AmbientLog
from metrobench.acquisition.clean_up import CleanUp
from metrobench.acquisition.clock import Clock
from metrobench.acquisition.early_checks import EarlyChecks
from metrobench.acquisition.early_stop import EarlyStops
from metrobench.acquisition.ending import end_run
from metrobench.acquisition.operator import Operator
from metrobench.acquisition.plan import Plan
from metrobench.acquisition.procedure import Step
from metrobench.acquisition.progress import Progress
from metrobench.acquisition.recorder import Listener, Recorder
from metrobench.acquisition.run import Run
from metrobench.acquisition.sentinel import Sentinel
from metrobench.acquisition.station import AMBIENT, failure_of
from metrobench.acquisition.switch_off import BusTime, not_safe_messages
from metrobench.acquisition.watchdog import Watchdog
from metrobench.background_log import logging_in_background
from metrobench.errors import (
    InputError,
    InstrumentError,
)
from metrobench.instrument.connecting import earlier_error_warnings
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import ReplyTimeout, Trace
from metrobench.instrument.output_notes import note_on
from metrobench.instrument.port import Backend
from metrobench.instrument.retry import Glitch
from metrobench.instrument.roles import has_output
from metrobench.plugins import packages_of
from metrobench.store.records import NO_STEP
from metrobench.store.run_data import RunData
from metrobench.store.storable import storable_json
from metrobench.store.writer import RunWriter

RETRY_PAUSE = 0.4  # seconds
MOST_OUTAGES = 3  # that are ridden out in one step

Outcomes = dict[str, str | None]  # by role: None if it is safe, and otherwise why it is not

_PACKAGES = ("metrobench", "pyvisa", "pyvisa-py", "pyvisa-sim", "pyserial", "numpy", "h5py", "GTC", "pint")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Environment:
    """All that differs between a real run and a simulated one."""

    backend: Backend
    clock: Clock
    operator: Operator
    simulation: dict[str, Any] | None = None  # the bench, its seed and its truth
    blocking_prompts: bool = False  # whether a script's code, or input(), has control during a prompt


class Engine:
    def __init__(
        self,
        plan: Plan,
        environment: Environment,
        path: Path,
        listener: Listener | None = None,
        abort: Abort | None = None,
    ) -> None:
        self._plan = plan
        self._environment = environment
        self._path = path
        self._listener = listener
        self._abort = abort or Abort()
        self._doing = "setting up"
        self._steps = plan.steps
        self._bus_time = BusTime(environment.clock, environment.backend.waits_in_real_time)
        self._watchdog = Watchdog(plan) if self._bus_time.is_real else None
        self._links = ExitStack()
        self._trace: Trace | None = None
        self._outages: Counter[str] = Counter()  # by what each one disturbed
        # What a resumed run starts from.
        self._outcomes: dict[str, Any] = {}
        self._spared: set[str] = set()  # the steps that an early stop has left out
        self._next_row = 0
        self._described: set[str] = set()
        self._opening: dict[str, Any] | None = None
        self._room_unlogged: str | None = None
        self._warnings: list[str] = []
        self._checks_reported: set[str] = set()

    def execute(self, config: dict[str, Any], trace: Trace | None = None) -> Path:
        """Returns where the finished run is. Otherwise raises RunFailed or RunAborted, once all is safe."""
        return self._run(partial(self._begin, config), trace)

    def resume(self, data: RunData, changes: dict[str, Any], trace: Trace | None = None) -> Path:
        """As `execute`, with the steps that `data` lacks. `changes` go on record."""
        self._outcomes, self._next_row = data.outcomes(), len(data.steps)
        planned = next(
            (event["steps"] for event in data.events if event["type"] == "start"), len(self._steps)
        )
        if planned != len(self._steps):
            raise InputError(
                f"{self._path}: had {planned} steps, and its procedure now has {len(self._steps)}."
            )
        self._spared = {name for event in data.events for name in event.get("spared", ())}
        self._steps = self._plan.steps_after(self._outcomes, self._spared)
        return self._run(partial(self._open_for_resume, data, changes), trace)

    def _run(self, begin: Callable[[], Recorder], trace: Trace | None) -> Path:
        self._trace = trace
        with logging_in_background(), self._abort.catching_signals(), ExitStack() as last, self._links:
            if self._watchdog:
                last.callback(self._watchdog.close)  # once the instruments are free for it
            try:
                recorder = begin()
            except BaseException as error:
                station = self._plan.station
                unsafe = self._settle(station.make_safe(list(station.identities), self._bus_time))
                if unsafe:
                    raise InstrumentError("\n".join([str(error), *unsafe])) from error
                raise
            recorder.syncs_at_prompts = self._environment.blocking_prompts
            if self._watchdog:
                recorder.on_new_file = self._watchdog.follow
            while (ending := self._measure_and_switch_off(recorder)) is None:
                pass
            self._end(recorder, *ending)
        return recorder.writer.path

    def _measure_and_switch_off(self, recorder: Recorder) -> tuple[BaseException | None, Outcomes] | None:
        """Returns why it ended and what is safe, or None if an outage is over and the run can go on."""
        plan, safety = self._plan, self._plan.loaded.config.safety
        self._progress = Progress([step.duration for step in self._steps])
        ambient = AmbientLog(plan.station.ambient, plan.loaded.config.ambient, recorder)
        cause: BaseException | None = None
        try:
            with Sentinel(self._abort, plan.station, self._bus_time).watching(), self._abort.breakable():
                self._measure(recorder, ambient)
        except BaseException as error:
            interrupted = isinstance(error, Glitch) and self._abort.reason is not None
            cause = Stop(self._abort.reason) if interrupted else error
        drivers = plan.station.drivers
        silent = [role for role in drivers if drivers[role].link._silent and role != AMBIENT]
        self._outages[self._doing] += 1
        is_outage = isinstance(cause, InstrumentError) and bool(silent)
        may_go_on = is_outage and self._outages[self._doing] <= MOST_OUTAGES

        recorder.step = NO_STEP
        recorder.ignore_write_errors()
        ambient.stop()
        stopped = recorder.now()
        # With an Abort of its own, which no signal sets, a ramp to zero runs to its end.
        wind_down = partial(plan.procedure.wind_down, self._make_run(recorder, ambient, Abort()))
        clean_up = CleanUp(plan.station, safety, self._bus_time, recorder, self._abort, may_go_on)
        outcomes = clean_up.switch_off(wind_down, urgent=cause is not None)

        if clean_up.time_to_ride_out() > 0:
            message = f"{cause} The run goes on from this step's start once {' and '.join(silent)} answers."
            failure_of(partial(recorder.event, "warning", message=message))
            try:
                if self._regained(clean_up, outcomes):
                    self._opening = self._opening_after("outage", recorder.now() - stopped)
                    recorder.ignore_write_errors(False)
                    return None
            except Exception as error:
                cause = error
        return (Stop(self._abort.reason) if is_outage and self._abort.reason else cause), outcomes

    def _regained(self, clean_up: CleanUp, outcomes: Outcomes) -> bool:
        """Prepares to go on as a resumed run would. `outcomes` learns of what is now safe."""
        environment, before = self._environment, dict(self._plan.station.identities)
        self._plan = self._plan.afresh()
        station = self._plan.station
        failures = clean_up.regain(
            station.securing(self._links, environment.backend, environment.clock, self._trace, False)
        )
        outcomes |= {role: None for role, failure in failures.items() if not failure}
        self._room_unlogged = failures.pop(AMBIENT, None)
        if any(failures.values()) or self._abort.gave_up:
            return False
        station.confirm_same({role: asdict(identity) for role, identity in before.items()})
        self._steps = self._plan.steps_after(self._outcomes, self._spared)
        return True

    def _open_for_resume(self, data: RunData, changes: dict[str, Any]) -> Recorder:
        station, environment = self._plan.station, self._environment
        outcomes = station.secure(self._links, environment.backend, environment.clock, self._trace)
        silent = outcomes.pop(AMBIENT, None)
        if silent:  # as in the midst of a run, that is no reason to lose it
            del station.drivers[AMBIENT]
        unsafe = self._settle(outcomes)
        if unsafe:
            station.identities.clear()  # they have all been tried
            raise InstrumentError("\n".join([*unsafe, f"{self._path} is as it was."]))
        station.confirm_same({role: each.identity for role, each in data.instruments.items()})
        if station.answers_as_simulated and data.simulation is None:
            raise InstrumentError(f"{self._path} is a real run, and these instruments are simulated.")
        self._described = set(data.instruments)
        self._guard(data.run_id)
        recorder = Recorder(RunWriter(self._path, data), environment.clock, data.last_time, self._listener)
        gap = recorder.now() - data.last_time
        self._opening = self._opening_after(data.status, gap) | {"checksum": data.checksum, **changes}
        self._room_unlogged = silent
        return recorder

    def _opening_after(self, what: str, gap: float) -> dict[str, Any]:
        replies = {role: identity.reply for role, identity in self._plan.station.identities.items()}
        about = {"gap": gap, "after": what, "instruments": replies, "software": self._software()}
        addresses = {role: driver.link.address for role, driver in self._plan.station.drivers.items()}
        return about | {
            "addresses": addresses,
            "overrides": [],
            "plugins": self._plan.loaded.plugin_digests(),
        }

    def _begin(self, config: dict[str, Any]) -> Recorder:
        station, environment = self._plan.station, self._environment
        with Sentinel(self._abort, station, self._bus_time).watching():
            for role in station.drivers:
                try:
                    station.connect(role, self._links, environment.backend, environment.clock, self._trace)
                finally:
                    if self._abort.reason is not None:
                        raise KeyboardInterrupt(self._abort.reason)
        self._switch_off_what_was_left_on()
        simulation = environment.simulation or ({} if station.answers_as_simulated else None)
        header: dict[str, Any] = {
            "run_id": str(uuid.uuid4()),
            "time": float(environment.clock.now()),
            "software": self._software(),
        }
        simulation = storable_json(simulation, "the simulated bench's description")
        self._guard(header["run_id"])
        writer = RunWriter(self._path, {**header, **config, "simulation": simulation})
        return Recorder(writer, environment.clock, header["time"], self._listener)

    def _switch_off_what_was_left_on(self) -> None:
        """An earlier run's watchdog leaves alone what this run holds."""
        drivers = self._plan.station.drivers if self._watchdog else {}
        notes = {role: note_on(driver.link.address) for role, driver in drivers.items()}
        left = {role: note for role, note in notes.items() if note and note.has_output}
        unsafe = not_safe_messages(self._plan.station.make_safe(left, self._bus_time))
        if unsafe:
            raise InstrumentError("An earlier run may have left an output on.")
        self._warnings += [
            f"{role} was not confirmed safe by {left[role].file}, and now is." for role in left
        ]

    def _guard(self, run_id: str) -> None:
        if self._watchdog:
            self._watchdog.take(self._path, run_id)

    def _settle(self, outcomes: Outcomes) -> list[str]:
        """Notes which instruments are safe, and returns a message for each of the others."""
        if self._watchdog:
            self._watchdog.release(role for role, failure in outcomes.items() if not failure)
        messages = not_safe_messages(outcomes)
        for message in messages:
            _log.error("%s", message)
        return messages

    def _software(self) -> dict[str, str]:
        """With the packages that the procedure and the drivers come from."""
        plugins = [self._plan.procedure, *self._plan.station.drivers.values()]
        return _own_software() | packages_of(map(type, plugins))

    def _measure(self, recorder: Recorder, ambient: AmbientLog) -> None:
        plan = self._plan
        stops = EarlyStops(plan.margin, plan.judge, recorder)
        run, steps = self._make_run(recorder, ambient, self._abort, stops), self._steps
        run.outcomes, self._doing = self._outcomes, "setting up"
        if self._opening is not None:
            recorder.event("resume", **self._opening)
        recorder.event(
            "start",
            steps=len(steps),
            duration=sum(step.duration for step in steps),
            file=str(recorder.writer.path),
            outputs=[role for role, driver in plan.station.drivers.items() if has_output(driver)],
        )
        for role, driver in plan.station.drivers.items():
            if role not in self._described and role in plan.station.identities:
                self._described.add(role)
                identity = asdict(plan.station.identities[role])
                recorder.event(
                    "instrument", role=role, driver=driver.name, address=driver.link.address, **identity
                )
            for warning in earlier_error_warnings(driver):
                run.warn(warning)
            driver.on_setting = partial(_record_setting, recorder, role)
            driver.retries.on_retry = partial(self._before_retry, recorder, driver)
        if not self._outages:
            self._warn_of_the_plan(run, recorder)
        if self._room_unlogged:
            ambient.mark_offline(self._room_unlogged)
        else:
            ambient.start()
        early = EarlyChecks(run, recorder, plan.loaded.config.checks.on_failure, self._checks_reported)
        early.make(lambda: plan.stated_checks)
        plan.procedure.prepare(run)
        names, number = {step.name for step in plan.steps}, 0
        for step in steps:
            self._doing, recorder.step = f"before {step.name}", NO_STEP
            self._abort.check_between_steps()
            if step.name in self._spared or self._stops_before(step, stops):
                continue
            self._doing, recorder.step = step.name, self._next_row
            self._next_row, number = self._next_row + 1, number + 1
            self._progress.begin(step.duration, recorder.now())
            remaining = self._progress.remaining(recorder.now())
            recorder.event(
                "step", name=step.name, labels=dict(step.labels), remaining=remaining, number=number
            )
            # As the file will hold it, so that a resumed run finds the same.
            outcome = storable_json(step.action(run), "what the step returned")
            for driver in plan.station.drivers.values():
                driver.verify()
            planned = {} if step.name in names else {"planned": False}
            recorder.event("checkpoint", name=step.name, outcome=outcome, **planned)
            run.outcomes[step.name] = outcome
            recorder.writer.sync()
            self._progress.finish(recorder.now())
            if self._watchdog and (problem := self._watchdog.problem()):
                run.warn(problem)
            if step.cross_check and step is not steps[-1]:
                self._doing, recorder.step = f"after {step.name}", NO_STEP
                early.make(partial(plan.checks_so_far, recorder.writer.path))
        self._doing, recorder.step = "finishing", NO_STEP
        ambient.sample()

    def _stops_before(self, step: Step, stops: EarlyStops) -> bool:
        """Asked before a repeat and not after one, so that a kill between the two changes nothing."""
        if step.repeat_of is None or step.name in self._outcomes:
            return False
        series = [each for each in self._plan.steps if each.repeat_of == step.repeat_of]
        left = [each for each in series if each.name not in self._outcomes]
        done = len(series) - len(left)
        cost = stops.cost_between_steps(step.repeat_of, done, len(series))
        if cost is None:
            return False
        spared = [each.name for each in left]
        count = sum(each.name not in {*spared, *self._spared} for each in self._steps)
        stops.record(step.repeat_of, done, len(series), cost, spared=spared, steps=count)
        self._spared.update(spared)
        self._progress.leave_out(sum(each.duration for each in left))
        return True

    def _warn_of_the_plan(self, run: Run, recorder: Recorder) -> None:
        plan = self._plan
        for overdue in plan.loaded.config.overdue(datetime.fromtimestamp(recorder.now(), UTC).date()):
            run.warn(f"{overdue} The result will be flagged.")
        for flag in (*plan.loaded.flags, *plan.station.flags):
            recorder.event("warning", message=flag.note, flag=flag.code)
        for warning in (*plan.procedure.warnings(), *plan.warnings, *self._warnings):
            run.warn(warning)

    def _end(self, recorder: Recorder, cause: BaseException | None, outcomes: Outcomes) -> None:
        unsafe, drivers = self._settle(outcomes), self._plan.station.drivers
        if self._watchdog and any(outcomes.get(role) and has_output(each) for role, each in drivers.items()):
            unsafe += self._watchdog.promise()
        end_run(recorder, self._doing, cause, unsafe)

    def _before_retry(self, recorder: Recorder, driver: Driver, number: int, glitch: Glitch) -> None:
        recorder.event("retry", role=driver.link.name, number=number, reason=str(glitch))
        if not isinstance(glitch, ReplyTimeout):  # that has waited already
            driver.link.pause(RETRY_PAUSE * number)
        self._abort.check()

    def _make_run(
        self, recorder: Recorder, ambient: AmbientLog, abort: Abort, stops: EarlyStops | None = None
    ) -> Run:
        clock, operator = self._environment.clock, self._environment.operator
        return Run(recorder, clock, operator, ambient, abort, self._progress, stops)


def _record_setting(
    recorder: Recorder, role: str, name: str, requested: object, read_back: object, unit: str
) -> None:
    recorder.event("setting", role=role, name=name, requested=requested, read_back=read_back, unit=unit)


@cache
def _own_software() -> dict[str, str]:
    python = {"python": platform.python_version(), "platform": platform.platform()}
    return {name: version(name) for name in _PACKAGES} | python
