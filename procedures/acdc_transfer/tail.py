"""Follows the outputs after a step of the dc, to see what still moves once the wait is over."""

import math

from metrobench.extend import Run, format_duration

from .converter import BOTH
from .gaps import tail_tag
from .outputs import ConverterOutputs, Volts
from .point import FIRST_AC
from .settings import Settings
from .supply import Supply

AROUND_THE_WAIT = 1 / 6  # of it, to each side
STRAIGHT = 10e-6  # the second difference of three positions, as a fraction of the output
FEWEST_POSITIONS, MOST_POSITIONS = 3, 60
LONG_RECOVERY = 10  # waits


def follow_tail(
    settings: Settings, supply: Supply, outputs: ConverterOutputs, run: Run, level: float, wait: float
) -> float:
    """Returns the seconds after which the outputs drift in a straight line, which a sequence removes.

    The step is as large as the one with which each frequency begins.
    """
    low = FIRST_AC * level
    outputs.record_level(run, level)
    outputs.record_level(run, supply.set("dc", low))
    stepped = run.now()

    def read_at(moment: float, number: int) -> tuple[float, Volts]:
        run.wait_until(moment)
        supply.await_settled(run)
        return outputs.mean(run, tail_tag(number), low, settings.readings)

    read_at(stepped + (1 - AROUND_THE_WAIT) * wait, 0)
    seen = [read_at(stepped + (1 + AROUND_THE_WAIT) * wait, 1)]
    while len(seen) < MOST_POSITIONS and not _straight(seen):
        seen.append(read_at(run.now() + wait, len(seen) + 1))
    supply.set("dc", level)
    recovery = seen[-FEWEST_POSITIONS][0] - stepped
    if recovery > LONG_RECOVERY * wait:
        run.warn(
            f"The outputs have a slow tail, or much noise. They need {format_duration(recovery)} after a "
            "step, so each frequency waits that long before its first sequence."
        )
    run.wait(max(0.0, recovery - wait))  # the next reading has its own wait
    return recovery


def _straight(seen: list[tuple[float, Volts]]) -> bool:
    if len(seen) < FEWEST_POSITIONS:
        return False
    first, middle, last = (volts for _, volts in seen[-FEWEST_POSITIONS:])
    return all(abs(math.log(first[which] * last[which] / middle[which] ** 2)) < STRAIGHT for which in BOTH)
