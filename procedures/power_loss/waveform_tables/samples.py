"""What can be wrong with a sampled waveform: noise, coarse steps, clipping, and a frequency off nominal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import FloatArray

NOISE_ORDER = 8  # of the differences, which take a smooth waveform away
CORNER = 0.08  # the least fall beside a clipped top, as a share of the fall four times as far away
FINELY_SAMPLED = 200  # samples in a period, from which differences leave nothing of a waveform
FEWEST_COMPARED = 8  # samples
MANY_DWELLS = 20
MOST_COMPARED = 20_000  # samples, between two periods

Indices = NDArray[np.intp]


def noise_of(values: FloatArray) -> float:
    """The standard deviation of white noise. Corners and single samples do not count."""
    differences = np.abs(np.diff(_middle(values), NOISE_ORDER))
    noise = float(np.median(differences)) / 0.6745 / math.sqrt(math.comb(2 * NOISE_ORDER, NOISE_ORDER))
    # A digitiser that dwells on each of its steps leaves most differences at zero.
    return max(noise, dwelling_step(values) / math.sqrt(12))


def periodic_noise(values: FloatArray, period: float) -> float:
    """As `noise_of`, for a waveform that repeats after `period` samples.

    Differences take a coarsely sampled peak for noise. What comes again after whole periods, or inverted
    after half a period, is no noise. Each of the three estimates can only be too high, so the least
    counts if it is lower by more than chance explains.
    """
    noise, middle = noise_of(values), _middle(values)
    if period > FINELY_SAMPLED:
        return noise
    estimates = []
    for first, sign in ((1.0, 1), (0.5, -1)):
        lags = period * (first + np.arange(50))
        lags = lags[lags < len(middle) - max(FEWEST_COMPARED, len(middle) // 4)]
        if len(lags):
            lag = float(lags[np.argmin(np.abs(lags - lags.round()).round(3))])
            whole, part = int(lag), lag % 1
            later = (1 - part) * middle[whole:-1] + part * middle[whole + 1 :]
            misfit = later - sign * middle[: len(later)]
            spread = float(np.median(np.abs(misfit - np.median(misfit)))) / 0.6745
            estimates.append(spread / math.sqrt(1 + part**2 + (1 - part) ** 2))
    # The error of rounding repeats with the waveform.
    least = max(min(estimates, default=noise), _coarsest_digit(middle) / math.sqrt(12))
    return least if least < 0.6 * noise else noise


def dwelling_step(values: FloatArray) -> float:
    """The step of the digitiser or of the rounding, if successive samples often share one. Otherwise 0."""
    middle = _middle(values)
    dwells = np.count_nonzero(np.diff((np.diff(middle) == 0).astype(int)) > 0)
    # A square wave dwells too, but has few levels.
    return _coarsest_digit(middle) if dwells > MANY_DWELLS and len(np.unique(middle)) > MANY_DWELLS else 0.0


def _middle(values: FloatArray) -> FloatArray:
    return values[max(0, len(values) // 2 - 100_000) :][:200_000]


def clipped_share(values: FloatArray) -> float:
    """Of the samples that lie on a flat top with corners. The top may be exact, or have noise on it."""
    span, noise, digit, clipped = float(np.ptp(values)), noise_of(values), _coarsest_digit(values), 0
    for sign in (1, -1):
        signed = sign * values
        # A parabola that stays within one digit of its top is within four at twice the distance.
        count = _flat_top(signed, 0.0, max(8 * digit, 6 * noise, span / 200))
        start, end = _longest_run(signed >= signed.max() - 8 * noise)
        if not count and (width := (end - start) // 8):
            band = max(8 * noise / math.sqrt(width), digit)
            count = _flat_top(_smoothed(signed, width), band, max(12 * band, span / 200))
        clipped += count
    return clipped / len(values)


def _flat_top(values: FloatArray, band: float, least_fall: float) -> int:
    """How many samples lie within `band` of the top, if the waveform falls from there as from a corner.

    Saturation is flat too, but the waveform leaves it gradually.
    """
    top = values.max()
    start, end = _longest_run(on_top := values >= top - band)
    far = max(1, (end - start) // 2)
    near = max(1, far // 4)
    sides = ((start - 1 - near, start - 1 - far), (end + near, end + far))
    falls = [(top - values[close], top - values[away]) for close, away in sides if 0 <= away < len(values)]
    is_cut = all(away > least_fall and close > CORNER * away for close, away in falls)
    return int(np.count_nonzero(on_top)) if end - start >= 3 and falls and is_cut else 0


def _longest_run(chosen: NDArray[np.bool_]) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    return int(start), int(end)


def _coarsest_digit(values: FloatArray) -> float:
    """Numbers that are saved to a few significant digits have their largest steps near the peaks."""
    some = values[:: 1 + len(values) // 100_000]
    levels, reach = np.unique(some), 0.1 * np.ptp(some)
    peaks = (levels[levels > levels[-1] - reach], levels[levels < levels[0] + reach])
    return max([_last_digit(levels), *(_last_digit(each) for each in peaks if len(each) > 8)])


def _last_digit(values: FloatArray) -> float:
    """The step of a digitiser or of the rounding; 0 if the values lie on no grid."""
    steps = np.diff(np.unique(values[:: 1 + len(values) // 100_000]))
    counts = steps / steps.min() if steps.size else steps
    on_grid = np.count_nonzero(np.abs(counts - counts.round()) < 0.1) > 0.9 * len(counts)
    return float(steps.min()) if on_grid else 0.0


def refined_period(signals: Sequence[FloatArray], period: float) -> tuple[float, float] | None:
    """The period in samples at which the signals repeat best, near `period`, with its standard uncertainty.

    None if the record is too short to tell.
    """
    width = max(1, int(period / 50))
    smooth = [_smoothed(each, width) / each.std() for each in signals if np.ptp(each)]
    count, found, apart = len(smooth[0]), None, 1
    while True:
        for _ in range(12):
            overlap = count - 2 - apart * period
            if not (overlap >= max(3, period / 100) and period > 4):
                return found
            places = np.arange(1, int(overlap), max(1, int(overlap) // MOST_COMPARED))
            misfit, slope = np.hstack([_misfit_and_slope(each, places, apart * period) for each in smooth])
            if not (weight := float(slope @ slope)):
                return found
            step = -float(misfit @ slope) / weight
            period += float(np.clip(step, -period / 8, period / 8)) / apart
        independent = max(1.0, width / (places[1] - places[0]))
        found = period, math.sqrt(float(np.mean(misfit**2)) * independent / weight) / apart
        # Further periods tell more, once it is known well enough to count them.
        if (further := min(4 * apart, int(count / period / 2))) <= apart:
            return found
        apart = further


def _misfit_and_slope(values: FloatArray, places: Indices, lag: float) -> FloatArray:
    whole, part = int(lag), lag % 1
    later = (1 - part) * values[places + whole] + part * values[places + whole + 1]
    return np.array([later - values[places], (values[places + 1] - values[places - 1]) / 2])


def _smoothed(values: FloatArray, width: int) -> FloatArray:
    sums = np.cumsum(np.append(0, values - values.mean()))
    means: FloatArray = (sums[width:] - sums[:-width]) / width
    return means


def strongest_period(values: FloatArray) -> float:
    """In samples, and roughly."""
    size = 1 << (max(len(values), min(16 * len(values), 1 << 18)) - 1).bit_length()
    amplitudes = np.abs(np.fft.rfft(values - values.mean(), size))
    return size / max(1, int(np.argmax(amplitudes)))
