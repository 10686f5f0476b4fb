"""The `plugins` argument of the functions that look for a lab's driver."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from types import ModuleType

from metrobench.plugins import load_file

PluginFiles = str | PathLike[str] | Iterable[str | PathLike[str]]


def plugin_paths(plugins: PluginFiles) -> list[Path]:
    if isinstance(plugins, str | PathLike):
        return [Path(plugins)]
    return [Path(plugin) for plugin in plugins]


def load_plugins(plugins: PluginFiles) -> list[ModuleType]:
    return [load_file(path) for path in plugin_paths(plugins)]
