"""The keys of the ac-dc benches under `simulation.values`."""

from typing import Annotated, Literal

from metrobench.extend import (
    BenchValues,
    ByFrequency,
    Duration,
    Estimate,
    Frequency,
    In,
    Positive,
    Resistance,
    Section,
    StatedUncertainty,
    StatedValue,
    Text,
)

from .room import RoomValues
from .thermal_converter import ConverterValues


class Differences(Section):
    frequency: Frequency
    reference: StatedValue
    artefact: StatedValue
    # Seen in the artefact, but no part of its true value. "position" changes its sign with the positions.
    offsets: dict[Text, StatedUncertainty] = {}

    def estimate(self, key: str, unit: str = "ppm") -> Estimate:
        """Of a converter's δ, or of an offset."""
        if key in ("reference", "artefact"):
            stated: StatedValue = getattr(self, key)
            return stated.to(unit)
        return self.offsets[key].applied_to(0, unit) if key in self.offsets else Estimate(0.0)


class SourceValues(Section):
    error: StatedValue  # of its output from its setting
    drift: StatedValue
    wander: Annotated[float, In("")]
    wander_time: Annotated[float, In("s", above=0)]


class AcDcValues(BenchValues):
    room: RoomValues
    circuit: Literal["series", "parallel"] = "series"  # in parallel, each heater draws its own current
    reference: ConverterValues
    artefact: ConverterValues
    delta: ByFrequency[Differences]
    ac_source: SourceValues
    dc_source: SourceValues
    frequency_error: StatedValue
    circuit_resistance: Resistance = 1.0  # in series, where there is no amplifier
    amplifier_gain: Positive = 1.0  # as a fraction of what its range promises
    offset: Annotated[float, In("A")] = 0.0  # of the dc
    response: Annotated[float, In("", above=-1)]  # the ac's error at 100 kHz, which grows with f²
    switching_gap: Duration
    gap_difference: StatedValue | None = None  # the gap before the ac less that before the dc, as a share
    pickup: StatedUncertainty  # in each voltmeter, on ac
