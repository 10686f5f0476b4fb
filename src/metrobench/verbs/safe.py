"""`metrobench safe`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.clock import Clock, RealClock
from metrobench.acquisition.procedure import Procedure, Role
from metrobench.acquisition.station import AMBIENT, Station, not_safe_messages
from metrobench.configuration.config import Config
from metrobench.configuration.loading import LoadedConfig
from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import find_name, normalise_name
from metrobench.inputs.text import path_from
from metrobench.instrument.driver import Driver
from metrobench.instrument.port import Backend
from metrobench.instrument.visa import Visa
from metrobench.plugins import load_file
from metrobench.store.reader import read_run
from metrobench.store.records import RUN_SUFFIXES
from metrobench.verbs._setup import open_environment, plan_and_analysis
from metrobench.verbs.resume import as_last_run


def safe(
    config: str | PathLike[str], *, sim: bool = False, overrides: Mapping[str, object] | None = None
) -> list[str]:
    """Puts the instruments of a configuration or a run file in their safe state, and returns their roles.

    Raises InstrumentError, after trying them all, if one does not confirm it.
    """
    outcomes = make_all_safe(Path(config), sim, overrides or {})
    require_all_safe(outcomes)
    return list(outcomes)


def make_all_safe(
    config: Path, sim: bool, overrides: Mapping[str, object], trusted: Sequence[Path] = ()
) -> dict[str, str | None]:
    """`trusted` are the plugins for a run file, which loads none by itself."""
    of_run = config.suffix.lower() in RUN_SUFFIXES
    if sim and not of_run:
        plan, _ = plan_and_analysis(config, overrides)
        plan.station.drivers.pop(AMBIENT, None)
        with open_environment(plan, sim) as environment:
            return _through(plan.station, environment.backend, environment.clock)
    try:
        document = as_last_run(data := read_run(config)) if of_run else Document.load(config)
        if of_run and data.simulation is not None and document.get("simulation", "server") is None:
            return {}  # its addresses are those of real instruments, which it never touched
        if of_run and sim and data.simulation is None:
            raise InputError(f"--sim: {config} is a real run. Leave it out.")
        for key, value in overrides.items():
            document.override(key, value)
        if not isinstance(instruments := document.get("instruments"), dict):
            raise InputError(f"{config}: names no instruments. Give the run's configuration.")
    except InputError as error:
        raise InputError(f"{error}\nNOTHING WAS SWITCHED OFF.") from error
    named = [] if of_run else document.get("plugins") or []
    files = [path_from(config.parent, name) for name in (named if isinstance(named, list) else [named])]
    plugins = {}
    for file in (*trusted, *files):
        with suppress(InputError):  # an instrument that needs it then says so
            plugins[file] = load_file(file)
    try:
        roles = Procedure.find(str(document.get("procedure")), list(plugins.values())).roles()
    except ValueError:
        roles = {}
    # In the procedure's order, as at the end of a run.
    names = dict.fromkeys([*filter(None, (find_name(role, instruments) for role in roles)), *instruments])
    outcomes: dict[str, str | None] = {}
    with Abort().catching_signals():
        for name in (name for name in names if normalise_name(name) != AMBIENT):
            kind = roles.get(find_name(name, roles) or "", Role(Driver, True)).kind
            try:
                loaded = _alone(name, document, plugins)
                with loaded.document.locate_errors():
                    station = Station(loaded, {name: Role(kind, True)})
                outcomes |= _through(station, Visa(loaded.config.visa), RealClock())
            except InputError as error:
                outcomes[name] = str(error)
    return outcomes


def _alone(name: str, whole: Document, plugins: dict[Path, ModuleType]) -> LoadedConfig:
    """With nothing but how to reach this one: no mistake elsewhere may leave its output on."""
    keys = whole.get("instruments", name)
    if isinstance(keys, dict):
        keys = {key: value for key, value in keys.items() if normalise_name(key) != "equipment"}
    needed = {"procedure": "any", "lab": "any", "artefact": {"name": "any"}}
    document = replace(whole, tree=needed | {"visa": whole.get("visa"), "instruments": {name: keys}})
    return LoadedConfig(document.validate(Config), document, [], plugins, Path())


def require_all_safe(outcomes: Mapping[str, str | None]) -> None:
    if problems := not_safe_messages(outcomes):
        raise InstrumentError("\n".join(problems))


def _through(station: Station, backend: Backend, clock: Clock) -> dict[str, str | None]:
    with Abort().catching_signals(), ExitStack() as links:
        return station.secure(links, backend, clock)
