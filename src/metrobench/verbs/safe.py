"""`metrobench safe`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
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
from metrobench.inputs.mappings import PathOrDict, load_document, path_of
from metrobench.inputs.text import path_from
from metrobench.instrument.driver import Driver
from metrobench.instrument.port import Backend
from metrobench.instrument.roles import ROLES
from metrobench.instrument.visa import Visa
from metrobench.plugins import classes_in, load_file, using
from metrobench.store.reader import read_run
from metrobench.store.records import RUN_SUFFIXES
from metrobench.verbs._plugin_files import PluginFiles, load_plugins, plugin_paths
from metrobench.verbs._setup import open_environment, plan_and_analysis
from metrobench.verbs.resume import as_last_run


def safe(
    config: PathOrDict,
    *,
    sim: bool = False,
    overrides: Mapping[str, object] | None = None,
    plugins: PluginFiles = (),
) -> list[str]:
    """Puts the instruments of a configuration or a run file in their safe state.

    Args:
        config: The configuration, as a file or a dict, or the run file.
        sim: Whether to use the simulated bench.
        overrides: Values by dotted key, as for `--set`.
        plugins: The .py files that hold a lab's own drivers. A run file never loads code by itself.

    Returns:
        The roles of the instruments, which are now all safe.

    Raises:
        InputError: If the file cannot be read. Nothing was switched off then.
        InstrumentError: If an instrument is not confirmed safe. All the others have been tried.
    """
    outcomes = make_all_safe(config, sim, overrides or {}, plugin_paths(plugins))
    require_all_safe(outcomes)
    return list(outcomes)


def make_all_safe(
    source: PathOrDict, sim: bool, overrides: Mapping[str, object], trusted: Sequence[Path] = ()
) -> dict[str, str | None]:
    """`trusted` are the plugins for a run file, which loads none by itself."""
    config = path_of(source)
    of_run = config.suffix.lower() in RUN_SUFFIXES
    if sim and not of_run:
        with using(each for module in load_plugins(trusted) for each in classes_in(module)):
            plan, _ = plan_and_analysis(source, overrides)
            plan.station.drivers.pop(AMBIENT, None)
            with open_environment(plan, sim) as environment:
                return _secure(plan.station, environment.backend, environment.clock)
    try:
        data = read_run(config) if of_run else None
        document = load_document(source) if data is None else as_last_run(data)
        if data and data.simulation is not None and document.get("simulation", "server") is None:
            return {}  # its addresses are those of real instruments, which it never touched
        if data and sim and data.simulation is None:
            raise InputError(f"--sim: {config} is a real run. Leave it out.")
        for key, value in overrides.items():
            document.override(key, value)
        instruments = document.get("instruments")
        if not isinstance(instruments, dict):
            raise InputError(f"{config}: names no instruments. Give the run's configuration.")
    except InputError as error:
        raise InputError(f"{error}\nNOTHING WAS SWITCHED OFF.") from error
    named = [] if of_run else document.get("plugins") or []
    files = [path_from(config.parent, name) for name in (named if isinstance(named, list) else [named])]
    plugins, remedies = {}, []
    for file in (*trusted, *files):
        try:
            plugins[file] = load_file(file)
        except InputError as error:  # only an instrument that needs it says so
            remedies.append(str(error))
    for used in data.config["plugins"] if data else ():
        if used not in (file.name for file in trusted):
            remedies.append(f"The run used {used}: give it with --plugin.")
    try:
        roles = Procedure.find(str(document.get("procedure")), list(plugins.values())).roles()
    except ValueError:
        roles = {}
    # In the procedure's order, as at the end of a run.
    names = dict.fromkeys([*filter(None, (find_name(role, instruments) for role in roles)), *instruments])
    outcomes: dict[str, str | None] = {}
    with Abort().catching_signals():
        for name in (name for name in names if normalise_name(name) != AMBIENT):
            try:
                loaded = _alone(name, document, plugins)
                station = _station_of(name, loaded, roles.get(find_name(name, roles) or ""))
            except InputError as error:
                outcomes[name] = " ".join(["It was NOT made safe.", str(error), *remedies])
            else:
                outcomes |= _secure(station, Visa(loaded.config.visa), RealClock())
    return outcomes


def _station_of(name: str, loaded: LoadedConfig, role: Role | None) -> Station:
    """Without the procedure the role is not known, and a model's options may depend on it."""
    refusals = []
    for kind in (Driver, *ROLES) if role is None else (role.kind,):
        try:
            with loaded.document.locate_errors():
                return Station(loaded, {name: Role(kind, True)})
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _alone(name: str, whole: Document, plugins: dict[Path, ModuleType]) -> LoadedConfig:
    """With nothing but how to reach this one: no mistake elsewhere may leave its output on."""
    keys = whole.get("instruments", name)
    if isinstance(keys, dict):
        keys = {key: value for key, value in keys.items() if normalise_name(key) != "equipment"}
    needed = {"procedure": "any", "lab": "any", "artefact": {"name": "any"}}
    document = replace(whole, tree=needed | {"visa": whole.get("visa"), "instruments": {name: keys}})
    return LoadedConfig(document.validate(Config), document, [], plugins, Path())


def require_all_safe(outcomes: Mapping[str, str | None]) -> None:
    problems = not_safe_messages(outcomes)
    if problems:
        raise InstrumentError("\n".join(problems))


def _secure(station: Station, backend: Backend, clock: Clock) -> dict[str, str | None]:
    with Abort().catching_signals(), ExitStack() as links:
        return station.secure(links, backend, clock)
