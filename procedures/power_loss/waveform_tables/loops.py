"""The closed loop that a record of a table gives, with what is doubtful about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metrobench.extend import Flag, FloatArray, format_quantity

from ..observation import Spectrum, from_waveforms, spectra
from ..sample import Circuit
from . import samples
from .options import FIELDS, FLUXES, WaveformOptions
from .records import Record
from .repairs import repair, with_skipped_rows

LEAST_POINTS = 16
WIDEST_GAP = 3  # between a loop's ends, in its own largest steps
EVEN = 0.3  # of the sampling interval
PERIODIC = 0.9  # the least share of a record's rms that must repeat
STEADY = 0.005  # of the amplitude, from the first period to the last
OFF_NOMINAL = 0.05  # the furthest that the frequency may be from the stated one
NOISY = 0.002  # of the peak value
ABOVE_NOISE = 4  # standard deviations, for a harmonic to count
MOST_HARMONICS = 5000
DITHERED = 0.55  # of a digitiser's step: more noise than this makes its error random
BACKTRACK = 0.25  # of the field's range: the furthest that noise may take a sweep backwards

Signals = dict[str, FloatArray]  # the flux or the secondary voltage first, then any field or current


@dataclass(frozen=True)
class HysteresisLoop:
    """Closed, in T and A/m."""

    flux: FloatArray
    field: FloatArray | None
    frequency: float | None
    cycles: int = 1
    timed: bool = False  # whether its points are evenly spaced in time
    flags: tuple[Flag, ...] = ()

    @property
    def area(self) -> float:
        """Of one cycle, by trapezoids."""
        assert self.field is not None
        return (
            float((np.roll(self.flux, -1) - self.flux) @ (self.field + np.roll(self.field, -1)))
            / 2
            / self.cycles
        )


def loop_of(options: WaveformOptions, record: Record) -> HysteresisLoop:
    """Raises ValueError with the rest of a sentence about the record."""
    frequency = _stated_frequency(options, record)
    record, flags = with_skipped_rows(options, record)
    signals = {symbol: record.signals[symbol] for symbol in (*FLUXES, *FIELDS) if symbol in record.signals}
    if "other_branch" in record.signals:
        flux = next(iter(signals))
        signals = {
            s: np.append(each, record.signals["other_branch"] if s == flux else each)
            for s, each in signals.items()
        }
    if len(counts := {len(values) for values in signals.values()}) > 1 or min(counts) < LEAST_POINTS:
        raise ValueError(f"needs {LEAST_POINTS} points or more, and as many of each quantity")
    turn = None if "t" in record.signals or "u2" in signals else _second_branch(signals)
    if "other_branch" in record.signals:
        turn = len(record.signals["other_branch"])
        if len(signals) < 2 or not _is_sweep(list(signals.values())[1][:turn]):
            raise ValueError("has other_branch, which needs one sweep of the field. Check the column H or i1")
    flags += repair(options, signals, record, _stated_period(options, record, frequency, min(counts), turn))
    if options.periods:
        signals = _without_closing_point(signals)
    if not np.ptp(first := next(iter(signals.values()))):
        raise ValueError("has a constant flux. Check the columns")

    interval = _interval(record.signals["t"]) if "t" in record.signals else options.interval
    if "u2" in signals and options.periods and frequency:
        interval = options.periods / (frequency * len(first))
    if not (interval or options.periods or turn) and ("u2" in signals or not _is_one_loop(signals)):
        interval = record.interval
    if not interval and "u2" in signals:
        raise ValueError("has u2, which needs a time axis. Name a column t, or give 'interval' or 'periods'")
    loop = (
        _in_time(options, signals, interval, frequency)
        if interval
        else _as_drawn(options, signals, turn, frequency)
    )
    return replace(loop, flags=(*flags, *loop.flags))


def _stated_frequency(options: WaveformOptions, record: Record) -> float | None:
    column = record.signals.get("f")
    if column is not None and (np.ptp(column) or column[0] <= 0):
        raise ValueError("has no single frequency above zero. Check the column f")
    return options.frequency if column is None else float(column[0])


def _stated_period(
    options: WaveformOptions, record: Record, frequency: float | None, count: int, turn: int | None
) -> float | None:
    """In samples, and roughly. None if only the waveform can show it."""
    times = record.signals.get("t")
    interval = record.interval if times is None else float(np.ptp(times)) / (count - 1)
    if options.periods or turn or not interval:
        return count / (options.periods or 1)
    return 1 / (interval * frequency) if frequency else None


def _second_branch(signals: Signals) -> int | None:
    """Where it begins, if the record is two sweeps of the field in the same direction."""
    if len(signals) < 2:
        return None
    flux, field = signals.values()
    turn = int(np.argmax(np.abs(np.diff(field)))) + 1
    returns = all(abs(each[turn] - each[turn - 1]) > 0.8 * np.ptp(each) for each in (flux, field))
    is_inside = 4 <= turn <= len(field) - 4
    return turn if returns and is_inside and _is_sweep(field[:turn]) and _is_sweep(field[turn:]) else None


def _is_sweep(field: FloatArray) -> bool:
    """Whether it goes one way, but for its noise."""
    rising = field if field[-1] > field[0] else -field
    return bool((np.maximum.accumulate(rising) - rising).max() < BACKTRACK * np.ptp(field))


def _to_field(options: WaveformOptions) -> float:
    return options.primary / options.path_length if options.primary and options.path_length else 1.0


def _as_drawn(
    options: WaveformOptions, signals: Signals, turn: int | None, frequency: float | None
) -> HysteresisLoop:
    if turn:
        if options.periods:
            raise ValueError("is two branches, which have no time axis. Remove 'periods'")
        flux, field = (np.append(each[:turn], each[: turn - 1 : -1]) for each in signals.values())
        order = 1 if HysteresisLoop(flux, field, frequency).area > 0 else -1
        note = (
            "The loop is given as two branches, which do not show its direction. Its area is taken as "
            "positive."
        )
        flags = (Flag("two-branches", note), *_unfiltered_noise(signals))
        return HysteresisLoop(flux[::order], _to_field(options) * field[::order], frequency, flags=flags)
    flux, *others = signals.values()
    if any(map(_is_open, signals.values())):
        raise ValueError("does not end where it began. Give whole loops, or name a column t")
    if (cycles := _cycles(flux)) != (options.periods or 1):
        raise ValueError(
            f"holds {cycles} cycles. Name a column 'record' that tells them apart, or set periods"
        )
    return HysteresisLoop(
        flux,
        _to_field(options) * others[0] if others else None,
        frequency,
        cycles,
        options.periods is not None,
        tuple(_unfiltered_noise(signals)),
    )


def _unfiltered_noise(signals: Signals) -> Iterator[Flag]:
    for symbol, values in signals.items():
        if len(values) > 100 and np.ptp(values):
            share = 2 * samples.noise_of(values) / np.ptp(values)
            if share > NOISY:
                yield Flag(
                    "noisy",
                    f"{symbol} has noise of {100 * share:.2g} % of its peak, which raises that peak. With a "
                    "time axis it is filtered.",
                )


def _in_time(
    options: WaveformOptions, signals: Signals, interval: float, nominal: float | None
) -> HysteresisLoop:
    (symbol, first), *others = signals.items()
    frequency, flags = _frequency(signals, interval, nominal)
    volts = spectra(
        np.array([first, others[0][1] if others else 0 * first]), interval, frequency, most=MOST_HARMONICS
    )
    repeats = np.linalg.norm(volts[0]) / math.sqrt(2) > PERIODIC * first.std()
    flags += _filter(volts, signals, interval * frequency)
    flags += _undersampled(volts, signals, interval * frequency)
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
    if not repeats or _cycles(waves.flux) != 1 or _jumps(first, interval * frequency):
        raise ValueError(_not_repeating(nominal or frequency))
    field = _to_field(options) * waves.current if others else None
    return HysteresisLoop(
        waves.flux / (circuit.n2 * circuit.area), field, frequency, timed=True, flags=tuple(flags)
    )


def _not_repeating(frequency: float, seen: float | None = None) -> str:
    seems = f", but perhaps at {seen:.4g} Hz" if seen else ""
    return (
        f"does not repeat at {frequency:g} Hz{seems}. Check the frequency and the unit of time, or give a "
        "steady part"
    )


def _frequency(signals: Signals, interval: float, nominal: float | None) -> tuple[float, list[Flag]]:
    """The stated one, unless the record itself shows another."""
    channels = list(signals.values())
    count = len(channels[0])
    if nominal and count * interval * nominal < 1 - 1e-6:
        return nominal, []
    found = samples.refined_period(
        channels, 1 / (interval * nominal) if nominal else samples.strongest_period(channels[0])
    )
    if nominal is None:
        if _is_one_loop(signals):
            found = len(next(iter(_without_closing_point(signals).values()))), 0.0
        if found is None:
            raise ValueError("holds too little to show its frequency. Give the frequency, and a whole period")
        frequency = 1 / (interval * found[0])
        return frequency, [
            Flag(
                "frequency",
                f"No frequency is stated. The record repeats at {format_quantity(frequency, 'Hz', 6)}.",
            )
        ]
    period, u = found or (1 / (interval * nominal), 0.0)
    frequency = 1 / (interval * period)
    if abs(off := frequency / nominal - 1) > OFF_NOMINAL:
        raise ValueError(_not_repeating(nominal, frequency))
    if abs(off) < max(3 * u / period, 1e-4 * period / count):
        return nominal, []
    note = (
        f"The record repeats at {format_quantity(frequency, 'Hz', 6)}, not at "
        f"{format_quantity(nominal, 'Hz')}, and the "
        "results hold for that."
    )
    return frequency, [Flag("frequency", note)] * (abs(off) > 1e-4)


def _filter(volts: Spectrum, signals: Signals, periods_per_sample: float) -> Iterator[Flag]:
    """Drops the harmonics above the last that stands out of the noise, since they would raise the peaks."""
    for spectrum, (symbol, values) in zip(volts, signals.items(), strict=False):
        period, peak = 1 / periods_per_sample, float(np.abs(spectrum).max())
        noise, step = samples.periodic_noise(values, period), samples.dwelling_step(values)
        independent = math.floor(len(values) * periods_per_sample + 1e-6) * period
        if noise < DITHERED * step:  # the error is the same in each period, and has one value for each step
            independent = min(period, 2 * float(np.ptp(values)) / step)
        in_each = 2 * noise / math.sqrt(independent)
        last = max(np.flatnonzero(np.abs(spectrum) > ABOVE_NOISE * in_each), default=1)
        spectrum[last + 1 :] = 0
        if noise > NOISY * peak > 0:
            yield Flag(
                "noisy",
                f"{symbol} has noise of {100 * noise / peak:.2g} % of its peak, so harmonics above "
                f"{last} are dropped. Its amplitude stays uncertain by "
                f"{100 * in_each / math.sqrt(2) / peak:.1g} %, and its phase by as many hundredths of "
                "a radian. No budget here holds that.",
            )


def _undersampled(volts: Spectrum, signals: Signals, periods_per_sample: float) -> Iterator[Flag]:
    """A cubic spline through the samples weakens the harmonics that come near half the sampling rate."""
    if 1 / periods_per_sample > samples.FINELY_SAMPLED:
        return
    cycles = periods_per_sample * np.arange(volts.shape[1])  # of each harmonic, between two samples
    passed = 3 * np.sinc(cycles) ** 4 / (2 + np.cos(math.tau * cycles))
    for spectrum, (symbol, values) in zip(volts, signals.items(), strict=False):
        lost, peak = float(np.abs(spectrum) @ (1 / passed - 1)), float(np.ptp(values)) / 2
        if lost > NOISY * peak > 0:
            yield Flag(
                "undersampled",
                f"{symbol} changes too fast for {1 / periods_per_sample:.3g} samples in a period. Its peak "
                f"may be off by {100 * lost / peak:.1g} % or more. Sample faster.",
            )


def _is_open(values: FloatArray) -> bool:
    return bool(abs(values[-1] - values[0]) > WIDEST_GAP * np.abs(np.diff(values)).max())


def _is_one_loop(signals: Signals) -> bool:
    """A flux may also end where it began while it goes the other way."""
    flux = next(iter(signals.values()))
    part = max(1, len(flux) // 20)
    turns_back = (flux[part] - flux[0]) * (flux[-1] - flux[-1 - part]) < 0
    at_peak = min(flux.max() - flux[0], flux[0] - flux.min()) < 0.03 * np.ptp(flux)
    return not any(map(_is_open, signals.values())) and _cycles(flux) == 1 and (at_peak or not turns_back)


def _jumps(values: FloatArray, periods_per_sample: float) -> bool:
    """Whether the record's end differs from its start, a whole number of periods earlier."""
    places, periods = np.arange(len(values)), len(values) * periods_per_sample
    shift = max(1, math.floor(periods - 1)) / periods_per_sample
    early = places[places + shift <= len(values) - 1]
    if not len(early):
        return _is_open(values)
    first, last, noise = values[early], np.interp(early + shift, places, values), samples.noise_of(values)
    # What noise and the interpolation can do to the ratio of two amplitudes.
    share = noise / values.std()
    allowed = STEADY + 6 * share / math.sqrt(len(early)) + share**2 + (math.tau * periods_per_sample) ** 2 / 8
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


def _cycles(flux: FloatArray) -> int:
    """How often it goes from near its bottom to near its top."""
    level = (flux - flux.min()) / np.ptp(flux)
    high = level[np.abs(level - 0.5) > 0.35] > 0.5
    return int(np.count_nonzero(high & ~np.roll(high, 1)))


def _interval(times: FloatArray) -> float:
    interval = float(times[-1] - times[0]) / (len(times) - 1)
    # Times that are saved with few digits are off by up to half of the last one.
    steps = np.diff(times)
    rounded = steps.max() if steps.min() >= 0 and np.count_nonzero(steps == 0) > len(steps) / 10 else 0.0
    if interval <= 0 or np.abs(times - times[0] - interval * np.arange(len(times))).max() > max(
        EVEN * interval, min(rounded, 0.001 * interval * len(times))
    ):
        raise ValueError(
            "is not evenly spaced in time. Check for missing rows, or give 'interval' in place of t"
        )
    return interval
