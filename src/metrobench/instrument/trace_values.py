"""The arguments and results of a driver's methods, as a trace holds them in JSON.

An argument is stored so that it can be rebuilt. A result is only compared, so its exact type is not kept.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from types import SimpleNamespace
from typing import Any

import numpy as np

from metrobench.instrument.roles.sources import LimitedOutput
from metrobench.instrument.settings import Setting, parse_float, without_numpy

LONGEST_RESULT = 1000

_PARSERS: dict[str, Callable[[str], Any]] = {
    "float": float,
    "int": int,
    "str": str,
    "parse_float": parse_float,
}


class CannotRebuild(Exception):
    """Its text is the name of the argument's type."""


def stored_argument(value: Any, settings: Mapping[str, Setting[Any]]) -> Any:
    """`settings` is the driver's table, whose rows can be arguments too."""

    def stored(item: Any) -> Any:
        return stored_argument(item, settings)

    kind = type(value).__name__
    if isinstance(value, Enum):
        return {"enum": kind, "value": stored(value.value)}
    if isinstance(value, tuple):
        items = [stored(item) for item in value]
        return {"tuple": items, "type": kind} if hasattr(value, "_fields") else {"tuple": items}
    if isinstance(value, list):
        return [stored(item) for item in value]
    if isinstance(value, dict):
        return {"dict": [[stored(key), stored(item)] for key, item in value.items()]}
    if is_dataclass(value) and not isinstance(value, type):
        return {
            kind: {field.name: stored(getattr(value, field.name)) for field in fields(value) if field.init}
        }
    if isinstance(value, np.ndarray) and value.ndim and value.dtype != float:
        return {"array": [stored(item) for item in value.tolist()], "dtype": str(value.dtype)}
    for label, known in (("setting", settings), ("parser", _PARSERS)):
        for name, each in known.items():
            if each is value:
                return {label: name}
    return _plain(value)


def rebuilt_argument(value: Any, settings: Mapping[str, Setting[Any]], classes: Mapping[str, type]) -> Any:
    """Of `classes`, only dataclasses, named tuples and enums are ever made. Raises CannotRebuild."""

    def rebuilt(item: Any) -> Any:
        return rebuilt_argument(item, settings, classes)

    def class_named(name: str, fits: Callable[[type], bool]) -> Any:
        if name not in classes or not fits(classes[name]):
            raise CannotRebuild(name)
        return classes[name]

    match value:
        case list():
            return [rebuilt(item) for item in value]
        case {"tuple": list(items), "type": name}:
            return class_named(name, lambda kind: hasattr(kind, "_fields"))(*rebuilt(items))
        case {"tuple": list(items)}:
            return tuple(rebuilt(items))
        case {"dict": list(pairs)}:
            return dict(rebuilt(pairs))
        case {"enum": str(name), "value": member}:
            return class_named(name, lambda kind: issubclass(kind, Enum))(rebuilt(member))
        case {"array": list(items), "dtype": dtype}:
            return np.array(rebuilt(items), dtype)
        case {"array": numbers}:
            return np.array(numbers, float)
        case {"float": str(text)}:
            return float(text)
        case {"complex": [real, imaginary]}:
            return complex(rebuilt(real), rebuilt(imaginary))
        case {"bytes": str(digits)}:
            return bytes.fromhex(digits)
        case {"limit": volts}:
            return SimpleNamespace(limit=volts)
        case {"setting": str(name)} if name in settings:
            return settings[name]
        case {"parser": str(name)} if name in _PARSERS:
            return _PARSERS[name]
        case {"unknown": name}:
            raise CannotRebuild(name)
        case dict() if len(value) == 1 and all(isinstance(each, dict) for each in value.values()):
            ((name, given),) = value.items()
            return class_named(name, is_dataclass)(**{key: rebuilt(item) for key, item in given.items()})
    return value


def stored_result(result: Any) -> Any:
    """A waveform is on the wire already, so its digest will do."""
    plain = _plain(result)
    text = json.dumps(plain)
    return plain if len(text) <= LONGEST_RESULT else {"sha256": hashlib.sha256(text.encode()).hexdigest()}


def same_result(traced: Any, now: Any) -> bool:
    """What a trace could not hold, such as numpy's integers in the first release, matches anything."""
    if isinstance(traced, dict) and traced.keys() == {"unknown"}:
        return True
    if isinstance(traced, dict) and isinstance(now, dict):
        return traced.keys() == now.keys() and all(same_result(traced[key], now[key]) for key in traced)
    if isinstance(traced, list) and isinstance(now, list):
        return len(traced) == len(now) and all(map(same_result, traced, now))
    return bool(traced == now) or json.dumps(traced) == json.dumps(now)  # the second for NaN in an array


def _plain(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        value = without_numpy(value)
    if isinstance(value, np.ndarray):
        is_simple = value.dtype.kind in "biu" or (value.dtype.kind == "f" and value.dtype.itemsize <= 8)
        return {"array": value.tolist() if is_simple else _plain(value.tolist())}
    if isinstance(value, LimitedOutput):
        return {"limit": value.limit}
    if is_dataclass(value) and not isinstance(value, type):
        return {
            type(value).__name__: {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
        }
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return _plain(value.value)
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if isinstance(value, complex):
        return {"complex": [_plain(value.real), _plain(value.imag)]}
    if isinstance(value, bytes | bytearray):
        return {"bytes": value.hex()}
    return value if isinstance(value, int | str | None) else {"unknown": type(value).__name__}
