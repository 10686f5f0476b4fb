"""The cross-checks: what the sample, the frame and the loops must be like if the set-up is as stated."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from metrobench.extend import CrossCheck, Estimate, RunData, TypeA

from .reduction import MeasuredPoint, RawData
from .sample import GRADES, Circuit, Sample, Setup

# Of the current, in a loop that reaches the level of demagnetising. A smaller loop shows less of the same
# bias, in proportion. In models of two steels, this much moves a result by about 0.1 %.
MOST_ASYMMETRY = 0.015
TESTERS_ASYMMETRY = 0.001  # the even harmonics that a tester may add itself
MOST_WARMING = 20.0  # K, over which one coefficient is trusted
SHORT_OF_LEVEL = 0.8  # a steel that saturates below this share of its grade's level is not of that grade

CROSS_SECTION = "Check the mass, the number of strips, the density and the secondary's turns."
DC_BIAS = (
    "A direct current flows in the primary, as from an offset of the amplifier, and was not nulled. It "
    "raises the loss. Adjust the amplifier's zero, or let the generator null it within "
    "settings.offset_limit. A sample that was not demagnetised can show this too."
)


def mass_check(sample: Sample) -> CrossCheck:
    name, subject = "mass-against-size", "The sample's mass"
    from_size = sample.mass_from_size()
    if from_size is None:
        needed = {"epstein": "the thickness", "sheet": "the thickness and the sheet_width"}.get(
            sample.shape, "the height and both diameters"
        )
        return CrossCheck.not_possible(name, subject, f"It needs {needed} among the artefact's properties.")
    counted = {"epstein": "the number of strips, ", "ring": "the stacking factor, "}.get(sample.shape, "")
    slip = f"The mass, {counted}a dimension or the density is mistyped."
    return CrossCheck.equal(name, subject, sample.estimates()["m"], from_size, "kg", slip)


def frame_check(data: RunData, setup: Setup) -> Iterator[CrossCheck]:
    """The secondary's volts over the shunt's are M/R, so this tests the scale of the current."""
    if setup.sample.shape == "ring":
        return
    name, subject = "frame-inductance", "The empty frame's mutual inductance"
    stated = setup.windings.mutual_inductance
    if not data.finished_steps("air_flux"):
        yield CrossCheck.not_possible(name, subject, "The empty frame has not been measured.")
    elif "secondary" not in data.waveforms:
        yield CrossCheck.not_possible(name, subject, "A compensator leaves too little of it.")
    elif stated is None:
        yield CrossCheck.not_possible(
            name, subject, "The windings have no mutual_inductance in the register."
        )
    else:
        found = RawData(data, setup).empty_frame()
        relative = math.hypot(*(setup.tester.estimate(key).u for key in ("voltage_gain", "current_gain")))
        shunt = setup.tester.estimate("shunt")
        tester = Estimate(0.0, abs(found.value) * math.hypot(relative, shunt.u / shunt.value))
        slip = "The shunt is not the one stated, or a probe's ratio is wrong, or this is another frame."
        # Its sign is that of the leads, which the sample's loss tests.
        size = Estimate(abs(found.value), found.u, dof=found.dof)
        yield CrossCheck.equal(name, subject, size, stated.to("H"), "H", slip, allowances=[tester])


def demagnetising_checks(data: RunData, setup: Setup) -> Iterator[CrossCheck]:
    if not data.finished_steps("demagnetising"):
        return
    subject, top = (
        "The polarisation at which demagnetising began",
        highest_demagnetised(data, setup.circuit()),
    )
    least = GRADES[str(setup.sample.grade)].demagnetised_from
    if math.isnan(top):
        yield CrossCheck.not_possible("saturation", subject, "The run file does not have its flux.")
    else:
        yield _saturation_check(setup.sample, subject, top)
        slip = (
            f"The sample saturates too early for its grade. If it is another alloy, say so. {CROSS_SECTION}"
        )
        if least:
            yield CrossCheck.at_least("grade", subject, top, SHORT_OF_LEVEL * least, "T", slip)
    subject = "The loop's asymmetry while demagnetising"
    at_the_knee = [data.readings("asymmetry", step).value for step in data.finished_steps("demagnetising")]
    found = [abs(float(values[-1])) for values in at_the_knee if len(values)]
    if found:
        yield CrossCheck.at_most("dc-bias", subject, 100 * max(found), 100 * MOST_ASYMMETRY, "%", DC_BIAS)
    else:
        yield CrossCheck.not_possible("dc-bias", subject, "The run file does not have it.")


def highest_demagnetised(data: RunData, circuit: Circuit) -> float:
    """In T, by the sample as it is stated now. NaN if it is not known."""
    fluxes = [data.outcome(step).get("flux") for step in data.finished_steps("demagnetising")]
    return max(filter(None, fluxes), default=math.nan) / (circuit.n2 * circuit.area)


def point_checks(
    data: RunData, sample: Sample, raw: RawData, points: Sequence[MeasuredPoint]
) -> list[CrossCheck]:
    """Each is made at every point, and listed for the worst."""
    circuit = raw.circuit
    levels = [fmean(each.polarisation(circuit) for each in measured.at) for measured in points]
    top = highest_demagnetised(data, circuit)
    if math.isnan(top):
        top = max(GRADES[str(sample.grade)].demagnetised_from, *levels)
    # A power analyser's peaks include the direct current, so they show it in a loop of any size.
    scales = [min(1.0, level / top) if raw.sampled else 1.0 for level in levels]
    kinds = {"even": "The share of even harmonics in the current"} if raw.sampled else {}
    kinds |= {"tips": "The asymmetry of the loop's tips"}
    checks = [_saturation_check(sample, "The highest polarisation of any point", max(levels))]
    for kind, subject in kinds.items():
        checks.append(worst([_bias_check(kind, subject, *each) for each in zip(points, scales, strict=True)]))
    return [*checks, worst([_warming_check(measured) for measured in points])]


def worst(checks: Sequence[CrossCheck]) -> CrossCheck:
    return min(checks, key=lambda check: check.margin)


def _saturation_check(sample: Sample, subject: str, polarisation: float) -> CrossCheck:
    slip = (
        f"That is above the material's saturation, so the sample has more steel than stated. {CROSS_SECTION}"
    )
    return CrossCheck.at_most("saturation", subject, polarisation, sample.highest_polarisation(), "T", slip)


def _bias_check(kind: str, subject: str, measured: MeasuredPoint, scale: float) -> CrossCheck:
    values = [100 * getattr(each.asymmetry, kind) for each in measured.at]
    if not all(map(math.isfinite, values)):
        return CrossCheck.not_possible("dc-bias", subject, "The run file does not have both current peaks.")
    if kind == "tips":
        mean = TypeA().of_mean(values)
        observed = Estimate(abs(mean.value), mean.u)
    else:  # noise adds to a size, and does not average out
        observed = Estimate(fmean(values), 100 * fmean(each.asymmetry.noise for each in measured.at))
    bound = 100 * (MOST_ASYMMETRY * scale + TESTERS_ASYMMETRY)
    return CrossCheck.at_most(
        "dc-bias", subject, observed, bound, "%", f"This is at {measured.point.name()}. {DC_BIAS}"
    )


def _warming_check(measured: MeasuredPoint) -> CrossCheck:
    name, subject = "self-heating", "The sample's warming by its own loss"
    if measured.warming is None:
        return CrossCheck.not_possible(name, subject, "The run file does not have the loss of each pass.")
    slip = f"This is at {measured.point.name()}. Raise settings.cooling, or put fewer points into a series."
    return CrossCheck.at_most(name, subject, measured.warming.value, MOST_WARMING, "K", slip)
