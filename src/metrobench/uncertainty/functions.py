"""The functions that a user's model may call. Each takes floats, GTC's uncertain numbers or arrays."""

import math
from collections.abc import Callable
from typing import Any

import GTC
import numpy as np

CONSTANTS = {"pi": math.pi}


def _either(on_arrays: Callable[..., Any], otherwise: Callable[..., Any]) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        return (on_arrays if any(isinstance(each, np.ndarray) for each in arguments) else otherwise)(
            *arguments
        )

    return function


def _magnitude(x: Any) -> Any:
    return x if GTC.value(x) >= 0 else -x  # abs() would drop the uncertainty


_NAMES = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS = {name: _either(getattr(np, name), getattr(GTC, name)) for name in _NAMES}
FUNCTIONS |= {
    name: _either(getattr(np, f"arc{name[1:]}"), getattr(GTC, name))
    for name in ("asin", "acos", "atan", "atan2")
}
FUNCTIONS |= {"ln": FUNCTIONS["log"], "abs": _either(np.abs, _magnitude)}
