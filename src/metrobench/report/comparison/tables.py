"""A comparison's figures, rounded for a person. The terminal and the report print the same cells."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from metrobench import notation
from metrobench.comparison.entries import place_label
from metrobench.comparison.outcome import (
    Comparison,
    ComparisonPoint,
    Equivalence,
    K,
    LabResult,
    Linkage,
    PublishedCheck,
    SingleResult,
)

Rows = list[list[str]]

MANY_DOF = 100  # above it, no column shows them


@dataclass(frozen=True)
class ColumnScale:
    """One unit and one decimal place for a column, which give its smallest uncertainty two digits."""

    power: int
    symbol: str
    decimals: int

    @classmethod
    def of(
        cls, uncertainties: Iterable[float | None], unit: str, values_about: float | None = None
    ) -> "ColumnScale":
        sizes = sorted(each for each in uncertainties if each) or [1.0]
        power, symbol = notation.rescale_prefix(5 * sizes[len(sizes) // 2], unit)
        if values_about is not None:
            power, symbol = notation.choose_prefix(max(abs(values_about), sizes[-1]), unit)
        return cls(power, symbol.removeprefix("× "), max(0, 1 - math.floor(math.log10(sizes[0]) - power)))

    def __call__(self, value: float | None) -> str:
        if value is None:
            return ""
        text = f"{Decimal(repr(value)).scaleb(-self.power):.{self.decimals}f}"
        return text.replace("-", "−") if float(text) else text.lstrip("-")

    def down_to(self, uncertainties: Iterable[float]) -> "ColumnScale":
        """Returns the same scale with enough places to give the smallest of these two digits."""
        needed = (1 - math.floor(math.log10(each) - self.power) for each in uncertainties if each)
        return replace(self, decimals=max([self.decimals, *needed]))

    def uncertainty(self, size: float | None) -> str:
        """Formats an uncertainty, with more places if it would otherwise read as zero."""
        finer = self.down_to([size or 0.0])
        return finer(size) if finer.decimals > self.decimals + 1 else self(size)

    def heading(self, name: str) -> str:
        symbol = f"({self.symbol})" if "/" in self.symbol or " " in self.symbol else self.symbol
        return f"{name} / {symbol}" if symbol else name


def name(point: ComparisonPoint) -> str:
    return place_label((point.artefact, point.point))


def scale_of(point: ComparisonPoint) -> ColumnScale:
    if point.is_scored:
        return ColumnScale.of([_spread(point) / 3], point.unit)
    return ColumnScale.of([lab.U_D or K * (lab.u or 0) for lab in point.labs], point.unit)


def _spread(point: ComparisonPoint) -> float:
    values = [lab.value for lab in point.labs]
    return (point.scores and point.scores.sigma_pt) or max(values) - min(values) or abs(values[0]) / 100


def reference(point: ComparisonPoint) -> str:
    if point.ref is None:
        return "none"
    if not point.U_ref:
        return notation.format_quantity(point.ref, point.unit).replace("-", "−")
    return notation.format_result(point.ref, point.U_ref, point.unit).replace("-", "−")


def references(points: Sequence[ComparisonPoint]) -> Rows:
    if points[0].is_scored:
        return _robust_references(points)
    random = any(point.tau is not None for point in points)
    rows = [
        [
            "point",
            "reference value, with U",
            *(["τ"] if random else []),
            "labs",
            "χ²",
            "p",
            "Birge",
            "test",
            "outliers",
        ]
    ]
    for point in points:
        tau = "" if point.tau is None else notation.format_uncertainty(point.tau, point.unit)
        labs = f"{sum(lab.included for lab in point.labs)} of {len(point.labs)}"
        test = ["", "", "", ""]
        if point.chi2 is not None and point.p is not None:
            p_text = f"{point.p:.3f}" if point.p >= 0.001 else "< 0.001"
            test = [
                f"{point.chi2:.2f}",
                p_text,
                f"{point.birge:.2f}",
                "passed" if point.consistent else "FAILED",
            ]
        outliers = ", ".join(lab.lab for lab in point.labs if lab.outlier)
        rows.append([name(point), reference(point), *([tau] if random else []), labs, *test, outliers])
    return rows


def _robust_references(points: Sequence[ComparisonPoint]) -> Rows:
    rows = [["point", "reference value, with U", "median", "x*", "s*", "labs", "outliers"]]
    for point in points:
        scale, found = ColumnScale.of([_spread(point) / 30], point.unit, point.labs[0].value), point.scores
        figures = (found.median, found.robust_mean, found.robust_sd) if found else (None,) * 3
        cells = [each if each is None else f"{scale(each)} {scale.symbol}".strip() for each in figures]
        labs = f"{sum(lab.included for lab in point.labs)} of {len(point.labs)}"
        outliers = ", ".join(lab.lab for lab in point.labs if lab.outlier)
        rows.append([name(point), reference(point), *(cell or "" for cell in cells), labs, outliers])
    return rows


def _scored_laboratories(point: ComparisonPoint) -> tuple[Rows, list[str]]:
    small, large = scale_of(point), ColumnScale.of([_spread(point) / 3], point.unit, point.labs[0].value)
    rows = [
        [lab.lab, large(lab.value), small(lab.D), _en(lab.z), "yes" if lab.included else ""]
        for lab in point.labs
    ]
    headings = ["lab", large.heading("value"), small.heading("D"), "z", "contributes"]
    return [headings, *rows], ["outlier" if lab.outlier else "" for lab in point.labs]


def laboratories(point: ComparisonPoint, dated: bool = True) -> tuple[Rows, list[str]]:
    """Returns the table of labs, and the kind of each row below the headings: '', 'outlier' or 'single'."""
    if point.is_scored:
        return _scored_laboratories(point)
    small, sizes = scale_of(point), [K * (lab.u or 0) for lab in point.labs]
    own, large = small.down_to(sizes), ColumnScale.of(sizes, point.unit, point.labs[0].value)
    has_dof = any(lab.dof < MANY_DOF for lab in point.labs)
    drifts, dated = point.drift is not None, dated and any(lab.date for lab in point.labs)
    rows = [
        [
            "lab",
            *(["date"] if dated else []),
            large.heading("value"),
            *([small.heading("drift")] if drifts else []),
            small.heading("U"),
            *(["dof"] if has_dof else []),
            *map(small.heading, ("D", "U(D)")),
            *("En", "weight"),
        ]
    ]
    kinds = []

    def add(title: str, result: LabResult | SingleResult, kind: str, weight: str = "") -> None:
        date = "" if isinstance(result, LabResult) and result.repeats else str(result.date or "")
        dof = notation.format_dof(result.dof) if isinstance(result, LabResult) else ""
        reported = large(result.value - result.correction)
        rows.append(
            [
                title,
                *([date] if dated else []),
                reported,
                *([small(result.correction)] if drifts else []),
                own.uncertainty(K * (result.u or 0)),
                *([dof] if has_dof else []),
                small(result.D),
                small.uncertainty(result.U_D),
                _en(result.En),
                weight,
            ]
        )
        kinds.append(kind)

    for lab in point.labs:
        if not lab.included:
            weight = ""
        elif lab.weight is None:
            weight = "yes"
        else:
            weight = f"{100 * lab.weight:.1f} %".replace("-", "−")
        add(lab.lab, lab, "outlier" if lab.outlier else "", weight)
        for number, run in enumerate(sorted(lab.repeats, key=lambda run: str(run.date)), 1):
            add(f"  run {number}", run, "single")
        if lab.corrected:
            add("  corrected later", lab.corrected, "single")
    return rows, kinds


def drift_text(point: ComparisonPoint) -> str:
    """Describes the drift and the instability of the travelling standard."""
    sentences = []
    drift = point.drift
    if drift:
        rate, expanded = 365.25 * drift.per_day, K * 365.25 * drift.u_per_day
        scale = ColumnScale.of([expanded], point.unit)
        stated = f"({scale(rate)} ± {scale(expanded)}) {scale.symbol}".strip()
        sentences.append(f"Drift: {stated} a year, with U from {drift.runs} runs; corrected to {drift.date}.")
    if point.instability is not None:
        sentences.append(f"Instability: u = {notation.format_uncertainty(point.instability, point.unit)}.")
    return " ".join(sentences)


def pairwise(point: ComparisonPoint) -> list[tuple[str, list[tuple[str, str, bool]]]]:
    """Returns a row for each lab. Each cell holds D, U(D), and whether |D| exceeds U(D)."""
    scale, pairs = scale_of(point), {(pair.lab_a, pair.lab_b): pair for pair in point.pairs}
    labs = [lab.lab for lab in point.labs]

    def cell(first: str, second: str) -> tuple[str, str, bool]:
        pair = pairs.get((first, second))
        return (
            (scale(pair.D), scale.uncertainty(pair.U_D), abs(pair.D) > (pair.U_D or math.inf))
            if pair
            else ("", "", False)
        )

    return [(first, [cell(first, second) for second in labs]) for first in labs]


def normalised_pairs(point: ComparisonPoint) -> Rows:
    labs, pairs = [lab.lab for lab in point.labs], {(pair.lab_a, pair.lab_b): pair.d for pair in point.pairs}
    return [["d", *labs], *([first, *(_en(pairs.get((first, second))) for second in labs)] for first in labs)]


def by_point(rows: Iterable[Equivalence]) -> dict[str, list[Equivalence]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.point].append(row)
    return grouped


def equivalences(rows: Sequence[Equivalence]) -> tuple[Rows, list[str]]:
    scale = ColumnScale.of([row.U_D for row in rows], rows[0].unit)
    cells = [[row.lab, scale(row.D), scale(row.U_D), _en(row.En)] for row in rows]
    return [["lab", scale.heading("D"), scale.heading("U(D)"), "En"], *cells], [
        "outlier" if row.outlier else "" for row in rows
    ]


def links(linkages: Sequence[Linkage]) -> Rows:
    rows = [["point", f"{linkages[0].by}, with U", "linking labs"]]
    for each in linkages:
        unit = each.unit if each.by == "offset" else "1"
        rows.append([each.point, notation.format_result(each.value, each.U, unit), ", ".join(each.labs)])
    return rows


def outliers(comparison: Comparison) -> Rows:
    """Lists the outliers by lab, since one lab's fault often shows at many points."""
    found: dict[str, list[str]] = defaultdict(list)
    counts: dict[str, int] = defaultdict(int)
    for point in comparison.points:
        for lab in point.labs:
            score = lab.z if point.is_scored else lab.En
            counts[lab.lab] += 0 if score is None else 1
            if lab.outlier:
                found[lab.lab].append(f"{name(point)} ({_en(score)})")
    rows = [
        [lab, f"{len(found[lab])} of {count}", "; ".join(found[lab])]
        for lab, count in counts.items()
        if found[lab]
    ]
    where = "where (z)" if comparison.points[0].is_scored else "where (En)"
    return [["lab", "results", where], *rows] if rows else []


