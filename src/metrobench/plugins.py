"""Finds drivers, procedures, analyses and simulations by name.

The package's own are entry points, exactly like those of a lab's package. A configuration can also name
.py files, whose classes are found by their `name` attribute.
"""

import hashlib
import importlib.util
import inspect
import logging
import pkgutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, Self

from metrobench.errors import PLUGIN_PREFIX, InputError, describe_bug
from metrobench.inputs.keys import resolve_name

logger = logging.getLogger(__name__)

_given: ContextVar[tuple[type, ...]] = ContextVar("given", default=())
_package_of: dict[type, dict[str, str]] = {}  # for each class that an entry point gave, {name: version}


class Plugin:
    """A base class whose subclasses are looked up by `name`."""

    name: ClassVar[str]
    group: ClassVar[str]  # the entry-point group, in which each entry names one class
    _module_group: ClassVar[str | None] = None  # a group in which each entry names a module or a package
    kind: ClassVar[str]  # what a message calls it

    @classmethod
    def find(cls, name: str, modules: Sequence[ModuleType] = ()) -> type[Self]:
        """Returns the subclass that has this name. Of those with an entry point, only that one is imported.

        Args:
            name: The class's `name`.
            modules: The plugin files that a configuration names, already loaded.

        Raises:
            ValueError: If no class or more than one has the name, or if it cannot be loaded or is incomplete.
        """
        given = {each.name: each for each in _given.get() if issubclass(each, cls)}
        local = {each.name: each for module in modules for each in classes_in(module, cls)}
        offers, problems = _offers(cls.group, cls._module_group)
        try:
            name = resolve_name(name, sorted({*given, *local, *offers}), cls.kind)
        except ValueError as error:
            raise ValueError(". ".join([str(error), *problems])) from None
        found: Any
        if name in given:
            found = given[name]
        elif name in local and name in offers:
            raise ValueError(
                f"a plugin file defines the {cls.kind} {name!r}, which exists already. Rename it"
            )
        elif name in local:
            found = local[name]
        else:
            found = _load_only_offer(cls, name, offers[name])
        if inspect.isabstract(found):
            missing = ", ".join(sorted(found.__abstractmethods__))
            raise ValueError(f"the {cls.kind} {name!r} is incomplete. Define {missing}")
        loaded: type[Self] = found
        return loaded

    @classmethod
    def installed(cls) -> list[type[Self]]:
        """Returns the subclass of each name that packages offer. One that `find` refuses is only logged."""
        found = []
        for name in sorted(_offers(cls.group, cls._module_group)[0]):
            try:
                found.append(cls.find(name))
            except ValueError as error:
                logger.warning("%s.", error)
        return found


def packages_of(classes: Iterable[type]) -> dict[str, str]:
    """The version, by name, of each installed package in which these classes or their bases were found."""
    packages: dict[str, str] = {}
    for each in classes:
        for base in each.__mro__:
            packages |= _package_of.get(base, {})
    return packages


@contextmanager
def using(classes: Iterable[type[Plugin]]) -> Iterator[None]:
    """Within the block, these classes are found before any others of their names."""
    token = _given.set((*_given.get(), *classes))
    try:
        yield
    finally:
        _given.reset(token)


def classes_in(module: ModuleType, base: type[Plugin] = Plugin) -> list[type[Any]]:
    """The subclasses of `base` that a module defines with a name of their own."""
    return [
        found
        for found in vars(module).values()
        if inspect.isclass(found) and issubclass(found, base) and "name" in vars(found)
        if found.__module__ == module.__name__
    ]


def module_names(module: ModuleType) -> list[str]:
    """Its own name and, for a package, those of the modules directly in it."""
    inside = pkgutil.iter_modules(getattr(module, "__path__", []))
    return [
        module.__name__,
        *(f"{module.__name__}.{each.name}" for each in inside if each.name != "__main__"),
    ]


@dataclass(frozen=True)
class _Offer:
    """A class that an installed package offers."""

    target: str  # module:class
    point: EntryPoint


@cache
def _offers(group: str, module_group: str | None) -> tuple[dict[str, list[_Offer]], list[str]]:
    """The offers by name, and a sentence for each module that could not be searched."""
    offers: dict[str, list[_Offer]] = {}
    problems = []
    for point in entry_points(group=group):
        offers.setdefault(point.name, []).append(_Offer(point.value, point))
    for point in entry_points(group=module_group) if module_group else ():
        names = [point.value]
        for name in names:  # the first one adds the others
            try:
                module = import_module(name)
            except (Exception, SystemExit) as error:
                problems.append(f"{name}, of {_describe(point)}, failed to load with {error!r}")
                logger.warning("%s.", problems[-1], exc_info=True)
                continue
            if name == point.value:
                names += module_names(module)[1:]
            for found in classes_in(module):
                if found.group == group:
                    offers.setdefault(found.name, []).append(_Offer(f"{name}:{found.__name__}", point))
    return offers, problems


def _load_only_offer(base: type[Plugin], name: str, offers: list[_Offer]) -> type:
    distinct = list({offer.target: offer for offer in offers}.values())
    if len(distinct) > 1:
        sources = " and by ".join(sorted(f"{_describe(each.point)} ({each.target})" for each in distinct))
        raise ValueError(f"the {base.kind} {name!r} is offered by {sources}. Uninstall one, or rename it")
    target, point = distinct[0].target, distinct[0].point
    try:
        found = EntryPoint(name, target, base.group).load()
    except (Exception, SystemExit) as error:
        raise ValueError(
            f"the {base.kind} {name!r} of {_describe(point)} failed to load, with {error!r}. "
            "Repair or reinstall that package"
        ) from error
    if not (inspect.isclass(found) and issubclass(found, base)):
        raise ValueError(
            f"{_describe(point)} offers {target} as {name!r}, but that is no {base.kind} class. "
            "Correct its entry point"
        )
    if point.dist is not None and found not in _package_of:
        _package_of[found] = {point.dist.name: point.dist.version}
    return found


def _describe(point: EntryPoint) -> str:
    return (
        "an unknown package" if point.dist is None else f"the package {point.dist.name} {point.dist.version}"
    )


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
