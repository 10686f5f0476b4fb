"""Finds drivers, procedures, analyses and simulations by name.

The package's own are entry points, exactly like those of a lab's package. A configuration can also name
.py files, whose classes are found by their `name` attribute.
"""

import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, Self

from metrobench.errors import PLUGIN_PREFIX, InputError, describe_bug
from metrobench.inputs.keys import resolve_name


class Plugin:
    """A base class whose subclasses are looked up by `name`."""

    name: ClassVar[str]
    group: ClassVar[str]  # the entry-point group
    kind: ClassVar[str]  # what a message calls it

    @classmethod
    def find(cls, name: str, modules: Sequence[ModuleType] = ()) -> type[Self]:
        """Raises ValueError, naming the nearest, if there is no such name."""
        local = {
            found.name: found
            for module in modules
            for found in vars(module).values()
            if inspect.isclass(found) and issubclass(found, cls) and "name" in vars(found)
            if found.__module__ == module.__name__
        }
        installed = _installed(cls.group)
        name = resolve_name(name, sorted({*local, *installed}), cls.kind)
        if name in local and name in installed:
            raise ValueError(
                f"a plugin file defines the {cls.kind} {name!r}, which exists already. Rename it"
            )
        found: Any = local.get(name) or installed[name].load()
        if inspect.isabstract(found):
            missing = ", ".join(sorted(found.__abstractmethods__))
            raise ValueError(f"the {cls.kind} {name!r} is incomplete. Define {missing}")
        loaded: type[Self] = found
        return loaded

    @classmethod
    def installed(cls) -> list[type[Self]]:
        return [point.load() for _, point in sorted(_installed(cls.group).items())]


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=group)}


def load_file(path: Path) -> ModuleType:
    """Imports a lab's .py file, always from its source: Python's cache can miss an edit of the same size."""
    name = f"{PLUGIN_PREFIX}{hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or not path.is_file():
        raise InputError(f"{path}: no such .py file. Check the plugin's path.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        source = path.read_bytes()
        vars(module)["__sha256__"] = hashlib.sha256(source).hexdigest()
        _SourceAsRead(name, str(path), source).exec_module(module)
    except Exception as error:
        raise InputError(
            f"{path}: the plugin failed to load, with {describe_bug(error)}. --debug shows where."
        ) from error
    return module


def digest(module: ModuleType) -> str:
    """The SHA-256 of the source that `load_file` ran, whatever the file holds by now."""
    return str(module.__sha256__)


class _SourceAsRead(SourceFileLoader):
    def __init__(self, name: str, path: str, source: bytes) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self._source, self.path)
