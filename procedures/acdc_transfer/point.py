"""One frequency: match the ac to the dc, then repeat the sequence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev

from metrobench.extend import EarlyStop, Reading, Run, StepFailed, format_quantity

from .converter import BOTH
from .gaps import EARLIEST
from .outputs import ConverterOutputs, Volts
from .overlap import as_independent, can_share, correlation
from .sequence import POLARITY, PPM, difference, response
from .settings import Settings
from .supply import Supply, Which

FIRST_AC = 0.9  # of the level, since the gain at a new frequency is not known
MATCHING_PASSES = 4
ROUGH_MATCH = 0.005  # from which one more trim leaves little but the reversal error
LARGEST_MATCH_ERROR = 5e-4  # that a reversal error and a tail explain
LARGEST_TRIM = 0.05  # between the two set-points
# Where a step of some percent is to be read to a hundredth of itself, the longer of these is enough.
ROUGH_WAIT, ROUGH_TIME_CONSTANTS = 0.4, 5
AC_STEP = -0.02  # after the last sequence


@dataclass
class FrequencyPoint:
    """The sources take turns at an even pace, so that each position has the same history of switching gaps.

    What a gap leaves in a slow tail then cancels between ac and dc. A source is changed only in the wait of
    the other one's turn. A sequence begins with the last position of the one before, unless a trim lies
    between them.
    """

    settings: Settings
    supply: Supply
    outputs: ConverterOutputs
    run: Run
    level: float
    frequency: float
    wait: float
    time_constant: float  # of the slower converter
    exponents: Sequence[float]

    match_error: float = 0.0  # how far a sequence finds the ac above the dc, after matching by single turns

    ac_per_dc: float = 1.0  # the ratio of the set-points that gives equal outputs
    wanted: dict[Which, float] = field(default_factory=dict)  # levels, for each source's next turn

    def begin(self) -> None:
        """Leaves the ac flowing, below the working current."""
        run, supply = self.run, self.supply
        supply.set_while_bypassed(run, "ac", FIRST_AC * self.level, self.frequency)
        supply.select("ac")
        supply.set("dc", abs(supply.levels["dc"]))
        self.wanted = dict(supply.levels)
        self.outputs.watch(run, "match", self.level, FIRST_AC * self.level)

    def match(self, recovery: float) -> None:
        """Goes on until the last large trim will lie `recovery` seconds back at the first position."""
        until_first = self.wait * (2 if self.settings.sequence[0] == "AC" else 1)
        self._trim(self._mismatch("match", rough=True))
        large_trims, disturbed = 1, self.run.now()
        while True:
            if self.supply.levels["dc"] != self.wanted["dc"]:  # the pace does not matter yet
                self.supply.set_while_bypassed(self.run, "dc", self.wanted["dc"])
            mismatch = self._mismatch("match")
            self._trim(mismatch + self.match_error)
            if abs(mismatch) >= ROUGH_MATCH and large_trims < MATCHING_PASSES:
                large_trims, disturbed = large_trims + 1, self.run.now()
            elif self.run.now() + until_first - disturbed >= recovery:
                return

    def measure(self, stop: EarlyStop) -> int:
        """Returns how many sequences it took."""
        settings, differences, shared = self.settings, [], []
        last: tuple[float, Volts] | None = None
        for number in range(1, settings.repeats + 1):
            shared.append(last is not None)
            seen = self._sequence(number, last)
            times = [time for time, _ in seen]
            excesses = [
                response(settings.sequence, times, [volts[which] for _, volts in seen]).ac_excess
                for which in BOTH
            ]
            differences.append(difference(excesses[0], excesses[1], self.exponents))
            if number < settings.repeats and self._is_enough(differences, shared, stop):
                break
            last = seen[-1] if can_share(settings.sequence) else None
            mismatch = fmean(excess / n for excess, n in zip(excesses, self.exponents, strict=True))
            if number == 1 and abs(self.match_error + mismatch) < LARGEST_MATCH_ERROR:
                self.match_error += mismatch
            if abs(mismatch) * PPM > settings.match and number < settings.repeats:
                self._trim(mismatch)
                last = None
        return len(differences)

    def _is_enough(self, differences: list[float], shared: list[bool], stop: EarlyStop) -> bool:
        settings, count = self.settings, len(differences)
        if settings.target is None and not settings.early_stop:
            return False
        values = as_independent(differences, shared, correlation(settings.sequence))
        may_stop = settings.target is not None and count >= settings.minimum_repeats
        if may_stop and stdev(values.tolist()) / math.sqrt(count) <= (settings.target or 0):
            return True
        return stop.is_enough(values)

    def lower_the_ac(self) -> None:
        """With matched sources, a stuck relay gives readings that look right. This tells them apart."""
        self.wanted["ac"] *= 1 + AC_STEP
        seen = self._mismatch("lowered", rough=True)
        if abs(seen) < abs(AC_STEP) / 2:
            raise StepFailed(
                f"the outputs do not follow the ac source. It was set {-100 * AC_STEP:g} % below the dc, and "
                f"they show {100 * seen:+.2f} %. The switch's relay may be stuck on dc or on ac. Repair it "
                "and resume the run, which measures this frequency again."
            )

    def _sequence(self, number: int, first: tuple[float, Volts] | None) -> list[tuple[float, Volts]]:
        """The time and the outputs in each position. `first` is that of the first, if it is shared."""
        positions, seen = self.settings.sequence, [first] if first else []
        for place, position in list(enumerate(positions))[len(seen) :]:
            next_dc = next(each for each in [*positions[place:], *positions] if each != "AC")
            self.wanted["dc"] = math.copysign(self.wanted["dc"], POLARITY[next_dc])
            source: Which = "ac" if position == "AC" else "dc"
            seen.append(self._at(source, f"{number}.{place + 1} {position}", see_gap=True))
        return seen

    def _at(self, source: Which, tag: str, see_gap: bool = False, rough: bool = False) -> tuple[float, Volts]:
        while self.supply.feeding == source or self.supply.levels[source] != self.wanted[source]:
            self._next_turn("between", False, rough)
        return self._next_turn(tag, see_gap, rough)

    def _next_turn(self, tag: str, see_gap: bool, rough: bool) -> tuple[float, Volts]:
        run, supply, source = self.run, self.supply, self.supply.idle
        supply.select(source)
        switched = run.now()
        level = abs(supply.levels[source]) / (self.ac_per_dc if source == "ac" else 1)
        if see_gap:
            run.wait(min(EARLIEST * self.time_constant, self.wait))
            self.outputs.read_unsettled(run, f"gap {tag}", level)
            delay = run.now() - switched - self.outputs.reading_time() / 2
            run.record("delay", Reading(delay, "s"), f"gap {tag}")
        idle = supply.idle
        if supply.levels[idle] != self.wanted[idle]:
            supply.set(idle, self.wanted[idle], self.frequency if idle == "ac" else 0.0)
        short = min(self.wait, max(ROUGH_WAIT * self.wait, ROUGH_TIME_CONSTANTS * self.time_constant))
        run.wait_until(switched + (short if rough else self.wait))
        supply.await_settled(run)
        return self.outputs.mean(run, tag, level, 1 if rough else self.settings.readings)

    def _mismatch(self, tag: str, rough: bool = False) -> float:
        """ln(ac / dc), from one turn of each."""
        dc, ac = (self._at(source, f"{tag} {source}", rough=rough)[1] for source in ("dc", "ac"))
        return fmean(
            math.log(ac[which] / dc[which]) / n for which, n in zip(BOTH, self.exponents, strict=True)
        )

    def _trim(self, mismatch: float) -> None:
        """`mismatch` is ln(ac / dc). Where the ac would have to exceed the rating, the dc comes down."""
        wanted, rating = self.wanted, self.supply.rating
        self.ac_per_dc = wanted["ac"] / abs(wanted["dc"]) * math.exp(-mismatch)
        if abs(self.ac_per_dc - 1) > LARGEST_TRIM:
            raise StepFailed(
                f"at {format_quantity(self.frequency, 'Hz')} the ac source would have to be set "
                f"{100 * (self.ac_per_dc - 1):+.1f} % from the dc source, beyond the limit of "
                f"{100 * LARGEST_TRIM:g} %. Check the sources, the amplifier and the leads, and that the "
                "switch's relay is not stuck."
            )
        dc = min(self.level, rating / self.ac_per_dc)
        wanted["ac"], wanted["dc"] = min(dc * self.ac_per_dc, rating), math.copysign(dc, wanted["dc"])
        self.outputs.record_level(self.run, dc)
