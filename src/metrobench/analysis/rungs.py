"""Fills in the register entries that name an earlier run, so that the next run's file stands alone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from metrobench.acquisition.register import MAX_RUNGS, Entry, chain_to
from metrobench.analysis.findings import Comparison
from metrobench.analysis.reprocess import Reprocessed, reprocess
from metrobench.analysis.results import Result
from metrobench.analysis.step_up import GROUP
from metrobench.errors import MetrobenchError
from metrobench.inputs.keys import Problem, folded, match_key, under
from metrobench.inputs.text import path_from


def with_runs_read(
    register: Mapping[str, Entry], tops: Iterable[str], folder: Path, plugins: Sequence[ModuleType] = ()
) -> dict[str, Entry]:
    """Reads only the runs below `tops`. Their paths are from `folder`."""
    filled = dict(register)
    for top in tops:
        for _ in range(MAX_RUNGS + 1):
            with under("register"):
                lowest = chain_to(filled, top)[0]
            if (file := filled[lowest].run) is None:
                break
            with under("register", lowest, "run"):
                try:
                    run = reprocess(path_from(folder, file), filled[lowest].corrections, plugins)
                except MetrobenchError as error:
                    raise Problem(str(error)) from error
                filled[lowest] = _from_run(lowest, filled, run)
    return filled


def _from_run(name: str, register: Mapping[str, Entry], run: Reprocessed) -> Entry:
    comparisons = [measurand.comparison for measurand in run.findings.measurands if measurand.comparison]
    if len(comparisons) < len(run.results):
        raise Problem(f"a run of {run.data.procedure} is no step of a chain. Enter its result under 'values'")
    entry, below = register[name], comparisons[0].standard
    if folded(run.config.artefact.name) != folded(name):
        raise Problem(f"that run calibrated {run.config.artefact.name}. Name this entry so, or another run")
    if (key := match_key(below, register)) is None:
        raise Problem(f"that run's reference was {below}, which is not in this register. Add it")
    for now, then in ((entry, run.config.artefact), (register[key], run.config.entry(below))):
        if now.serial and then.serial and now.serial != then.serial:
            raise Problem(
                f"that run used serial number {then.serial}, not {now.serial}. Correct the register"
            )
    values = [_step(result, comparison) for result, comparison in zip(run.results, comparisons, strict=True)]
    if entry.drift is not None:
        try:
            entry.drift.to(run.results[0].unit, run.results[0].value, per="year")
        except ValueError as error:
            raise Problem(f"its drift: {error}") from None
        values = [value | {"drift": entry.drift.resolved()} for value in values]
    return Entry.model_validate(
        entry.resolved()
        | {
            "run": None,
            "drift": None,
            "step_from": key,
            "run_id": run.data.run_id,
            "run_flags": list(dict.fromkeys(flag for result in run.results for flag in result.flags)),
            "values": {run.findings.measurands[0].quantity: values},
        }
    )


def _step(result: Result, comparison: Comparison) -> dict[str, Any]:
    """The run's own share alone. The reference's comes from the register, and so stays shared."""
    inherited = math.fsum(row.value for row in result.budget if row.group == GROUP)
    return {
        "frequency": f"{comparison.frequency!r} Hz",
        "unit": result.unit,
        "value": repr(result.value - inherited),
        "components": {
            row.name: {
                "u": repr(abs(row.contribution)),
                "distribution": row.distribution,
                "dof": repr(row.dof),
                "common": row.name in comparison.common,
            }
            for row in result.budget
            if row.group != GROUP and row.contribution
        },
    }
