"""Finds the samples that lie far off a waveform, and tells them from narrow peaks that belong to it."""

import numpy as np

from metrobench.extend import FloatArray

from .samples import Indices, noise_of

LONGEST_BURST = 5  # samples, from the first wild one to the last
WILD = 8  # times both the noise and the bend of the waveform beside it
LEAST_VISIBLE = 0.02  # of the peak-to-peak value
SUDDEN = 0.6  # the least share of its height by which a burst at either end jumps back
ALIKE = 0.25  # the least sharpness of a peak's recurrence, as a share of its own
FURTHEST_SHIFT = 500  # samples, between a recurrence and the place where it is due


def off_the_curve(values: FloatArray) -> Indices:
    """The samples that leave the line between their neighbours, where the waveform is otherwise straight."""
    low, high = np.quantile(values, (0.05, 0.95))
    least = max(WILD * noise_of(values), LEAST_VISIBLE * (high - low))
    wild, steps, count = np.zeros(len(values), bool), np.diff(values), len(values)
    kinks = np.flatnonzero(np.abs(np.diff(steps)) > least) + 2
    for length in range(1, LONGEST_BURST + 1):
        first = kinks[kinks < count - length - 1]
        slope = (values[first + length] - values[first - 1]) / (length + 1)
        bend = np.maximum(np.abs(steps[first - 2] - slope), np.abs(steps[first + length] - slope))
        within = np.arange(length)[:, None]
        off = np.abs(values[first + within] - values[first - 1] - (within + 1) * slope)
        is_off = off > np.maximum(least, WILD * bend)
        turns = (steps[first + within] * steps[first - 1] < 0).any(axis=0)
        wild[(first + within)[is_off & is_off[0] & is_off[-1] & turns]] = True
    # At either end there is no such line. Wild samples there end with one jump, which a steep flank does not.
    least = max(least, 3 * np.quantile(np.abs(steps[:: 1 + count // 100_000]), 0.9))
    for own, marks in ((values, wild), (values[::-1], wild[::-1])):
        for length in range(1, LONGEST_BURST + 1):
            usual = np.abs(np.diff(own[length : length + LONGEST_BURST])).max()
            off = np.abs(own[:length] - own[length])
            is_off = off > max(least, WILD * usual)
            if is_off[-1] and off[-1] > SUDDEN * off.max() and not marks[length]:
                marks[:length] |= is_off
    return np.flatnonzero(wild)


def wild_and_recurring(values: FloatArray, places: Indices, period: float) -> tuple[Indices, Indices]:
    """Splits `places` into the samples that are wild, and those of peaks that come with every period.

    A steep flank that the record's end cuts off is neither.
    """
    noise, mended = noise_of(values), without(values, places)
    wild, recurring = [places[:0]], [places[:0]]
    for burst in np.split(places, np.flatnonzero(np.diff(places) > LONGEST_BURST) + 1):
        furthest = int(burst[np.argmax(np.abs(values[burst] - mended[burst]))])
        sign = float(np.sign(values[furthest] - mended[furthest]))
        if not _recurs(values, furthest, sign, period, noise):
            wild.append(burst)
        elif burst[0] > 0 and burst[-1] < len(values) - 1:
            recurring.append(burst)
    return np.concatenate(wild), np.concatenate(recurring)


def _recurs(values: FloatArray, place: int, sign: float, period: float, noise: float) -> bool:
    """Whether a like peak lies one period away, or in a short record its mirror image half a period away."""
    least = max(ALIKE * _sharpness(values, place, LONGEST_BURST, None), WILD * noise)
    reach = min(FURTHEST_SHIFT, 3 + int(0.05 * period))
    for lag, direction in ((period, sign), (period / 2, -sign)):
        others = [round(each) for each in (place - lag, place + lag) if 1 <= each <= len(values) - 2]
        if others and lag > reach:
            return all(_sharpness(values, other, reach, direction) > least for other in others)
    return False


def _sharpness(values: FloatArray, place: int, reach: int, sign: float | None) -> float:
    """The largest second difference near `place`: of a peak with this `sign`, or of any."""
    bends = np.diff(values[max(0, place - reach) : place + reach + 1], 2)
    return float((np.abs(bends) if sign is None else -sign * bends).max())


def without(values: FloatArray, wild: Indices) -> FloatArray:
    """With those samples taken from the line through their nearest sound neighbours."""
    if not len(wild):
        return values
    sound, mended = np.delete(np.arange(len(values)), wild), values.copy()
    after = np.clip(np.searchsorted(sound, wild), 1, len(sound) - 1)
    left, right = sound[after - 1], sound[after]
    mended[wild] = values[left] + (values[right] - values[left]) * (wild - left) / (right - left)
    return mended
