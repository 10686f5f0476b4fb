"""What must be known of a thermal converter, or of a shunt with its converter, before current flows."""

import math
from collections.abc import Mapping
from typing import Annotated

from metrobench.extend import Config, ConfigError, In, Resistance, Section

BOTH = ("reference", "artefact")
EXPONENTS = (0.8, 2.3)  # 1 for an rms meter, 1.6 to 2 for a thermocouple
ENOUGH_TIME_CONSTANTS = 10
CURRENT_TOLERANCE = 0.02

# A single junction's exponent changes with the current, so far below the rating less is known.
EXPONENT_VARIATION = 0.45
THERMAL_EMF = 10e-6  # volts


class Within(Section):
    """How far each property may be from its stated value."""

    output: Annotated[float, In("%", above=0, at_most=25)] | None = None
    exponent: Annotated[float, In("", above=0, at_most=1)] | None = None
    time_constant: Annotated[float, In("%", above=0, at_most=1000)] | None = None


# A lab knows its own standard. Of an artefact it may have only a data sheet.
USUALLY_WITHIN = {
    "reference": {"output": 3.0, "exponent": 0.1, "time_constant": 30.0},
    "artefact": {"output": 10.0, "exponent": 0.45, "time_constant": 200.0},
}


class Converter(Section):
    rating: Annotated[float, In("A", above=0)]
    output: Annotated[float, In("V", at_least=0.0005)]  # at its rating
    exponent: Annotated[float, In("", at_least=EXPONENTS[0], at_most=EXPONENTS[1])]
    time_constant: Annotated[float, In("s", at_least=0.01, at_most=120)]
    heater: Resistance | None = None  # at the current terminals
    thermocouple: Resistance | None = None
    within: Within = Within()

    def width(self, which: str, key: str) -> float:
        """The half-width of a stated property, as a fraction of it."""
        stated: float = getattr(self.within, key) or USUALLY_WITHIN[which][key]
        return stated / (self.exponent if key == "exponent" else 100)

    def expected(self, amperes: float) -> float:
        return float(self.output * (abs(amperes) / self.rating) ** self.exponent)

    def window(self, amperes: float, tolerance: float) -> tuple[float, float]:
        """The outputs that are plausible at this current."""
        if not amperes:
            return -THERMAL_EMF, THERMAL_EMF
        factor = (1 + tolerance) * math.exp(EXPONENT_VARIATION * abs(math.log(abs(amperes) / self.rating)))
        expected = self.expected(amperes)
        return expected / factor - THERMAL_EMF, expected * factor + THERMAL_EMF


def current_excess(both: Mapping[str, Converter], volts: Mapping[str, float], amperes: float) -> float:
    """How far the current is above `amperes`, as a fraction, so far as both outputs agree on it."""
    excesses = [
        (volts[which] / each.expected(amperes)) ** (1 / each.exponent) - 1 for which, each in both.items()
    ]
    return float(min(excesses, key=abs)) if math.prod(excesses) > 0 else 0.0


def converters(config: Config) -> dict[str, Converter]:
    for role in BOTH:
        if not config.item(role).properties:
            message = "is missing. Give the rating, output, exponent and time_constant"
            raise ConfigError(message, *config.key_of(role), "properties")
        config.refuse_temperature(role, "Remove it, and see analysis.terms.per_kelvin")
    return {role: config.properties(role, Converter) for role in BOTH}


def short_wait_warning(wait: float, time_constant: float) -> str | None:
    # Some slack, since a measured time constant is good to a few percent.
    if wait >= 0.97 * ENOUGH_TIME_CONSTANTS * time_constant:
        return None
    return (
        f"The wait of {wait:g} s is only {wait / time_constant:.1f} times the slower converter's time "
        f"constant of {time_constant:.2g} s. What has not settled is an error that the budget does not "
        f"hold. Make settings.wait {math.ceil(ENOUGH_TIME_CONSTANTS * time_constant)} s or more."
    )
