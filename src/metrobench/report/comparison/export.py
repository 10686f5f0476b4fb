"""A comparison as tables with unrounded numbers."""

from collections.abc import Iterator
from typing import Any

from metrobench.comparison.outcome import Comparison, ComparisonPoint, LabResult, SingleResult
from metrobench.report.export import csv_text
from metrobench.report.workbook import Sheet, as_workbook, headings

EQUIVALENCES = ("artefact", "point", "lab", "status", "unit", "value", "correction", "u", "included")
EQUIVALENCES_END = ("ref", "U_ref", "D", "U_D", "En", "flags")


def as_csv(comparison: Comparison) -> bytes:
    return csv_text(_equivalences(comparison)).encode()


def as_xlsx(comparison: Comparison) -> bytes:
    points = comparison.points
    own = (
        "artefact",
        "point",
        "unit",
        "method",
        "ref",
        "u_ref",
        "U_ref",
        "tau",
        "chi2",
        "dof",
        "p",
        "birge",
        "consistent",
    )
    robust = ("median", "scaled_mad", "robust_mean", "robust_sd", "sigma_pt") if points[0].is_scored else ()
    sheets: dict[str, Sheet] = {
        "Degrees of equivalence": _equivalences(comparison),
        "Reference values": [
            headings(*own, "flags", *robust),
            *(
                [
                    *(getattr(p, key) for key in own),
                    _flags(comparison, p),
                    *(getattr(p.scores, key, None) for key in robust),
                ]
                for p in points
            ),
        ],
        "Pairs": [
            headings("artefact", "point", "lab_a", "lab_b", "unit", "D", "U_D", "d"),
            *(
                [p.artefact, p.point, x.lab_a, x.lab_b, p.unit, x.D, x.U_D, x.d]
                for p in points
                for x in p.pairs
            ),
        ],
        "Method": [[line] for line in _method_lines(comparison)],
    }
    return as_workbook(sheets)


def _equivalences(comparison: Comparison) -> Sheet:
    rows: Sheet = [
        headings(*EQUIVALENCES, *EQUIVALENCES_END, *(["z"] if comparison.points[0].is_scored else []))
    ]
    for point in comparison.points:
        for lab in point.labs:
            rows.append(_row(comparison, point, lab, lab))
            rows += [_row(comparison, point, lab, lab.corrected)] if lab.corrected else []
    for name, group in (("combined", comparison.combined), ("linked", comparison.linked)):
        for x in group:
            flags = _flags(comparison, None, x.outlier)
            rows.append([name, x.point, x.lab, "", x.unit, *[None] * 6, x.D, x.U_D, x.En, flags])
    return rows


def _row(
    comparison: Comparison, point: ComparisonPoint, lab: LabResult, result: LabResult | SingleResult
) -> list[Any]:
    first = result is lab
    return [
        *(point.artefact, point.point, lab.lab, "" if first else "corrected", point.unit),
        *(
            result.value - result.correction,
            result.correction,
            result.u,
            first and lab.included,
            point.ref,
            point.U_ref,
        ),
        *(result.D, result.U_D, result.En, _flags(comparison, point, first and lab.outlier)),
        *([lab.z] if point.is_scored else []),
    ]


def _flags(comparison: Comparison, point: ComparisonPoint | None, outlier: bool = False) -> str:
    own = [flag for flag in (point.flags if point else ()) if flag != "outliers"]
    return " ".join([*comparison.flags, *own, *(["outlier"] if outlier else [])])


def _method_lines(comparison: Comparison) -> Iterator[str]:
    yield from filter(
        None, (comparison.title, comparison.source, *comparison.method, *comparison.conventions)
    )
    yield from comparison.notes
    yield from (
        f"{point.artefact} {point.point}: {note}" for point in comparison.points for note in point.notes
    )
