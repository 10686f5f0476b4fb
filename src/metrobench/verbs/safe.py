"""`metrobench safe`."""

from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.clock import Clock, RealClock
from metrobench.acquisition.loading import load_config
from metrobench.acquisition.procedure import Procedure
from metrobench.acquisition.station import Station, unconfirmed
from metrobench.errors import InstrumentError
from metrobench.inputs.keys import under
from metrobench.instrument.port import Backend
from metrobench.instrument.visa import Visa
from metrobench.verbs._setup import open_world, plan_and_analysis


def safe(
    config: str | PathLike[str], *, sim: bool = False, overrides: Mapping[str, object] | None = None
) -> list[str]:
    """Puts a configuration's instruments in their safe state, and returns their roles.

    Raises InstrumentError, after trying them all, if one does not confirm it.
    """
    outcomes = make_all_safe(Path(config), sim, overrides or {})
    require_all_safe(outcomes)
    return list(outcomes)


def make_all_safe(config: Path, sim: bool, overrides: Mapping[str, object]) -> dict[str, str | None]:
    loaded = load_config(config, overrides)
    if sim or loaded.config.simulation.server is not None:
        plan, _ = plan_and_analysis(config, overrides)
        with open_world(plan, sim) as world:
            return _through(plan.station, world.backend, world.clock)
    # The settings are not checked: a mistake in them must not leave an output on.
    with loaded.document.locating():
        with under("procedure"):
            roles = Procedure.find(loaded.config.procedure, loaded.modules).roles()
        station = Station(loaded, {name: role._replace(required=False) for name, role in roles.items()})
    return _through(station, Visa(loaded.config.visa), RealClock())


def require_all_safe(outcomes: Mapping[str, str | None]) -> None:
    if problems := unconfirmed(outcomes):
        raise InstrumentError("\n".join(problems))


def _through(station: Station, backend: Backend, clock: Clock) -> dict[str, str | None]:
    with Abort().catching_signals(), ExitStack() as links:
        return station.secure(links, backend, clock)
