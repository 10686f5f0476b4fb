"""Runs a procedure on its simulated bench, and the checks that every procedure must pass."""

import atexit
import inspect
import itertools
import math
import shutil
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.engine import Engine
from metrobench.acquisition.operator import Operator, Prompt
from metrobench.errors import InputError, MetrobenchError, RunAborted, RunFailed
from metrobench.inputs.mappings import PathOrDict
from metrobench.plugins import Plugin, classes_in, module_names, using
from metrobench.sim.device import SimulatedInstrument
from metrobench.store.writer import require_new_run
from metrobench.testing._checks import CannotRun, require, run_checks
from metrobench.testing._roles import WITH_OUTPUT
from metrobench.uncertainty.result import Result
from metrobench.verbs._setup import build_simulation, plan_and_analysis, results_of
from metrobench.verbs.resume import resume

Plugins = Iterable[type[Plugin] | ModuleType]

# A wrong reading after resuming can hide in the scatter that it causes. By chance, u grows far less.
LARGEST_GROWTH = 10

_file_numbers = itertools.count(1)


def run_simulated(
    config: PathOrDict,
    *,
    plugins: Plugins = (),
    overrides: Mapping[str, object] | None = None,
    seed: int = 0,
    answers: Iterable[str] = (),
    out: str | PathLike[str] | None = None,
) -> list[Result]:
    """Runs a configuration on its simulated bench, and returns the results. Each has the bench's `truth`.

    Args:
        config: The configuration's file, or its keys as a dict, as for `metrobench.run`.
        plugins: Classes, or the modules or packages that define them. They need not be installed, and are
            used in place of any others of the same name.
        overrides: Values by their dotted keys, as with --set.
        seed: Fixes the bench's errors and noise.
        answers: What the operator types at the first prompts for a value, in order, such as "1.5 V". The
            bench answers all later ones.
        out: The run file. The default is a temporary file, which is removed when Python exits.

    Raises:
        AssertionError: If the run ends with some of the `answers` unused.
        InputError: If the configuration is refused.
        RunFailed: If the run ends early.
    """
    if isinstance(answers, str):
        raise TypeError(f"answers takes a list. Write answers=[{answers!r}].")
    with using(_classes(plugins)):
        run = _SimulatedRun(config, overrides or {}, seed, Path(out) if out else _temporary_file())
        operator = _ScriptedOperator(run.environment.operator, deque(answers))
        run.environment = replace(run.environment, operator=operator)
        results = run.execute()
    require(not operator.answers, f"The run never asked for these answers: {list(operator.answers)}.")
    return results


def check_procedure(
    config: PathOrDict,
    *,
    plugins: Plugins = (),
    overrides: Mapping[str, object] | None = None,
    seeds: Iterable[int] = (0, 1, 2),
    within: float = 4.0,
) -> dict[str, str]:
    """Runs the checks that every procedure must pass, on its simulated bench. It opens no real instrument.

    There is one run for each seed and one for each step, so choose few repeats with `overrides`.

    Args:
        config: As for `run_simulated`, like `plugins` and `overrides`.
        seeds: The seeds of the runs that finish. The first is also that of the runs that are aborted.
        within: By how many standard uncertainties a result may differ from the bench's truth.

    Returns:
        By the name of each check, "passed" or "not run: ...".

    Raises:
        AssertionError: If a check fails. The message lists all that failed, and what to correct.
        InputError: If the configuration is refused.

    Warns:
        ChecksNotRunWarning: If a check could not run, as when the bench knows no true value.
    """
    seeds = list(seeds)
    if not seeds or not 0 < within < math.inf:
        raise ValueError(f"give at least one seed, and a finite `within` above 0, not {seeds} and {within}.")
    with using(_classes(plugins)), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        checks = _ProcedureChecks(config, overrides or {}, seeds, within, Path(folder))
        name = checks.new_run(seeds[0]).plan.procedure.name
        return run_checks(
            f"The procedure {name!r}",
            {
                "finish": checks.finish,
                "reprocess": checks.reprocess,
                "truth": checks.truth,
                "abort": checks.abort,
                "resume": checks.resume,
            },
        )


