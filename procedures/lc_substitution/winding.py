"""An inductor's winding is a copper thermometer, which shows whether its temperature is as assumed."""

import math

from metrobench.extend import Config, CrossCheck, Estimate, Result, find_name

from .cycles import Observations

COPPER = 0.0039  # per kelvin
SETTLED = 0.1  # kelvin, that one standard may gain on the other during a run


def settling_check(config: Config, resistance: Observations, connection: float) -> CrossCheck:
    """`connection` is the half-width of that term, in ohms."""
    artefact, reference = resistance.artefact[resistance.used], resistance.reference[resistance.used]
    slope, differences = _ohms_per_kelvin(config, float(artefact.mean())), artefact - reference
    # The steadier standard shows the noise. The change is made of four readings like one of its own.
    noise = 2 * min(float(each.std(ddof=1)) for each in (artefact, reference))
    change = Estimate(float(differences[-1] - differences[0]), noise, dof=len(differences) - 1)
    return CrossCheck.equal(
        "winding-settled",
        "The artefact's warming that its Rs shows against the reference's",
        change.times(1 / slope),
        Estimate.from_half_width(SETTLED),
        "K",
        "One of them is still warming or cooling. Let both stand in the room, and measure again.",
        allowances=[Estimate.from_half_width(2 * (connection + resistance.resolution) / slope)],
    )


def temperature_check(config: Config, resistance: Result | None) -> CrossCheck:
    name, subject = (
        "winding-temperature",
        "The error that the artefact's Rs shows in its temperature",
    )
    artefact, last = config.artefact, config.artefact.last_result
    if resistance is None or artefact.temperature is None:
        return CrossCheck.not_possible(name, subject, "It needs a result for Rs at a stated temperature.")
    keys = resistance.point, "Rs"
    stability = last.stability if last else {}
    for values in (last.values if last else {}, artefact.expected):
        key, change = (
            next(filter(None, (find_name(each, t) for each in keys)), "") for t in (values, stability)
        )
        if key:
            known = values[key].to("ohm")
            slope = _ohms_per_kelvin(config, resistance.value)
            most = stability[change].to("ohm", known.value) if change else 0.0
            return CrossCheck.equal(
                name,
                subject,
                Estimate(resistance.value - known.value, resistance.u, dof=resistance.dof).times(1 / slope),
                0.0,
                "K",
                "The artefact may be colder or warmer than its sensor or the air says. Otherwise a contact "
                "is poor, or the standards are interchanged.",
                allowances=[known.times(1 / slope), Estimate.from_half_width(most / slope)],
            )
    return CrossCheck.not_possible(name, subject, "The artefact has no last result or expected value of Rs.")


def _ohms_per_kelvin(config: Config, ohms: float) -> float:
    """NaN if there is no resistance, so that the check is not possible."""
    stated = config.artefact.temperature_coefficient("Rs", "ohm", ohms)
    return (stated.value if stated and stated.value > 0 else COPPER * abs(ohms)) or math.nan
