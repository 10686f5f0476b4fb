"""What a standard should be during the run, and what the meter read of it. The cross-checks compare these."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from metrobench import extend
from metrobench.extend import Estimate, Reduction, RunData, StepRecord

from .model import LEADS
from .settings import Kind, Options, Settings


@dataclass(frozen=True)
class RegisteredValue:
    """A certified value, with its drift and at the standard's temperature."""

    value: float
    errors: list[Estimate]  # independent, each with its own distribution

    @classmethod
    def during(
        cls,
        analysis: extend.Analysis[Settings, Options],
        role: str,
        quantity: str,
        unit: str,
        data: RunData,
        steps: Sequence[StepRecord],
    ) -> "RegisteredValue":
        scratch = Reduction("")
        corrections = extend.Corrections(analysis.config, data, scratch)
        corrections.add_standard(role, quantity, unit, ("cert", "drift", "tc"), analysis.settings.frequency)
        corrections.add_temperatures({role: "dT"}, steps, analysis.options.air_to_standard)
        x = {"dT_room": Estimate(0.0)} | scratch.inputs.stated()
        slope, excess = x["tc"], x["dT"]
        terms = x["cert"], x["drift"], slope.times(excess.value)
        errors = *terms, excess.times(slope.value), x["dT_room"].times(slope.value)
        return cls(sum(each.value for each in terms), [replace(each, value=0.0) for each in errors])


def without_leads(reading: Sequence[float], x: Mapping[str, float]) -> complex:
    """The impedance of an inductor, or the admittance of a capacitor. `x` has omega and the leads' inputs."""
    values = dict.fromkeys(LEADS.inputs, 0.0) | dict(x) | {"As": reading[0], "Bs": reading[1]}
    main, loss = (LEADS.leading_to(symbol).evaluate(values) for symbol in ("As_net", "Bs_net"))
    return complex(loss, x["omega"] * main)


def main_and_loss(kind: Kind, immittance: complex, omega: float) -> dict[str, float]:
    """Ls and Rs of an impedance, or Cp and D of an admittance."""
    loss = immittance.real
    if kind.loss == "D":
        loss = loss / immittance.imag if immittance.imag else math.nan
    return {kind.main: immittance.imag / omega, kind.loss: loss}
