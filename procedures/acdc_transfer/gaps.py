"""The switching gaps, from the dip that each makes, and what they leave in the converters' slow tails."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Estimate, RunData, StepRecord

from .converter import BOTH
from .reduction import Sequences, by_position, ramp_before, with_shared
from .sequence import PPM

TAIL_GROUPS = 4
EARLIEST = 0.3  # time constants after the switching, so that the relay has closed and the dip is still deep
LATEST = 1.0  # time constants after the switching, beyond which a reading says little of the gap
UNSEEN_DIFFERENCE = 0.05  # seconds, the half-width where the gaps cannot be measured
U_OF_RESIDUE = 0.25  # relative. The moment of a reading within its conversion is not known


@dataclass(frozen=True)
class Gaps:
    """Of one frequency. `dips` has the axes converter, sequence and position.

    A dip is the share of its heat that a converter lacks, carried back to the moment of the switching.
    A gap g makes it exp(g/τ) − 1. It is NaN if it was read too late.
    """

    dips: NDArray[np.float64]
    before_ac: NDArray[np.bool_]  # by position
    time_constants: NDArray[np.float64]

    def lengths(self, used: NDArray[np.bool_]) -> tuple[float, float]:
        """The median gap before the ac and before the dc, in seconds. The slower converter shows it best."""
        slower = self.time_constants.argmax()
        seconds = np.log1p(self.dips[slower, used]) * self.time_constants[slower]
        return quantile(seconds[:, self.before_ac], 0.5), quantile(seconds[:, ~self.before_ac], 0.5)


def quantile(values: NDArray[np.float64], share: float) -> float:
    """Of those that are known, or NaN."""
    known = values[np.isfinite(values)]
    return float(np.quantile(known, share)) if len(known) else math.nan


def gaps_of(data: RunData, seen: Sequences) -> Gaps | None:
    """None for a frequency that release 0.1.0 measured."""
    step, positions = seen.step, seen.positions

    def table(channel: str, prefix: str) -> NDArray[np.float64]:
        return with_shared(by_position(data, channel, step, prefix), len(positions))[:, :, 1]

    if not len(data.readings("delay", step)):
        return None
    ramp, delays = ramp_before(data, step), table("delay", "gap ")
    time_constants = np.array([data.outcome(ramp)[which] for which in BOTH], float)
    dips = np.full((len(BOTH), *delays.shape), math.nan)
    for dip, which, n, time_constant in zip(dips, BOTH, seen.exponents, time_constants, strict=True):
        if not time_constant:  # too fast to see, as an ac voltmeter is
            continue
        early, settled = (table(f"{which}.output", prefix) for prefix in ("gap ", ""))
        lost, soon = 1 - np.abs(early / settled) ** (2 / n), delays < LATEST * time_constant
        dip[soon] = lost[soon] * np.exp(delays[soon] / time_constant)
    return Gaps(dips, np.array([position == "AC" for position in positions]), time_constants)


def creep_rates(
    data: RunData, step: StepRecord, exponents: Mapping[str, Estimate], kind: str = "current"
) -> dict[str, float]:
    """For each converter, the share of the level that it shows too little for each second of a gap.

    A gap is two steps of all the power. So it leaves its length times the slope of the response to one step,
    at the end of the wait. Earlier gaps add to that with alternating signs, as a geometric series.
    """
    high, low = data.readings(kind, step).value
    rates = {}
    for which in BOTH:
        groups = [data.readings(f"{which}.output", step, tail_tag(number)) for number in range(TAIL_GROUPS)]
        times, volts = np.array([(each.time.mean(), each.value.mean()) for each in groups]).T
        at_the_wait, later, a_turn_later = np.diff(np.log(volts)) / np.diff(times)
        kept = np.clip(a_turn_later / later, 0, 1) if later else 0.0
        rates[which] = float(at_the_wait / (1 + kept) / exponents[which].value / ((low / high) ** 2 - 1))
    return rates


def tail_tag(number: int) -> str:
    """Of the readings after a step. Groups 0 and 1 lie on either side of the end of the wait."""
    return f"tail {number}"


def gap_residue(before_ac: float, before_dc: float, creep: Mapping[str, float]) -> Estimate:
    """The correction to δ in ppm. A longer gap before the ac lowers a creeping converter's output on ac."""
    longer, unlike = before_ac - before_dc, PPM * (creep["reference"] - creep["artefact"])
    if math.isnan(longer):
        return Estimate.from_half_width(UNSEEN_DIFFERENCE * abs(unlike))
    return Estimate(longer * unlike, U_OF_RESIDUE * abs(longer) * PPM * math.hypot(*creep.values()))
