"""`metrobench check`."""

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import Any

from metrobench.errors import InstrumentError
from metrobench.verbs._setup import open_world, plan_and_analysis


def check(
    config: str | PathLike[str], *, sim: bool = False, overrides: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """Validates a configuration and identifies its instruments, changing no output.

    Returns the procedure, steps, duration (s), instruments and warnings. Raises InstrumentError, naming
    every instrument that failed.
    """
    found = examine(Path(config), sim, overrides or {})
    require_all_answered(found)
    return found


def examine(config: Path, sim: bool, overrides: Mapping[str, object]) -> dict[str, Any]:
    plan, _ = plan_and_analysis(config, overrides)
    instruments = {}
    with open_world(plan, sim) as world, ExitStack() as links:
        for role, driver in plan.station.drivers.items():
            identity = problem = None
            try:
                plan.station.connect(role, links, world.backend, world.clock)
                identity = plan.station.identities[role].reply
            except InstrumentError as error:
                problem = str(error)
            instruments[role] = {
                "driver": driver.name,
                "address": driver.link.address,
                "identity": identity,
                "problem": problem,
            }
    return {
        "procedure": plan.procedure.name,
        "simulated": world.simulation is not None or plan.station.answers_as_simulated,
        "steps": len(plan.steps),
        "duration": plan.duration,
        "instruments": instruments,
        # By today's date even on a simulated bench: a rehearsal is for the real run.
        "warnings": [*plan.loaded.config.overdue(datetime.now(UTC).date()), *plan.procedure.warnings()],
    }


def require_all_answered(found: dict[str, Any]) -> None:
    if problems := [each["problem"] for each in found["instruments"].values() if each["problem"]]:
        raise InstrumentError("\n".join(problems))
