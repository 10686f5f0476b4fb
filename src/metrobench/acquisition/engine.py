"""Runs a plan, and leaves every instrument safe and the file truthful however it ends."""

import logging
import platform
import traceback
import uuid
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
from metrobench.acquisition.clock import Clock
from metrobench.acquisition.early_checks import EarlyChecks
from metrobench.acquisition.operator import Operator
from metrobench.acquisition.plan import Plan
from metrobench.acquisition.progress import Progress
from metrobench.acquisition.recorder import Listener, Recorder
from metrobench.acquisition.run import Run
from metrobench.acquisition.station import AMBIENT, failure_of, not_safe_messages
from metrobench.background_log import logging_in_background
from metrobench.errors import (
    InputError,
    InstrumentError,
    MetrobenchError,
    RunAborted,
    RunFailed,
    describe_bug,
)
from metrobench.instrument.connecting import earlier_error_warnings
from metrobench.instrument.driver import Driver, Identity
from metrobench.instrument.link import ReplyTimeout, Trace
from metrobench.instrument.port import Backend
from metrobench.instrument.retry import Glitch
from metrobench.plugins import packages_of
from metrobench.store.records import NO_STEP
from metrobench.store.run_data import RunData
from metrobench.store.storable import storable_json
from metrobench.store.writer import RunWriter

