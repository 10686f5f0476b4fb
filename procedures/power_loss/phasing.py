"""Puts a power analyser's harmonics on the generator's time axis.

An analyser has no trigger. It counts phases from the secondary's fundamental, which leads the drive because
of the drop across the primary's resistance. Three degrees of that turn the 31st harmonic by a right angle,
and its feedback would diverge. The resistance follows from the harmonics, which only that drop can cause.
"""

import math

import numpy as np

from .observation import Observation, Spectrum

ROUNDS = 3
LARGEST_DROP = 0.9  # of the drive


def on_the_generators_time(seen: Observation, drive: Spectrum, turns_ratio: float) -> Spectrum:
    """The emf's harmonics. `drive` is in volts at the amplifier's output, and `turns_ratio` is N1/N2."""
    assert seen.emf_spectrum is not None
    assert seen.current_harmonics is not None
    emf, amperes, orders = seen.emf_spectrum, seen.current_harmonics, np.arange(len(seen.emf_spectrum))
    padded, lowest_odd = np.append(drive, np.zeros(len(emf)))[: len(emf)], slice(3, 6, 2)
    active = 2 * seen.power / abs(emf[1])
    lagging = complex(active, -math.sqrt(max(0.0, amperes[1] ** 2 - active**2))) * emf[1] / abs(emf[1])
    ohms, most = 0.0, LARGEST_DROP * abs(drive[1]) / abs(lagging)
    for _ in range(ROUNDS):
        angle = np.angle(drive[1] / (turns_ratio * emf[1] + ohms * lagging))
        turned = np.asarray(emf * np.exp(1j * orders * angle), np.complex128)
        drop = np.linalg.norm((padded - turns_ratio * turned)[lowest_odd])
        ohms = min(most, float(drop / (np.linalg.norm(amperes[lowest_odd]) or math.inf)))
    return turned
