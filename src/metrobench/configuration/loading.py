"""Reads a configuration with its register, its plugins and the overrides of the command line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from metrobench.configuration.config import Config
from metrobench.configuration.from_dcc import fill_from_dccs
from metrobench.errors import InputError
from metrobench.flags import Flag
from metrobench.inputs.document import Document, Override
from metrobench.inputs.keys import ConfigError, at_key, find_name, normalise_name, resolve_name
from metrobench.inputs.logs import Log, read_logs
from metrobench.inputs.mappings import DICT_PATH, PathOrDict, load_document, path_of
from metrobench.inputs.text import path_from
from metrobench.plugins import digest, load_file

MAX_LOGGED = 100_000  # readings from logs, which a run file holds with its configuration


@dataclass(frozen=True)
class LoadedConfig:
    config: Config
    document: Document
    overrides: list[Override]
    plugins: dict[Path, ModuleType]
    register_folder: Path
    logs: list[Log] = field(default_factory=list)

    @property
    def modules(self) -> list[ModuleType]:
        return list(self.plugins.values())

    @property
    def flags(self) -> list[Flag]:
        """The flags about how the configuration, and the files that it names, were read."""
        return [*self.document.flags, *(flag for log in self.logs for flag in log.flags)]

    def plugin_digests(self) -> dict[str, str]:
        return {path.name: digest(module) for path, module in self.plugins.items()}


def load_config(source: PathOrDict, overrides: Mapping[str, object]) -> LoadedConfig:
    path, document = path_of(source), load_document(source)
    # The register's file may itself be overridden, so keys inside it come after it is read.
    inside = {key: value for key, value in overrides.items() if key.casefold().startswith("register.")}
    applied = [document.override(key, value) for key, value in overrides.items() if key not in inside]
    register_file = path
    with document.locate_errors():
        register = document.get("register")
        if isinstance(register, str):
            register_file = _path_beside(path, register, "register")
            document.merge_in(Document.load(register_file), "register")
    applied += [override_entry(document, key, value) for key, value in inside.items()]
    fill_from_dccs(document, register_file.parent)
    logs = read_logs(document, path.parent, "analysis", "inputs")
    if sum(len(log.values) for log in logs) > MAX_LOGGED:
        raise InputError(f"{path}: its logs have more than the limit of {MAX_LOGGED} readings. Use 'budget'.")
    config = document.validate(Config)
    with document.locate_errors():
        files = [_path_beside(path, name, "plugins") for name in config.plugins]
    plugins = {file: load_file(file) for file in files}
    return LoadedConfig(config, document, applied, plugins, register_file.parent, logs)


def override_entry(document: Document, key: str, value: object) -> Override:
    """Overrides a key in the register. A mistyped name would otherwise add an entry that nothing uses."""
    filled = {"run_id", "run_flags", "dcc_sha256"} & set(normalise_name(key).split("."))
    if filled:
        raise InputError(f"--set {key}: {min(filled)} records where the entry came from, and cannot be set.")
    register = document.get("register")
    names = list(register) if isinstance(register, dict) else []
    override = document.override(key, value)
    added = [name for name in document.get("register") or () if find_name(name, names) is None]
    with document.locate_errors():
        for name in added:
            with at_key("register", name):
                resolve_name(name, names, "register entry")
    return override


def _path_beside(config: Path, name: str, key: str) -> Path:
    path = path_from(config.parent, name)
    if not path.is_file():
        folder = "the working folder" if config is DICT_PATH else "the configuration's folder"
        raise ConfigError(f"there is no file {path}. Give its path from {folder}", key)
    return path
