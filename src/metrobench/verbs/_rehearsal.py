"""A short run on the configuration's simulated bench, of which nothing stays but its budgets."""

import logging
import math
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.early_stop import CostOfStopping
from metrobench.acquisition.engine import Engine
from metrobench.acquisition.plan import Plan
from metrobench.analysis.base import Analysis
from metrobench.analysis.forecast import Outlook, outlooks
from metrobench.configuration.early_stop import EarlyStopSettings
from metrobench.errors import AnalysisError, MetrobenchError, RunAborted, RunFailed
from metrobench.store.records import Event
from metrobench.verbs._setup import build_simulation

MOST_REPEATS = 6
ENOUGH_TIME = 3.0  # seconds of the processor, after which the first results will do
LONGEST_TIME = 15.0  # seconds, even if there is no result

_ENOUGH, _TOO_LONG = "it has results", "it takes too long"


@dataclass(frozen=True)
class Rehearsal:
    results: dict[str, Outlook]
    steps_done: int | None  # if it was cut short


@dataclass(frozen=True)
class _FewRepeats:
    """A Judge that ends each series after MOST_REPEATS."""

    planned: Mapping[str, int]

    def cost_so_far(self, path: Path, series: str, done: int, planned: int) -> float:
        return 0.0 if MOST_REPEATS <= done < planned else math.inf

    def cost_function(self, path: Path, series: str) -> tuple[int, CostOfStopping]:
        planned = self.planned[series]
        return planned, lambda columns: self.cost_so_far(path, series, np.size(columns[0]), planned)


def rehearse(plan: Plan, analysis: Analysis[Any, Any], quick: bool) -> Rehearsal:
    """Raises MetrobenchError, with the reason, if it gives no result."""
    planned, plugins, abort = analysis.planned_repeats(), plan.loaded.modules, Abort()
    judge = _FewRepeats(planned) if quick and not any(map(analysis.excluded_repeats, planned)) else None
    if isinstance(plan.procedure.settings, EarlyStopSettings):  # a procedure may ask only if that is set
        plan.procedure.settings = plan.procedure.settings.model_copy(update={"early_stop": judge and 50.0})
    plan = replace(plan, stated_checks=(), checks_so_far=lambda _: (), judge=judge, margin=1.0)
    environment = build_simulation(plan, None, None).environment()
    enough, too_long = time.process_time() + ENOUGH_TIME, time.monotonic() + LONGEST_TIME
    first_results: dict[str, Outlook] = {}
    done = 0

    def watch(event: Event) -> None:
        nonlocal done
        done += event["type"] == "checkpoint"
        if quick and time.monotonic() > too_long:
            abort.request(_TOO_LONG)
        elif quick and event["type"] == "checkpoint" and time.process_time() > enough:
            with suppress(AnalysisError):
                first_results.update(outlooks(path, plugins, planned))
                abort.after_step = _ENOUGH

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, _nothing_logged():
        path = Path(folder, "rehearsal.h5")
        try:
            Engine(plan, environment, path, watch, abort).execute(
                plan.for_run_file(analysis.options.resolved())
            )
        except RunAborted:
            if abort.reason == _ENOUGH:
                return Rehearsal(first_results, done)
            if abort.reason != _TOO_LONG:
                raise KeyboardInterrupt(abort.reason) from None
            raise MetrobenchError(
                f"it has no result after {LONGEST_TIME:g} s. '--forecast full' waits for one."
            ) from None
        except RunFailed as error:  # its other lines tell of a file that is about to go
            raise MetrobenchError(str(error).partition("\n")[0]) from None
        return Rehearsal(outlooks(path, plugins, planned), None)


@contextmanager
def _nothing_logged() -> Iterator[None]:
    """A lab's log must not tell of a run that was not made. Another thread's real run is still logged."""
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith("metrobench.")]
    for name in names:
        logging.getLogger(name).addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(is_from_elsewhere)
