"""What can be wrong with a sampled waveform: noise, coarse steps, clipping, and a frequency off nominal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import FloatArray

NOISE_ORDER = 8  # of the differences, which take a smooth waveform away
MIN_CORNER_FALL = (
    0.08  # the least fall beside a clipped top, as a fraction of the fall four times as far away
)
FINELY_SAMPLED = 200  # samples in a period, from which differences leave nothing of a waveform
MIN_COMPARED = 8  # samples
MANY_PLATEAUS = 20
MAX_COMPARED = 20_000  # samples, between two periods

Indices = NDArray[np.intp]


def white_noise(values: FloatArray) -> float:
    """Returns the standard deviation of white noise. Corners and single samples do not count."""
    differences = np.abs(np.diff(_middle(values), NOISE_ORDER))
    noise = float(np.median(differences)) / 0.6745 / math.sqrt(math.comb(2 * NOISE_ORDER, NOISE_ORDER))
    # A digitiser that stays on each of its steps leaves most differences at zero.
    return max(noise, quantisation_step(values) / math.sqrt(12))


def periodic_noise(values: FloatArray, period: float) -> float:
    """Returns the noise, as `white_noise` does, of a waveform that repeats after `period` samples.

    Differences take a coarsely sampled peak for noise. What comes again after whole periods, or inverted
    after half a period, is no noise. Each of the three estimates can only be too high, so the least
    counts if it is lower by more than chance explains.
    """
    noise, middle = white_noise(values), _middle(values)
    if period > FINELY_SAMPLED:
        return noise
    estimates = []
    for first_lag, sign in ((1.0, 1), (0.5, -1)):
        lags = period * (first_lag + np.arange(50))
        lags = lags[lags < len(middle) - max(MIN_COMPARED, len(middle) // 4)]
        if len(lags):
            lag = float(lags[np.argmin(np.abs(lags - lags.round()).round(3))])
            whole, fraction = int(lag), lag % 1
            later = (1 - fraction) * middle[whole:-1] + fraction * middle[whole + 1 :]
            misfit = later - sign * middle[: len(later)]
            spread = float(np.median(np.abs(misfit - np.median(misfit)))) / 0.6745
            estimates.append(spread / math.sqrt(1 + fraction**2 + (1 - fraction) ** 2))
    # The error of rounding repeats with the waveform.
    lowest = max(min(estimates, default=noise), _coarsest_step(middle) / math.sqrt(12))
    return lowest if lowest < 0.6 * noise else noise


def quantisation_step(values: FloatArray) -> float:
    """Returns the step of the digitiser or of the rounding if successive samples are often equal, else 0."""
    middle = _middle(values)
    plateaus = np.count_nonzero(np.diff((np.diff(middle) == 0).astype(int)) > 0)
    # A square wave has plateaus too, but has few levels.
    return (
        _coarsest_step(middle) if plateaus > MANY_PLATEAUS and len(np.unique(middle)) > MANY_PLATEAUS else 0.0
    )


def _middle(values: FloatArray) -> FloatArray:
    """Returns up to 200 000 samples from the middle, which is enough for the statistics."""
    start = max(0, len(values) // 2 - 100_000)
    return values[start : start + 200_000]


def clipped_fraction(values: FloatArray) -> float:
    """Returns the fraction of samples on a flat top with corners. The top may be exact or noisy."""
    span, noise, digit = float(np.ptp(values)), white_noise(values), _coarsest_step(values)
    clipped = 0
    for sign in (1, -1):
        signed = sign * values
        # A parabola that stays within one digit of its top is within four at twice the distance.
        count = _count_flat_top(signed, 0.0, max(8 * digit, 6 * noise, span / 200))
        start, end = _longest_run(signed >= signed.max() - 8 * noise)
        width = (end - start) // 8
        if not count and width:
            band = max(8 * noise / math.sqrt(width), digit)
            count = _count_flat_top(_smoothed(signed, width), band, max(12 * band, span / 200))
        clipped += count
    return clipped / len(values)


def _count_flat_top(values: FloatArray, band: float, least_fall: float) -> int:
    """Counts the samples within `band` of the top, if the waveform falls from there as from a corner.

    Saturation is flat too, but the waveform leaves it gradually.
    """
    top = values.max()
    on_top = values >= top - band
    start, end = _longest_run(on_top)
    far = max(1, (end - start) // 2)
    near = max(1, far // 4)
    sides = ((start - 1 - near, start - 1 - far), (end + near, end + far))
    falls = [(top - values[close], top - values[away]) for close, away in sides if 0 <= away < len(values)]
    is_cut = all(away > least_fall and close > MIN_CORNER_FALL * away for close, away in falls)
    return int(np.count_nonzero(on_top)) if end - start >= 3 and falls and is_cut else 0


def _longest_run(mask: NDArray[np.bool_]) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    return int(start), int(end)


def _coarsest_step(values: FloatArray) -> float:
    """Numbers that are saved to a few significant digits have their largest steps near the peaks."""
    subset = values[:: 1 + len(values) // 100_000]
    levels, reach = np.unique(subset), 0.1 * np.ptp(subset)
    peaks = (levels[levels > levels[-1] - reach], levels[levels < levels[0] + reach])
    return max([_grid_step(levels), *(_grid_step(near_peak) for near_peak in peaks if len(near_peak) > 8)])


def _grid_step(values: FloatArray) -> float:
    """Returns the step of a digitiser or of the rounding, or 0 if the values lie on no grid."""
    steps = np.diff(np.unique(values[:: 1 + len(values) // 100_000]))
    counts = steps / steps.min() if steps.size else steps
    on_grid = np.count_nonzero(np.abs(counts - counts.round()) < 0.1) > 0.9 * len(counts)
    return float(steps.min()) if on_grid else 0.0


def refined_period(signals: Sequence[FloatArray], period: float) -> tuple[float, float] | None:
    """Returns the period at which the signals repeat best, near `period`, and its standard uncertainty.

    Both are in samples. The result is None if the record is too short to tell.
    """
    width = max(1, int(period / 50))
    smooth = [_smoothed(signal, width) / signal.std() for signal in signals if np.ptp(signal)]
    count, estimate, periods_apart = len(smooth[0]), None, 1
    while True:
        for _ in range(12):
            overlap = count - 2 - periods_apart * period
            if not (overlap >= max(3, period / 100) and period > 4):
                return estimate
            indices = np.arange(1, int(overlap), max(1, int(overlap) // MAX_COMPARED))
            misfit, slope = np.hstack(
                [_misfit_and_slope(signal, indices, periods_apart * period) for signal in smooth]
            )
            weight = float(slope @ slope)
            if not weight:
                return estimate
            step = -float(misfit @ slope) / weight
            period += float(np.clip(step, -period / 8, period / 8)) / periods_apart
        independent = max(1.0, width / (indices[1] - indices[0]))
        estimate = period, math.sqrt(float(np.mean(misfit**2)) * independent / weight) / periods_apart
        # Further periods tell more, once it is known well enough to count them.
        further = min(4 * periods_apart, int(count / period / 2))
        if further <= periods_apart:
            return estimate
        periods_apart = further


def _misfit_and_slope(values: FloatArray, indices: Indices, lag: float) -> FloatArray:
    whole, fraction = int(lag), lag % 1
    later = (1 - fraction) * values[indices + whole] + fraction * values[indices + whole + 1]
    return np.array([later - values[indices], (values[indices + 1] - values[indices - 1]) / 2])


def _smoothed(values: FloatArray, width: int) -> FloatArray:
    sums = np.cumsum(np.append(0, values - values.mean()))
    means: FloatArray = (sums[width:] - sums[:-width]) / width
    return means


def strongest_period(values: FloatArray) -> float:
    """Returns roughly the period of the strongest line in the spectrum, in samples."""
    size = 1 << (max(len(values), min(16 * len(values), 1 << 18)) - 1).bit_length()
    amplitudes = np.abs(np.fft.rfft(values - values.mean(), size))
    return size / max(1, int(np.argmax(amplitudes)))
