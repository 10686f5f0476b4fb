"""One frequency: match the ac to the dc, then repeat the sequence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from metrobench.extend import Reading, Run, StepFailed, format_quantity

from .converter import BOTH
from .outputs import ConverterOutputs, Volts
from .sequence import POLARITY, PPM, difference, response
from .settings import Settings
from .supply import Supply

FIRST_AC = 0.9  # of the current, since the gain at a new frequency is not known
MATCHING_PASSES = 4
ROUGH_MATCH = 0.005  # from which one more trim leaves little but the reversal error
LARGEST_TRIM = 0.05  # between the two set-points


@dataclass
class FrequencyPoint:
    settings: Settings
    supply: Supply
    outputs: ConverterOutputs
    run: Run
    frequency: float
    wait: float
    exponents: Sequence[float]

    ac_per_dc: float = 1.0  # the ratio of the set-points that gives equal outputs

    def begin(self) -> None:
        """Leaves the ac flowing, below the working current."""
        run, supply, current = self.run, self.supply, self.settings.current
        supply.set_while_bypassed(run, "ac", FIRST_AC * current, self.frequency)
        supply.select("ac")
        self.outputs.watch(run, "match", current, FIRST_AC * current)

    def match(self) -> None:
        for _ in range(MATCHING_PASSES):
            ac = self._at("AC", "match")[1]
            mismatch = self._mismatch(ac, self._at("DC+", "match")[1])
            self._trim(mismatch)
            if abs(mismatch) < ROUGH_MATCH:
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

    def _sequence(self, number: int) -> list[float]:
        positions, times, outputs = self.settings.sequence, [], []
        for place, position in enumerate(positions):
            ahead = [*positions[place:], *positions]
            next_dc = next(each for each in ahead if each != "AC")
            time, volts = self._at(position, f"{number}.{place + 1} {position}", POLARITY[next_dc])
            times.append(time)
            outputs.append(volts)
        return [response(positions, times, [each[which] for each in outputs]).ac_excess for which in BOTH]

    def _at(self, position: str, tag: str, next_polarity: int = 1) -> tuple[float, Volts]:
        run, supply = self.run, self.supply
        dc = math.copysign(supply.amperes["dc"], POLARITY[position] or next_polarity)
        if position != "AC" and dc != supply.amperes["dc"]:
            supply.set_while_bypassed(run, "dc", dc)
        supply.select("ac" if position == "AC" else "dc")
        settled = run.now() + self.wait
        if dc != supply.amperes["dc"]:  # the reversal is done during the wait on ac, and costs no time
            supply.set("dc", dc)
        run.wait_until(settled)
        supply.await_settled(run)
        amperes = supply.amperes["ac"] / self.ac_per_dc if position == "AC" else abs(dc)
        return self.outputs.mean(run, tag, amperes, self.settings.readings)

    def _mismatch(self, ac: Volts, dc: Volts) -> float:
        return fmean(
            math.log(ac[which] / dc[which]) / n for which, n in zip(BOTH, self.exponents, strict=True)
        )

    def _trim(self, mismatch: float) -> None:
        """`mismatch` is ln(I_ac / I_dc). Where the ac would have to exceed the rating, the dc comes down."""
        run, supply = self.run, self.supply
        self.ac_per_dc = supply.amperes["ac"] / abs(supply.amperes["dc"]) * math.exp(-mismatch)
        if abs(self.ac_per_dc - 1) > LARGEST_TRIM:
            raise StepFailed(
                f"at {format_quantity(self.frequency, 'Hz')} the ac source would have to be set "
                f"{100 * (self.ac_per_dc - 1):+.1f} % from the dc source, beyond the limit of "
                f"{100 * LARGEST_TRIM:g} %. Check the sources, the amplifier and the leads."
            )
        dc = min(self.settings.current, supply.rating / self.ac_per_dc)
        supply.set_while_bypassed(run, "ac", min(dc * self.ac_per_dc, supply.rating), self.frequency)
        if dc != abs(supply.amperes["dc"]):
            supply.set_while_bypassed(run, "dc", math.copysign(dc, supply.amperes["dc"]))
        run.record("current", Reading(dc, "A"))
