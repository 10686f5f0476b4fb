"""What is published is described, and the manual lists it."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import metrobench
from metrobench import extend, testing

PUBLIC = [(module, name) for module in (metrobench, extend, testing) for name in module.__all__]


def functions_of(cls):
    """Those of ours whose names are public, and that it defines or inherits."""
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        for wrapper, attribute in (
            (property, "fget"),
            (cached_property, "func"),
            (classmethod | staticmethod, "__func__"),
        ):
            if isinstance(member, wrapper):
                member = getattr(member, attribute)
        if inspect.isfunction(member) and name[0] != "_" and member.__module__.startswith("metrobench"):
            yield name


def test_every_public_name_has_its_own_docstring():
    def is_described(found):
        if inspect.isclass(found):  # a dataclass or a named tuple makes one up
            return found.__doc__ and not found.__doc__.startswith(f"{found.__name__}(")
        return found.__doc__ and found.__doc__ != type(found).__doc__

    assert [name for module, name in PUBLIC if not is_described(getattr(module, name))] == []


def test_every_public_method_has_a_docstring():
    classes = [getattr(module, name) for module, name in PUBLIC if inspect.isclass(getattr(module, name))]
    methods = [(cls, name) for cls in classes for name in functions_of(cls)]
    assert len(methods) > 200
    assert [f"{cls.__name__}.{name}" for cls, name in methods if not inspect.getdoc(getattr(cls, name))] == []


def test_the_manual_lists_the_names_of_extend():
    page = (Path(__file__).parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
    table = re.findall(r"^\|.*", page.partition("## What is public")[2], re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", "".join(table))) == extend.__all__


def test_a_name_that_is_not_published_is_not_there():
    with pytest.raises(ImportError):
        from metrobench.extend import Engine  # noqa: F401
