"""Wipes the sample's memory: from above every point, slowly down to zero."""

from metrobench.extend import Reading, Run, StepFailed

from .control import FeedbackLoop, Goal
from .excitation import LimitReached
from .sample import Sample
from .settings import Settings

FREQUENCY = 50.0
LEAST_POLARISATION = {"non-oriented": 1.6, "grain-oriented": 1.8}
ABOVE = Goal(polarisation=1.005, field=1.1)  # factors
LEVELS = 200
CAPTURE_EVERY = 20  # levels
AGAIN = 0.9  # of the first one's drive, where the later ones begin to climb


def starting_level(sample: Sample, settings: Settings) -> Goal:
    highest = {"P": LEAST_POLARISATION[str(sample.grade)], "J": 0.0}
    for series in settings.series():
        highest[series[-1].quantity] = max(highest[series[-1].quantity], series[-1].level)
    # The loop stops within its tolerance, which may be below its goal.
    beyond = 1 + settings.tolerance / 100
    return Goal(ABOVE.polarisation * beyond * highest["P"], ABOVE.field * beyond * highest["J"])


def demagnetise(run: Run, loop: FeedbackLoop, goal: Goal) -> dict[str, float]:
    """Returns where it began."""
    excitation, circuit = loop.excitation, loop.tester.circuit
    loop.start(FREQUENCY, AGAIN * run.outcomes.get("demagnetising 1", {}).get("volts", 0.0))
    try:
        seen, reached = loop.reach(goal)
        obstacle = "" if reached else "settings.passes"
    except LimitReached as limit:
        obstacle = str(limit)
    if obstacle:
        raise StepFailed(
            f"it must begin at {goal.polarisation:.3f} T, but {obstacle} stops it at "
            f"{loop.history[-1].polarisation:.3f} T. Check the sample's mass and grade, or raise that limit."
        )
    top, start = excitation.volts, run.now()
    for level in range(LEVELS, 0, -1):
        excitation.pass_through(run, top * level / LEVELS, 0.0)
        run.record("drive", Reading(excitation.volts * loop.settings.amplifier_gain, "V"), "envelope")
        if level % CAPTURE_EVERY == 0:
            polarisation = loop.require_still_driven(
                loop.tester.capture(run, ranging=False)
            ).seen.polarisation(circuit)
            run.record("polarisation", Reading(polarisation, "T"), "envelope")
        run.wait(loop.settings.demagnetising_time / LEVELS)
    excitation.stop(run)
    return {
        "polarisation": seen.polarisation(circuit),
        "field": seen.field(circuit),
        "volts": top,
        "duration": run.now() - start,
    }
