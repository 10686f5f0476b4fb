"""The configuration that a run file holds, as this release reads it.

Release 0.1.0 read a typed '0.004 1/K' as 0.0041 /K, and stored that. It also stored a setting in the unit 1
as '0.123 1', which reads as 0.1231, and a register's 0.123 with 'unit: 1' as 0.1231.
"""

import copy
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from metrobench.flags import Flag
from metrobench.inputs.document import Document
from metrobench.inputs.keys import KeyPath, dotted, normalise_name
from metrobench.inputs.units import Quantity
from metrobench.inputs.yaml_tree import parse_yaml
from metrobench.store.run_data import RunData

_KEPT_AS_TYPED = ("properties", "corrections", "simulation")
_IN_UNIT_ONE = re.compile(r"-?[0-9]+\.[0-9]+(?:e[+-][0-9]+)? 1")


def stored_document(data: RunData) -> Document:
    tree = copy.deepcopy(data.config["resolved"] | {"register": data.config["register"]})
    for path, holder in _texts(tree):
        text = holder[path[-1]]
        if path[0] in ("settings", "analysis", "instruments") and _IN_UNIT_ONE.fullmatch(text):
            holder[path[-1]] = text.removesuffix(" 1")
        elif _meanings(text):
            typed = set(_meanings(text)) & set(_typed_quantities(data, path))
            holder[path[-1]] = str(typed.pop()) if len(typed) == 1 else text
    return Document(str(data.path), tree)


def stored_value_flags(document: Document) -> Iterator[Flag]:
    """A run file has the text of its configuration, but not that of a register in a file of its own."""
    for path, holder in _texts(document.tree):
        text = holder[path[-1]]
        meanings = _meanings(text) if " 1/" in text else ()
        if meanings:
            yield Flag(
                "stored-value-doubtful",
                f"{dotted(path)} is stored as {meanings[0]}, but release 0.1.0 stored {meanings[1]} so "
                "too, if it was typed with '1/'. Look it up, and give it with --set.",
            )


def _meanings(text: str) -> tuple[Quantity, ...]:
    """As stored, and as it may have been typed. Empty if it can mean only one thing."""
    with suppress(ValueError):
        if " 1/" in text or re.fullmatch(r"-?[0-9]+\.[0-9]+", text):
            stored = Quantity.parse(text)
            _, digits, exponent = stored.number.as_tuple()
            if digits[-1] == 1 and int(exponent) <= -4 and int(exponent) % 3 == 2:
                return stored, Quantity(round(stored.number, -int(exponent) - 1), stored.unit)
    return ()


def _typed_quantities(data: RunData, key: KeyPath) -> Iterator[Quantity]:
    """At a stored key, in the configuration's text and in the overrides."""
    sources = [((), parse_yaml(data.config["typed"], str(data.path))[0])]
    sources += [(tuple(each["key"].split(".")), [each["new"]]) for each in data.config["overrides"]]
    for start, tree in sources:
        for path, holder in _texts(tree, start):
            if _names(path) == _names(key):
                with suppress(ValueError):
                    yield Quantity.parse(holder[path[-1]])


def _names(path: KeyPath) -> list[str]:
    """Without places in lists, since a block or a column is stored as a list of blocks."""
    parts = (part for each in path for part in str(each).split("."))
    return [normalise_name(part) for part in parts if not part[:1].isdigit()]


def _texts(node: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """The path of each text, and the mapping or list that holds it."""
    for key, item in (
        node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    ):
        if isinstance(item, str):
            yield (*path, key), node
        elif key not in _KEPT_AS_TYPED:
            yield from _texts(item, (*path, key))
