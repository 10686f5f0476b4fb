"""One frequency: match the ac to the dc, then repeat the sequence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev

from metrobench.extend import Reading, Run, StepFailed, format_quantity

from .converter import BOTH
from .gaps import EARLIEST
from .outputs import ConverterOutputs, Volts
from .sequence import POLARITY, PPM, difference, response
from .settings import Settings
from .supply import Supply, Which

FIRST_AC = 0.9  # of the current, since the gain at a new frequency is not known
MATCHING_PASSES = 4
ROUGH_MATCH = 0.005  # from which one more trim leaves little but the reversal error
LARGEST_TRIM = 0.05  # between the two set-points
AC_STEP = -0.02  # after the last sequence


@dataclass
class FrequencyPoint:
    """The sources take turns at an even pace, so that each position has the same history of switching gaps.

    What a gap leaves in a slow tail then cancels between ac and dc. A source is changed only in the wait of
    the other one's turn.
    """

    settings: Settings
    supply: Supply
    outputs: ConverterOutputs
    run: Run
    frequency: float
    wait: float
    time_constant: float  # of the slower converter
    exponents: Sequence[float]

    ac_per_dc: float = 1.0  # the ratio of the set-points that gives equal outputs
    wanted: dict[Which, float] = field(default_factory=dict)  # amperes, for each source's next turn

    def begin(self) -> None:
        """Leaves the ac flowing, below the working current."""
        run, supply, current = self.run, self.supply, self.settings.current
        supply.set_while_bypassed(run, "ac", FIRST_AC * current, self.frequency)
        supply.select("ac")
        supply.set("dc", abs(supply.amperes["dc"]))
        self.wanted = dict(supply.amperes)
        self.outputs.watch(run, "match", current, FIRST_AC * current)

    def match(self, recovery: float) -> None:
        """Goes on until the last large trim lies `recovery` seconds back."""
        large_trims, disturbed = 0, self.run.now()
        while True:
            mismatch = self._mismatch("match")
            self._trim(mismatch)
            if abs(mismatch) >= ROUGH_MATCH and large_trims < MATCHING_PASSES:
                large_trims, disturbed = large_trims + 1, self.run.now()
            elif self.run.now() - disturbed >= recovery:
                return

    def measure(self) -> int:
        """Returns how many sequences it took."""
        settings, differences = self.settings, []
        for number in range(1, settings.repeats + 1):
            excesses = self._sequence(number)
            differences.append(difference(excesses[0], excesses[1], self.exponents))
            may_stop = settings.target is not None and number >= settings.minimum_repeats
            if may_stop and stdev(differences) / math.sqrt(number) <= (settings.target or 0):
                break
            mismatch = fmean(excess / n for excess, n in zip(excesses, self.exponents, strict=True))
            if abs(mismatch) * PPM > settings.match and number < settings.repeats:
                self._trim(mismatch)
        return len(differences)

    def lower_the_ac(self) -> None:
        """With matched sources, a stuck relay gives readings that look right. This tells them apart."""
        self.wanted["ac"] *= 1 + AC_STEP
        seen = self._mismatch("lowered")
        if abs(seen) < abs(AC_STEP) / 2:
            raise StepFailed(
                f"the outputs do not follow the ac source. It was set {-100 * AC_STEP:g} % below the dc, and "
                f"they show {100 * seen:+.2f} %. The switch's relay may be stuck on dc or on ac. Repair it "
                "and resume the run, which measures this frequency again."
            )

    def _sequence(self, number: int) -> list[float]:
        positions, times, outputs = self.settings.sequence, [], []
        for place, position in enumerate(positions):
            next_dc = next(each for each in [*positions[place:], *positions] if each != "AC")
            self.wanted["dc"] = math.copysign(self.wanted["dc"], POLARITY[next_dc])
            time, volts = self._at(
                "ac" if position == "AC" else "dc", f"{number}.{place + 1} {position}", True
            )
            times.append(time)
            outputs.append(volts)
        return [response(positions, times, [each[which] for each in outputs]).ac_excess for which in BOTH]

    def _at(self, source: Which, tag: str, see_gap: bool = False) -> tuple[float, Volts]:
        while self.supply.feeding == source or self.supply.amperes[source] != self.wanted[source]:
            self._next_turn("between")
        return self._next_turn(tag, see_gap)

    def _next_turn(self, tag: str, see_gap: bool = False) -> tuple[float, Volts]:
        run, supply, source = self.run, self.supply, self.supply.idle
        supply.select(source)
        switched = run.now()
        amperes = abs(supply.amperes[source]) / (self.ac_per_dc if source == "ac" else 1)
        if see_gap:
            run.wait(min(EARLIEST * self.time_constant, self.wait))
            self.outputs.read_unsettled(run, f"gap {tag}", amperes)
            delay = run.now() - switched - self.outputs.reading_time() / 2
            run.record("delay", Reading(delay, "s"), f"gap {tag}")
        idle = supply.idle
        if supply.amperes[idle] != self.wanted[idle]:
            supply.set(idle, self.wanted[idle], self.frequency if idle == "ac" else 0.0)
        run.wait_until(switched + self.wait)
        supply.await_settled(run)
        return self.outputs.mean(run, tag, amperes, self.settings.readings)

    def _mismatch(self, tag: str) -> float:
        """ln(I_ac / I_dc), from one turn of each."""
        dc, ac = self._at("dc", f"{tag} dc")[1], self._at("ac", f"{tag} ac")[1]
        return fmean(
            math.log(ac[which] / dc[which]) / n for which, n in zip(BOTH, self.exponents, strict=True)
        )

    def _trim(self, mismatch: float) -> None:
        """`mismatch` is ln(I_ac / I_dc). Where the ac would have to exceed the rating, the dc comes down."""
        wanted, rating = self.wanted, self.supply.rating
        self.ac_per_dc = wanted["ac"] / abs(wanted["dc"]) * math.exp(-mismatch)
        if abs(self.ac_per_dc - 1) > LARGEST_TRIM:
            raise StepFailed(
                f"at {format_quantity(self.frequency, 'Hz')} the ac source would have to be set "
                f"{100 * (self.ac_per_dc - 1):+.1f} % from the dc source, beyond the limit of "
                f"{100 * LARGEST_TRIM:g} %. Check the sources, the amplifier and the leads, and that the "
                "switch's relay is not stuck."
            )
        dc = min(self.settings.current, rating / self.ac_per_dc)
        wanted["ac"], wanted["dc"] = min(dc * self.ac_per_dc, rating), math.copysign(dc, wanted["dc"])
        self.run.record("current", Reading(dc, "A"))
