"""One sequence of ac and dc: whether it is balanced, and what its readings say."""

import math
import re
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

POLARITY = {"AC": 0, "DC+": 1, "DC-": -1}
MAX_POSITIONS = 20
PPM = 1e6


def parse_sequence(given: Any) -> list[str]:
    """From a list or a line of text. Refuses one in which drift or the reversal error would not cancel."""
    text = " ".join(map(str, given)) if isinstance(given, list) else str(given)
    joined = re.sub(r"DC\s+([-+])", r"DC\1", re.sub("[−–]", "-", text.upper()))
    positions = re.findall(r"[^\s,;]+", joined)
    if len(positions) > MAX_POSITIONS:
        raise ValueError(f"is longer than the limit of {MAX_POSITIONS} positions. Use repeats instead")
    for position in positions:
        if position not in POLARITY:
            raise ValueError(f"{position!r} is not a position. Write AC, DC+ or DC-")
    shown, remedy = ", ".join(positions), "Use one like AC, DC+, AC, DC-, AC"
    if set(positions) != POLARITY.keys() or positions.count("DC+") != positions.count("DC-"):
        raise ValueError(f"[{shown}] is unbalanced: it needs AC, and as many DC+ as DC-. {remedy}")
    ac = [n for n, position in enumerate(positions) if position == "AC"]
    if 2 * sum(ac) != len(ac) * (len(positions) - 1):
        raise ValueError(
            f"[{shown}] is unbalanced: its ac and dc readings have different mean times, so drift would "
            f"enter the result. {remedy}"
        )
    return positions


def switchings(positions: Sequence[str]) -> int:
    """In one repeat. Between two positions of one source, the other source gets a turn."""
    is_ac = [position == "AC" for position in positions]
    return len(is_ac) + sum(is_ac[place] == is_ac[place - 1] for place in range(len(is_ac)))


class Response(NamedTuple):
    """Of one converter, free of linear drift."""

    ac_excess: float  # ln(E_ac / E_dc), with E_dc the mean of both polarities
    reversal: float  # ln(E_+ / E_-)


def response(positions: Sequence[str], times: ArrayLike, outputs: ArrayLike) -> Response:
    """Fits ln E = c0 + c1 t + c2 [is ac] + c3 [polarity], so that an uneven pace lets no drift in."""
    polarity = np.array([POLARITY[position] for position in positions])
    t, logs = np.asarray(times, float), np.log(np.asarray(outputs, float))
    columns = [np.ones(len(t)), polarity == 0, polarity]
    if len(t) > len(columns):  # three positions cannot tell drift from the reversal error
        columns.append((t - t.mean()) / np.ptp(t))
    _, ac, half_reversal, *_ = np.linalg.lstsq(np.column_stack(columns), logs - logs.mean(), rcond=None)[0]
    return Response(float(ac - math.log(math.cosh(half_reversal))), float(2 * half_reversal))


def curvature_error(positions: Sequence[str], times: ArrayLike, outputs: ArrayLike) -> float:
    """What a drift in t² has added to `ac_excess`. NaN if the positions are too few to show it."""
    polarity, t = np.array([POLARITY[position] for position in positions]), np.asarray(times, float)
    t, logs = (t - t.mean()) / np.ptp(t), np.log(np.asarray(outputs, float))
    columns = np.column_stack([np.ones(len(t)), polarity == 0, polarity, t, t**2])
    if len(t) < columns.shape[1]:
        return math.nan
    straight, curved = (
        np.linalg.lstsq(each, logs - logs.mean(), rcond=None)[0][1] for each in (columns[:, :-1], columns)
    )
    return float(straight - curved)


def exponent(levels: Sequence[float], outputs: Sequence[float]) -> float:
    """From low, high, low."""

    def rise(low: float, high: float, low_again: float) -> float:
        return math.log(high) - fmean((math.log(low), math.log(low_again)))

    return rise(*outputs) / rise(*levels)


def difference(reference_excess: float, artefact_excess: float, exponents: Sequence[float]) -> float:
    """δ of the artefact less that of the reference, in ppm. Less output on ac means the larger δ."""
    return PPM * math.expm1(reference_excess / exponents[0] - artefact_excess / exponents[1])