def _classes(plugins: Plugins) -> list[type[Plugin]]:
    classes = []
    for plugin in plugins:
        if isinstance(plugin, ModuleType):
            found = classes_in(plugin)
            for name in module_names(plugin)[1:]:
                found += classes_in(import_module(name))
            if not found:
                raise TypeError(
                    f"plugins: {plugin.__name__} defines no driver, procedure, analysis or simulation."
                )
            classes += found
        elif inspect.isclass(plugin) and issubclass(plugin, Plugin) and hasattr(plugin, "name"):
            classes.append(plugin)
        else:
            raise TypeError(f"plugins: {plugin!r} is neither a module nor a plugin's class with a `name`.")
    return classes


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="metrobench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _temporary_file() -> Path:
    _temporary_folder().mkdir(parents=True, exist_ok=True)  # a test runner may have removed it
    return _temporary_folder() / f"run-{next(_file_numbers)}.h5"


@dataclass
class _ScriptedOperator:
    bench: Operator
    answers: deque[str]

    def answer(self, prompt: Prompt, wait: Callable[[float], None]) -> str:
        own = self.bench.answer(prompt, wait)
        return self.answers.popleft() if prompt.example and self.answers else own


class _SimulatedRun:
    """A run whose simulated instruments can be looked at, and that can be aborted at any event."""

    def __init__(self, config: PathOrDict, overrides: Mapping[str, object], seed: int, path: Path) -> None:
        self.path, self.seed = path, seed
        self.plan, self._analysis = plan_and_analysis(config, overrides)
        if self.plan.loaded.config.simulation.server is not None:
            raise InputError("simulation.server: a test needs a bench in its own process. Remove that key.")
        self.simulation = build_simulation(self.plan, seed, None)
        self.environment = self.simulation.environment()
        # For each step, the number of each of its events, and how many outputs were then on.
        self.moments: dict[str, list[tuple[int, int]]] = {}

    def execute(self, abort_at: int | None = None) -> list[Result]:
        abort, numbers = Abort(), itertools.count()
        in_step: list[tuple[int, int]] = []

        def listen(event: dict[str, Any]) -> None:
            nonlocal in_step
            number = next(numbers)
            if event["type"] == "step":
                in_step = self.moments.setdefault(event["name"], [])
            elif event["type"] == "checkpoint":
                in_step = []
            if event["type"] in ("step", "reading", "prompt"):
                in_step.append((number, len(self.simulation.outputs_on())))
            if number == abort_at:
                abort.reason = "stopped by the test"

        require_new_run(self.path)
        engine = Engine(self.plan, self.environment, self.path, listen, abort)
        engine.execute(self.plan.for_run_file(self._analysis.options.resolved()))
        return self.reprocessed()

    def reprocessed(self) -> list[Result]:
        return results_of(self.path, self.plan.loaded.modules)


