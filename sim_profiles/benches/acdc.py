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
    Slip,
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

_TAILS, _HOURS = ("0.5 %", "2 %", "5 %"), ("5 min", "45 min", "4 hour")
SLIPS = {
    "slow-tail": Slip("The artefact's output has a tail of this size, with 25 s.", "1", _TAILS),
    "reference-tail": Slip("The reference's output has a tail of this size, with 60 s.", "1", _TAILS),
    "slow-relay": Slip("The gap before the ac is longer by this time.", "s", ("20 ms", "200 ms", "1 s")),
    "other-reference": Slip(
        "The reference is another converter. Its output, exponent, time constant and δ are lower by this "
        "share, with 1 µA/A for each percent.",
        "1",
        ("1 %", "4 %", "8 %"),
    ),
    "reference-value": Slip(
        "The reference's δ is above the register's.", "1", ("1 µA/A", "3 µA/A", "10 µA/A")
    ),
    "artefact-drifts": Slip(
        "The artefact's δ rises by this much in each hour.", "1", ("0.3 µA/A", "3 µA/A", "30 µA/A")
    ),
    "voltmeters-interchanged": Slip("Each voltmeter reads the other converter."),
    "output-reversed": Slip("The leads of the artefact's voltmeter are reversed."),
    "stuck-on-dc": Slip("From this time on, the relay stays on dc.", "s", _HOURS),
    "stuck-on-ac": Slip("From this time on, the relay stays on ac.", "s", _HOURS),
    "wrong-frequency": Slip("The ac source's frequency is too high.", "1", ("0.5 %", "2 %", "100 %")),
    "wrong-gain": Slip(
        "The resistor or the amplifier's range gives a current that is too high.",
        "1",
        ("1 %", "3 %", "900 %"),
    ),
}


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
    gap_difference: StatedValue | None = None  # the gap before the ac less that before the dc, as a share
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
        reversed_leads = self.name == "artefact" and self.bench.slip("output-reversed")
        return self.bench.output_of(self.name) * (-1 if reversed_leads else 1)

    def noise(self) -> float:
        return self.bench.converters[self.name].noise()


class AcDcBench(Bench[AcDcValues]):
    Values = AcDcValues
    slips = SLIPS

    def set_up(self) -> None:
        values = self.values
        self.room = Room(self, values.room)
        self.converters = {
            name: SimulatedConverter(self, name, self._as_connected(name))
            for name in ("reference", "artefact")
        }
        self.sources = {
            name: SimulatedSource(self, name, getattr(values, f"{name}_source")) for name in ("ac", "dc")
        }
        self.frequency_error = self.draw("frequency", values.frequency_error.to("1"))
        self.frequency_error += self.slip("wrong-frequency")
        with at_key("gap_difference"):
            unequal = self.draw("gap", values.gap_difference.to("1") if values.gap_difference else None)
        self._gap_before_ac = values.switching_gap * (1 + unequal) + self.slip("slow-relay")
        self._gain = 1 + self.slip("wrong-gain")
        self._rise = self.slip("artefact-drifts") / 3600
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

    def _as_connected(self, name: str) -> ConverterValues:
        values: ConverterValues = getattr(self.values, name)
        changes = {}
        slip, seconds = ("slow-tail", 25.0) if name == "artefact" else ("reference-tail", 60.0)
        if self.slip(slip):
            changes = {"tail": self.slip(slip), "tail_time": seconds}
        if name == "reference":
            for key in ("output", "exponent", "time_constant"):
                changes[key] = getattr(values, key) * (1 - self.slip("other-reference"))
        return values.model_copy(update=changes)

    def wiring(self) -> dict[str, object]:
        names = list(self.converters)
        read = reversed(names) if self.slip("voltmeters-interchanged") else names
        return {
            **{f"{name}_source": source for name, source in self.sources.items()},
            **{f"{name}_voltmeter": Thermocouple(self, at) for name, at in zip(names, read, strict=True)},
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
        if any(0 < self.slip(f"stuck-on-{source}") <= self._elapsed for source in self.connected):
            return
        if sources != self.connected:
            gap = self._gap_before_ac if "ac" in sources else self.values.switching_gap
            self._gap_until = self._elapsed + gap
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
            amperes = source.output(self._elapsed) * self._siemens * self._gain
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
        deltas = deltas | {"artefact": deltas["artefact"] + self._rise * self._elapsed}
        return [converter.power(dc, ac, deltas[name]) for name, converter in self.converters.items()]

    def _drawn(self, row: Differences) -> dict[str, float]:
        def draw(name: str, spread: StatedUncertainty, unit: str = "1") -> float:
            estimate = spread.to(unit) if isinstance(spread, StatedValue) else spread.applied_to(0, unit)
            return self.draw(f"{name} at {row.frequency}", estimate)

        true = draw("artefact", row.artefact)
        return {
            "true": true,
            "reference": draw("reference", row.reference)
            + self.slip("reference-value")
            - 1e-4 * self.slip("other-reference"),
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
