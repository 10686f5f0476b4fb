"""The temperature of a standard: from its own sensor, else from the air, else from the room's limits."""

from dataclasses import dataclass, field

import numpy as np

from metrobench.acquisition.config import Config
from metrobench.acquisition.register import Item
from metrobench.analysis.circumstances import minutes, valid_values
from metrobench.analysis.findings import Condition, Curve, Flag
from metrobench.errors import AnalysisError
from metrobench.inputs.estimate import Uncertain
from metrobench.inputs.keys import Problem
from metrobench.store.run_data import RunData, StepRecord

LINEAR_RANGE = 3.0  # kelvin, over which one coefficient is trusted without remark


@dataclass
class Temperature:
    """How far a standard was from the temperature at which its values hold."""

    excess: Uncertain
    description: str
    flags: list[Flag] = field(default_factory=list)
    condition: Condition | None = None
    curve: Curve | None = None


def check_source(config: Config, which: str, item: Item, *path: str) -> None:
    has_thermometer = config.has_instrument(f"{which}_thermometer")
    if has_thermometer and item.sensor is None:
        raise Problem(f"is missing, and {which}_thermometer reads it. Describe it", *path, "sensor")
    if item.temperature is not None and not (
        has_thermometer or config.has_instrument("ambient") or config.ambient.temperature
    ):
        raise Problem(
            f"nothing tells the {which}'s temperature. Add a {which}_thermometer, an ambient instrument, "
            "or the room's limits under ambient.temperature",
            *path,
            "temperature",
        )


def temperature_of(
    which: str, item: Item, config: Config, data: RunData, steps: list[StepRecord], air_to_standard: float
) -> Temperature:
    found = Temperature(Uncertain(0.0), f"{which}: not corrected for temperature")
    if item.sensor and f"{which}.sensor" in data.channels:
        blocks = [data.channels[f"{which}.sensor"].valid(step) for step in steps]
        try:
            celsius = np.array([item.sensor.temperature(ohms) for block in blocks for ohms in block.value])
        except ValueError as error:
            raise AnalysisError(f"the {which}'s sensor: {error}.") from None
        if not len(celsius):
            raise AnalysisError(
                f"the {which}'s sensor gave no valid reading. Check its leads; measure again."
            )
        found.condition = Condition(f"Sensor in the {which}", "degC", celsius)
        found.curve = Curve(which, minutes(data, np.concatenate([block.time for block in blocks])), celsius)
        source, measured = "its sensor", item.sensor.uncertainty.about(float(celsius.mean()), "K")
    elif item.temperature is None:
        return found
    elif config.has_instrument("ambient") and (_air_was_read(data) or not config.ambient.temperature):
        air = float(valid_values(data, "ambient.temperature").mean())
        source, measured = "the air", Uncertain.within(air_to_standard, air)
    else:
        assert config.ambient.temperature is not None  # by check_source
        room = config.ambient.temperature
        source, measured = "the room's limits", Uncertain.within(room.tolerance, room.nominal)
        found.flags.append(Flag("temperature-assumed", f"The {which}'s temperature was not measured."))

    if item.temperature is not None:
        excess = measured.value - item.temperature
        found.excess = Uncertain(excess, measured.u, measured.distribution, measured.dof)
        found.description = f"{which}: temperature above {item.temperature:g} °C, from {source}"
        if abs(excess) > LINEAR_RANGE:
            note = f"The {which} was {excess:+.1f} K from {item.temperature:g} °C; the correction is linear."
            found.flags.append(Flag("temperature-far", note))
    return found


def _air_was_read(data: RunData) -> bool:
    return "ambient.temperature" in data.channels and bool(len(data.channels["ambient.temperature"].valid()))
