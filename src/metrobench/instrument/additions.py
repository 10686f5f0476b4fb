"""Lets a driver gain commands, and still replay the traces that were recorded without them."""

import inspect

from metrobench.instrument.overrides import F


def skipped_in_older_traces(method: F) -> F:
    """Decorates a method that was added to a driver after traces of it were recorded.

    A trace from a real instrument is evidence, and is hard to record again. Each trace lists the methods
    that had this decorator. `replay` passes over one that is not listed, as if it had returned None, and
    still compares all other messages. Outside a replay the decorator changes nothing.
    """
    method._is_addition = True  # type: ignore[attr-defined]
    return method


def additions_of(model: type) -> list[str]:
    return [name for name in dir(model) if hasattr(inspect.getattr_static(model, name), "_is_addition")]
