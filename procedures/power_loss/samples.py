"""What can be wrong with a sampled waveform: noise, wild samples, clipping, and a frequency off nominal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from metrobench.store.run_data import Floats

NOISE_ORDER = 8  # of the differences, which take a smooth waveform away
LONGEST_WILD_RUN = 3  # samples
WILD = 8  # times both the noise and the bend of the waveform beside it
LEAST_VISIBLE = 0.02  # of the peak-to-peak value
MANY_DWELLS = 20
MOST_COMPARED = 20_000  # samples, between two periods

Indices = NDArray[np.intp]


def noise_of(values: Floats) -> float:
    """The standard deviation of white noise. Corners and single samples do not count."""
    middle = values[max(0, len(values) // 2 - 100_000) :][:200_000]
    differences = np.abs(np.diff(middle, NOISE_ORDER))
    noise = float(np.median(differences)) / 0.6745 / math.sqrt(math.comb(2 * NOISE_ORDER, NOISE_ORDER))
    # A digitiser that dwells on each of its steps leaves most differences at zero.
    dwells = np.count_nonzero(np.diff((np.diff(middle) == 0).astype(int)) > 0)
    return (
        max(noise, _last_digit(middle) / math.sqrt(12))
        if dwells > MANY_DWELLS and _is_stepped(middle)
        else noise
    )


def _is_stepped(values: Floats) -> bool:
    """Whether it has many levels, as a square wave has not."""
    return len(np.unique(values)) > MANY_DWELLS


def wild_samples(values: Floats) -> Indices:
    """Those that leave the line between their neighbours, where the waveform is otherwise straight."""
    low, high = np.quantile(values, (0.05, 0.95))
    least = max(WILD * noise_of(values), LEAST_VISIBLE * (high - low))
    wild, steps, count = np.zeros(len(values), bool), np.diff(values), len(values)
    for length in range(1, LONGEST_WILD_RUN + 1):
        first = np.flatnonzero(np.abs(np.diff(steps[: count - length - 1])) > least) + 2
        first = first[first < count - length - 1]
        slope = (values[first + length] - values[first - 1]) / (length + 1)
        off = np.min(
            [np.abs(values[first + n] - values[first - 1] - (n + 1) * slope) for n in range(length)], axis=0
        )
        bend = np.maximum(np.abs(steps[first - 2] - slope), np.abs(steps[first + length] - slope))
        there_and_back = steps[first - 1] * steps[first + length - 1] < 0
        for n in range(length):
            wild[first[there_and_back & (off > least) & (off > WILD * bend)] + n] = True
    # At either end there is no such line.
    inner = values[2:-2][~wild[2:-2]]
    ends = np.array([0, 1, count - 2, count - 1])
    wild[ends] = np.abs(values[ends] - np.median(inner)) > 2 * (np.ptp(inner) or math.inf)
    return np.flatnonzero(wild)


def without(values: Floats, wild: Indices) -> Floats:
    """With those samples taken from the line between their neighbours."""
    sound, mended = np.delete(np.arange(len(values)), wild), values.copy()
    mended[wild] = np.interp(wild, sound, values[sound])
    return mended


def clipped_share(values: Floats) -> float:
    """Of the samples that lie on a flat top. A peak that is flat only within its last digit has none."""
    span, clipped = float(np.ptp(values)), 0
    for signed in (values, -values):
        top = signed.max()
        edges = np.flatnonzero(np.diff(signed == top, prepend=False, append=False)).reshape(-1, 2)
        start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
        reach = max(1, (end - start) // 2)
        beside = [top - signed[n] for n in (start - 1 - reach, end + reach) if 0 <= n < len(signed)]
        if end - start < 3 or not beside:
            continue
        # A parabola that stays within one digit of its top is within four at twice the distance.
        if min(beside) > max(8 * _last_digit(signed), 6 * noise_of(signed), span / 200):
            clipped += int(np.count_nonzero(signed == top))
    return clipped / len(values)


def _last_digit(values: Floats) -> float:
    """The step of a digitiser or of the rounding; 0 if the values lie on no grid."""
    steps = np.diff(np.unique(values[:: 1 + len(values) // 100_000]))
    counts = steps / steps.min() if steps.size else steps
    on_grid = np.count_nonzero(np.abs(counts - counts.round()) < 0.1) > 0.9 * len(counts)
    return float(steps.min()) if on_grid else 0.0


def refined_period(signals: Sequence[Floats], period: float) -> tuple[float, float] | None:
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


def _misfit_and_slope(values: Floats, places: Indices, lag: float) -> Floats:
    whole, part = int(lag), lag % 1
    later = (1 - part) * values[places + whole] + part * values[places + whole + 1]
    return np.array([later - values[places], (values[places + 1] - values[places - 1]) / 2])


def _smoothed(values: Floats, width: int) -> Floats:
    sums = np.cumsum(np.append(0, values - values.mean()))
    means: Floats = (sums[width:] - sums[:-width]) / width
    return means


def strongest_period(values: Floats) -> float:
    """In samples, and roughly."""
    size = 1 << (max(len(values), min(16 * len(values), 1 << 18)) - 1).bit_length()
    amplitudes = np.abs(np.fft.rfft(values - values.mean(), size))
    return size / max(1, int(np.argmax(amplitudes)))
