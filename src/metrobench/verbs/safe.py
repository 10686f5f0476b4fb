"""`metrobench safe`."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.clock import Clock, RealClock
from metrobench.acquisition.station import AMBIENT, Station
from metrobench.acquisition.switch_off import not_safe_messages
from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.mappings import PathOrDict, load_document, path_of
from metrobench.inputs.text import path_from
from metrobench.instrument.output_notes import note_safe
from metrobench.instrument.port import Backend
from metrobench.instrument.visa import Visa
from metrobench.plugins import classes_in, load_file, using
from metrobench.store.reader import read_run
from metrobench.store.records import RUN_SUFFIXES
from metrobench.verbs._plugin_files import PluginFiles, load_plugins, plugin_paths
from metrobench.verbs._setup import open_environment, plan_and_analysis
from metrobench.verbs._station_to_secure import station_to_secure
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
    station, refusals = station_to_secure(document, plugins)
    outcomes = {} if station is None else _secure(station, Visa(station.library), RealClock())
    return outcomes | {
        name: " ".join(["It was NOT made safe.", refusal, *remedies]) for name, refusal in refusals.items()
    }


def require_all_safe(outcomes: Mapping[str, str | None]) -> None:
    problems = not_safe_messages(outcomes)
    if problems:
        raise InstrumentError("\n".join(problems))


def _secure(station: Station, backend: Backend, clock: Clock) -> dict[str, str | None]:
    with Abort().catching_signals(), ExitStack() as links:
        outcomes = station.secure(links, backend, clock)
        for role, failure in outcomes.items():
            if backend.waits_in_real_time and not failure:
                note_safe(station.drivers[role].link.address)
        return outcomes
