"""`metrobench resume`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from metrobench.acquisition.callback_operator import OnPrompt
from metrobench.acquisition.engine import Engine
from metrobench.acquisition.plan import Plan
from metrobench.acquisition.procedure import Procedure
from metrobench.configuration.config import Config, InstrumentConfig
from metrobench.configuration.loading import LoadedConfig
from metrobench.errors import InputError
from metrobench.inputs.document import Document, Override
from metrobench.inputs.keys import find_name
from metrobench.plugins import load_file
from metrobench.store.reader import read_run
from metrobench.store.run_data import RunData
from metrobench.store.stored_config import stored_document
from metrobench.uncertainty.result import Result
from metrobench.verbs._plugin_files import PluginFiles, plugin_paths
from metrobench.verbs._setup import Supervision, open_environment, results_of, tracing, with_early_checks

# The rest says what is measured and how, and must be the same in both parts of a run.
_OF_CONNECTION = InstrumentConfig.model_fields.keys() - {
    "driver",
    "equipment",
    "model",
    "accept_model",
    "options",
}


def resume(
    file: str | PathLike[str],
    *,
    sim: bool = False,
    speed: float | None = None,
    overrides: Mapping[str, object] | None = None,
    plugins: PluginFiles = (),
    trace: str | PathLike[str] | None = None,
    on_event: Callable[[dict[str, Any]], None] | None = None,
    on_prompt: OnPrompt | None = None,
) -> list[Result]:
    """Goes on with a run that was aborted, failed or interrupted, in the same file.

    A finished run is left as it is. A simulated run goes on with its own bench and seed.

    Args:
        file: The run file.
        sim: Whether the simulated operator answers the prompts of a served bench.
        speed: As for `run`.
        overrides: Values by dotted key. Only how an instrument is reached can change, and `safety`.
        plugins: The .py files that the run used. A run file loads no code by itself.
        trace: As for `run`.
        on_event: As for `run`.
        on_prompt: As for `run`.

    Returns:
        The results of the whole run.

    Raises:
        InputError: If the file or an argument is refused. No output has been switched on.
        InstrumentError: If an instrument cannot be reached, or is not the one that is named.
        RunFailed: If the run ends early, or gives no result. Every instrument has been made safe, unless the
            message says otherwise.
        RunAborted: If the operator or a signal stops the run. It is a KeyboardInterrupt.
    """
    by = Supervision(on_event, trace=trace, on_prompt=on_prompt)
    return resume_supervised(Path(file), overrides or {}, plugin_paths(plugins), sim, speed, by)


def resume_supervised(
    path: Path,
    overrides: Mapping[str, object],
    plugins: list[Path],
    sim: bool,
    speed: float | None,
    by: Supervision,
) -> list[Result]:
    data = read_run(path)
    if data.status == "running":
        raise InputError(f"{path}: its run is still going on. Wait for it, or stop it.")
    if sim and data.simulation is None:
        raise InputError(f"--sim: {path} is a real run, and simulated readings cannot be added to it.")
    loaded = _loaded(data, overrides, plugins)
    if data.status != "finished":
        plan, bench = with_early_checks(Plan.make(loaded)), data.simulation or {}
        in_process = "seed" in bench and loaded.config.simulation.server is None
        seed = bench["seed"] if in_process else None
        with (
            open_environment(plan, sim or in_process, seed, speed, data, by) as environment,
            tracing(by.trace, path, environment) as log,
        ):
            changes = {"overrides": list(map(asdict, loaded.overrides)), "plugins": loaded.plugin_digests()}
            path = Engine(plan, environment, path, by.on_event, by.abort).resume(data, changes, log)
    return results_of(path, loaded.modules)


def as_last_run(data: RunData) -> Document:
    """Its configuration, with what each resuming changed."""
    document = stored_document(data)
    for event in (event for event in data.events if event["type"] == "resume"):
        for earlier in event["overrides"]:
            document.override(earlier["key"], earlier["new"])
    return document


def _loaded(data: RunData, overrides: Mapping[str, object], plugins: list[Path]) -> LoadedConfig:
    document = as_last_run(data)
    applied = [_override(document, key, value) for key, value in overrides.items()]
    bench = data.simulation or {}
    if "values" in bench and document.get("simulation", "server") is None:
        document.tree["simulation"] = {"bench": bench["bench"], "values": bench["values"] | {"faults": []}}
    modules = {plugin: load_file(plugin) for plugin in plugins}
    try:
        Procedure.find(data.procedure, list(modules.values()))
    except ValueError as error:
        used = ", ".join(data.config["plugins"]) or "a package that is not installed"
        raise InputError(f"{data.path}: {error}. The run used {used}: give its file with --plugin.") from None
    return LoadedConfig(document.validate(Config), document, applied, modules, data.path.parent)


def _override(document: Document, key: str, value: object) -> Override:
    parts = key.strip().lower().split(".")
    of_connection = len(parts) == 3 and parts[0] == "instruments" and find_name(parts[2], _OF_CONNECTION)
    if not (of_connection or parts[0] == "safety" or parts in (["visa"], ["simulation", "server"])):
        raise InputError(
            f"--set {key}: only how an instrument is reached can change within a run: visa, and its "
            f"{', '.join(sorted(_OF_CONNECTION))}. Correct other keys afterwards, with 'analyze --set'."
        )
    return replace(document.override(key, value), key=key.strip())
