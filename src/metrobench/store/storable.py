"""Turns what a procedure or a driver hands over into what a run file holds, or refuses it.

This happens before anything is written, so a refusal leaves the file whole.
"""

import math
import numbers
import re
import reprlib
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.errors import MetrobenchError
from metrobench.reading import Reading, is_measured, real_number
from metrobench.store.records import MAX_TAG_BYTES

MAX_DEPTH = 30

_NAME = re.compile(r"\w[\w.+-]*")
_TWO_CHANNELS = "Record its real and imaginary parts as two channels"


class NotStorable(MetrobenchError):
    """A run file cannot hold this value. Nothing of it was written."""


def refusal(channel: object, problem: str) -> NotStorable:
    return NotStorable(f"channel {channel!r}: {problem}.")


def storable_reading(channel: str, reading: object) -> Reading:
    """Returns the reading with Python's own types in it."""
    if not isinstance(reading, Reading):
        raise refusal(channel, f"{reprlib.repr(reading)} is not a Reading. Give Reading(value, unit)")
    given: object = reading.value
    value = real_number(given)
    if value is None:
        if isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0:
            remedy = "Record each number by itself, or use record_array or record_waveform"
        elif np.iscomplexobj(given):  # type: ignore[arg-type]
            remedy = _TWO_CHANNELS
        else:
            remedy = "Give a number, or math.nan if there is none"
        raise refusal(channel, f"the value {reprlib.repr(given)} is not one real number. {remedy}")
    if not isinstance(reading.flags, tuple | list):
        raise refusal(channel, f"the flags are {reading.flags!r}. Give a tuple of names, like ('overload',)")
    if not isinstance(reading.valid, numbers.Integral | np.bool_):
        raise refusal(channel, f"'valid' is {reprlib.repr(reading.valid)}. Give True or False")
    return Reading(value, reading.unit, tuple(reading.flags), bool(reading.valid) and is_measured(value))


def storable_array(channel: str, values: Any) -> FloatArray:
    """Returns the values as 64-bit floats, in their own shape."""
    if hasattr(values, "magnitude"):
        raise refusal(channel, "the values carry a unit of their own. Give plain numbers, in the unit named")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise refusal(channel, "the rows differ in length. Record each row by itself") from None
    rows = values if array.ndim > 1 and isinstance(values, list | tuple) else [values]
    if any(map(np.ma.is_masked, rows)):  # asarray has dropped the masks
        raise refusal(channel, "some values are masked. Give values.filled(math.nan)")
    if array.dtype.kind == "c":
        raise refusal(channel, f"the array is complex. {_TWO_CHANNELS}")
    if array.dtype.kind not in "fiub" or array.ndim == 0:
        raise refusal(channel, f"{reprlib.repr(values)} is not an array of real numbers. Give one")
    return array.astype(float, copy=False)


def storable_interval(channel: str, interval: object) -> float:
    seconds = real_number(interval)
    if seconds is None or not 0 < seconds < math.inf:
        raise refusal(channel, f"the interval is {reprlib.repr(interval)}. Give a number of seconds above 0")
    return seconds


def storable_name(channel: object, name: object, what: str) -> str:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise refusal(channel, f"{name!r} cannot name a {what}. Use letters, digits and _ . + -")
    return str.__str__(name)


def storable_unit(channel: str, unit: object) -> str:
    if not (isinstance(unit, str) and unit.isprintable()):
        raise refusal(channel, f"{unit!r} is not a unit. Give a text like 'V', or '1' for a plain number")
    return str.__str__(unit)


def storable_tag(channel: str, tag: object) -> bytes:
    if not (isinstance(tag, str) and tag.isprintable()):
        raise refusal(channel, f"the tag {tag!r} is not printable text. Give a short name, like 'forward'")
    encoded = tag.encode()
    if len(encoded) > MAX_TAG_BYTES:
        raise refusal(
            channel, f"the tag {tag!r} is longer than the limit of {MAX_TAG_BYTES} bytes. Shorten it"
        )
    return encoded


def storable_json(value: object, what: str, _depth: int = 0) -> Any:
    """Returns a copy of `value` that is the same as what reading it back from the file gives.

    So numpy's numbers become Python's, and tuples and arrays become lists. `what` begins an error.
    """
    if value is None or type(value) in (str, float, int, bool):
        return value
    if _depth > MAX_DEPTH:
        raise NotStorable(f"{what} is nested deeper than {MAX_DEPTH} levels, or contains itself. Flatten it.")
    if isinstance(value, Enum):
        return storable_json(value.value, what, _depth + 1)
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str):
                raise NotStorable(f"{what} has the key {key!r}, which cannot be stored. Use text as keys.")
        return {str.__str__(key): storable_json(item, what, _depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind not in "mM":
        return storable_json(value.tolist(), what, _depth + 1)
    if isinstance(value, list | tuple) and not isinstance(value, Reading):
        return [storable_json(item, what, _depth + 1) for item in value]
    return _single_value(value, what)


def _single_value(value: object, what: str) -> str | float:
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, np.bool_):
        return bool(value)
    number = real_number(value)
    if number is not None:
        return int(value) if isinstance(value, numbers.Integral) else number
    if isinstance(value, Reading):
        remedy = "Give its value"
    elif isinstance(value, numbers.Complex):
        remedy = "Give its real and imaginary parts as two numbers"
    else:
        remedy = "Give real numbers, text, True, False or None, or lists and dicts of these"
    raise NotStorable(f"{what} holds {reprlib.repr(value)}, which cannot be stored. {remedy}.")