RETRY_PAUSE = 0.4  # seconds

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
        self._ending = False
        self._steps = plan.steps
        # What a resumed run starts from.
        self._outcomes: dict[str, Any] = {}
        self._first_row = 0
        self._described: set[str] = set()
        self._opening: dict[str, Any] | None = None
        self._room_unlogged: str | None = None

    def execute(self, config: dict[str, Any], trace: Trace | None = None) -> Path:
        """Returns where the finished run is. Otherwise raises RunFailed or RunAborted, once all is safe."""
        return self._run(lambda links: self._begin(links, config, trace))

    def resume(self, data: RunData, changes: dict[str, Any], trace: Trace | None = None) -> Path:
        """As `execute`, with the steps that `data` lacks. `changes` go on record."""
        self._outcomes, self._first_row = data.outcomes(), len(data.steps)
        done = [step for step in self._steps if step.name in self._outcomes]
        left = [step for step in self._steps if step.name not in self._outcomes]
        planned = next(
            (event["steps"] for event in data.events if event["type"] == "start"), len(self._steps)
        )
        if planned != len(self._steps):
            raise InputError(
                f"{self._path}: had {planned} steps, and its procedure now has {len(self._steps)}."
            )
        self._steps = [*self._plan.procedure.steps_to_repeat(done, left), *left] if left else []
        return self._run(lambda links: self._open_for_resume(links, data, changes, trace))

    def _run(self, begin: Callable[[ExitStack], Recorder]) -> Path:
        self._progress = Progress([step.duration for step in self._steps])
        with logging_in_background(), self._abort.catching_signals(), ExitStack() as links:
            try:
                recorder = begin(links)
            except BaseException as error:
                unsafe = _report_unsafe(self._plan.station.make_safe())
                if unsafe:
                    raise InstrumentError("\n".join([str(error), *unsafe])) from error
                raise
            recorder.syncs_at_prompts = self._environment.blocking_prompts
            ambient = AmbientLog(self._plan.station.ambient, self._plan.loaded.config.ambient, recorder)
            cause = None
            try:
                with self._abort.breakable():
                    self._measure(recorder, ambient)
            except BaseException as error:
                cause = error
            self._end(recorder, ambient, cause)
        return recorder.writer.path

    def _open_for_resume(
        self, links: ExitStack, data: RunData, changes: dict[str, Any], trace: Trace | None
    ) -> Recorder:
        station, environment = self._plan.station, self._environment
        outcomes = station.secure(links, environment.backend, environment.clock, trace)
        silent = outcomes.pop(AMBIENT, None)
        if silent:  # as in the midst of a run, that is no reason to lose it
            del station.drivers[AMBIENT]
        unsafe = _report_unsafe(outcomes)
        if unsafe:
            station.identities.clear()  # they have all been tried
            raise InstrumentError("\n".join([*unsafe, f"{self._path} is as it was."]))
        for role, identity in list(station.identities.items()):
            station.confirm(role, identity)
            if role in data.instruments:
                _require_same(station.drivers[role], identity, data.instruments[role].identity)
        if station.answers_as_simulated and data.simulation is None:
            raise InstrumentError(f"{self._path} is a real run, and these instruments are simulated.")
        self._described = set(data.instruments)
        recorder = Recorder(RunWriter(self._path, data), environment.clock, data.last_time, self._listener)
        replies = {role: identity.reply for role, identity in station.identities.items()}
        gap = recorder.now() - data.last_time
        self._opening = {
            "gap": gap,
            "after": data.status,
            "checksum": data.checksum,
            "instruments": replies,
            "software": self._software(),
            **changes,
        }
        self._room_unlogged = silent
        return recorder

    def _begin(self, links: ExitStack, config: dict[str, Any], trace: Trace | None) -> Recorder:
        station, environment = self._plan.station, self._environment
        for role in station.drivers:
            station.connect(role, links, environment.backend, environment.clock, trace)
            if self._abort.reason is not None:
                raise KeyboardInterrupt(self._abort.reason)
        simulation = environment.simulation or ({} if station.answers_as_simulated else None)
        header: dict[str, Any] = {
            "run_id": str(uuid.uuid4()),
            "time": float(environment.clock.now()),
            "software": self._software(),
        }
        simulation = storable_json(simulation, "the simulated bench's description")
        writer = RunWriter(self._path, {**header, **config, "simulation": simulation})
        return Recorder(writer, environment.clock, header["time"], self._listener)

    def _software(self) -> dict[str, str]:
        """With the packages that the procedure and the drivers come from."""
        plugins = [self._plan.procedure, *self._plan.station.drivers.values()]
        return _own_software() | packages_of(map(type, plugins))

    def _measure(self, recorder: Recorder, ambient: AmbientLog) -> None:
        plan = self._plan
        run, steps = self._make_run(recorder, ambient, self._abort), self._steps
        run.outcomes = self._outcomes
        if self._opening is not None:
            recorder.event("resume", **self._opening)
        recorder.event(
            "start", steps=len(steps), duration=sum(step.duration for step in steps), file=str(self._path)
        )
        for role, driver in plan.station.drivers.items():
            if role not in self._described:
                identity = asdict(plan.station.identities[role])
                recorder.event(
                    "instrument", role=role, driver=driver.name, address=driver.link.address, **identity
                )
            for warning in earlier_error_warnings(driver):
                run.warn(warning)
            driver.on_setting = partial(_record_setting, recorder, role)
            driver.retries.on_retry = partial(self._before_retry, recorder, driver)
        for overdue in plan.loaded.config.overdue(datetime.fromtimestamp(recorder.now(), UTC).date()):
            run.warn(f"{overdue} The result will be flagged.")
        for flag in plan.loaded.flags:
            recorder.event("warning", message=flag.note, flag=flag.code)
        for warning in (*plan.procedure.warnings(), *plan.warnings):
            run.warn(warning)
        if self._room_unlogged:
            ambient.mark_offline(self._room_unlogged)
        else:
            ambient.start()
        early = EarlyChecks(run, recorder, plan.loaded.config.checks.on_failure)
        early.make(lambda: plan.stated_checks)
        plan.procedure.prepare(run)
        names = {step.name for step in plan.steps}
        for number, step in enumerate(steps):
            self._doing = f"before {step.name}"
            self._abort.check_between_steps()
            self._doing, recorder.step = step.name, self._first_row + number
            self._progress.begin(step.duration, recorder.now())
            remaining = self._progress.remaining(recorder.now())
            recorder.event(
                "step", name=step.name, labels=dict(step.labels), remaining=remaining, number=number + 1
            )
            # As the file will hold it, so that a resumed run finds the same.
            outcome = run.outcomes[step.name] = storable_json(step.action(run), "what the step returned")
            for driver in plan.station.drivers.values():
                driver.verify()
            planned = {} if step.name in names else {"planned": False}
            recorder.event("checkpoint", name=step.name, outcome=outcome, **planned)
            recorder.writer.sync()
            self._progress.finish(recorder.now())
            if step.cross_check and number + 1 < len(steps):
                self._doing, recorder.step = f"after {step.name}", NO_STEP
                early.make(partial(plan.checks_so_far, recorder.writer.path))
        self._doing, recorder.step = "finishing", NO_STEP
        ambient.sample()

    def _end(self, recorder: Recorder, ambient: AmbientLog, cause: BaseException | None) -> None:
        recorder.step, self._ending = NO_STEP, True
        recorder.ignore_write_errors()
        ambient.stop()
        # With an Abort of its own, which no signal sets, a ramp to zero runs to its end.
        run = self._make_run(recorder, ambient, Abort())
        outcomes = {"procedure": failure_of(partial(self._plan.procedure.wind_down, run))}
        outcomes |= self._plan.station.make_safe()
        for role, failure in outcomes.items():
            failure_of(partial(recorder.event, "safe", role=role, failure=failure))

        stopped = isinstance(cause, Stop | KeyboardInterrupt)
        problems = [f"{self._doing}: {_describe(cause)}"] if cause else []
        problems += _report_unsafe(outcomes)
        if not problems:
            status = "finished"
        elif stopped and len(problems) == 1:
            status = "aborted"
        else:
            status = "failed"
        details = {"traceback": "".join(traceback.format_exception(cause))} if cause and not stopped else {}
        failure_of(partial(recorder.event, "end", status=status, reason="\n".join(problems), **details))
        unsaved = failure_of(recorder.writer.close)
        if unsaved and unsaved not in "".join(problems):
            problems.append(unsaved)
        path = recorder.writer.path  # not the one that was asked for, if that was taken away
        if not unsaved:
            _log.info("Wrote %s", path)
        _log.log(
            logging.WARNING if problems else logging.INFO,
            "Run %s. %s",
            status,
            " ".join(problems) or "Every instrument is safe.",
        )
        if problems:
            safe = "" if any(outcomes.values()) else "Every instrument is safe. "
            message = "\n".join([*problems, safe + recorder.writer.whereabouts()])
            raise (RunAborted if status == "aborted" else RunFailed)(message, path) from cause

    def _before_retry(self, recorder: Recorder, driver: Driver, number: int, glitch: Glitch) -> None:
        recorder.event("retry", role=driver.link.name, number=number, reason=str(glitch))
        if not isinstance(glitch, ReplyTimeout):  # that has waited already
            driver.link.pause(RETRY_PAUSE * number)
        if not self._ending:
            self._abort.check()

    def _make_run(self, recorder: Recorder, ambient: AmbientLog, abort: Abort) -> Run:
        return Run(
            recorder, self._environment.clock, self._environment.operator, ambient, abort, self._progress
        )


def _report_unsafe(outcomes: dict[str, str | None]) -> list[str]:
    messages = not_safe_messages(outcomes)
    for message in messages:
        _log.error("%s", message)
    return messages


def _record_setting(
    recorder: Recorder, role: str, name: str, requested: object, read_back: object, unit: str
) -> None:
    recorder.event("setting", role=role, name=name, requested=requested, read_back=read_back, unit=unit)


def _require_same(driver: Driver, identity: Identity, before: dict[str, str]) -> None:
    if (identity.model, identity.serial) != (before["model"], before["serial"]):
        raise driver.link.error(
            f"is {identity.reply!r}, but the run began with {before['reply']!r}. Connect that one, or "
            "start a new run."
        )


def _describe(cause: BaseException) -> str:
    if isinstance(cause, Stop | KeyboardInterrupt):
        return f"{str(cause) or 'stopped by Ctrl-C'}."
    if isinstance(cause, MetrobenchError):
        return str(cause)
    return f"{describe_bug(cause)}. Its traceback is in the run file, and --debug shows it."


@cache
def _own_software() -> dict[str, str]:
    python = {"python": platform.python_version(), "platform": platform.platform()}
    return {name: version(name) for name in _PACKAGES} | python
