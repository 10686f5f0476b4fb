"""Blocks that differ by frequency, written as one table."""

import re
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from metrobench.inputs.estimate import usual_key
from metrobench.inputs.keys import ConfigError, at_key, find_name
from metrobench.inputs.numbers import plain_signs
from metrobench.inputs.shorthand import split_coverage_factor, split_uncertainty

MAX_ROWS = 200

T = TypeVar("T")

_AMOUNTS = ("value", "u", "U", "half_width")
_BARE = re.compile(r"[-+±0-9.,'() eE×x*·^]+")
_RATES = ("drift", "temperature_coefficient")  # which are not in the table's unit


def _rows(given: Any) -> list[Any]:
    if not isinstance(given, list):
        return _expand(given)
    rows: list[Any] = []
    for index, block in enumerate(given):
        with at_key(index):
            rows += _expand(block)
    return rows


def _expand(block: Any) -> list[Any]:
    """If `frequency` is a list, every other list is a column beside it. `unit` is for bare numbers."""
    if not isinstance(block, dict):
        return [block]
    block = dict(block)
    unit = block.pop(find_name("unit", block), None)
    frequencies = block.get(find_name("frequency", block))
    count = len(frequencies) if isinstance(frequencies, list) else 1
    if not 0 < count <= MAX_ROWS:
        raise ConfigError(f"has {count} frequencies. Give 1 to {MAX_ROWS}", "frequency")

    def cell(node: Any, row: int, key: str = "", unit: Any = unit) -> Any:
        if isinstance(node, dict):
            cells = {}
            for name, item in node.items():
                with at_key(name):
                    cells[name] = cell(item, row, name, None if find_name(name, _RATES) else unit)
            return cells
        if isinstance(node, list):
            if len(node) != count:
                raise ValueError(f"has {len(node)} values for {count} frequencies. Give one for each")
            node = node[row]
        return _in_unit(node, unit) if unit and isinstance(node, str) and usual_key(key) in _AMOUNTS else node

    return [cell(block, row) for row in range(count)]


def _in_unit(text: str, unit: object) -> str:
    amount, k = split_coverage_factor(text)
    if unit != "1" and _BARE.fullmatch(plain_signs(amount)):
        return f"{amount} {unit} (k = {k})" if k else f"{amount} {unit}"
    split_uncertainty(amount, unit)  # refuses a value that could be in either of two units
    return text


ByFrequency = Annotated[list[T], BeforeValidator(_rows)]
ByFrequency.__doc__ = """`ByFrequency[T]` is a list of sections of the type T, each with its `frequency`.

A user may also write one block, with a list of frequencies and a list of values under each key.
"""
