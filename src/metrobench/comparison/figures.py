"""Lists every figure of an evaluation under the name that a published table would give it."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from metrobench.comparison.names import value_factor
from metrobench.comparison.outcome import Comparison, ComparisonPoint, Equivalence, K, LabResult, SingleResult

PLAIN = ("chi2", "p", "birge", "En", "d", "z", "F", "U_F", "x0")  # which have no unit
SQUARED = ("u2_ref", "variance")
PER_DAY = ("m", "u_m")
COMBINED, EARLIER = "combined", "earlier"


class FigureKey(NamedTuple):
    artefact: str
    point: str
    lab: str
    other: str  # the second lab of a pair, or the date of one run
    quantity: str


class EvaluatedFigure(NamedTuple):
    value: float | None
    unit: str  # of the point
    ref: float | None  # the reference value, of which a relative figure is a fraction


def figures_of(comparison: Comparison) -> dict[FigureKey, EvaluatedFigure]:
    found = {}
    for point in comparison.points:
        for lab, other, named in _of_point(point):
            for quantity, value in named.items():
                found[FigureKey(point.artefact, point.point, lab, other, quantity)] = EvaluatedFigure(
                    value, point.unit, point.ref
                )
    rows: list[tuple[str, str, Equivalence]] = [(COMBINED, "", row) for row in comparison.combined]
    rows += [(COMBINED, "_linked", row) for row in comparison.linked]
    rows += [
        (EARLIER, suffix, row)
        for link in comparison.links
        for row in link.earlier
        for suffix in ("", "_linked")
    ]
    for artefact, suffix, row in rows:
        for quantity, value in _deviation(row).items():
            found[FigureKey(artefact, row.point, row.lab, "", quantity + suffix)] = EvaluatedFigure(
                value, row.unit, None
            )
    found |= _combined_runs(comparison)
    for link in comparison.links:
        name = "offset" if link.by == "offset" else "F"
        for quantity, value in ((name, link.value), (f"U_{name}", link.U)):
            found[FigureKey(COMBINED, link.point, "", "", quantity)] = EvaluatedFigure(value, link.unit, None)
    return found


def _combined_runs(comparison: Comparison) -> dict[FigureKey, EvaluatedFigure]:
    """Returns the mean deviation of each lab's runs on each day, over the combined artefacts."""
    runs: dict[FigureKey, list[EvaluatedFigure]] = defaultdict(list)
    for point in (each for each in comparison.points if each.artefact in comparison.combined_artefacts):
        for name, run in ((lab.lab, run) for lab in point.labs for run in lab.repeats if run.D is not None):
            runs[FigureKey(COMBINED, point.point, name, str(run.date), "D")].append(
                EvaluatedFigure(run.D, point.unit, None)
            )
    return {
        key: own[0]._replace(
            value=fmean((each.value or 0.0) * value_factor(each.unit, own[0].unit) for each in own)
        )
        for key, own in runs.items()
    }


ByQuantity = dict[str, float | None]


def _of_point(point: ComparisonPoint) -> Iterator[tuple[str, str, ByQuantity]]:
    own: ByQuantity = {
        name: getattr(point, name) for name in ("ref", "u_ref", "U_ref", "tau", "chi2", "p", "birge")
    }
    own["u2_ref"] = point.u_ref and point.u_ref**2
    drift = point.drift
    if drift:
        own |= {
            "x0": drift.day,
            "y0": drift.value,
            "u_y0": drift.u_value,
            "m": drift.per_day,
            "u_m": drift.u_per_day,
        }
    yield "", "", own
    for lab in point.labs:
        yield (
            lab.lab,
            "",
            _result(lab, lab.u_correction) | {"variance": lab.u_total and lab.u_total**2, "z": lab.z},
        )
        for run in lab.repeats:
            yield lab.lab, str(run.date), _result(run, None if point.drift is None else lab.u_correction)
        if lab.corrected:
            yield lab.lab, "corrected", _result(lab.corrected, lab.u_correction)
    for pair in point.pairs:
        yield (
            pair.lab_a,
            pair.lab_b,
            {"D": pair.D, "U_D": pair.U_D, "u_D": pair.U_D and pair.U_D / K, "d": pair.d},
        )


def _result(result: LabResult | SingleResult, u_correction: float | None) -> ByQuantity:
    named: ByQuantity = dict.fromkeys(("value", "mean"), result.value - result.correction)
    named |= dict.fromkeys(("u", "u_mean", "u_corrected"), result.u)
    named |= dict.fromkeys(("U", "U_mean", "U_corrected"), result.u and K * result.u)
    named |= {
        "corrected": result.value,
        "correction": result.correction,
        "U_correction": u_correction and K * u_correction,
    }
    return named | _deviation(result)


def _deviation(row: LabResult | SingleResult | Equivalence) -> ByQuantity:
    k = row.k_D if isinstance(row, LabResult) else K
    return {
        "D": row.D,
        "U_D": row.U_D,
        "u_D": row.U_D and row.U_D / k,
        "En": row.En,
        "d": row.En and k * row.En,
    }
