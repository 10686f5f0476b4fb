"""The incoming checks of the artefact, which the operator measures and types."""

from functools import partial

from metrobench.extend import Reading, Run, TryAgain, format_quantity

from .converter import Converter

LEAST_INSULATION = 100e6  # ohms
TOLERANCE = 0.05
LEADS = 0.05  # ohms, which a two-wire reading of a shunt may add
TRIES = 2

CHECKS = {
    "heater": "the resistance between its current terminals, with a test current far below its rating",
    "thermocouple": "the resistance between its output terminals, with a test current of 1 mA or less",
    "insulation": "the insulation between its heater and its output, at a voltage that its maker allows",
}


def incoming_checks(run: Run, name: str, converter: Converter) -> None:
    for part, what in CHECKS.items():
        remedy = f"{name} may be damaged. Examine it before any current flows"
        if part != "insulation":
            remedy += f", or correct artefact.properties.{part}"
        text = f"With {name} disconnected, measure {what}."
        run.repeat_until_accepted(partial(_measure, run, text, part, converter), remedy, TRIES)


def _measure(run: Run, text: str, part: str, converter: Converter) -> None:
    reading = run.ask_value(text, part, "ohm", "2 Gohm or >1 Gohm" if part == "insulation" else "12.3 ohm")
    fault = _fault(part, reading, converter)
    run.record(f"artefact.{part}", reading.flagged("implausible") if fault else reading)
    if fault:
        raise TryAgain(fault)


def _fault(part: str, reading: Reading, converter: Converter) -> str | None:
    ohms, bound = reading.value, "lower-bound" in reading.flags
    typed = f"The {part} is {'over ' if bound else ''}{format_quantity(ohms, 'ohm')}"
    if part == "insulation":
        good = ohms > LEAST_INSULATION or (bound and ohms == LEAST_INSULATION)
        return None if good else f"{typed}, and must be above {format_quantity(LEAST_INSULATION, 'ohm')}."
    expected = getattr(converter, part)
    if bound or ohms <= 0:
        return f"{typed}, which is open or shorted."
    if expected is not None and not -TOLERANCE * expected <= ohms - expected <= TOLERANCE * expected + LEADS:
        return f"{typed}, more than {100 * TOLERANCE:g} % from its stated {format_quantity(expected, 'ohm')}."
    return None
