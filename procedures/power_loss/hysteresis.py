"""Where a loop crosses its axes: the coercivity and the remanence, as the mean of its two branches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import FloatArray

SECANT = 0.05  # of the peak flux, on each side of a crossing
LOWER_CUTS = (2 / 3, 1 / 2)  # of the harmonics that are kept


class Crossings(NamedTuple):
    """The slopes say how a crossing moves with an error of time or of the other axis."""

    current: float  # at zero flux
    flux: float  # at zero current
    steepness: float  # dI/dΨ at zero flux
    current_rate: float  # d ln I/dt at zero flux
    flux_rate: float  # d ln Ψ/dt at zero current
    leverage: float  # the relative change of `flux`, if the loop widens by a relative amount


def crossings(flux: FloatArray, current: FloatArray, emf: FloatArray) -> Crossings:
    """Of one period, which has no mean."""
    low, high = int(flux.argmin()), int(flux.argmax())
    branches = []
    for start, end, sign in ((low, high, 1), (high, low, -1)):
        places = (start + np.arange((end - start) % len(flux) + 1)) % len(flux)
        branches.append(_of_rising_branch(sign * flux[places], sign * current[places], sign * emf[places]))
    return Crossings(*np.mean(branches, axis=0).tolist())


def band_effects(fluxes: Sequence[FloatArray], currents: Sequence[FloatArray], harmonics: int) -> list[float]:
    """The relative uncertainties of `current` and `flux` that come from keeping only so many harmonics.

    The cut rounds a loop's corners, and makes the current ring. Both go about as 1/harmonics, so the
    change from a lower cut is of the size of what is left. The repeats are averaged, for less noise.
    """
    flux = np.mean(fluxes, axis=0)
    spectrum = np.fft.rfft(np.mean(currents, axis=0))
    cuts = (np.fft.irfft(spectrum[: round(share * harmonics) + 1], len(flux)) for share in (1, *LOWER_CUTS))
    whole, *lower = (np.array(crossings(flux, current, flux)[:2]) for current in cuts)
    return list(np.sqrt(np.mean((lower / whole - 1) ** 2, axis=0)).tolist())


def _of_rising_branch(flux: FloatArray, current: FloatArray, emf: FloatArray) -> Crossings:
    flux, span = np.maximum.accumulate(flux), SECANT * float(flux[-1])

    def steepness(at: float) -> float:
        ends = np.clip([at - span, at + span], flux[0], flux[-1])
        return float(np.diff(np.interp(ends, flux, current))[0] / (ends[1] - ends[0]))

    # Noise can make the current cross zero several times, so all flux with a negative current is added up.
    lower, upper = np.minimum(current[:-1], current[1:]), np.maximum(current[:-1], current[1:])
    negative = np.clip(-lower / np.maximum(upper - lower, 1e-30), 0, 1)
    remanent, coercive = -float(flux[0] + np.diff(flux) @ negative), float(np.interp(0, flux, current))
    return Crossings(
        current=coercive,
        flux=remanent,
        steepness=steepness(0.0),
        current_rate=steepness(0.0) * float(np.interp(0, flux, emf)) / coercive,
        flux_rate=float(np.interp(-remanent, flux, emf)) / remanent,
        leverage=coercive / (remanent * steepness(-remanent)),
    )
