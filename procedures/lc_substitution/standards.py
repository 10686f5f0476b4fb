"""What a standard should be during the run, and what the meter read of it. The cross-checks compare these."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from metrobench import extend
from metrobench.extend import Estimate, Reduction, RunData, StepRecord

from .model import LEADS
from .point import SweepPoint
from .settings import Kind


@dataclass(frozen=True)
class RegisteredValue:
    """A certified value, with its drift, and at the run's temperature, frequency and level."""

    value: float
    errors: list[Estimate]  # independent, each with its own distribution

    @classmethod
    def during(
        cls, point: SweepPoint, role: str, quantity: str, data: RunData, steps: Sequence[StepRecord]
    ) -> "RegisteredValue":
        scratch, unit = Reduction(""), point.units[quantity]
        corrections = extend.Corrections(point.config, data, scratch)
        certified_at = point.certified_frequency(role, quantity)
        corrections.add_standard(role, quantity, unit, ("cert", "drift", "tc"), certified_at)
        corrections.add_temperatures({role: "dT"}, steps, point.options.air_to_standard)
        x = {"dT_room": Estimate(0.0)} | scratch.inputs.stated()
        slope, excess = x["tc"], x["dT"]
        terms = [x["cert"], x["drift"], slope.times(excess.value)]
        errors = [excess.times(slope.value), x["dT_room"].times(slope.value)]
        for each in point.dependences(role, quantity, x["cert"].value, point.frequency_taken(data)):
            terms.append(each.coefficient.times(each.excess))
            errors.append(each.signal_error.times(each.coefficient.value))
        return cls(sum(each.value for each in terms), [replace(each, value=0.0) for each in terms + errors])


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
