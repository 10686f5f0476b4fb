"""Runs other libraries' drivers against served instruments, in the environment that has those libraries.

Its input is JSON with the address and the true values of each instrument. It prints the outcome of each
operation as JSON: "" if it passed, and otherwise what went wrong.
"""

import contextlib
import json
import signal
import sys
import warnings
from functools import reduce

import numpy as np
import with_instrumentkit
import with_pymeasure
import with_qcodes

PATIENCE = 30  # seconds


class Operations:
    """An operation passes if it gives the expected value and leaves no error in the instrument."""

    def __init__(self):
        self.outcomes = {}

    def open(self, title, make, errors=lambda driver: []):
        self.title, self.errors, self.driver = title, errors, None
        self.do("open", lambda: setattr(self, "driver", make()))
        return self.driver

    def do(self, name, action, expected=None, rel=1e-9, abs=0.0):
        signal.alarm(PATIENCE)  # some drivers poll for ever
        try:
            value = action()
            problem = "" if expected is None or agrees(value, expected, rel, abs) else f"gave {value!r:.200}"
        except Exception as error:
            problem = f"{error!r:.200}"
        signal.alarm(0)
        errors = self.errors(self.driver) if self.driver else []
        key = f"{self.title}: {name}"
        assert key not in self.outcomes, key
        self.outcomes[key] = f"{problem} {errors}".strip() if errors else problem

    def call(self, *paths):
        for path in paths:
            self.do(path, lambda path=path: self.find(path)())

    def get(self, path, expected=None, **tolerance):
        self.do(path, lambda: self.find(path), expected, **tolerance)

    def attributes(self, prefix="", **values):
        """Sets each, and reads it back."""

        def round_trip(name, value):
            setattr(self.find(prefix), name, value)
            return getattr(self.find(prefix), name)

        for name, value in values.items():
            self.do(f"{prefix}.{name} = {value}".lstrip("."), lambda n=name, v=value: round_trip(n, v), value)

    def parameters(self, prefix="", **values):
        """The same for QCoDeS, where a setting is called."""

        def round_trip(name, value):
            getattr(self.find(prefix), name)(value)
            return getattr(self.find(prefix), name)()

        for name, value in values.items():
            self.do(f"{prefix}.{name}({value})".lstrip("."), lambda n=name, v=value: round_trip(n, v), value)

    def find(self, path):
        return reduce(getattr, filter(None, path.split(".")), self.driver)


def agrees(value, expected, rel, abs):
    if isinstance(expected, str | bool):
        return value == expected
    value, expected = np.asarray(value, float), np.asarray(expected, float)
    return value.shape == expected.shape and bool(np.allclose(value, expected, rtol=rel, atol=abs))


def give_up(*_):
    raise TimeoutError(f"no end within {PATIENCE} s")


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, give_up)
    warnings.simplefilter("ignore")
    benches, operations = json.load(sys.stdin), Operations()
    with contextlib.redirect_stdout(sys.stderr):
        for library in (with_qcodes, with_instrumentkit, with_pymeasure):
            for model, use in library.USES:
                use(operations, **benches[model])
    json.dump(operations.outcomes, sys.stdout)
