"""A linear circuit at one frequency, solved by modified nodal analysis, and the search for its null."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import root

from metrobench.extend import InputError

GROUND = "ground"
DEEPEST_NULL = 1e-11  # volts, with sources of about 1 V


class LinearCircuit:
    """Nodes are named by any text. Voltages are complex, and count from GROUND."""

    def __init__(self) -> None:
        self._branches: list[tuple[str, str, complex, complex]] = []
        self._shunts: list[tuple[str, str, complex]] = []

    def impedance(self, a: str, b: str, ohms: complex) -> None:
        """It may be a short."""
        self._branches.append((a, b, ohms, 0))

    def admittance(self, a: str, b: str, siemens: complex) -> None:
        """It may be open."""
        self._shunts.append((a, b, siemens))

    def source(self, node: str, volts: complex, ohms: complex) -> None:
        """A generator or a winding from GROUND to `node`, with its own impedance."""
        self._branches.append((node, GROUND, ohms, volts))

    def voltages(self) -> dict[str, complex]:
        """The unknowns are the voltage of each node, and the current in each impedance and source."""
        ends = [part[:2] for part in self._branches] + [part[:2] for part in self._shunts]
        names = [GROUND, *(node for pair in ends for node in pair)]
        nodes = {name: index for index, name in enumerate(dict.fromkeys(names))}
        size = len(nodes) + len(self._branches)
        matrix, driven = np.zeros((size, size), complex), np.zeros(size, complex)
        for a, b, siemens in self._shunts:
            for here, there in ((nodes[a], nodes[b]), (nodes[b], nodes[a])):
                matrix[here, here] += siemens
                matrix[here, there] -= siemens
        for row, (a, b, ohms, volts) in enumerate(self._branches, len(nodes)):
            matrix[row, nodes[a]] = matrix[nodes[a], row] = 1
            matrix[row, nodes[b]] = matrix[nodes[b], row] = -1
            matrix[row, row], driven[row] = -ohms, volts
        solution = [0j, *np.linalg.solve(matrix[1:, 1:], driven[1:]).tolist()]
        return {name: solution[index] for name, index in nodes.items()}


def find_null(detector: Callable[[float, float], complex], start: Sequence[float]) -> tuple[float, float]:
    """The settings of two controls at which `detector` gives 0 V.

    `start` has a rough setting of each, which is not 0. The circuit should be nearly linear in both.
    """

    def parts(factors: Sequence[float]) -> tuple[float, float]:
        volts = detector(factors[0] * start[0], factors[1] * start[1])
        return volts.real, volts.imag

    found = root(parts, [1.0, 1.0], tol=1e-13)
    if not np.hypot(*found.fun) < DEEPEST_NULL:
        raise InputError("the simulated bridge has no balance. Check simulation.values, and the standards.")
    return float(found.x[0] * start[0]), float(found.x[1] * start[1])
