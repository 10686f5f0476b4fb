"""Cross-checks for any procedure: the size of coefficients and drifts, and sensors against the air."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from metrobench.analysis.temperature import AIR
from metrobench.configuration.config import ARTEFACT, Config
from metrobench.inputs.estimate import Estimate, StatedValue
from metrobench.inputs.keys import find_name
from metrobench.inputs.units import CELSIUS, Quantity
from metrobench.store.run_data import RunData
from metrobench.uncertainty.cross_check import CrossCheck

# In %, by the value's unit. Each is several times what a poor standard has. Copper's resistance changes
# by 0.39 %/K.
MOST_PER_KELVIN = {"H": 0.2, "F": 0.2, "": 1.0}
MOST_PER_YEAR = {"H": 0.01, "F": 0.01, "ohm": 1.0, "": 5.0}
MOST_PER_YEAR_IN_U = 5  # for a standard whose certificate is too coarse for those bounds

AIR_THERMOMETER = 0.25  # K, for its error and for the air's swing, which a standard does not follow
THERMOSTAT = 3.0  # K between the air and the temperature at which the values hold


def register_checks(config: Config) -> Iterator[CrossCheck]:
    """Of the standards' temperature coefficients and drifts, each at its worst frequency."""
    for name in dict.fromkeys(map(config.standard_name, config.standards)):
        for quantity, values in config.equipment[name].values.items():
            for term, per in (("temperature_coefficient", "K"), ("drift", "year")):
                found: list[CrossCheck] = []
                for each in values:
                    rate, unit = getattr(each, term), each.value.canonical_unit
                    if rate and each.value.unit:
                        found += _rate_check(f"{quantity} of {name}", rate, per, each.to(unit), unit)
                yield from sorted(found, key=lambda check: (check.observed or 0) / (check.expected or 1))[-1:]


def artefact_checks(config: Config, values: Mapping[str, tuple[float, str]]) -> Iterator[CrossCheck]:
    """Of its temperature coefficients. `values` has the value and unit of the quantities that are known."""
    for key, coefficient in config.artefact.temperature_coefficients.items():
        quantity = find_name(key, values)
        if quantity:
            value, unit = values[quantity]
            yield from _rate_check(f"{quantity} of the artefact", coefficient, "K", Estimate(value), unit)


def _rate_check(what: str, rate: StatedValue, per: str, whole: Estimate, unit: str) -> Iterator[CrossCheck]:
    one = Quantity.parse(f"1 {unit.removeprefix('1')}")
    # A ratio or a temperature can be near zero, so no share of it is too large.
    if not whole.value or one.fits("1") or one.fits("K"):
        return
    name, term, bounds = (
        ("coefficient-size", "temperature coefficient", MOST_PER_KELVIN)
        if per == "K"
        else ("drift-size", "drift", MOST_PER_YEAR)
    )
    bound = next(most for kind, most in bounds.items() if not kind or one.fits(kind))
    if per == "year":
        bound = max(bound, 100 * MOST_PER_YEAR_IN_U * whole.u / abs(whole.value))
    size = 100 * abs(rate.to(unit, whole.value, per=per).value / whole.value)
    if size:
        scale, share = (1e4, "ppm") if size < 0.1 else (1, "%")
        slip = f"Its unit may be mistyped: it is stated as '{rate.value}'."
        subject = f"The {term} of {what}"
        yield CrossCheck.at_most(name, subject, scale * size, scale * bound, f"{share}/{per}", slip)


def sensor_checks(config: Config, data: RunData, air_to_standard: float) -> Iterator[CrossCheck]:
    """Each sensor that was read. A standard may differ from the air by `air_to_standard`, in K."""
    for role in (*config.standards, ARTEFACT):
        item, ohms = config.item(role), data.readings(f"{role.lower()}.sensor").value
        if item.sensor is None or not len(ohms):
            continue
        name, subject = "sensor-against-air", f"The temperature of the {role}'s sensor"
        air, room = data.readings(AIR).value, config.ambient.temperature
        if len(air):
            around = Estimate.from_half_width(AIR_THERMOMETER + float(np.ptp(air)) / 2, float(air.mean()))
        elif room:
            around = Estimate.from_half_width(room.tolerance, room.nominal)
        else:
            yield CrossCheck.not_possible(name, subject, "The air was not logged, and has no limits.")
            continue
        try:
            celsius = item.sensor.temperature(float(ohms.mean()))
        except ValueError:  # the analysis refuses this
            celsius = math.nan
        held = item.temperature
        if held is not None and abs(celsius - held) < 1 and abs(around.value - held) > THERMOSTAT:
            yield CrossCheck.not_possible(name, subject, "It seems to be in a thermostat.")
            continue
        yield CrossCheck.equal(
            name,
            subject,
            item.sensor.uncertainty.applied_to(celsius, "K"),
            around,
            CELSIUS,
            f"The sensor's constants may be wrong, or the {role} has not reached the room's temperature.",
            allowances=[Estimate.from_half_width(air_to_standard)],
        )
