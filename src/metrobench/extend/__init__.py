"""All that a driver, a procedure, an analysis or a simulated bench may import.

The bundled ones import nothing else. The names are listed in `__init__.pyi`, where type checkers read them
too. Each is imported at its first use, so that an analysis never loads VISA and a driver never loads SciPy.
"""

import ast
from importlib import import_module, resources
from typing import Any

_STUB = ast.parse(resources.files(__name__).joinpath("__init__.pyi").read_text(encoding="utf-8"))
_MODULE_OF = {
    alias.name: str(line.module)
    for line in _STUB.body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULE_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
