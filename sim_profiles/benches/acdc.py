"""Two thermal converters in series or in parallel, fed through a switch by two imperfect sources."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from metrobench.extend import Bench, Config, Prompt, Slip, Step, at_key, find_name, format_quantity

from .acdc_nominal import nominal_values
from .acdc_values import AcDcValues, Differences, SourceValues
from .room import Room
from .thermal_converter import ConverterValues, SimulatedConverter

COUNTABLE = 0.02  # volts

ROLES = ("reference", "artefact")

_TAILS, _HOURS = ("0.5 %", "2 %", "5 %"), ("5 min", "45 min", "3 hour")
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
    """What one voltmeter has at its terminals."""

    bench: "AcDcBench"
    name: str  # of the voltmeter

    def volts(self) -> float:
        converter = self.bench.read_by(self.name)
        reversed_leads = converter == "artefact" and self.bench.slip("output-reversed")
        return (self.bench.output_of(converter) + self.bench.pickup(self.name)) * (
            -1 if reversed_leads else 1
        )

    def noise(self) -> float:
        return self.bench.converters[self.bench.read_by(self.name)].noise()


@dataclass(frozen=True)
class RmsSensor:
    """What an ac voltmeter has at its terminals, with its own sensor's errors."""

    bench: "AcDcBench"
    name: str

    def ac_volts(self) -> tuple[float, float]:
        on_ac = "ac" in self.bench.connected
        return abs(self.bench.output_of(self.name)), self.bench.sources["ac"].hertz if on_ac else 0.0

    def noise(self) -> float:
        return self.bench.converters[self.name].noise()


class AcDcBench(Bench[AcDcValues]):
    Values = AcDcValues
    slips = SLIPS
    items: tuple[str, str]  # the example's reference and artefact

    @classmethod
    def nominal_values(cls, config: Config, usual: AcDcValues) -> Mapping[str, object]:
        return nominal_values(config, usual)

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
        self._crossed = self._artefact_first = False
        self._parallel = values.circuit == "parallel"
        self._siemens = 1.0 if self._parallel else 1 / values.circuit_resistance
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
        return {
            **{f"{name}_source": source for name, source in self.sources.items()},
            **{f"{name}_voltmeter": Thermocouple(self, name) for name in ROLES},
            **{f"{name}_ac_voltmeter": RmsSensor(self, name) for name in ROLES},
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
        self._crossed = "voltmeters interchanged" in prompt.subject
        self._artefact_first = ", artefact " in prompt.subject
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

    def read_by(self, voltmeter: str) -> str:
        crossed = self._crossed != bool(self.slip("voltmeters-interchanged"))
        return ROLES[ROLES.index(voltmeter) != crossed]

    def output_of(self, name: str) -> float:
        self.catch_up()
        return self.converters[name].emf(self._elapsed)

    def pickup(self, voltmeter: str) -> float:
        hertz = self.sources["ac"].hertz
        return self._at(hertz)[f"{voltmeter} pickup"] if "ac" in self.connected and hertz else 0.0

    def currents(self) -> tuple[float, float]:
        """The dc and the ac that flow now. For converters in parallel, they are the volts across both."""
        if (
            not self._in_circuit
            or self._elapsed < self._gap_until
            or (not self._parallel and any(c.burnt for c in self.converters.values()))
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
        by_position = deltas["position"] * (-1 if self._artefact_first else 1)
        deltas = deltas | {"artefact": deltas["artefact"] + by_position + self._rise * self._elapsed}
        powers = []
        for name, converter in self.converters.items():
            share = (0.0 if converter.burnt else 1 / converter.values.heater) if self._parallel else 1.0
            powers.append(converter.power(share * dc, share * ac, deltas[name]))
        return powers

    def _drawn(self, row: Differences) -> dict[str, float]:
        """A standard has the same δ in any role, and each pair of converters has offsets of its own."""
        names = tuple(getattr(self.values, role).name for role in ROLES)
        streams = dict(zip(self.items, ROLES, strict=True))
        pair = "" if names == self.items else f" of {' and '.join(names)}"

        def draw(stream: str, key: str) -> float:
            return self.draw(f"{stream} at {row.frequency}", row.estimate(key, "1"))

        reference, true = (
            draw(streams.get(name, name), role) for name, role in zip(names, ROLES, strict=True)
        )
        offsets = {name: draw(name + pair, name) for name in row.offsets}
        pickup = self.values.pickup.applied_to(0, "V")
        return {
            "true": true,
            "reference": reference + self.slip("reference-value") - 1e-4 * self.slip("other-reference"),
            "position": offsets.pop("position", 0.0),
            "artefact": true + sum(offsets.values()),
            **{f"{name} pickup": self.draw(f"{name} pickup at {row.frequency}", pickup) for name in ROLES},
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
    items = "MJTC-10mA", "SJTC-10mA-X"


class FiveAmpereBench(AcDcBench):
    name = "acdc-5a"
    values_file = Path(__file__).with_name("acdc-5a.yaml")
    items = "Shunt-5A", "Shunt-5A-X"


class OneVoltBench(AcDcBench):
    name = "acdc-1v"
    values_file = Path(__file__).with_name("acdc-1v.yaml")
    items = "MJTC-1V", "SJTC-1V-X"


class NearestBench(TenMilliampereBench):
    name = "acdc-transfer"

    @classmethod
    def name_for(cls, config: Config) -> str:
        if (key := find_name("voltage", config.settings)) and config.settings[key] is not None:
            return OneVoltBench.name
        return (FiveAmpereBench if config.has_instrument("amplifier") else TenMilliampereBench).name
