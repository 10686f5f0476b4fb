"""The closed loop that a record of a table gives, with what is doubtful about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metrobench.extend import Flag, format_quantity

from ..arrays import FloatArray
from ..observation import Spectrum, from_waveforms, spectra
from ..sample import Circuit
from . import samples
from .options import FIELDS, FLUXES, WaveformOptions
from .records import Record
from .repairs import fill_skipped_rows, repair_signals

MIN_POINTS = 16
MAX_GAP = 3  # between a loop's ends, in its own largest steps
MAX_TIME_ERROR = 0.3  # of the sampling interval
MIN_PERIODIC = 0.9  # the least fraction of a record's rms that must repeat
MAX_AMPLITUDE_DRIFT = 0.005  # of the amplitude, from the first period to the last
MAX_OFF_NOMINAL = 0.05  # the furthest that the frequency may be from the stated one
MAX_PEAK_ERROR = 0.002  # of the peak value
ABOVE_NOISE = 4  # standard deviations, for a harmonic to count
MAX_HARMONICS = 5000
DITHERED = 0.55  # of a digitiser's step: more noise than this makes its error random
MAX_BACKTRACK = 0.25  # of the field's range: the furthest that noise may take a sweep backwards

Signals = dict[str, FloatArray]  # the flux or the secondary voltage first, then any field or current


@dataclass(frozen=True)
class HysteresisLoop:
    """A closed loop, with the flux in T and the field in A/m."""

    flux: FloatArray
    field: FloatArray | None
    frequency: float | None
    cycles: int = 1
    timed: bool = False  # whether its points are evenly spaced in time
    flags: tuple[Flag, ...] = ()

    @property
    def area(self) -> float:
        """The area of one cycle, by trapezoids, in J/m³."""
        assert self.field is not None
        return (
            float((np.roll(self.flux, -1) - self.flux) @ (self.field + np.roll(self.field, -1)))
            / 2
            / self.cycles
        )


def build_loop(options: WaveformOptions, record: Record) -> HysteresisLoop:
    """Repairs a record and closes it to a loop.

    Raises:
        ValueError: It gives no loop. The message continues a sentence that begins with the record's label.
    """
    frequency = _stated_frequency(options, record)
    record, flags = fill_skipped_rows(options, record)
    signals = {symbol: record.signals[symbol] for symbol in (*FLUXES, *FIELDS) if symbol in record.signals}
    if "other_branch" in record.signals:
        flux = next(iter(signals))
        signals = {
            symbol: np.append(array, record.signals["other_branch"] if symbol == flux else array)
            for symbol, array in signals.items()
        }
    counts = {len(values) for values in signals.values()}
    if len(counts) > 1 or min(counts) < MIN_POINTS:
        raise ValueError(f"needs {MIN_POINTS} points or more, and as many of each quantity")
    branch_start = None if "t" in record.signals or "u2" in signals else _second_branch_start(signals)
    if "other_branch" in record.signals:
        branch_start = len(record.signals["other_branch"])
        if len(signals) < 2 or not _is_sweep(list(signals.values())[1][:branch_start]):
            raise ValueError("has other_branch, which needs one sweep of the field. Check the column H or i1")
    flags += repair_signals(
        options, signals, record, _stated_period(options, record, frequency, min(counts), branch_start)
    )
    if options.periods:
        signals = _without_closing_point(signals)
    first = next(iter(signals.values()))
    if not np.ptp(first):
        raise ValueError("has a constant flux. Check the columns")

    interval = _sampling_interval(record.signals["t"]) if "t" in record.signals else options.interval
    if "u2" in signals and options.periods and frequency:
        interval = options.periods / (frequency * len(first))
    if not (interval or options.periods or branch_start) and ("u2" in signals or not _is_one_loop(signals)):
        interval = record.interval
    if not interval and "u2" in signals:
        raise ValueError("has u2, which needs a time axis. Name a column t, or give 'interval' or 'periods'")
    if interval:
        loop = _loop_from_time_series(options, signals, interval, frequency)
    else:
        loop = _loop_from_points(options, signals, branch_start, frequency)
    return replace(loop, flags=(*flags, *loop.flags))


def _stated_frequency(options: WaveformOptions, record: Record) -> float | None:
    column = record.signals.get("f")
    if column is not None and (np.ptp(column) or column[0] <= 0):
        raise ValueError("has no single frequency above zero. Check the column f")
    return options.frequency if column is None else float(column[0])


def _stated_period(
    options: WaveformOptions, record: Record, frequency: float | None, count: int, branch_start: int | None
) -> float | None:
    """Returns roughly the period in samples, or None if only the waveform can show it."""
    times = record.signals.get("t")
    interval = record.interval if times is None else float(np.ptp(times)) / (count - 1)
    if options.periods or branch_start or not interval:
        return count / (options.periods or 1)
    return 1 / (interval * frequency) if frequency else None


def _second_branch_start(signals: Signals) -> int | None:
    """Returns the index at which the second branch begins, if the field is swept twice in one direction."""
    if len(signals) < 2:
        return None
    flux, field = signals.values()
    start = int(np.argmax(np.abs(np.diff(field)))) + 1
    jumps_back = all(
        abs(signal[start] - signal[start - 1]) > 0.8 * np.ptp(signal) for signal in (flux, field)
    )
    is_inside = 4 <= start <= len(field) - 4
    return (
        start if jumps_back and is_inside and _is_sweep(field[:start]) and _is_sweep(field[start:]) else None
    )


def _is_sweep(field: FloatArray) -> bool:
    """Says whether the field goes one way, apart from its noise."""
    rising = field if field[-1] > field[0] else -field
    return bool((np.maximum.accumulate(rising) - rising).max() < MAX_BACKTRACK * np.ptp(field))


def _field_factor(options: WaveformOptions) -> float:
    """Returns N₁/l for a primary current, and 1 for a field."""
    return options.primary / options.path_length if options.primary and options.path_length else 1.0


def _loop_from_points(
    options: WaveformOptions, signals: Signals, branch_start: int | None, frequency: float | None
) -> HysteresisLoop:
    """Joins the points of a record that has no time axis."""
    if branch_start:
        if options.periods:
            raise ValueError("is two branches, which have no time axis. Remove 'periods'")
        flux, field = (
            np.append(signal[:branch_start], signal[: branch_start - 1 : -1]) for signal in signals.values()
        )
        order = 1 if HysteresisLoop(flux, field, frequency).area > 0 else -1
        note = (
            "The loop is given as two branches, which do not show its direction. Its area is taken as "
            "positive."
        )
        flags = (Flag("two-branches", note), *_noise_flags(signals))
        return HysteresisLoop(flux[::order], _field_factor(options) * field[::order], frequency, flags=flags)
    flux, *others = signals.values()
    if any(map(_is_open, signals.values())):
        raise ValueError("does not end where it began. Give whole loops, or name a column t")
    cycles = _count_cycles(flux)
    if cycles != (options.periods or 1):
        raise ValueError(
            f"holds {cycles} cycles. Name a column 'record' that tells them apart, or set periods"
        )
    return HysteresisLoop(
        flux,
        _field_factor(options) * others[0] if others else None,
        frequency,
        cycles=cycles,
        timed=options.periods is not None,
        flags=tuple(_noise_flags(signals)),
    )


def _noise_flags(signals: Signals) -> Iterator[Flag]:
    for symbol, values in signals.items():
        if len(values) > 100 and np.ptp(values):
            relative_noise = 2 * samples.white_noise(values) / np.ptp(values)
            if relative_noise > MAX_PEAK_ERROR:
                yield Flag(
                    "noisy",
                    f"{symbol} has noise of {100 * relative_noise:.2g} % of its peak, which raises that "
                    "peak. With a time axis it is filtered.",
                )


def _loop_from_time_series(
    options: WaveformOptions, signals: Signals, interval: float, nominal: float | None
) -> HysteresisLoop:
    """Averages the whole periods of a record that has a time axis."""
    (symbol, first), *others = signals.items()
    frequency, flags = _measured_frequency(signals, interval, nominal)
    volts = spectra(
        np.array([first, others[0][1] if others else 0 * first]), interval, frequency, most=MAX_HARMONICS
    )
    repeats = np.linalg.norm(volts[0]) / math.sqrt(2) > MIN_PERIODIC * first.std()
    flags += _drop_noisy_harmonics(volts, signals, interval * frequency)
    flags += _undersampling_flags(volts, signals, interval * frequency)
    if symbol != "u2":  # its rate of change, so that one set of equations serves
        volts[0] *= 1j * math.tau * frequency * np.arange(volts.shape[1])
    circuit = Circuit(
        options.primary or 1,
        options.secondary or 1,
        options.area or 1.0,
        options.path_length or 1.0,
        active_mass=1.0,
        input_resistance=options.input_resistance or math.inf,
        skew=options.skew or 0.0,
        mutual=options.mutual_inductance or 0.0,
    )
    waves = from_waveforms(volts, frequency, circuit).waves
    assert waves is not None
    if not repeats or _count_cycles(waves.flux) != 1 or _is_unsteady(first, interval * frequency):
        raise ValueError(_not_repeating_message(nominal or frequency))
    field = _field_factor(options) * waves.current if others else None
    return HysteresisLoop(
        waves.flux / (circuit.n2 * circuit.area), field, frequency, timed=True, flags=tuple(flags)
    )


def _not_repeating_message(frequency: float, measured: float | None = None) -> str:
    hint = f", but perhaps at {measured:.4g} Hz" if measured else ""
    return (
        f"does not repeat at {frequency:g} Hz{hint}. Check the frequency and the unit of time, or give a "
        "steady part"
    )


def _measured_frequency(signals: Signals, interval: float, nominal: float | None) -> tuple[float, list[Flag]]:
    """Returns the stated frequency, unless the record itself shows another."""
    channels = list(signals.values())
    count = len(channels[0])
    if nominal and count * interval * nominal < 1 - 1e-6:
        return nominal, []
    estimate = samples.refined_period(
        channels, 1 / (interval * nominal) if nominal else samples.strongest_period(channels[0])
    )
    if nominal is None:
        if _is_one_loop(signals):
            estimate = len(next(iter(_without_closing_point(signals).values()))), 0.0
        if estimate is None:
            raise ValueError("holds too little to show its frequency. Give the frequency, and a whole period")
        frequency = 1 / (interval * estimate[0])
        return frequency, [
            Flag(
                "frequency",
                f"No frequency is stated. The record repeats at {format_quantity(frequency, 'Hz', 6)}.",
            )
        ]
    period, u = estimate or (1 / (interval * nominal), 0.0)
    frequency = 1 / (interval * period)
    deviation = frequency / nominal - 1
    if abs(deviation) > MAX_OFF_NOMINAL:
        raise ValueError(_not_repeating_message(nominal, frequency))
    if abs(deviation) < max(3 * u / period, 1e-4 * period / count):
        return nominal, []
    if abs(deviation) <= 1e-4:
        return frequency, []
    note = (
        f"The record repeats at {format_quantity(frequency, 'Hz', 6)}, not at "
        f"{format_quantity(nominal, 'Hz')}, and the results hold for that."
    )
    return frequency, [Flag("frequency", note)]


def _drop_noisy_harmonics(volts: Spectrum, signals: Signals, periods_per_sample: float) -> Iterator[Flag]:
    """Drops the harmonics above the last that stands out of the noise, since they would raise the peaks."""
    for spectrum, (symbol, values) in zip(volts, signals.items(), strict=False):
        period, peak = 1 / periods_per_sample, float(np.abs(spectrum).max())
        noise, step = samples.periodic_noise(values, period), samples.quantisation_step(values)
        independent = math.floor(len(values) * periods_per_sample + 1e-6) * period
        if noise < DITHERED * step:  # the error is the same in each period, and has one value for each step
            independent = min(period, 2 * float(np.ptp(values)) / step)
        harmonic_noise = 2 * noise / math.sqrt(independent)
        last = max(np.flatnonzero(np.abs(spectrum) > ABOVE_NOISE * harmonic_noise), default=1)
        spectrum[last + 1 :] = 0
        if noise > MAX_PEAK_ERROR * peak > 0:
            yield Flag(
                "noisy",
                f"{symbol} has noise of {100 * noise / peak:.2g} % of its peak, so harmonics above "
                f"{last} are dropped. Its amplitude stays uncertain by "
                f"{100 * harmonic_noise / math.sqrt(2) / peak:.1g} %, and its phase by as many hundredths of "
                "a radian. No budget here holds that.",
            )


def _undersampling_flags(volts: Spectrum, signals: Signals, periods_per_sample: float) -> Iterator[Flag]:
    """A cubic spline through the samples weakens the harmonics that come near half the sampling rate."""
    if 1 / periods_per_sample > samples.FINELY_SAMPLED:
        return
    cycles = periods_per_sample * np.arange(volts.shape[1])  # of each harmonic, between two samples
    passed = 3 * np.sinc(cycles) ** 4 / (2 + np.cos(math.tau * cycles))
    for spectrum, (symbol, values) in zip(volts, signals.items(), strict=False):
        lost, peak = float(np.abs(spectrum) @ (1 / passed - 1)), float(np.ptp(values)) / 2
        if lost > MAX_PEAK_ERROR * peak > 0:
            yield Flag(
                "undersampled",
                f"{symbol} changes too fast for {1 / periods_per_sample:.3g} samples in a period. Its peak "
                f"may be off by {100 * lost / peak:.1g} % or more. Sample faster.",
            )


def _is_open(values: FloatArray) -> bool:
    return bool(abs(values[-1] - values[0]) > MAX_GAP * np.abs(np.diff(values)).max())


def _is_one_loop(signals: Signals) -> bool:
    """Says whether the record is one closed cycle. Equal ends are not enough: the slopes must agree too."""
    flux = next(iter(signals.values()))
    part = max(1, len(flux) // 20)
    turns_back = (flux[part] - flux[0]) * (flux[-1] - flux[-1 - part]) < 0
    at_peak = min(flux.max() - flux[0], flux[0] - flux.min()) < 0.03 * np.ptp(flux)
    return (
        not any(map(_is_open, signals.values())) and _count_cycles(flux) == 1 and (at_peak or not turns_back)
    )


def _is_unsteady(values: FloatArray, periods_per_sample: float) -> bool:
    """Says whether the record's end differs from its start, a whole number of periods earlier."""
    indices, periods = np.arange(len(values)), len(values) * periods_per_sample
    shift = max(1, math.floor(periods - 1)) / periods_per_sample
    early = indices[indices + shift <= len(values) - 1]
    if not len(early):
        return _is_open(values)
    first, last, noise = values[early], np.interp(early + shift, indices, values), samples.white_noise(values)
    # What noise and the interpolation can do to the ratio of two amplitudes.
    relative_noise = noise / values.std()
    allowed = (
        MAX_AMPLITUDE_DRIFT
        + 6 * relative_noise / math.sqrt(len(early))
        + relative_noise**2
        + (math.tau * periods_per_sample) ** 2 / 8
    )
    shrinks = periods >= 2 and abs(last.std() / first.std() - 1) > allowed
    return bool(
        shrinks
        or np.mean(np.abs(last - first)) > 0.01 * np.ptp(values) + noise * (1.2 + 3 / math.sqrt(len(early)))
    )


