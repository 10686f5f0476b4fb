"""Raises the level in stages, so that a wrong gain or a wrong lead shows while it can do no harm."""

from collections.abc import Mapping
from dataclasses import dataclass

from metrobench.extend import Run, StepFailed

from .converter import BOTH, LEVEL_TOLERANCE, Converter, level_excess
from .outputs import ConverterOutputs, Transient
from .settings import Settings, point_name
from .supply import Supply, Which

# Fractions of the level. A gain 30 times too high shows at the first.
STAGES = (0.03, 0.15, 0.5, 0.8)
FLATNESS = 0.08  # of the gain over frequency, so that starting a frequency at 90 % stays below the rating


@dataclass
class SwitchingOn:
    settings: Settings
    supply: Supply
    outputs: ConverterOutputs
    converters: Mapping[str, Converter]
    run: Run
    full: float  # the level to reach

    level: float = 0.0

    def raise_level(self) -> dict[str, float]:
        """Leaves the full dc flowing. Returns the time constants."""
        first, *others = self.settings.frequencies
        self.supply.switch_on(self.run, STAGES[0] * self.full, first)
        self._stage("ac", STAGES[0], first)
        low = self._stage("ac", STAGES[1], first)
        for frequency in others:
            self._require_flat(low, self._stage("ac", STAGES[1], frequency), frequency)
        for share in STAGES[2:]:
            self._stage("ac", share, first)
        *_, before, last = [self._stage("dc", share) for share in (*STAGES, 1.0)]
        self.outputs.require_not_interchanged(last.volts[-1], self.level)
        excess = level_excess(self.converters, last.volts[-1], self.level)
        if (1 + excess) * self.level > (1 + LEVEL_TOLERANCE) * self.supply.rating:
            raise StepFailed(
                f"both outputs show a {self.settings.kind} {excess:.1%} above its setting, and so above the "
                f"rating. Check {self.outputs.gain_setters}, and each converter's properties.output."
            )
        return {which: last.time_constant(which, before.volts[-1][which]) for which in BOTH}

    def _stage(self, which: Which, share: float, frequency: float = 0.0) -> Transient:
        before, self.level = self.level, share * self.full
        self.supply.set(which, self.level, frequency)
        self.supply.select(which)
        seen = self.outputs.watch(self.run, f"ramp {which}", before, self.level)
        self.supply.await_settled(self.run)
        self.outputs.record_level(self.run, self.level, f"ramp {which} steady")
        return seen

    def _require_flat(self, first: Transient, seen: Transient, frequency: float) -> None:
        for which, converter in self.converters.items():
            gain = (seen.volts[-1][which] / first.volts[-1][which]) ** (1 / converter.exponent)
            if abs(gain - 1) > FLATNESS:
                raise StepFailed(
                    f"at {point_name(frequency)} the {self.settings.kind} is {gain - 1:+.0%} from that at "
                    f"{point_name(self.settings.frequencies[0])}. Check the ac source, amplifier and leads."
                )
