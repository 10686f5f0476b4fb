"""A configuration or a budget that a Python program gives as a dict, in place of a YAML file."""

import datetime
import numbers
import re
import reprlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import KeyPath, dotted
from metrobench.inputs.yaml_tree import MAX_DEPTH, MAX_VALUES, parse_yaml

PathOrDict = str | PathLike[str] | Mapping[str, Any]

DICT_PATH = Path("<dict>")  # stands for its file, which is then in the working folder


def path_of(source: PathOrDict) -> Path:
    return DICT_PATH if isinstance(source, Mapping) else Path(source)


def load_document(source: PathOrDict) -> Document:
    """A dict is written as YAML and read back, so the text in a run file says exactly what was used."""
    if not isinstance(source, Mapping):
        return Document.load(Path(source))
    tree = _TextTree().convert(source, ())
    text = yaml.dump(tree, Dumper=_Dumper, allow_unicode=True, sort_keys=False, default_flow_style=None)
    return Document(str(DICT_PATH), parse_yaml(text, str(DICT_PATH))[0], text)


class _Dumper(yaml.SafeDumper):
    """Leaves numbers and dates without quotes, since to our reader all but null is text."""

    yaml_implicit_resolvers: Any = {}


_Dumper.add_implicit_resolver("tag:yaml.org,2002:null", re.compile(r"^(?:~|null|Null|NULL|)$"), None)


class _TextTree:
    """Copies a dict, with each single value as text."""

    def __init__(self) -> None:
        self._values = 0

    def convert(self, value: Any, path: KeyPath) -> Any:
        self._values += 1
        if len(path) > MAX_DEPTH:
            problem = f"is nested deeper than the limit of {MAX_DEPTH} levels, or contains itself. Flatten it"
            raise _refusal(path[:3], problem)
        if self._values > MAX_VALUES:
            raise _refusal(
                path[:-1], f"passes the limit of {MAX_VALUES} values. Put long series in a log file"
            )
        if value is None:
            return None
        if isinstance(value, Mapping):
            return self._mapping(value, path)
        if hasattr(value, "magnitude") or value is np.ma.masked:  # an array would lose its unit, or its mask
            raise _unsuitable(value, path)
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return self.convert(value[()], path)
        is_sequence = isinstance(value, Sequence) and not isinstance(value, str | bytes)
        if is_sequence or isinstance(value, np.ndarray) or getattr(value, "ndim", 0) == 1:
            return [self.convert(item, (*path, index)) for index, item in enumerate(value)]
        return _text(value, path)

    def _mapping(self, mapping: Mapping[Any, Any], path: KeyPath) -> dict[str, Any]:
        items = {}
        for key, item in mapping.items():
            name = _text(key, path).strip()
            if name in items:
                raise _refusal(path, f"has the key {name!r} twice. Keep one of them")
            items[name] = self.convert(item, (*path, name))
        return items


def _text(value: Any, path: KeyPath) -> str:
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, np.timedelta64):  # it passes for an integer
        raise _unsuitable(value, path)
    if isinstance(value, numbers.Integral | np.floating | Decimal | datetime.date | np.datetime64):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, PathLike):
        return fsdecode(value)
    raise _unsuitable(value, path)


def _unsuitable(value: object, path: KeyPath) -> InputError:
    return _refusal(
        path,
        f"cannot take the {type(value).__name__} {reprlib.repr(value)}. Give a real number, a text like "
        "'1.5 mV', a date, a path, or a list or dict of these",
    )


def _refusal(path: KeyPath, problem: str) -> InputError:
    place = f"{DICT_PATH}: {dotted(path)}" if path else DICT_PATH
    return InputError(f"{place}: {problem}.")
