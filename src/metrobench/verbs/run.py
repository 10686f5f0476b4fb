"""`metrobench run`."""

import itertools
from collections.abc import Callable, Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from metrobench.acquisition.engine import Engine
from metrobench.errors import InputError
from metrobench.store.journal import journal_path
from metrobench.store.records import RUN_SUFFIXES
from metrobench.store.writer import require_new_run
from metrobench.uncertainty.result import Result
from metrobench.verbs._setup import Supervision, open_environment, plan_and_analysis, results_of, tracing


def run(
    config: str | PathLike[str],
    *,
    sim: bool = False,
    seed: int | None = None,
    speed: float | None = None,
    out: str | PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
    trace: str | PathLike[str] | None = None,
    on_event: Callable[[dict[str, Any]], None] | None = None,
) -> list[Result]:
    """Measures, and returns the results. Each names the run file as its `file`.

    `overrides` maps dotted keys to values, as --set does. `on_event` gets what --events prints, and should
    return quickly. Raises RunFailed or RunAborted if the run ends early, after making the instruments safe.
    """
    path = unused_name(Path(config), Path()) if out is None else Path(out)
    return run_supervised(
        Path(config), path, overrides or {}, sim, seed, speed, Supervision(on_event, trace=trace)
    )


def run_supervised(
    config: Path,
    path: Path,
    overrides: Mapping[str, object],
    sim: bool,
    seed: int | None,
    speed: float | None,
    by: Supervision,
) -> list[Result]:
    plan, analysis = plan_and_analysis(config, overrides)
    require_new_run(path)
    if path.suffix.lower() not in RUN_SUFFIXES:  # or 'analyze DIR' would pass over it
        raise InputError(f"--out {path}: not the name of a run file. Give one that ends in .h5.")
    with (
        open_environment(plan, sim, seed, speed, person=by.person) as environment,
        tracing(by.trace, path, environment) as log,
    ):
        Engine(plan, environment, path, by.on_event, by.abort).execute(
            plan.for_run_file(analysis.options.resolved()), log
        )
    return results_of(path, plan.loaded.modules)


def unused_name(config: Path, folder: Path) -> Path:
    stem = f"{config.stem}-{datetime.now().astimezone():%Y%m%d-%H%M%S}"
    names = (folder / (f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5") for n in itertools.count(1))
    return next(name for name in names if not name.exists() and not journal_path(name).exists())
