"""How a coverage factor, a coverage probability and the degrees of freedom go together (GUM, annex G)."""

import math
from decimal import Decimal

from metrobench.inputs.numbers import half_digit

# Certificates pair these factors with a rounded probability, and mean a normal distribution.
_CONVENTIONAL = {1.0: (68.0, 68.3), 2.0: (95.0, 95.5), 3.0: (99.0, 99.8)}


def coverage_factor(percent: float, dof: float = math.inf, distribution: str = "normal") -> float:
    """Returns k for the symmetric interval that holds `percent` of the distribution."""
    from scipy.special import ndtri, stdtrit

    p = percent / 100
    if distribution == "rectangular":
        return p * math.sqrt(3)
    if distribution == "triangular":
        return (1 - math.sqrt(1 - p)) * math.sqrt(6)
    if distribution == "arcsine":
        return math.sin(math.pi * p / 2) * math.sqrt(2)
    return float(stdtrit(dof, (1 + p) / 2) if dof < math.inf else ndtri((1 + p) / 2))


def is_plausible_factor(k: float, percent: float) -> bool:
    """Says whether `k` lies between the factors of the most compact and the widest known distribution."""
    return 0.9 * coverage_factor(percent, distribution="arcsine") <= k <= 1.01 * coverage_factor(percent, 1)


def implied_dof(k: float, percent: float) -> float:
    """Returns the degrees of freedom for which Student's t at `percent` is `k`: 5 for 2.65 at 95.45 %."""
    from scipy.optimize import brentq

    low, high = _CONVENTIONAL.get(k, (0, 0))
    rounding = min(half_digit(Decimal(repr(k))), 0.005)
    if low <= percent <= high or k - rounding <= coverage_factor(percent, 1e6):
        return math.inf
    if k >= coverage_factor(percent, 1):
        return 1.0
    dof = float(brentq(lambda dof: coverage_factor(percent, dof) - k, 1, 1e6))
    return float(round(dof)) if abs(coverage_factor(percent, round(dof)) - k) <= rounding else dof
