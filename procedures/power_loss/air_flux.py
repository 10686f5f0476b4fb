"""The mutual inductance of the empty frame."""

import math
from statistics import fmean

from metrobench.extend import Run, StepFailed, TryAgain, format_quantity

from .control import LARGEST_GROWTH, FeedbackLoop
from .sample import MU_0, SHEET_PATH

FREQUENCY = 400.0  # high, for a voltage that can be measured well
FRACTION_OF_LIMIT = 0.25
LARGEST_AIR_AREA = 0.002  # m², several times that of a frame's coil; with steel in it, it seems far larger
LARGEST_SHEET_AIR_AREA = 0.02  # m², the same for the coil of a full-size single sheet tester
MOST_RISES = 20


def measure(run: Run, loop: FeedbackLoop, artefact: str, is_sheet: bool) -> float:
    circuit, frame = loop.tester.circuit, "single sheet tester" if is_sheet else "Epstein frame"
    text = f"Connect the {frame}, empty. Leave {artefact} out for now."
    most_area = LARGEST_SHEET_AIR_AREA * (circuit.path / SHEET_PATH) ** 2 if is_sheet else LARGEST_AIR_AREA
    largest = MU_0 * circuit.n1 * circuit.n2 * most_area / circuit.path

    def attempt() -> float:
        run.ask(text, "connect", "empty frame")
        mutual = _raise_current(run, loop, largest)
        if abs(mutual) <= largest:
            mutual = fmean(loop.tester.capture(run, "empty").mutual for _ in range(loop.settings.repeats))
        loop.excitation.stop(run)
        shown = f"The frame shows {format_quantity(mutual, 'H', 2)}"
        if abs(mutual) > largest:
            raise TryAgain(f"{shown}, so there is steel in it.")
        # More air than steel, which a wattmeter cannot take off.
        if not loop.tester.has_waveforms and mutual > largest * circuit.area / most_area:
            raise TryAgain(f"{shown}. Adjust its compensator towards zero.")
        return mutual

    return run.repeat_until_accepted(attempt, "check the frame, its turns and the shunt")


def _raise_current(run: Run, loop: FeedbackLoop, largest: float) -> float:
    """Returns the mutual inductance. Stops early if that is too large for air."""
    excitation, wanted = loop.excitation, FRACTION_OF_LIMIT * loop.settings.current_limit
    loop.tester.begin(FREQUENCY)
    excitation.start(run, FREQUENCY, excitation.generator.smallest)
    for _ in range(MOST_RISES):
        run.wait(loop.settings.settle)
        capture = loop.tester.capture(run)
        loop.require_within_limit(capture)
        amperes, at_limit = capture.peaks[1], excitation.volts > 0.99 * excitation.highest
        steel = capture.peaks[0] > 0.5 and not abs(capture.mutual) <= largest
        if steel or amperes > 0.8 * wanted or (at_limit and amperes > 0.05 * wanted):
            return capture.mutual if math.isfinite(capture.mutual) else math.inf
        if at_limit:
            break
        growth = min(LARGEST_GROWTH, wanted / max(amperes, 1e-9))
        loop.tester.expect(growth, growth)
        excitation.ramp_to(run, min(growth * excitation.volts, excitation.highest))
    raise StepFailed(
        "hardly any current flows in the empty frame. Check the amplifier, the leads and the shunt."
    )
