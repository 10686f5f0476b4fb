"""Two thermal converters in series, fed through a switch by two imperfect sources."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from metrobench.extend import (
    Bench,
    BenchValues,
    ByFrequency,
    Config,
    Duration,
    Frequency,
    In,
    Positive,
    Prompt,
    Resistance,
    Section,
    StatedUncertainty,
    StatedValue,
    Step,
    Text,
    at_key,
    format_quantity,
)

from .room import Room, RoomValues
from .thermal_converter import ConverterValues, SimulatedConverter

COUNTABLE = 0.02  # volts

_Fraction = Annotated[float, In("")]


class Differences(Section):
    frequency: Frequency
    reference: StatedValue
    artefact: StatedValue
    offsets: dict[Text, StatedUncertainty] = {}  # seen in the artefact, but no part of its true value


class SourceValues(Section):
    error: StatedValue  # of its output from its setting
    drift: StatedValue
    wander: _Fraction
    wander_time: Annotated[float, In("s", above=0)]


class AcDcValues(BenchValues):
    room: RoomValues
    reference: ConverterValues
    artefact: ConverterValues
    delta: ByFrequency[Differences]
    ac_source: SourceValues
    dc_source: SourceValues
    frequency_error: StatedValue
    circuit_resistance: Resistance  # where there is no amplifier
    amplifier_gain: Positive  # as a fraction of what its range promises
    offset: Annotated[float, In("A")]  # of the dc
    response: Annotated[float, In("", above=-1)]  # the ac's error at 100 kHz, which grows with f²
    switching_gap: Duration
    pickup: StatedUncertainty  # in each voltmeter, on ac


class SimulatedSource:
    def __init__(self, bench: "AcDcBench", name: str, values: SourceValues) -> None:
        self.volts, self.hertz = 0.0, 0.0
        self._bench, self._values, self._random = bench, values, bench.random_stream(f"{name} wander")
        with at_key(name):
            self._error = bench.draw(f"{name} error", values.error.to("1"))
            self._drift = bench.draw(f"{name} drift", values.drift.to("1", per="s"))
        self._wander = 0.0

    def drive(self, volts: float, frequency: float) -> None:
        self._bench.catch_up()
        self.volts, self.hertz = volts, frequency

    def frequency(self) -> float | None:
        return self.hertz * (1 + self._bench.frequency_error) if self.volts > COUNTABLE else None

    def output(self, elapsed: float) -> float:
        return self.volts * (1 + self._error + self._drift * elapsed + self._values.wander * self._wander)

    def wander_for(self, seconds: float) -> None:
        kept = math.exp(-seconds / self._values.wander_time)
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * self._random.normal()


@dataclass(frozen=True)
class Thermocouple:
    bench: "AcDcBench"
    name: str

    def volts(self) -> float:
        return self.bench.output_of(self.name)

    def noise(self) -> float:
        return self.bench.converters[self.name].noise()


class AcDcBench(Bench[AcDcValues]):
    Values = AcDcValues

    def set_up(self) -> None:
        values = self.values
        self.room = Room(self, values.room)
        self.converters = {
            name: SimulatedConverter(self, name, getattr(values, name)) for name in ("reference", "artefact")
        }
        self.sources = {
            name: SimulatedSource(self, name, getattr(values, f"{name}_source")) for name in ("ac", "dc")
        }
        self.frequency_error = self.draw("frequency", values.frequency_error.to("1"))
        self.connected: frozenset[str] = frozenset()
        self.sources_were_joined = False
        self.largest_current = 0.0
        self._in_circuit = False
        self._siemens = 1 / values.circuit_resistance
        self._elapsed = self._gap_until = 0.0
        rows = sorted(values.delta, key=lambda row: row.frequency)
        self._log_frequencies = [math.log(row.frequency) for row in rows]
        with at_key("delta"):
            drawn = [self._drawn(row) for row in rows]
        self._tables = {key: [each[key] for each in drawn] for key in drawn[0]}
        self._looked_up: dict[float, dict[str, float]] = {}

    def wiring(self) -> dict[str, object]:
        return {
            **{f"{name}_source": source for name, source in self.sources.items()},
            **{f"{name}_voltmeter": Thermocouple(self, name) for name in self.converters},
            "switch": self,
            "amplifier": self,
            "counter": self.sources["ac"],
            "ambient": self.room,
        }

    def act(self, prompt: Prompt) -> str:
        if prompt.action == "read":
            return format_quantity(getattr(self.values.artefact, prompt.subject), "ohm")
        self.catch_up()
        self._in_circuit = True
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        points = {step.name: float(step.labels["frequency"]) for step in steps if "frequency" in step.labels}
        return {name: 1e6 * self._at(hertz)["true"] for name, hertz in points.items()}

    def connect(self, sources: frozenset[str]) -> None:
        self.catch_up()
        if sources != self.connected:
            self._gap_until = self._elapsed + self.values.switching_gap
        self.connected = sources
        self.sources_were_joined |= len(sources) > 1

    def amplify(self, siemens: float) -> None:
        self.catch_up()
        self._siemens = siemens * self.values.amplifier_gain

    def output_of(self, name: str) -> float:
        self.catch_up()
        ac = self.sources["ac"]
        pickup = self._at(ac.hertz)[f"{name} pickup"] if "ac" in self.connected and ac.hertz else 0.0
        return self.converters[name].emf(self._elapsed) + pickup

    def currents(self) -> tuple[float, float]:
        """The dc and the ac that flow now."""
        if (
            not self._in_circuit
            or self._elapsed < self._gap_until
            or any(c.burnt for c in self.converters.values())
        ):
            return 0.0, 0.0
        dc, ac = self.values.offset * bool(self._siemens and self.connected), 0.0
        for source in map(self.sources.__getitem__, self.connected):
            amperes = source.output(self._elapsed) * self._siemens
            if source.hertz:
                ac += amperes * (1 + self.values.response) ** ((source.hertz / 100e3) ** 2)
            else:
                dc += amperes
        return dc, ac

    def catch_up(self) -> None:
        """Lets the heaters follow all that has flowed since the last call."""
        now = self.elapsed()
        if self._elapsed < self._gap_until:
            gap = min(now, self._gap_until) - self._elapsed
            for converter in self.converters.values() if gap > 0 else ():
                converter.heat_for(gap, 0.0, 0.0)
            self._elapsed = min(now, self._gap_until)
        seconds = now - self._elapsed
        if seconds > 0:
            first = self._powers()
            self._elapsed = now
            for source in self.sources.values():
                source.wander_for(seconds)
            for converter, *powers in zip(self.converters.values(), first, self._powers(), strict=True):
                converter.heat_for(seconds, *powers)

    def _powers(self) -> list[float]:
        dc, ac = self.currents()
        self.largest_current = max(self.largest_current, math.hypot(dc, ac))
        deltas = self._at(self.sources["ac"].hertz * (1 + self.frequency_error) or 1.0)
        return [converter.power(dc, ac, deltas[name]) for name, converter in self.converters.items()]

    def _drawn(self, row: Differences) -> dict[str, float]:
        def draw(name: str, spread: StatedUncertainty, unit: str = "1") -> float:
            estimate = spread.to(unit) if isinstance(spread, StatedValue) else spread.applied_to(0, unit)
            return self.draw(f"{name} at {row.frequency}", estimate)

        true = draw("artefact", row.artefact)
        return {
            "true": true,
            "reference": draw("reference", row.reference),
            "artefact": true + sum(draw(name, spread) for name, spread in row.offsets.items()),
            **{f"{name} pickup": draw(f"{name} pickup", self.values.pickup, "V") for name in self.converters},
        }

    def _at(self, hertz: float) -> dict[str, float]:
        if hertz not in self._looked_up:
            self._looked_up[hertz] = {
                key: float(np.interp(math.log(hertz), self._log_frequencies, column))
                for key, column in self._tables.items()
            }
        return self._looked_up[hertz]


class TenMilliampereBench(AcDcBench):
    name = "acdc-10ma"
    values_file = Path(__file__).with_name("acdc-10ma.yaml")


class FiveAmpereBench(AcDcBench):
    name = "acdc-5a"
    values_file = Path(__file__).with_name("acdc-5a.yaml")