@dataclass
class _ProcedureChecks:
    config: PathOrDict
    overrides: Mapping[str, object]
    seeds: list[int]
    within: float
    folder: Path
    finished: list[tuple[_SimulatedRun, list[Result]]] = field(default_factory=list)
    aborted: dict[str, _SimulatedRun] = field(default_factory=dict)  # by step

    def new_run(self, seed: int) -> _SimulatedRun:
        return _SimulatedRun(self.config, self.overrides, seed, self.folder / f"{next(_file_numbers)}.h5")

    def finish(self) -> None:
        for seed in self.seeds:
            run = self.new_run(seed)
            results = run.execute()
            require(results, "the analysis gives no result.")
            self.finished.append((run, results))
            _require_outputs_off(run, "the run has finished")

    def reprocess(self) -> None:
        run, results = self._first()
        if len(self.finished) == 1:  # another run overwrites whatever the first one left in memory
            self.new_run(run.seed + 1).execute()
        again = run.reprocessed()
        require(
            [each.as_json() for each in again] == [each.as_json() for each in results],
            f"the same run file gave {_listed(results)}, and later {_listed(again)}. An analysis must use "
            "only "
            "the run file: no variable that the procedure sets, no other file, no clock and no random "
            "number.",
        )

    def truth(self) -> None:
        _, first = self._first()
        for run, results in self.finished:
            self._require_near_truth(results, f"with seed {run.seed}")
        unknown = [result.point for result in first if result.truth is None]
        if unknown:
            raise CannotRun(f"The bench's truth() has no value for {', '.join(unknown)}.")

    def abort(self) -> None:
        reference, _ = self._first()
        for step, moments in reference.moments.items():
            most = max(outputs for _, outputs in moments)
            worst = [number for number, outputs in moments if outputs == most]
            run = self.new_run(reference.seed)
            try:
                run.execute(abort_at=worst[len(worst) // 2])
            except RunAborted:
                self.aborted[step] = run
            except RunFailed as error:
                raise AssertionError(f"an abort in {step!r} did not end cleanly: {error}") from error
            else:  # only a last step that never calls the run can do this and be right
                require(
                    len(moments) == 1, f"the run went on after an abort in {step!r}. Catch no BaseException."
                )
            _require_outputs_off(run, f"an abort in {step!r}")
        unseen = [
            role
            for role, instrument in reference.simulation.instruments.items()
            if isinstance(reference.plan.station.drivers[role], WITH_OUTPUT)
            and type(instrument).output_is_on is SimulatedInstrument.output_is_on
        ]
        if unseen:
            raise CannotRun(f"Define output_is_on() in the simulated instrument of {', '.join(unseen)}.")

    def resume(self) -> None:
        _, expected = self._first()
        if not self.aborted:
            raise CannotRun("It needs a run that was aborted cleanly.")
        for step, run in self.aborted.items():
            when = f"when resumed after an abort in {step!r}"
            try:
                results = resume(run.path, sim=True, plugins=run.plan.loaded.plugins)
            except MetrobenchError as error:
                raise AssertionError(
                    f"the run fails {when}. A step must set up all that it needs, and take what earlier "
                    "steps "
                    f"found from run.outcomes. The error was: {error}"
                ) from error
            require(
                [each.point for each in results] == [each.point for each in expected],
                f"the results are {_listed(results)} {when}, but otherwise {_listed(expected)}.",
            )
            self._require_near_truth(results, when)
            for index, result in enumerate(results):
                usual = max(others[index].u for _, others in self.finished)
                require(
                    result.u <= LARGEST_GROWTH * usual,
                    f"u of {result.point} is {result.u:.3g} {result.unit} {when}, but otherwise {usual:.3g} "
                    f"{result.unit}. A step must set up all that it needs, since all was switched off.",
                )

    def _first(self) -> tuple[_SimulatedRun, list[Result]]:
        if not self.finished:
            raise CannotRun("They need a run that finishes.")
        return self.finished[0]

    def _require_near_truth(self, results: list[Result], when: str) -> None:
        for result in results:
            if result.truth is not None:
                error = result.value - result.truth
                require(
                    abs(error) <= self.within * result.u < math.inf,
                    f"{when}, {result.point} differs from the truth by {error:.3g} {result.unit}, which is "
                    "more "
                    f"than {self.within:g} u, with u = {result.u:.3g} {result.unit}. Look for a wrong sign "
                    "or "
                    "factor in the model, or an error of the bench that the budget lacks.",
                )


def _require_outputs_off(run: _SimulatedRun, after: str) -> None:
    left_on = run.simulation.outputs_on()
    require(not left_on, f"the output of {', '.join(left_on)} is on after {after}. Correct its make_safe().")


def _listed(results: list[Result]) -> str:
    return ", ".join(f"{each.point} = {each.value!r} (u = {each.u:.3g})" for each in results)