def notes(comparison: Comparison) -> list[str]:
    """Returns all notes except those on outliers, which have their own table."""
    of_points = (
        f"{name(point)}: {note}" if len(comparison.points) > 1 else note
        for point in comparison.points
        for note in point.notes
        if not note.startswith(("|En|", "|z| is 3"))
    )
    return [*comparison.notes, *of_points]


def differences(check: PublishedCheck) -> Rows:
    rows = [["line", "figure", "stated", "evaluated", ""]]
    for each in sorted(check.differences, key=lambda each: each.within_inputs):
        digits = sum(
            character.isdigit() for character in each.stated.lower().partition("e")[0].lstrip("-−+0.,")
        )
        evaluated = "none" if each.evaluated is None else f"{each.evaluated:.{max(digits, 1) + 1}g}"
        remark = "within the rounding of the results" if each.within_inputs else ""
        rows.append(
            [
                str(each.line),
                f"{each.quantity} of {each.what}".removesuffix(" of "),
                each.stated,
                evaluated,
                remark,
            ]
        )
    return rows


def check_summary(check: PublishedCheck) -> str:
    explained = sum(each.within_inputs for each in check.differences)
    text = (
        f"{check.table}: {check.agreeing} figures agree, and {len(check.differences)} differ beyond "
        "their rounding."
    )
    if explained:
        text += f" The rounding of the labs' results could explain {explained} of those."
    return (
        text + f" Not checked: {len(check.unchecked)}, such as {check.unchecked[0]}."
        if check.unchecked
        else text
    )


def _en(value: float | None) -> str:
    return ColumnScale(0, "", 2)(value)
