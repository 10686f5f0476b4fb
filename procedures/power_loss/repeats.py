"""What a repeat would give, for an early stop, before the analysis has the curve's slopes."""

from .observation import Observation
from .settings import LossPoint

LOSS_EXPONENT = 2.0


def at_one_level(point: LossPoint, now: Observation, first: Observation, steepness: float) -> list[float]:
    """Each result over that of `first`: the point's own, the permeability and, from a loop, H_c and J_r.

    `steepness` is d ln H/d ln J.
    """
    flux, current = now.flux / first.flux, now.current / first.current
    if point.quantity == "P":
        apparent = now.apparent_power / first.apparent_power / flux ** (1 + steepness)
        results = [now.power / first.power / flux**LOSS_EXPONENT, apparent, flux**steepness / current]
    else:
        results = [flux / current ** (1 / steepness)] * 2
    if now.waves is not None:
        results += [now.coercive_current / first.coercive_current, now.remanent_flux / first.remanent_flux]
    return results
