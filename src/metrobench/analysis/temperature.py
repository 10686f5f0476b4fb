"""The temperature of a standard: from its own sensor, else from the air, else from the room's limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from metrobench.analysis.reduction import Condition, Curve
from metrobench.analysis.run_conditions import minutes
from metrobench.configuration.config import Config
from metrobench.configuration.register import Item
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.estimate import Estimate
from metrobench.inputs.keys import ConfigError
from metrobench.store.run_data import RunData, StepRecord, TimeSeries

LINEAR_RANGE = 3.0  # kelvin, over which one coefficient is trusted without remark


@dataclass
class Temperature:
    """How far a standard was from the temperature at which its values hold."""

    excess: Estimate
    description: str
    room: Estimate | None = None  # a further part of the excess, which both standards share
    flags: list[Flag] = field(default_factory=list)
    condition: Condition | None = None
    curve: Curve | None = None


def check_source(config: Config, which: str, item: Item, *path: str, sensed: bool = True) -> None:
    """`sensed` says whether the procedure has a thermometer's role for it."""
    measured = item.sensor is not None and config.has_instrument(f"{which}_thermometer")
    if item.temperature is not None and not (
        measured or config.has_instrument("ambient") or config.ambient.temperature
    ):
        thermometer = f"a {which}_thermometer, " * sensed
        raise ConfigError(
            f"nothing tells the {which}'s temperature. Add {thermometer}an ambient instrument, "
            "or the room's limits under ambient.temperature",
            *path,
            "temperature",
        )


def temperature_of(
    which: str, item: Item, config: Config, data: RunData, steps: list[StepRecord], air_to_standard: float
) -> Temperature:
    found = Temperature(Estimate(0.0), f"{which}: not corrected for temperature")
    sensed = _during(data, f"{which}.sensor", steps)
    if item.sensor and len(sensed):
        try:
            celsius = np.array([item.sensor.temperature(ohms) for ohms in sensed.value])
        except ValueError as error:
            raise AnalysisError(
                f"the {which}'s sensor: {error}, or set 'sensor' to null to use the air."
            ) from None
        found.condition = Condition(f"Sensor in the {which}", "degC", celsius)
        found.curve = Curve(which, minutes(data, sensed.time), celsius)
        source, measured = "its sensor", item.sensor.uncertainty.applied_to(float(celsius.mean()), "K")
    elif item.temperature is None:
        return found
    elif len(
        air := _during(data, "ambient.temperature", steps) or _during(data, "ambient.temperature", [None])
    ):
        source, measured = "the air", Estimate.from_half_width(air_to_standard, float(air.value.mean()))
    elif room := config.ambient.temperature:
        source, measured = "the room's nominal", Estimate.from_half_width(air_to_standard, room.nominal)
        found.room = Estimate.from_half_width(room.tolerance)
        found.flags.append(Flag("temperature-assumed", f"The {which}'s temperature was not measured."))
    else:
        raise AnalysisError(f"there is no valid reading of the {which}'s temperature, or of the air's.")

    if item.temperature is not None:
        excess = measured.value - item.temperature
        found.excess = Estimate(excess, measured.u, measured.distribution, measured.dof)
        found.description = f"{which}: temperature above {item.temperature:g} °C, from {source}"
        if abs(excess) > LINEAR_RANGE:
            note = f"The {which} was {excess:+.1f} K from {item.temperature:g} °C; the correction is linear."
            found.flags.append(Flag("temperature-far", note))
    return found


def _during(data: RunData, channel: str, steps: Sequence[StepRecord | None]) -> TimeSeries:
    parts = [data.channels[channel].valid(step) for step in steps if channel in data.channels]
    return TimeSeries(
        np.concatenate([[], *(p.time for p in parts)]), np.concatenate([[], *(p.value for p in parts)])
    )
