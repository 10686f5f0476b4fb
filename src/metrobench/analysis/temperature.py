"""The temperature of a standard: from its own sensor, else from the air, else from the room's limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from metrobench.analysis.reduction import Condition, Curve
from metrobench.configuration.config import Config
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.store.run_data import RunData, StepRecord, TimeSeries

AIR = "ambient.temperature"
LINEAR_RANGE = 3.0  # kelvin, over which one coefficient is trusted without remark


@dataclass
class MeasuredTemperature:
    """How far a standard was from the temperature at which its values hold."""

    excess: Estimate
    description: str
    room: Estimate | None = None  # a further part of the excess, which both standards share
    flags: list[Flag] = field(default_factory=list)
    condition: Condition | None = None
    curve: Curve | None = None
    channels: list[str] = field(default_factory=list)  # whose readings enter the excess
    error_source: str = ""  # of a sensor's calibration, which all runs with that sensor share


def temperature_of(
    role: str, config: Config, data: RunData, steps: Sequence[StepRecord], air_to_standard: float
) -> MeasuredTemperature:
    item = config.item(role)
    found = MeasuredTemperature(Estimate(0.0), f"{role}: not corrected for temperature")
    sensed = _during(data, f"{role}.sensor", steps)
    air = _during(data, AIR, steps) or data.readings(AIR)
    room = config.ambient.temperature
    if item.sensor and len(sensed):
        try:
            celsius = np.array([item.sensor.temperature(ohms) for ohms in sensed.value])
        except ValueError as error:
            raise AnalysisError(
                f"the {role}'s sensor: {error}, or set 'sensor' to null to use the air."
            ) from None
        found.condition = Condition(f"Sensor in the {role}", "degC", celsius)
        found.curve = Curve(role, data.minutes(sensed.time), celsius)
        found.channels = [f"{role}.sensor"] if item.temperature is not None else []
        found.error_source = config.error_source(role, "sensor", item.sensor.model_dump_json())
        source, measured = "its sensor", item.sensor.uncertainty.applied_to(float(celsius.mean()), "K")
    elif item.temperature is None:
        return found
    elif len(air):
        found.channels = [AIR]
        source, measured = "the air", Estimate.from_half_width(air_to_standard, float(air.value.mean()))
    elif room:
        source, measured = "the room's nominal", Estimate.from_half_width(air_to_standard, room.nominal)
        found.room = Estimate.from_half_width(room.tolerance)
        found.flags.append(Flag("temperature-assumed", f"The {role}'s temperature was not measured."))
    else:
        raise AnalysisError(f"there is no valid reading of the {role}'s temperature, or of the air's.")
    if item.temperature is not None:
        excess = measured.value - item.temperature
        found.excess = Estimate(excess, measured.u, measured.distribution, measured.dof)
        found.description = f"{role}: temperature above {item.temperature:g} °C, from {source}"
        if abs(excess) > LINEAR_RANGE:
            note = f"The {role} was {excess:+.1f} K from {item.temperature:g} °C; the correction is linear."
            found.flags.append(Flag("temperature-far", note))
    return found


def _during(data: RunData, channel: str, steps: Sequence[StepRecord]) -> TimeSeries:
    parts = [data.readings(channel, step) for step in steps]
    return TimeSeries(
        np.concatenate([[], *(part.time for part in parts)]),
        np.concatenate([[], *(part.value for part in parts)]),
    )
