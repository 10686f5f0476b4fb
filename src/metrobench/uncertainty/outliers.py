"""Finds an observation that does not belong with the others. Leaving it out is for a person to decide."""

import numpy as np
from scipy.special import stdtr

from metrobench.arrays import FloatArray

FALSE_ALARMS = 0.001  # the chance that a sound sample has one flagged


def find_outlier(values: FloatArray, resolution: float = 0.0) -> int | None:
    """Its index, by Grubbs' test in the form that sets the furthest value against all the others."""
    n = len(values)
    if n < 3:
        return None
    worst = int(np.argmax(np.abs(values - values.mean())))
    others = np.delete(values, worst)
    scatter = max(others.std(ddof=1), resolution) * np.sqrt(n / (n - 1))
    if scatter and 2 * n * stdtr(n - 2, -abs(values[worst] - others.mean()) / scatter) < FALSE_ALARMS:
        return worst
    return None
