"""What a user says of a table of waveforms or loops, and the closed loop that each record then gives."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from metrobench.analysis.imported import Description
from metrobench.inputs.estimate import Spread
from metrobench.inputs.keys import Problem
from metrobench.inputs.schema import Frequency, In, Integer, Resistance, Section, Text
from metrobench.store.run_data import Floats

from .columns import Record
from .observation import from_waveforms, spectra
from .sample import Circuit

LEAST_POINTS = 16
WIDEST_GAP = 3  # between a loop's ends, in its own largest steps
EVEN = 0.3  # of the sampling interval
PERIODIC = 0.9  # the least share of a record's rms that must repeat
STEADY = 0.005  # of the amplitude, from the first period to the last
MOST_HARMONICS = 5000


class Columns(Section):
    t: Text | None = None
    H: Text | None = None
    B: Text | None = None
    J: Text | None = None
    u2: Text | None = None
    i1: Text | None = None
    f: Text | None = None
    record: Text | None = None


class Uncertainties(Section):
    flux: Spread
    field: Spread


class Waveforms(Description):
    columns: Columns = Columns()
    frequency: Frequency | None = None
    periods: Annotated[Integer, Field(ge=1)] | None = None  # in each record, where there is no time column
    density: Annotated[float, In("kg/m^3", at_least=1000, at_most=12000)] | None = None
    primary: Annotated[Integer, Field(ge=1)] | None = None
    secondary: Annotated[Integer, Field(ge=1)] | None = None
    area: Annotated[float, In("m^2", above=0)] | None = None
    path_length: Annotated[float, In("m", above=0)] | None = None
    input_resistance: Resistance | None = None
    mutual_inductance: Annotated[float, In("H")] | None = None
    skew: Annotated[float, In("s", at_least=-1e-3, at_most=1e-3)] | None = None
    uncertainty: Uncertainties | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = self.columns.resolved()
        if len(given.keys() & {"B", "J", "u2"}) != 1 or {"H", "i1"} <= given.keys():
            example = "--set 'columns.H=field [A/m]' --set 'columns.B=induction [T]'"
            raise Problem(f"name one of B, J and u2, and H or i1 if there is one, like {example}", "columns")
        if self.frequency and "f" in given:
            raise Problem("is given as well as a column f. Remove one", "frequency")
        if self.periods and "t" in given:
            raise Problem("is given as well as a column t. Remove one", "periods")
        if ("t" in given or "u2" in given) and not (self.frequency or "f" in given):
            raise Problem("is missing, and waveforms need it. Add it, or a column f", "frequency")
        if "u2" in given and not ("t" in given or self.periods):
            raise Problem("u2 needs a time axis. Name a column t, or give 'periods'", "columns")
        corrections = ("input_resistance", "mutual_inductance", "skew")
        for keys, columns in (
            (("secondary", "area"), {"u2"}),
            (("primary", "path_length"), {"i1"}),
            (corrections, {"u2", "i1"}),
        ):
            for key in keys:
                if not columns <= given.keys() and getattr(self, key) is not None:
                    raise Problem(f"is used only with {' and '.join(sorted(columns))}. Remove it", key)
                if columns <= given.keys() and getattr(self, key) is None and key not in corrections:
                    raise Problem(f"is missing, and {min(columns)} needs it. Add it", key)
        return self


@dataclass(frozen=True)
class Loop:
    """Closed, in T and A/m."""

    flux: Floats
    field: Floats | None
    cycles: int
    timed: bool  # whether its points are evenly spaced in time


def frequency_of(about: Waveforms, record: Record) -> float | None:
    if "f" in record and (np.ptp(record["f"]) or record["f"][0] <= 0):
        raise ValueError("has no single frequency above zero. Check the column f")
    return float(record["f"][0]) if "f" in record else about.frequency


def loop_of(about: Waveforms, record: Record, frequency: float | None) -> Loop:
    signals = {symbol: values for symbol, values in record.items() if symbol != "f"}
    if len(counts := {len(values) for values in signals.values()}) > 1 or min(counts) < LEAST_POINTS:
        raise ValueError(f"needs {LEAST_POINTS} points or more, and as many of each quantity")
    if about.periods:
        signals = _without_closing_point(signals)
    first = next(signals[symbol] for symbol in ("B", "J", "u2") if symbol in signals)
    second = signals.get("H", signals.get("i1"))
    if not np.ptp(first):
        raise ValueError("has a constant flux. Check the columns")
    to_field = about.primary / about.path_length if about.primary and about.path_length else 1.0
    if "t" not in record and "u2" not in record:
        if any(map(_is_open, signals.values())):
            raise ValueError("does not end where it began. Give whole loops, or name a column t")
        cycles = _cycles(first)
        if cycles != (about.periods or 1):
            raise ValueError(
                f"holds {cycles} cycles. Name a column 'record' that tells them apart, or set periods"
            )
        return Loop(first, None if second is None else to_field * second, cycles, about.periods is not None)

    assert frequency is not None
    interval = _interval(record["t"]) if "t" in record else (about.periods or 1) / (frequency * len(first))
    samples = np.array([first, 0 * first if second is None else second])
    volts = spectra(samples, interval, frequency, most=MOST_HARMONICS)
    repeats = np.linalg.norm(volts[0]) / math.sqrt(2) > PERIODIC * first.std()
    if "u2" not in record:  # its rate of change, so that one set of equations serves
        volts[0] *= 1j * math.tau * frequency * np.arange(volts.shape[1])
    circuit = Circuit(
        about.primary or 1,
        about.secondary or 1,
        about.area or 1.0,
        about.path_length or 1.0,
        active_mass=1.0,
        input_resistance=about.input_resistance or math.inf,
        skew=about.skew or 0.0,
        mutual=about.mutual_inductance or 0.0,
    )
    waves = from_waveforms(volts, frequency, circuit).waves
    assert waves is not None
    if not repeats or _cycles(waves.flux) != 1 or _jumps(first, interval * frequency):
        raise ValueError(f"does not repeat at {frequency:g} Hz. Give the exact frequency, or a steady part")
    field = None if second is None else to_field * waves.current
    return Loop(waves.flux / (circuit.n2 * circuit.area), field, 1, timed=True)


def _is_open(values: Floats) -> bool:
    return bool(abs(values[-1] - values[0]) > WIDEST_GAP * np.abs(np.diff(values)).max())


def _jumps(values: Floats, periods_per_sample: float) -> bool:
    """Whether the record's end differs from its start, a whole number of periods earlier."""
    places, periods = np.arange(len(values)), len(values) * periods_per_sample
    shift = max(1, math.floor(periods - 1)) / periods_per_sample
    early = places[places + shift <= len(values) - 1]
    if not len(early):
        return _is_open(values)
    first, last = values[early], np.interp(early + shift, places, values)
    shrinks = periods >= 2 and abs(last.std() / first.std() - 1) > STEADY
    return bool(shrinks or np.mean(np.abs(last - first)) > 0.01 * np.ptp(values))


def _without_closing_point(signals: Record) -> Record:
    """Many programs repeat the first point at the end, where it is no sample of the period."""
    closed = all(abs(values[-1] - values[0]) <= 1e-6 * np.ptp(values) for values in signals.values())
    flat = all(values[1] == values[0] for values in signals.values())
    return {symbol: values[:-1] for symbol, values in signals.items()} if closed and not flat else signals


def _cycles(flux: Floats) -> int:
    """How often it goes from near its bottom to near its top."""
    level = (flux - flux.min()) / np.ptp(flux)
    high = level[np.abs(level - 0.5) > 0.35] > 0.5
    return int(np.count_nonzero(high & ~np.roll(high, 1)))


def _interval(times: Floats) -> float:
    interval = float(times[-1] - times[0]) / (len(times) - 1)
    if interval <= 0 or np.abs(times - times[0] - interval * np.arange(len(times))).max() > EVEN * interval:
        raise ValueError("is not evenly spaced in time. Check for missing rows, and save t with more digits")
    return interval
