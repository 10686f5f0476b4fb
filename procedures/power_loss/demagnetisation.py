"""Wipes the sample's memory: from above every point, slowly down to zero. The dc is nulled on the way."""

import math

from metrobench.extend import Reading, Run, StepFailed

from . import bias
from .checks import SHORT_OF_LEVEL
from .control import FeedbackLoop, Goal
from .excitation import LimitReached
from .observation import Observation
from .sample import GRADES, Sample
from .settings import Settings

FREQUENCY = 50.0
ABOVE = Goal(polarisation=1.005, field=1.1)  # factors
LEVELS = 200
CAPTURE_EVERY = 20  # levels
AGAIN = 0.9  # of the first one's drive, where the later ones begin to climb
KNEE_CREST = 1.8  # peak over rms of the current, above which the loop reaches beyond the knee
EXPLORING_PASSES = 60  # more than a point has, since the first climb takes small steps


def starting_level(sample: Sample, settings: Settings) -> Goal:
    highest = {"P": GRADES[str(sample.grade)].demagnetised_from, "J": 0.0}
    for series in settings.series():
        highest[series[-1].quantity] = max(highest[series[-1].quantity], series[-1].level)
    # The loop stops within its tolerance, which may be below its goal.
    beyond = 1 + settings.tolerance / 100
    return Goal(ABOVE.polarisation * beyond * highest["P"], ABOVE.field * beyond * highest["J"])


def demagnetise(run: Run, loop: FeedbackLoop, sample: Sample) -> dict[str, float]:
    """Returns where it began."""
    excitation, circuit = loop.excitation, loop.tester.circuit
    first = run.outcomes.get("demagnetising 1", {})
    if first.get("saturated"):  # where the curve is too steep to be climbed from close by
        loop.start(FREQUENCY, first["volts"])
        seen, saturated = loop.capture(), True
    else:
        loop.start(FREQUENCY, AGAIN * first.get("volts", 0.0))
        seen, saturated = _climb(loop, sample)
    top, start, beyond_knee = excitation.volts, run.now(), True
    for level in range(LEVELS, 0, -1):
        excitation.pass_through(run, top * level / LEVELS, 0.0)
        run.record("drive", Reading(excitation.volts * loop.settings.amplifier_gain, "V"), "envelope")
        if level % CAPTURE_EVERY == 0:
            now = loop.require_still_driven(loop.tester.capture(run, ranging=beyond_knee)).seen
            run.record("polarisation", Reading(now.polarisation(circuit), "T"), "envelope")
            if (
                beyond_knee
            ):  # the lower the loop, the finer it shows a bias, until it no longer reaches the knee
                now = loop.null_bias(now, bias.AT_THE_KNEE)
                if math.isfinite(now.asymmetry.signed):
                    run.record("asymmetry", Reading(now.asymmetry.signed, "1"), "envelope")
                beyond_knee = now.current > KNEE_CREST * now.current_rms
        run.wait(loop.settings.demagnetising_time / LEVELS)
    excitation.rest(run)
    return {
        "polarisation": seen.polarisation(circuit),
        "field": seen.field(circuit),
        "flux": seen.flux,
        "volts": top,
        "saturated": saturated,
        "duration": run.now() - start,
    }


def _climb(loop: FeedbackLoop, sample: Sample) -> tuple[Observation, bool]:
    """Also whether it ended at the sample's own saturation, and not at its grade's level."""
    goal, least = starting_level(sample, loop.settings), GRADES[str(sample.grade)].demagnetised_from
    passes = loop.settings.passes + EXPLORING_PASSES
    try:
        if least:
            seen, reached = loop.reach(goal, passes)
        else:
            seen, reached = loop.saturate(goal, passes)
        if reached:
            return seen, not least
        obstacle = "settings.passes"
    except LimitReached as limit:
        obstacle = str(limit)
    polarisation = loop.history[-1].polarisation
    if loop.is_saturated() and (not least or polarisation < SHORT_OF_LEVEL * least):
        return loop.capture(), True
    level = f"at {goal.polarisation:.3f} T" if least else "in saturation"
    raise StepFailed(
        f"it must begin {level}, but {obstacle} stops it at {polarisation:.3f} T. Check the sample's "
        "mass and grade, the turns and the shunt, or raise that limit."
    )
