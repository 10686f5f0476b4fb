"""The thermometer inside a standard. A run stores ohms, so its constants can be corrected later."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from metrobench.inputs.estimate import StatedUncertainty
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.schema import In, Resistance, Section
from metrobench.inputs.units import ZERO_CELSIUS

PLAUSIBLE = (0.0, 50.0)  # °C. Outside it, the wiring or the constants are wrong.

_Constant = Annotated[float, In("")]


class Sensor(Section):
    type: Literal["pt100", "ntc"]
    uncertainty: StatedUncertainty  # of the temperature, the ohmmeter's share included
    R0: Resistance | None = None
    A: _Constant | None = None
    B: _Constant | None = None
    C: _Constant | None = None
    R25: Resistance | None = None
    beta: Annotated[float, In("K", above=0)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {key for key in ("R0", "A", "B", "C", "R25", "beta") if getattr(self, key) is not None}
        if self.type == "pt100" and given not in ({"R0"}, {"R0", "A", "B"}):
            raise ConfigError("a pt100 takes R0 alone, or R0, A and B. Give one of these sets")
        if self.type == "ntc" and given not in ({"R25", "beta"}, {"R25", "A", "B", "C"}):
            raise ConfigError("an ntc takes R25 and beta, or R25, A, B and C. Give one of these sets")
        with at_key("uncertainty"):
            self.uncertainty.applied_to(0, "K")
        return self

    @property
    def largest_resistance(self) -> float:
        """A Pt100 at 45 °C, or a thermistor at 10 °C."""
        return 1.18 * self.R0 if self.R0 else 2.2 * (self.R25 or 0)

    def temperature(self, ohms: float) -> float:
        """In °C. Raises ValueError if that is not a laboratory's temperature."""
        try:
            celsius = self._platinum(ohms) if self.type == "pt100" else self._thermistor(ohms)
        except (ValueError, ZeroDivisionError):
            celsius = math.nan
        if not PLAUSIBLE[0] <= celsius <= PLAUSIBLE[1]:
            raise ValueError(
                f"{ohms:.6g} ohm is not between {PLAUSIBLE[0]:g} °C and {PLAUSIBLE[1]:g} °C for this "
                f"{self.type}. Check its four leads, and its constants under 'sensor'"
            )
        return celsius

    def _platinum(self, ohms: float) -> float:
        """Solves R = R0 (1 + A t + B t²), by default with the constants of IEC 60751."""
        assert self.R0 is not None
        a, b = (3.9083e-3, -5.775e-7) if self.A is None or self.B is None else (self.A, self.B)
        rise = ohms / self.R0 - 1
        return 2 * rise / (a + math.sqrt(a * a + 4 * b * rise))

    def _thermistor(self, ohms: float) -> float:
        assert self.R25 is not None
        if self.beta is not None:
            return 1 / (1 / (25 + ZERO_CELSIUS) + math.log(ohms / self.R25) / self.beta) - ZERO_CELSIUS
        a, b, c = (constant or 0.0 for constant in (self.A, self.B, self.C))  # Steinhart and Hart
        return 1 / (a + b * math.log(ohms) + c * math.log(ohms) ** 3) - ZERO_CELSIUS
