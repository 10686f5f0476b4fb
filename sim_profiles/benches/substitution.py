"""Three standards, a pair of leads and an imperfect LCR meter, all in complex impedance."""

import cmath
import math
from abc import abstractmethod
from collections.abc import Sequence
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Annotated, ClassVar

from metrobench.extend import (
    Bench,
    BenchValues,
    Config,
    Date,
    In,
    Prompt,
    Quantity,
    Resistance,
    Section,
    Slip,
    StatedUncertainty,
    StatedValue,
    Step,
    Temperature,
    Text,
    at_key,
)

from .room import Room, RoomValues, SensorValues, SimulatedSensor, still_cold

YEAR = 365.25 * 86400
THERMAL_FRACTION = 0.1  # of the air's swing that reaches the inside of a standard

_Ratio = Annotated[float, In("", at_least=0)]


class PropertyValues(StatedValue):
    drift: StatedValue | None = None
    temperature_coefficient: StatedValue | None = None
    offsets: dict[Text, StatedValue] = {}  # seen by the meter, but no part of the true value
    repeatability: Quantity  # standard deviation from one connection to the next


class StandardValues(Section):
    date: Date
    temperature: Temperature  # the values hold on that date, at this temperature
    main: PropertyValues
    loss: PropertyValues
    above_air: StatedUncertainty
    sensor: SensorValues


class LeadValues(Section):
    inductance: Annotated[float, In("H", at_least=0)]
    resistance: Resistance
    capacitance: Annotated[float, In("F", above=0)]
    # How they differ at the standards from the short and the open.
    moved_inductance: StatedUncertainty
    moved_capacitance: StatedUncertainty


class MeterValues(Section):
    gain: StatedUncertainty  # drawn for each range
    phase: StatedUncertainty
    linearity: (
        StatedUncertainty  # of the difference from the reference, in each direction of the complex plane
    )
    drift: StatedValue
    noise: _Ratio  # in one second
    noise_floor: Resistance
    wander: _Ratio  # slow noise, which makes neighbouring readings agree too well
    wander_time: Annotated[float, In("s", above=0)]


class SubstitutionValues(BenchValues):
    room: RoomValues
    reference: StandardValues
    artefact: StandardValues
    check: StandardValues
    leads: LeadValues
    meter: MeterValues


class Property:
    """One true property of a standard, such as its inductance."""

    def __init__(self, bench: "SubstitutionBench", name: str, values: PropertyValues, unit: str, age: float):
        stated, coefficient = values.to(unit), values.temperature_coefficient
        drift = values.drift.to(unit, stated.value, per="year") if values.drift else None
        slope = coefficient.to(unit, stated.value, per="K") if coefficient else None
        self.true = bench.draw(name, stated) + bench.draw(f"{name} drift", drift) * age / YEAR
        self._slope = bench.draw(f"{name} slope", slope)
        self._offset = sum(
            bench.draw(f"{name} {key}", offset.to(unit, stated.value))
            for key, offset in values.offsets.items()
        )
        self._repeatability = values.repeatability.to(unit)
        self._random = bench.random_stream(f"{name} contact")
        self._contact = 0.0

    def reconnect(self) -> None:
        self._contact = self._random.normal(0, abs(self._repeatability))

    def at_terminals(self, warmer: float) -> float:
        return self.true_when(warmer) + self._offset + self._contact

    def true_when(self, warmer: float) -> float:
        return self.true + self._slope * warmer


class SimulatedStandard:
    def __init__(self, bench: "SubstitutionBench", name: str, values: StandardValues) -> None:
        age = bench.start - datetime.combine(values.date, time(8), UTC).timestamp()
        main_unit, loss_unit = bench.units.values()
        with at_key(name, "main"):
            self.main = Property(bench, f"{name} main", values.main, main_unit, age)
        with at_key(name, "loss"):
            self.loss = Property(bench, f"{name} loss", values.loss, loss_unit, age)
        self._bench, self._values = bench, values
        if name == "reference":
            self.main.true *= 1 + bench.slip("reference-changed")
        self._cold_at_start = bench.slip("cold-artefact") if name == "artefact" else 0.0
        self._above_air = bench.draw(f"{name} warmth", values.above_air.applied_to(0, "K"))
        too_high = bench.slip("reference-sensor") if name == "reference" else 0.0
        self.thermometer = SimulatedSensor(
            bench, f"{name} sensor", values.sensor, lambda: self._celsius() + too_high
        )

    def impedance(self, omega: float) -> complex:
        warmer = self._celsius() - self._values.temperature
        return self._bench.impedance_of(self.main.at_terminals(warmer), self.loss.at_terminals(warmer), omega)

    def true_at(self, celsius: float | None) -> list[float]:
        if celsius is None:
            celsius = self._bench.room.temperature_inside(fraction=0) + self._above_air
        return [each.true_when(celsius - self._values.temperature) for each in (self.main, self.loss)]

    def _celsius(self) -> float:
        settled = self._bench.room.temperature_inside(THERMAL_FRACTION) + self._above_air
        return settled - still_cold(self._bench, self._cold_at_start)


