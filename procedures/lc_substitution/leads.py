"""What the open and the short say of the test leads."""

import math
from collections.abc import Iterator, Sequence

from metrobench.extend import Equations, Estimate, Flag, Inputs, Reduction, RunData, first_order_estimate

from .model import has_plain_leads, model_text, parse
from .point import SweepPoint
from .settings import LETTERS, Settings, spoken

ORDINARY_LEADS = {"capacitance": 100e-12, "inductance": 1e-6}  # a metre of coaxial cable, or of loose wire
NEGLIGIBLE = 1 / 3  # of a result's u


def leads_of(point: SweepPoint, data: RunData, role: str) -> Inputs:
    """Of the leads to one standard, under the names that they have where all standards share them."""
    settings, inputs = point.settings, Inputs()
    step, tag = data.finished_steps("zero")[-1], point.signal.tag(settings.zero_tag(role))
    has_both = len(data.readings(settings.other_kind.main, step, tag)) > 0
    kinds = {"0": settings.kind} | ({"_other": settings.other_kind} if has_both else {})
    for index, kind in kinds.items():
        for letter, channel in zip("AB", kind.channels, strict=True):
            values = data.readings(channel, step, tag).value
            # Successive readings are correlated, so their scatter is not divided by the root of their number.
            zero = Estimate(float(values.mean()), float(values.std(ddof=1)), dof=len(values) - 1)
            about = f"{channel} reading of the {kind.zero}"
            inputs.add(f"{letter}{index}", zero, data.channels[channel].unit, about, scatter_of="readings")
        if has_both:
            reading = inputs.estimate(f"A{index}").value
            most = getattr(point.options.leads, kind.quantity).to(kind.unit, reading)
            about = f"leads: change of {kind.quantity} since the {kind.zero}"
            inputs.add(f"A{index}_lay", Estimate.from_half_width(most), kind.unit, about)
    return inputs


def add_leads(reduction: Reduction, point: SweepPoint, data: RunData, roles: Sequence[str]) -> None:
    settings, inputs = point.settings, reduction.inputs
    channels = *settings.kind.channels, *settings.other_kind.channels
    for role in roles:
        tag = point.signal.tag(settings.zero_tag(role))
        reduction.mark_used(channels, data.finished_steps("zero")[-1:], [tag])
        for each in leads_of(point, data, role).by_key.values():
            name, about = each.name, each.description
            if point.has_own_paths if name.endswith("_lay") else settings.zeros == "each":
                name, about = f"{name}_{LETTERS[role].lower()}", f"{about}, at the {spoken(role)}"
            if not inputs.has(name):
                inputs.add(name, each.estimate, each.unit, about, scatter_of=each.scatter_of)


def one_zero_flags(settings: Settings, equations: Equations, inputs: Inputs) -> Iterator[Flag]:
    """If the run read only its zero, and ordinary leads would matter to the result of `equations`."""
    if inputs.has("A_other") or not inputs.has("A0"):
        return
    other, result = settings.other_kind, first_order_estimate(equations, inputs)
    with_leads = parse(model_text(settings.kind, lambda name: inputs.has(name) or has_plain_leads(name)))
    with_leads = with_leads.leading_to(equations.lines[-1].symbol)
    guess = dict.fromkeys(with_leads.inputs, 0.0) | {"A_other": ORDINARY_LEADS[other.quantity]}
    if math.fabs(with_leads.evaluate(guess | inputs.estimates()) - result.value) > NEGLIGIBLE * result.u:
        yield Flag(
            "leads-not-corrected",
            f"This run did not read the {other.zero}, so the {other.quantity} of the leads is not corrected. "
            "With standards so far apart, that of ordinary leads would change the result. Measure again.",
        )
