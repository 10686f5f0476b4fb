"""Repairs a record's samples before they become a loop, and flags each repair and each fault that stays."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metrobench.extend import Flag, format_quantity

from ..arrays import FloatArray
from . import samples
from .columns import UNITS
from .options import WaveformOptions
from .records import Record
from .wild_samples import MAX_BURST, find_suspect_samples, interpolate_over, split_wild_and_recurring

MAX_AREA_IN_PEAKS = 0.25  # of the area under the secondary voltage


def fill_skipped_rows(options: WaveformOptions, record: Record) -> tuple[Record, list[Flag]]:
    """Fills the short gaps that `skip` leaves in a time axis, from the line between their neighbours."""
    if not options.skip or len(record.signals.get("t", ())) < 3:
        return record, []
    times, lines = record.signals["t"], record.lines["t"]
    interval, missing = float(np.median(np.diff(times))), list[int]()
    if interval <= 0:
        return record, []
    for n in np.flatnonzero(np.diff(lines) > 1):
        count = round(float(times[n + 1] - times[n]) / interval) - 1
        if 0 < count <= MAX_BURST:
            named = [line for line in range(lines[n] + 1, lines[n + 1]) if options.skips(line)]
            if len(named) >= count:
                missing += named[:count]
    if not missing:
        return record, []
    indices = np.searchsorted(lines, missing)
    added = indices + np.arange(len(indices))
    filled = replace(
        record,
        signals={
            symbol: interpolate_over(np.insert(array, indices, 0), added)
            for symbol, array in record.signals.items()
        },
        lines={symbol: np.insert(array, indices, missing) for symbol, array in record.lines.items()},
    )
    note = (
        f"'skip' leaves out samples: {len(missing)}, the first in line {missing[0]}. Each is replaced by the "
        "line between its neighbours."
    )
    return filled, [Flag("wild-samples", note)]


def repair_signals(
    options: WaveformOptions, signals: dict[str, FloatArray], record: Record, period: float | None
) -> Iterator[Flag]:
    """Replaces the wild samples in `signals`. `period` is in samples, if the keys or the file give it."""
    suspects = {symbol: find_suspect_samples(values) for symbol, values in signals.items()}
    if period is None and any(map(len, suspects.values())):
        smoothest = min(signals, key=lambda symbol: len(suspects[symbol]))
        period = samples.strongest_period(interpolate_over(signals[smoothest], suspects[smoothest]))
    for symbol, values in signals.items():
        if period and len(suspects[symbol]):
            wild, recurring = split_wild_and_recurring(values, suspects[symbol], period)
            if len(wild):
                treatment = "They are kept, as wild_samples asks."
                if options.wild_samples == "replace":
                    treatment = (
                        "Each is replaced by the line between its neighbours, unless wild_samples=keep "
                        "is set."
                    )
                    signals[symbol] = interpolate_over(values, wild)
                yield Flag(
                    "wild-samples",
                    f"{symbol} has wild samples: {_describe_samples(record, symbol, values, wild)}. "
                    f"{treatment}",
                )
            if symbol == "u2" and options.wild_samples == "replace":
                _require_resolved(values, recurring)
            if len(recurring):
                yield Flag(
                    "wild-samples",
                    f"{symbol} has samples in narrow peaks: "
                    f"{_describe_samples(record, symbol, values, recurring)}. "
                    "The peaks recur with the period, so they are kept. So few samples may miss their height "
                    "and their area. Sample faster.",
                )
        fraction = samples.clipped_fraction(signals[symbol])
        if fraction:
            yield Flag(
                "clipped",
                f"{symbol} looks clipped: {100 * fraction:.2g} % of its samples lie on a flat top. If so, "
                "its peak and the loss are too low. Measure again on a wider range.",
            )


def _require_resolved(voltage: FloatArray, recurring: samples.Indices) -> None:
    """The flux is the area under the voltage, which a few samples of a narrow pulse do not give."""
    in_peaks = float(np.abs(voltage - interpolate_over(voltage, recurring)).sum())
    if in_peaks > MAX_AREA_IN_PEAKS * np.abs(voltage - np.median(voltage)).sum():
        raise ValueError(
            f"has much of u2 in pulses of {MAX_BURST} samples or fewer, which do not give the flux. "
            "Sample faster, or set wild_samples=keep to take them as they are"
        )


def _describe_samples(record: Record, symbol: str, values: FloatArray, indices: samples.Indices) -> str:
    lines = dict.fromkeys(record.lines[symbol][indices[:5] % len(record.lines[symbol])])
    first = format_quantity(values[indices[0]], UNITS[symbol], 4)
    return f"{len(indices)}, the first {first} (line {', '.join(map(str, lines))})"