def _without_closing_point(signals: Signals) -> Signals:
    """Many programs repeat the first point at the end, where it is no sample of the period."""
    closed = all(abs(values[-1] - values[0]) <= 1e-6 * np.ptp(values) for values in signals.values())
    flat = all(values[1] == values[0] for values in signals.values())
    return {symbol: values[:-1] for symbol, values in signals.items()} if closed and not flat else signals


def _count_cycles(flux: FloatArray) -> int:
    """Counts how often the flux goes from near its bottom to near its top."""
    level = (flux - flux.min()) / np.ptp(flux)
    high = level[np.abs(level - 0.5) > 0.35] > 0.5
    return int(np.count_nonzero(high & ~np.roll(high, 1)))


def _sampling_interval(times: FloatArray) -> float:
    interval = float(times[-1] - times[0]) / (len(times) - 1)
    # Times that are saved with few digits are off by up to half of the last one.
    steps = np.diff(times)
    rounded = steps.max() if steps.min() >= 0 and np.count_nonzero(steps == 0) > len(steps) / 10 else 0.0
    if interval <= 0 or np.abs(times - times[0] - interval * np.arange(len(times))).max() > max(
        MAX_TIME_ERROR * interval, min(rounded, 0.001 * interval * len(times))
    ):
        raise ValueError(
            "is not evenly spaced in time. Check for missing rows, or give 'interval' in place of t"
        )
    return interval
