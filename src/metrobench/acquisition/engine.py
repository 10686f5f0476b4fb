"""Runs a plan, and leaves every instrument safe and the file truthful however it ends."""

import platform
import traceback
import uuid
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
from metrobench.acquisition.operator import Operator
from metrobench.acquisition.plan import Plan
from metrobench.acquisition.progress import Progress
from metrobench.acquisition.recorder import Listener, Recorder
from metrobench.acquisition.run import Run
from metrobench.acquisition.station import attempt
from metrobench.errors import InstrumentError, MetrobenchError, RunAborted, RunFailed, fault
from metrobench.instrument.link import Trace
from metrobench.instrument.port import Backend
from metrobench.store.records import NO_STEP
from metrobench.store.writer import RunWriter

_PACKAGES = ("metrobench", "pyvisa", "pyvisa-py", "pyvisa-sim", "pyserial", "numpy", "h5py", "GTC", "pint")


@dataclass(frozen=True)
class World:
    """All that differs between a real run and a simulated one."""

    backend: Backend
    clock: Clock
    operator: Operator
    simulation: dict[str, Any] | None = None  # the bench, its seed and its truth


class Engine:
    def __init__(self, plan: Plan, world: World, path: Path, listener: Listener | None = None) -> None:
        self._plan = plan
        self._world = world
        self._path = path
        self._listener = listener
        self._abort = Abort()
        self._progress = Progress([step.duration for step in plan.steps])
        self._doing = "setting up"

    def execute(self, config: dict[str, Any], trace: Trace | None = None) -> None:
        """Returns if the run finished. Otherwise raises RunFailed or RunAborted, once all is safe."""
        with self._abort.catching_signals(), ExitStack() as links:
            try:
                recorder = self._begin(links, config, trace)
            except BaseException as error:
                if unsafe := _unsafe(self._plan.station.make_safe()):
                    raise InstrumentError("\n".join([str(error), *unsafe])) from error
                raise
            ambient = AmbientLog(self._plan.station.ambient, self._plan.loaded.config.ambient, recorder)
            cause = None
            try:
                with self._abort.breakable():
                    self._measure(recorder, ambient)
            except BaseException as error:
                cause = error
            self._end(recorder, ambient, cause)

    def _begin(self, links: ExitStack, config: dict[str, Any], trace: Trace | None) -> Recorder:
        station, world = self._plan.station, self._world
        for role in station.drivers:
            station.connect(role, links, world.backend, world.clock, trace)
            if self._abort.reason is not None:
                raise KeyboardInterrupt(self._abort.reason)
        simulation = world.simulation or ({} if station.answers_as_simulated else None)
        header: dict[str, Any] = {
            "run_id": str(uuid.uuid4()),
            "time": world.clock.now(),
            "software": _software(),
        }
        writer = RunWriter(self._path, {**header, **config, "simulation": simulation})
        return Recorder(writer, world.clock, header["time"], self._listener)

    def _measure(self, recorder: Recorder, ambient: AmbientLog) -> None:
        plan = self._plan
        run = self._make_run(recorder, ambient, self._abort)
        recorder.event("start", steps=len(plan.steps), duration=plan.duration, file=str(self._path))
        for role, driver in plan.station.drivers.items():
            identity = asdict(plan.station.identities[role])
            recorder.event(
                "instrument", role=role, driver=driver.name, address=driver.link.address, **identity
            )
            driver.on_setting = partial(_record_setting, recorder, role)
        for overdue in plan.loaded.config.overdue(datetime.fromtimestamp(recorder.now(), UTC).date()):
            run.warn(f"{overdue} The result will be flagged.")
        for warning in plan.procedure.warnings():
            run.warn(warning)
        ambient.start()
        plan.procedure.prepare(run)
        for number, step in enumerate(plan.steps):
            self._abort.check()
            self._doing, recorder.step = step.name, number
            self._progress.begin(step.duration, recorder.now())
            remaining = self._progress.remaining(recorder.now())
            recorder.event("step", name=step.name, labels=dict(step.labels), remaining=remaining)
            outcome = run.outcomes[step.name] = step.action(run)
            recorder.event("checkpoint", name=step.name, outcome=outcome)
            recorder.writer.sync()
            self._progress.finish(recorder.now())
        self._doing, recorder.step = "finishing", NO_STEP
        ambient.sample()

    def _end(self, recorder: Recorder, ambient: AmbientLog, cause: BaseException | None) -> None:
        recorder.step = NO_STEP
        recorder.carry_on_regardless()
        ambient.stop()
        # With an Abort of its own, which no signal sets, a ramp to zero runs to its end.
        run = self._make_run(recorder, ambient, Abort())
        outcomes = {"procedure": attempt(partial(self._plan.procedure.wind_down, run))}
        outcomes |= self._plan.station.make_safe()
        for role, failure in outcomes.items():
            attempt(partial(recorder.event, "safe", role=role, failure=failure))

        stopped = isinstance(cause, Stop | KeyboardInterrupt)
        problems = [f"{self._doing}: {_describe(cause)}"] if cause else []
        problems += _unsafe(outcomes)
        status = "aborted" if stopped and len(problems) == 1 else "failed" if problems else "finished"
        details = {"traceback": "".join(traceback.format_exception(cause))} if cause and not stopped else {}
        attempt(partial(recorder.event, "end", status=status, reason="\n".join(problems), **details))
        if (unsaved := attempt(recorder.writer.close)) and unsaved not in "".join(problems):
            problems.append(unsaved)
        if problems:
            safe = "" if any(outcomes.values()) else "Every instrument is safe. "
            message = "\n".join([*problems, f"{safe}What was measured is in {self._path}."])
            raise (RunAborted if status == "aborted" else RunFailed)(message, self._path) from cause

    def _make_run(self, recorder: Recorder, ambient: AmbientLog, abort: Abort) -> Run:
        return Run(recorder, self._world.clock, self._world.operator, ambient, abort, self._progress)


def _record_setting(
    recorder: Recorder, role: str, name: str, requested: object, read_back: object, unit: str
) -> None:
    recorder.event("setting", role=role, name=name, requested=requested, read_back=read_back, unit=unit)


def _unsafe(outcomes: dict[str, str | None]) -> list[str]:
    return [
        f"NOT CONFIRMED SAFE: {role}. Check its output before touching the standards. {failure}"
        for role, failure in outcomes.items()
        if failure
    ]


def _describe(cause: BaseException) -> str:
    if isinstance(cause, Stop | KeyboardInterrupt):
        return f"{str(cause) or 'stopped by Ctrl-C'}."
    if isinstance(cause, MetrobenchError):
        return str(cause)
    return f"{fault(cause)}. Its traceback is in the run file, and --debug shows it."


@cache
def _software() -> dict[str, str]:
    python = {"python": platform.python_version(), "platform": platform.platform()}
    return {name: version(name) for name in _PACKAGES} | python
