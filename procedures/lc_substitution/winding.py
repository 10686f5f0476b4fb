"""An inductor's winding is a copper thermometer, which shows whether its temperature is as assumed."""

import math

from metrobench.extend import Config, CrossCheck, Estimate, Result

from .cycles import Observations

COPPER = 0.0039  # per kelvin
SETTLED = 0.1  # kelvin, that one standard may gain on the other during a run


def settling_check(config: Config, resistance: Observations, connection: float) -> CrossCheck:
    """`connection` is the half-width of that term, in ohms."""
    artefact = resistance.artefact[resistance.used]
    reference = resistance.scale * resistance.reference[resistance.used]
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
    name, subject = "winding-temperature", "The error that the artefact's Rs shows in its temperature"
    if resistance is None or config.artefact.temperature is None:
        return CrossCheck.not_possible(name, subject, "It needs a result for Rs at a stated temperature.")
    known = config.artefact.known_value(resistance.point, "Rs", "ohm")
    if known is None:
        return CrossCheck.not_possible(
            name, subject, "The artefact has no last result or expected value of Rs."
        )
    per_ohm = 1 / _ohms_per_kelvin(config, resistance.value)
    return CrossCheck.equal(
        name,
        subject,
        Estimate(resistance.value - known[0].value, resistance.u, dof=resistance.dof).times(per_ohm),
        0.0,
        "K",
        "The artefact may be colder or warmer than its sensor or the air says. Otherwise a contact is poor, "
        "or the standards are interchanged.",
        allowances=[each.times(per_ohm) for each in known],
    )


def _ohms_per_kelvin(config: Config, ohms: float) -> float:
    """NaN if there is no resistance, so that the check is not possible."""
    stated = config.artefact.temperature_coefficient("Rs", "ohm", ohms)
    return (stated.value if stated and stated.value > 0 else COPPER * abs(ohms)) or math.nan
