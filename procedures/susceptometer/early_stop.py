"""For `settings.early_stop`: the rest of the budget, as an uncertainty of one series' change in kilograms.

The series that enter one figure divide its uncertainty among them, so that together they keep to the share.
"""

import math
from collections.abc import Mapping

from metrobench.extend import Equations, Inputs, first_order_estimate

from .apparatus import Apparatus

STEP = 1e-12  # kilograms, for a slope


def of_preparation(apparatus: Apparatus, symbol: str, means: Mapping[str, float]) -> float:
    """The weight is not known yet. So only errors count that reach it by way of this series."""
    suffix = symbol[3:]
    if suffix in ("_s", "_c"):
        # The mean of the two changes is held against the stated susceptibility. Both poles attract.
        chi = apparatus.stated[f"chi{suffix}"].estimate
        both = means[f"dm1{suffix}"] + means.get(f"dm2{suffix}", 0.0)
        return abs(both) * chi.u / (chi.value * (1 + chi.value)) / math.sqrt(2)
    # The moment goes as the square of the distance, and as the fourth root of each of six changes.
    distance = apparatus.stated["z"].estimate
    return 4 * abs(means[symbol]) * 2 * distance.u / distance.value / math.sqrt(6)


def of_weight(result: Equations, inputs: Inputs, symbol: str) -> float:
    """The `inputs` have no scatter."""
    found, values = first_order_estimate(result, inputs), inputs.estimates()
    slope = (result.evaluate(values | {symbol: values[symbol] + STEP}) - found.value) / STEP
    return found.u / abs(slope) / math.sqrt(2) if slope else math.inf
