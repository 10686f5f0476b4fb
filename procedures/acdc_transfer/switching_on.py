"""Raises the current in stages, so that a wrong gain or a wrong lead shows while it can do no harm."""

from collections.abc import Mapping
from dataclasses import dataclass

from metrobench.extend import Reading, Run, StepFailed

from .converter import BOTH, CURRENT_TOLERANCE, Converter, current_excess
from .outputs import ConverterOutputs, Transient
from .settings import Settings, point_name
from .supply import Supply, Which

# Fractions of the current. A gain 30 times too high shows at the first.
STAGES = (0.03, 0.15, 0.5, 0.8)
FLATNESS = 0.08  # of the gain over frequency, so that starting a frequency at 90 % stays below the rating


@dataclass
class SwitchingOn:
    settings: Settings
    supply: Supply
    outputs: ConverterOutputs
    converters: Mapping[str, Converter]
    run: Run

    amperes: float = 0.0

    def raise_current(self) -> dict[str, float]:
        """Leaves the full dc flowing. Returns the time constants."""
        first, *others = self.settings.frequencies
        self.supply.switch_on(self.run, STAGES[0] * self.settings.current, first)
        self._stage("ac", STAGES[0], first)
        low = self._stage("ac", STAGES[1], first)
        for frequency in others:
            self._require_flat(low, self._stage("ac", STAGES[1], frequency), frequency)
        for share in STAGES[2:]:
            self._stage("ac", share, first)
        *_, before, last = [self._stage("dc", share) for share in (*STAGES, 1.0)]
        self.outputs.require_not_interchanged(last.volts[-1], self.amperes)
        excess = current_excess(self.converters, last.volts[-1], self.amperes)
        if (1 + excess) * self.amperes > (1 + CURRENT_TOLERANCE) * self.supply.rating:
            raise StepFailed(
                f"both outputs show a current {excess:.1%} above its setting, and so above the rating. "
                "Check the amplifier or settings.circuit_resistance, and each converter's properties.output."
            )
        return {which: last.time_constant(which, before.volts[-1][which]) for which in BOTH}

    def _stage(self, which: Which, share: float, frequency: float = 0.0) -> Transient:
        before, self.amperes = self.amperes, share * self.settings.current
        self.supply.set(which, self.amperes, frequency)
        self.supply.select(which)
        seen = self.outputs.watch(self.run, f"ramp {which}", before, self.amperes)
        self.supply.await_settled(self.run)
        self.run.record("current", Reading(self.amperes, "A"), f"ramp {which} steady")
        return seen

    def _require_flat(self, first: Transient, seen: Transient, frequency: float) -> None:
        for which, converter in self.converters.items():
            gain = (seen.volts[-1][which] / first.volts[-1][which]) ** (1 / converter.exponent)
            if abs(gain - 1) > FLATNESS:
                raise StepFailed(
                    f"at {point_name(frequency)} the current is {gain - 1:+.0%} from that at "
                    f"{point_name(self.settings.frequencies[0])}. Check the ac source, amplifier and leads."
                )
