"""Cross-checks that the converters on the bench are those of the configuration, each on its own voltmeter."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from metrobench.extend import CrossCheck, Estimate, RunData, StepRecord

from .converter import BOTH, CURRENT_TOLERANCE, EXPONENT_VARIATION, Converter, current_excess
from .reduction import measured_exponents, ramp_before

PROPERTIES = {"output": "V", "exponent": "1", "time_constant": "s"}
STAGE_EXPONENT = 0.1  # half-width of an exponent from the last two stages, which are far apart and not warm
RARELY = 3.5  # standard uncertainties

Pair = tuple[Estimate, Estimate]  # as measured, and as stated


def converter_checks(data: RunData, both: Mapping[str, Converter], amperes: float) -> Iterator[CrossCheck]:
    # A resumed run connects the converters again. A slip in a part that no result uses has been mended.
    points = data.finished_steps("frequency")
    used = [*data.finished_steps("exponents")[-1:], *points] if points else []
    ramps = [*data.finished_steps("ramp")[-1:], *(ramp_before(data, step) for step in used)]
    parts = [
        list(_after(data, ramp, both, amperes)) for ramp in {each.number: each for each in ramps}.values()
    ]
    for checks in zip(*parts, strict=True):
        yield next((check for check in checks if check.outcome == "failed"), checks[0])


def _after(
    data: RunData, ramp: StepRecord, both: Mapping[str, Converter], amperes: float
) -> Iterator[CrossCheck]:
    volts = {which: float(data.readings(f"{which}.output", ramp).value[-1]) for which in BOTH}
    excess = current_excess(both, volts, amperes)
    yield CrossCheck.equal(
        "current",
        "The current that both outputs show",
        amperes * (1 + excess),
        Estimate.from_half_width(CURRENT_TOLERANCE * amperes, amperes),
        "A",
        "The resistor, settings.circuit_resistance or the amplifier's range may be wrong.",
        flag="current",
    )
    pairs: dict[str, dict[str, Pair]] = {key: {} for key in PROPERTIES}
    for which, converter in both.items():
        at_set_current = volts[which] / (1 + excess) ** converter.exponent
        pairs["output"][which] = _output(at_set_current, which, converter, amperes)
        pairs["exponent"][which] = _exponent(data, ramp, which, converter, amperes)
        pairs["time_constant"][which] = _time_constant(data, ramp, which, converter)
    yield _interchange_check(pairs)
    for key, unit in PROPERTIES.items():
        for which, (measured, stated) in pairs[key].items():
            name, subject = f"converter-{key.replace('_', '-')}", f"The {which}'s {key.replace('_', ' ')}"
            if math.isnan(measured.value):
                yield CrossCheck.not_possible(name, subject, "The readings do not show it.")
                continue
            slip = (
                f"Another converter may be connected as the {which}, or the voltmeters may be interchanged. "
                f"If not, the converter has changed, or its properties.{key} is wrong."
            )
            yield CrossCheck.equal(name, subject, measured, stated, unit, slip)


def _output(volts: float, which: str, converter: Converter, amperes: float) -> Pair:
    expected, below = converter.expected(amperes), converter.rating / amperes
    width = converter.width(which, "output") + below**EXPONENT_VARIATION - 1
    return Estimate(volts), Estimate.from_half_width(width * expected, expected)


def _exponent(data: RunData, ramp: StepRecord, which: str, converter: Converter, amperes: float) -> Pair:
    width = converter.width(which, "exponent") * converter.exponent
    width += EXPONENT_VARIATION * (1 - (amperes / converter.rating) ** 2)
    stated = Estimate.from_half_width(width, converter.exponent)
    if any(ramp_before(data, step).number == ramp.number for step in data.finished_steps("exponents")[-1:]):
        # The scatter of three values is far below the width, and would only lend it their few dof.
        return Estimate(measured_exponents(data)[which].value), stated
    currents, volts = (
        data.readings(channel, ramp, "ramp dc steady").value[-2:]
        for channel in ("current", f"{which}.output")
    )
    if not len(volts):
        return Estimate(math.nan), stated
    n = math.log(volts[1] / volts[0]) / math.log(currents[1] / currents[0])
    return Estimate.from_half_width(STAGE_EXPONENT, n), stated


def _time_constant(data: RunData, ramp: StepRecord, which: str, converter: Converter) -> Pair:
    stated, measured = converter.time_constant, data.outcome(ramp)[which]
    # The voltmeter's own time, which is that between two readings with no wait.
    reading_time = float(np.diff(data.readings(f"{which}.output", ramp).time).min())
    seen = measured if max(measured, stated) > reading_time else math.nan
    return (
        Estimate.from_half_width(reading_time / 4, seen),
        Estimate.from_half_width(converter.width(which, "time_constant") * stated, stated),
    )


def _interchange_check(pairs: Mapping[str, Mapping[str, Pair]]) -> CrossCheck:
    """Fits the measured ratios of the two converters' properties as a power of the stated: 1, or else -1."""
    name, subject = "voltmeters-interchanged", "The converters' measured difference over their stated one"
    weight = agreement = 0.0
    for both in pairs.values():
        (seen_s, stated_s), (seen_x, stated_x) = both["reference"], both["artefact"]
        if seen_s.value > 0 and seen_x.value > 0:
            variance = sum((seen.u**2 + stated.u**2) / stated.value**2 for seen, stated in both.values())
            apart = math.log(stated_s.value / stated_x.value)
            weight += apart**2 / variance
            agreement += apart * math.log(seen_s.value / seen_x.value) / variance
    if 2 * math.sqrt(weight) <= RARELY:
        reason = "The stated outputs, exponents and time constants are too much alike, or too rough."
        return CrossCheck.not_possible(name, subject, reason)
    # A power above 0 is nearer to the right wiring, and the checks of each property say what else is wrong.
    as_wired = Estimate.from_half_width(max(1.0, RARELY / math.sqrt(weight)), 1.0)
    slip = (
        "By their outputs, exponents and time constants, the voltmeters are interchanged. That reverses the "
        "sign of the measured difference. Check their leads and addresses."
    )
    return CrossCheck.at_least(name, subject, agreement / weight, as_wired, "1", slip)