class SubstitutionBench(Bench[SubstitutionValues]):
    Values = SubstitutionValues
    units: ClassVar[dict[str, str]]  # of the main quantity and of the loss
    slips = {
        "reference-changed": Slip(
            "The reference is not what the register says.", "1", ("20 ppm", "100 ppm", "0.1 %", "0.5 %")
        ),
        "interchanged": Slip("The reference and the artefact are interchanged throughout."),
        "reference-sensor": Slip(
            "The reference's sensor reads high.", "K", ("0.2 K", "0.5 K", "1.5 K", "3 K")
        ),
        "cold-artefact": Slip("The artefact is cold, and warming.", "K", ("0.5 K", "1 K", "2 K", "4 K")),
        "poor-contact": Slip(
            "A contact adds resistance to the artefact.", "ohm", ("10 mohm", "50 mohm", "0.2 ohm", "1 ohm")
        ),
        "stray-at-artefact": Slip(
            "The artefact's connection adds capacitance.", "F", ("2 pF", "10 pF", "50 pF", "200 pF")
        ),
        "meter-gain": Slip("The meter is out of calibration.", "1", ("0.02 %", "0.1 %", "0.5 %")),
    }

    def set_up(self) -> None:
        values = self.values
        self.room = Room(self, values.room)
        self.standards = {
            name: SimulatedStandard(self, name, getattr(values, name))
            for name in ("reference", "artefact", "check")
        }
        with at_key("leads"):
            self._moved_henries = self.draw("moved L", values.leads.moved_inductance.applied_to(0, "H"))
            self._moved_farads = self.draw("moved C", values.leads.moved_capacitance.applied_to(0, "F"))
        self.connected = "open"
        meter = values.meter
        self._gains: dict[float, float] = {}
        with at_key("meter"):
            self._gain = meter.gain.applied_to(0, "1")
            self._phase = self.draw("phase", meter.phase.applied_to(0, "1"))
            self._linearity = complex(
                *(self.draw("linearity", meter.linearity.applied_to(0, "1")) for _ in "xy")
            )
            self._drift = self.draw("drift", meter.drift.to("1", per="s"))
        self._wander, self._wander_time = self._scatter("wander"), self.start

    @abstractmethod
    def impedance_of(self, main: float, loss: float, omega: float) -> complex: ...

    def wiring(self) -> dict[str, object]:
        thermometers = {f"{name}_thermometer": each.thermometer for name, each in self.standards.items()}
        return {"meter": self, "ambient": self.room, **thermometers}

    def act(self, prompt: Prompt) -> str:
        mistaken = {"reference": "artefact", "artefact": "reference"} if self.slip("interchanged") else {}
        self.connected = mistaken.get(prompt.subject, prompt.subject)
        if self.connected in self.standards:
            standard = self.standards[self.connected]
            standard.main.reconnect()
            standard.loss.reconnect()
        return "done"

    def truth(self, config: Config, steps: Sequence[Step]) -> dict[str, float]:
        true = self.standards["artefact"].true_at(config.artefact.temperature)
        return dict(zip(self.units, true, strict=True))

    def impedance(self, frequency: float) -> complex:
        return self._through_leads(self.connected, math.tau * frequency)

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        meter, z = self.values.meter, self.impedance(frequency)
        if self.connected in ("artefact", "check"):
            z += self._linearity * (z - self._through_leads("reference", math.tau * frequency))
        if range_ohms not in self._gains:
            self._gains[range_ohms] = self.draw(f"gain {range_ohms}", self._gain)
        gain: complex = 1 + self._gains[range_ohms] + self._drift * self.elapsed() + self.slip("meter-gain")
        gain += meter.wander * self._next_wander() + meter.noise * self._scatter("noise") / math.sqrt(seconds)
        return z * gain * cmath.exp(1j * self._phase) + meter.noise_floor * self._scatter("floor")

    def _through_leads(self, subject: str, omega: float) -> complex:
        leads = self.values.leads
        series = complex(leads.resistance, omega * leads.inductance)
        if subject == "short":
            return series
        admittance = 1j * omega * leads.capacitance
        if subject in self.standards:
            series += 1j * omega * self._moved_henries
            admittance += 1 / self.standards[subject].impedance(omega) + 1j * omega * self._moved_farads
        if subject == "artefact":
            series += self.slip("poor-contact")
            admittance += 1j * omega * self.slip("stray-at-artefact")
        return series + 1 / admittance

    def _next_wander(self) -> complex:
        """An Ornstein-Uhlenbeck process of unit variance."""
        kept = math.exp((self._wander_time - self.clock.now()) / self.values.meter.wander_time)
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * self._scatter("wander")
        self._wander_time = self.clock.now()
        return self._wander

    def _scatter(self, name: str) -> complex:
        return complex(*self.random_stream(name).normal(size=2))


class InductorBench(SubstitutionBench):
    name = "lc-substitution"
    values_file = Path(__file__).with_name("lc-substitution.yaml")
    units = {"Ls": "H", "Rs": "ohm"}

    def impedance_of(self, main: float, loss: float, omega: float) -> complex:
        return complex(loss, omega * main)


class CapacitorBench(SubstitutionBench):
    name = "c-substitution"
    values_file = Path(__file__).with_name("c-substitution.yaml")
    units = {"Cp": "F", "D": "1"}

    def impedance_of(self, main: float, loss: float, omega: float) -> complex:
        return 1 / (omega * main * complex(loss, 1))
