"""Cancels the amplifier's dc offset with the generator's, until the loop is symmetric.

A millivolt drives a direct current through the primary that shifts a ring's loop by a tenth of a tesla. The
digitiser's own offset is far larger than that current, so the loop's asymmetry is the detector.
"""

from collections.abc import Callable
from typing import NamedTuple

from metrobench.extend import Reading, Run

from .excitation import Excitation
from .observation import Observation

# Of the current. Even harmonics below the first may be the tester's own, and must not be answered with a real
# bias. At the knee little bias is needed for that, so there the second holds.
AT_A_POINT, AT_THE_KNEE = 3e-3, 1e-3
GROSS = 0.1
SIGNIFICANT = 4  # times the noise
LEAST_RESISTANCE = 0.1  # ohms, of any primary circuit, so that the first step is too small
GROWTH = 4.0  # from one step to the next
TURNING = 3.0  # so that it lands twice as far from the start, on the other side
MOST_STEPS = 14


class Trial(NamedTuple):
    offset: float
    amperes: float  # of the asymmetry, with its sign


def is_biased(seen: Observation, share: float) -> bool:
    found = seen.asymmetry
    return abs(found.signed) > max(share, SIGNIFICANT * found.noise)  # never, if it is not known


def null(
    run: Run,
    excitation: Excitation,
    capture: Callable[[], Observation],
    seen: Observation,
    share: float,
    gain: float,
    sign_is_known: bool,
) -> Observation:
    """Steps on until the asymmetry changes its sign, and closes in from both sides. Returns the last capture.

    `gain` is the amplifier's. If its sign is not known, each step that makes things worse turns the search
    round. One such step proves nothing, since the asymmetry also changes while a remanence is being wiped.
    """
    last = best = first = _trial(excitation, seen)
    beyond: Trial | None = None
    step = -last.amperes * LEAST_RESISTANCE / gain
    for _ in range(MOST_STEPS):
        if not excitation.move_offset(last.offset + step):
            break
        if excitation.offset == last.offset:  # below the generator's resolution
            if beyond is not None:
                break
            step *= 2
            continue
        seen = capture()
        now = _trial(excitation, seen)
        best = min(best, now, key=lambda trial: abs(trial.amperes))
        if not is_biased(seen, share / 2):
            best = now
            break
        if now.amperes * last.amperes < 0:
            beyond = last
        noise, moved = SIGNIFICANT * seen.asymmetry.noise * seen.current, now.offset - last.offset
        improvement = abs(last.amperes) - abs(now.amperes)
        if beyond is not None:
            step = (beyond.offset - now.offset) * now.amperes / (now.amperes - beyond.amperes)
            beyond = beyond._replace(amperes=beyond.amperes / 2) if beyond is not last else beyond
        elif improvement > noise:
            step = moved * min(GROWTH, abs(now.amperes) / improvement)
        elif not sign_is_known and abs(now.amperes) - abs(first.amperes) > noise:
            step = TURNING * (first.offset - now.offset)
        else:
            step = GROWTH * moved
        last = now
    if best.offset != excitation.offset:
        excitation.move_offset(best.offset)
        seen = capture()
    run.record("offset", Reading(excitation.offset, "V"), "nulled")
    return seen


def _trial(excitation: Excitation, seen: Observation) -> Trial:
    return Trial(excitation.offset, seen.asymmetry.signed * seen.current)
