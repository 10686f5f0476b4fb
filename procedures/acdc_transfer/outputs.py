"""Reads the two converters together, and stops the run if either is far from what its current should give."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from metrobench.extend import Reading, Run, StepFailed, Voltmeter, format_quantity, read_together

from .converter import BOTH, THERMAL_EMF, Converter
from .supply import Supply

Volts = dict[str, float]  # by converter

STEADY = 0.002  # the largest relative change over the last third of the time watched
STEADY_FLOOR = 0.2e-6  # volts
LONGEST_WATCH = 1800.0  # seconds
FEWEST_TO_FIT = 5
DISTINCT = 0.02  # two outputs that differ by less cannot show which voltmeter reads which


@dataclass(frozen=True)
class Transient:
    times: list[float]
    volts: list[Volts]

    def time_constant(self, which: str, before: float) -> float:
        """Of the exponential that fits best, beside a line for any slow tail. 0 if it is too fast to see."""
        volts, times = np.array([each[which] for each in self.volts]), np.array(self.times) - self.times[0]
        short = volts[-1] - volts
        if abs(short[0]) < 0.05 * abs(volts[-1] - before):
            return 0.0
        # The area between the curve and its end, over its height. A tail makes this too long.
        rough = float(np.diff(times) @ (short[1:] + short[:-1]) / 2 / short[0])
        count = max(FEWEST_TO_FIT, int(np.searchsorted(times, 4 * rough)))
        if len(times) < count or rough <= 0:
            return max(rough, 0.0)
        times, short = times[:count], short[:count]

        def misfit(time_constant: float) -> float:
            columns = np.column_stack([np.ones(count), times, np.exp(-times / time_constant)])
            return float(np.linalg.norm(short - columns @ np.linalg.lstsq(columns, short, rcond=None)[0]))

        return float(min(rough * np.geomspace(0.1, 1.5, 136), key=misfit))  # 2 % apart


class ConverterOutputs:
    def __init__(
        self,
        meters: Mapping[str, Voltmeter],
        converters: Mapping[str, Converter],
        tolerance: float,
        supply: Supply,
    ) -> None:
        self.meters = meters
        self._converters = converters
        self._tolerance = tolerance
        self._supply = supply

    def largest(self, which: str, amperes: float) -> float:
        return self._converters[which].window(amperes, self._tolerance)[1]

    def reading_time(self) -> float:
        return max(meter.reading_time() for meter in self.meters.values())

    def mean(self, run: Run, tag: str, amperes: float, count: int = 1) -> tuple[float, Volts]:
        """The mean time and outputs of `count` readings, once the converters have settled."""
        times, readings = [], []
        for _ in range(count):
            readings.append(self._read(run, tag, amperes, amperes))
            times.append(run.now())
        return fmean(times), {which: fmean(each[which] for each in readings) for which in BOTH}

    def read_unsettled(self, run: Run, tag: str, amperes: float) -> None:
        """One reading that may be low by any amount."""
        self._read(run, tag, None, amperes)

    def watch(self, run: Run, tag: str, before: float, amperes: float) -> Transient:
        """Follows a change of current until the outputs are steady, so that an overload is cut short."""
        fastest, slowest = sorted(each.time_constant for each in self._converters.values())
        start, seen = run.now(), Transient([], [])
        while True:
            seen.volts.append(self._read(run, tag, None, max(before, amperes)))
            seen.times.append(elapsed := run.now() - start)
            if elapsed > 5 * slowest and _steady(seen):
                self._read(run, f"{tag} steady", amperes, amperes)
                return seen
            if elapsed > LONGEST_WATCH:
                raise StepFailed(
                    f"the converters' outputs are not steady after {LONGEST_WATCH / 60:g} min. "
                    "Check the leads and the sources."
                )
            run.wait(max(fastest / 4, elapsed / 12))

    def require_not_interchanged(self, volts: Volts, amperes: float) -> None:
        """With interchanged voltmeters, each converter would be guarded by the other's output."""
        expected = {which: each.expected(amperes) for which, each in self._converters.items()}
        stated, seen = (math.log(each["reference"] / each["artefact"]) for each in (expected, volts))
        if abs(stated) > DISTINCT and stated * seen < 0:
            found = ", and ".join(
                f"{which}_voltmeter reads {_shown(volts[which])} where {_shown(expected[which])} is expected"
                for which in BOTH
            )
            raise StepFailed(
                f"the voltmeters seem interchanged: {found}. Check their leads and addresses, and each "
                "converter's properties.output."
            )

    def _read(self, run: Run, tag: str, least: float | None, most: float) -> Volts:
        """For a current from `least` to `most`. One glitch must not end a night, so it reads twice."""
        for _ in range(2):
            readings = dict(zip(BOTH, read_together([self.meters[which] for which in BOTH]), strict=True))
            faults = [fault for which in BOTH if (fault := self._fault(which, readings[which], least, most))]
            for which, reading in readings.items():
                if faults and reading.valid:  # both, so that the two means cover the same moments
                    flag = "implausible" if self._fault(which, reading, least, most) else "unpaired"
                    reading = reading.flagged(flag, valid=False)
                run.record(f"{which}.output", reading, tag)
            if not faults:
                return {which: reading.value for which, reading in readings.items()}
        raise StepFailed(" ".join([*self._likely_slips(readings, most), *faults]))

    def _likely_slips(self, readings: Mapping[str, Reading], most: float) -> Iterator[str]:
        idle = self._supply.idle
        amperes = abs(self._supply.amperes[idle])
        if not any(self._fault(which, readings[which], amperes, amperes) for which in BOTH):
            yield (
                f"Both outputs fit the setting of the {idle} source, so the switch's relay may be stuck on "
                f"{idle}, or the sources may be on each other's relays."
            )
        crossed = zip(BOTH, reversed(BOTH), strict=True)
        if not any(self._fault(which, readings[other], most, most) for which, other in crossed):
            yield "Each reading fits the other converter, so the voltmeters may be interchanged."

    def _fault(self, which: str, reading: Reading, least: float | None, most: float) -> str | None:
        converter = self._converters[which]
        low = -THERMAL_EMF if least is None else converter.window(least, self._tolerance)[0]
        if reading.valid and low <= reading.value <= self.largest(which, most):
            return None
        if reading.valid and reading.value < -THERMAL_EMF:
            remedy = "Reverse the leads of its voltmeter. If they are right, check the converter"
        elif reading.valid and reading.value < low:
            remedy = "Check for an open lead or heater, the amplifier or settings.circuit_resistance"
        else:
            remedy = "The current may be too high: check the amplifier or settings.circuit_resistance"
        seen = reading.describe(3)
        return (
            f"The {which}'s output reads {seen} at {format_quantity(most, 'A', 4)}, where about "
            f"{_shown(converter.expected(most))} is expected. {remedy}, and its stated output and exponent."
        )


def _steady(seen: Transient) -> bool:
    since = max(0, int(np.searchsorted(seen.times, seen.times[-1] * 2 / 3)) - 1)
    return len(seen.times) > 2 and all(
        np.ptp([each[which] for each in seen.volts[since:]]) < STEADY * abs(volts) + STEADY_FLOOR
        for which, volts in seen.volts[-1].items()
    )


def _shown(volts: float) -> str:
    return format_quantity(volts, "V", 3)
