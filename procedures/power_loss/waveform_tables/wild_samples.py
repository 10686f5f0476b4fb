"""Finds the samples that lie far off a waveform, and tells them from narrow peaks that belong to it."""

import numpy as np

from ..arrays import FloatArray
from .samples import Indices, white_noise

MAX_BURST = 5  # samples, from the first wild one to the last
WILD_FACTOR = 8  # times both the noise and the bend of the waveform beside it
MIN_DEVIATION = 0.02  # of the peak-to-peak value
MIN_END_JUMP = 0.6  # the least fraction of its height by which a burst at either end jumps back
MIN_RECURRENCE = 0.25  # the least sharpness of a peak's recurrence, as a fraction of its own
MAX_SHIFT = 500  # samples, between a recurrence and the place where it is due


def find_suspect_samples(values: FloatArray) -> Indices:
    """Finds the samples off the line between their neighbours, where the waveform is otherwise straight."""
    low, high = np.quantile(values, (0.05, 0.95))
    threshold = max(WILD_FACTOR * white_noise(values), MIN_DEVIATION * (high - low))
    wild, steps, count = np.zeros(len(values), bool), np.diff(values), len(values)
    kinks = np.flatnonzero(np.abs(np.diff(steps)) > threshold) + 2
    for length in range(1, MAX_BURST + 1):
        first = kinks[kinks < count - length - 1]
        slope = (values[first + length] - values[first - 1]) / (length + 1)
        bend = np.maximum(np.abs(steps[first - 2] - slope), np.abs(steps[first + length] - slope))
        offsets = np.arange(length)[:, None]
        deviation = np.abs(values[first + offsets] - values[first - 1] - (offsets + 1) * slope)
        is_off = deviation > np.maximum(threshold, WILD_FACTOR * bend)
        turns = (steps[first + offsets] * steps[first - 1] < 0).any(axis=0)
        wild[(first + offsets)[is_off & is_off[0] & is_off[-1] & turns]] = True
    # At either end there is no such line. Wild samples there end with one jump, which a steep flank does not.
    threshold = max(threshold, 3 * np.quantile(np.abs(steps[:: 1 + count // 100_000]), 0.9))
    for from_end, marks in ((values, wild), (values[::-1], wild[::-1])):
        for length in range(1, MAX_BURST + 1):
            usual = np.abs(np.diff(from_end[length : length + MAX_BURST])).max()
            deviation = np.abs(from_end[:length] - from_end[length])
            is_off = deviation > max(threshold, WILD_FACTOR * usual)
            if is_off[-1] and deviation[-1] > MIN_END_JUMP * deviation.max() and not marks[length]:
                marks[:length] |= is_off
    return np.flatnonzero(wild)


def split_wild_and_recurring(values: FloatArray, suspects: Indices, period: float) -> tuple[Indices, Indices]:
    """Splits `suspects` into the samples that are wild, and those of peaks that come with every period.

    A steep flank that the record's end cuts off is neither.
    """
    noise, repaired = white_noise(values), interpolate_over(values, suspects)
    wild, recurring = [suspects[:0]], [suspects[:0]]
    for burst in np.split(suspects, np.flatnonzero(np.diff(suspects) > MAX_BURST) + 1):
        furthest = int(burst[np.argmax(np.abs(values[burst] - repaired[burst]))])
        sign = float(np.sign(values[furthest] - repaired[furthest]))
        if not _recurs(values, furthest, sign, period, noise):
            wild.append(burst)
        elif burst[0] > 0 and burst[-1] < len(values) - 1:
            recurring.append(burst)
    return np.concatenate(wild), np.concatenate(recurring)


def _recurs(values: FloatArray, index: int, sign: float, period: float, noise: float) -> bool:
    """Says whether a similar peak lies one period away, or else its mirror image half a period away."""
    threshold = max(MIN_RECURRENCE * _sharpness(values, index, MAX_BURST, None), WILD_FACTOR * noise)
    reach = min(MAX_SHIFT, 3 + int(0.05 * period))
    for lag, direction in ((period, sign), (period / 2, -sign)):
        others = [
            round(position) for position in (index - lag, index + lag) if 1 <= position <= len(values) - 2
        ]
        if others and lag > reach:
            return all(_sharpness(values, other, reach, direction) > threshold for other in others)
    return False


def _sharpness(values: FloatArray, index: int, reach: int, sign: float | None) -> float:
    """Returns the largest second difference near `index`, for a peak with this `sign` or with either."""
    bends = np.diff(values[max(0, index - reach) : index + reach + 1], 2)
    return float((np.abs(bends) if sign is None else -sign * bends).max())


def interpolate_over(values: FloatArray, indices: Indices) -> FloatArray:
    """Returns `values` with the samples at `indices` on the line through their nearest good neighbours."""
    if not len(indices):
        return values
    good, repaired = np.delete(np.arange(len(values)), indices), values.copy()
    after = np.clip(np.searchsorted(good, indices), 1, len(good) - 1)
    left, right = good[after - 1], good[after]
    repaired[indices] = values[left] + (values[right] - values[left]) * (indices - left) / (right - left)
    return repaired
