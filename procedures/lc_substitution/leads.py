"""What the open and the short say of the test leads."""

import math
from collections.abc import Iterator

from metrobench.extend import Equations, Estimate, Flag, Inputs, Reduction, RunData, first_order_estimate

from .model import MODELS, MODELS_WITH_ONE_ZERO
from .settings import Options, Settings

ORDINARY_LEADS = {"capacitance": 100e-12, "inductance": 1e-6}  # a metre of coaxial cable, or of loose wire
NEGLIGIBLE = 1 / 3  # of a result's u


def add_leads(reduction: Reduction, data: RunData, settings: Settings, options: Options) -> Equations:
    """Returns the model that the run's readings of the leads allow."""
    step, inputs = data.finished_steps("zero")[-1], reduction.inputs
    has_both = len(data.readings(settings.other_kind.main, step, "zero")) > 0
    kinds = {"0": settings.kind} | ({"_other": settings.other_kind} if has_both else {})
    for index, kind in kinds.items():
        reduction.mark_used(kind.channels, [step], ["zero"])
        for letter, channel in zip("AB", kind.channels, strict=True):
            values = data.readings(channel, step, "zero").value
            # Successive readings are correlated, so their scatter is not divided by the root of their number.
            zero = Estimate(float(values.mean()), float(values.std(ddof=1)), dof=len(values) - 1)
            about = f"{channel} reading of the {kind.zero}"
            inputs.add(f"{letter}{index}", zero, data.channels[channel].unit, about, scatter_of="readings")
        if has_both:
            most = getattr(options.leads, kind.quantity).to(kind.unit, inputs.estimate(f"A{index}").value)
            about = f"leads: change of {kind.quantity} since the {kind.zero}"
            inputs.add(f"A{index}_lay", Estimate.from_half_width(most), kind.unit, about)
    return (MODELS if has_both else MODELS_WITH_ONE_ZERO)[settings.quantity]


def one_zero_flags(settings: Settings, equations: Equations, inputs: Inputs) -> Iterator[Flag]:
    """If the run read only its zero, and ordinary leads would matter to the result of `equations`."""
    if inputs.has("A_other"):
        return
    other, result = settings.other_kind, first_order_estimate(equations, inputs)
    with_leads = MODELS[settings.quantity].leading_to(equations.lines[-1].symbol)
    guess = dict.fromkeys(with_leads.inputs, 0.0) | {"A_other": ORDINARY_LEADS[other.quantity]}
    if math.fabs(with_leads.evaluate(guess | inputs.estimates()) - result.value) > NEGLIGIBLE * result.u:
        yield Flag(
            "leads-not-corrected",
            f"This run did not read the {other.zero}, so the {other.quantity} of the leads is not corrected. "
            "With standards so far apart, that of ordinary leads would change the result. Measure again.",
        )
