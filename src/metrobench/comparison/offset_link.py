"""Links to an earlier comparison by an offset, found from the labs that took part in both."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from metrobench.comparison.consistency import SIGNIFICANCE, least_squares, p_value
from metrobench.comparison.entries import ComparisonEntry, ResultSource
from metrobench.comparison.equivalence_set import EquivalenceSet, equivalences
from metrobench.comparison.header_rows import join_header_rows
from metrobench.comparison.headings import Heading
from metrobench.comparison.names import difference_factor, name_key, tidy_unit
from metrobench.comparison.outcome import Equivalence, K, Linkage
from metrobench.comparison.settings import ComparisonLink
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_search import read_table
from metrobench.inputs.units import Quantity


def read_equivalences(path: Path, form: TableFormat) -> ResultSource:
    """Reads the earlier comparison's table of lab, D and U_D, and perhaps point and unit."""

    def roles(cells: list[str]) -> list[str]:
        return [_role(Heading.read(cell)) for cell in cells]

    table = read_table(
        path,
        form,
        lambda cells: {"lab", "D"} <= set(roles(cells)) and bool({"u", "U"} & set(roles(cells))),
        "the columns lab, D and U_D",
    )
    join_header_rows(table, list(map(Heading.read, table.header.cells)))
    columns: dict[str, int] = {}
    for n, role in enumerate(roles(table.header.cells)):
        if role and role in columns:
            first = table.header.cells[columns[role]]
            raise table.error(table.header, n, f"means the same as {first!r}. Remove one")
        if role:
            columns[role] = n
    spread, entries = "U" if "U" in columns else "u", []
    for role in columns.keys() & {"lab", "point", "unit", "k"}:
        table.use(columns[role], role)
    for row in table.rows_with(columns["D"]):
        numbers = []
        for column in (columns["D"], columns[spread]):
            number, unit = table.number_and_unit(row, column)
            qualifiers = [
                each for each in Heading.read(table.header.cells[column]).qualifiers if not _is_d(each)
            ]
            listed = table.text(row, columns["unit"]) if "unit" in columns else ""
            numbers.append((float(number), tidy_unit(unit or "".join(qualifiers[-1:]) or listed)))
        (deviation, unit), (width, its_unit) = numbers
        try:
            if width < 0:
                raise ValueError("is negative. Leave out the sign")
            k = Heading.read(table.header.cells[columns[spread]]).k or (K if spread == "U" else 1)
            if spread == "U" and "k" in columns:
                k = table.number(row, columns["k"])
                if not k >= 1:
                    raise ValueError(f"has k = {k:g}. Correct it")
            u = width * difference_factor(its_unit or unit, unit) / k
            table.use(columns["D"], "D", unit)
            table.use(columns[spread], spread, its_unit or unit, k=k)
        except ValueError as error:
            raise table.error(row, columns[spread], str(error)) from None
        point = table.name(row, columns["point"]) if "point" in columns else ""
        entries.append(
            ComparisonEntry(
                table.name(row, columns["lab"]),
                "",
                point,
                None,
                deviation,
                u,
                unit,
                f"{path}, line {row.line}",
            )
        )
    return ResultSource.of([table], entries)


def _is_d(text: str) -> bool:
    return name_key(text) in ("d", "di")


def _role(heading: Heading) -> str:
    """Returns the role of a column. The uncertainty of another quantity, such as U_ref, has none."""
    if heading.role in ("u", "U"):
        of_others = any(name_key(each) in ("ref", "x", "xi", "kcrv") for each in heading.qualifiers)
        ours = (not heading.name or _is_d(heading.name)) and not (of_others or heading.relative)
        return heading.role if ours else ""
    return heading.role or ("D" if _is_d(heading.name) else "")


def link_by_offset(
    ours: EquivalenceSet, earlier: list[ComparisonEntry], link: ComparisonLink, en_limit: float
) -> tuple[Linkage, list[Equivalence], list[Flag]] | None:
    """Links one point. Returns None if no linking lab has a result in both comparisons."""
    with at_key("link", "results"):
        theirs = {
            each.lab: each.converted(ours.unit)
            for each in earlier
            if name_key(each.point) in ("", name_key(ours.point))
        }
    labs = [lab for lab in link.labs if lab in theirs and lab in ours.labs]
    if not labs:
        return None
    at = [ours.labs.index(lab) for lab in labs]
    offsets = np.array([theirs[lab].value for lab in labs]) - ours.deviations[at]
    u_theirs = np.array([theirs[lab].u for lab in labs])
    if link.U_ref is None and (len(labs) > 1 or link.reproducibility):
        raise ConfigError(
            "is missing, and is common to all the links. Give that of the earlier reference value",
            "link",
            "U_ref",
        )
    with at_key("link", "U_ref"):
        u_ref = _amount(link.U_ref, ours) / K if link.U_ref else 0.0

    if link.reproducibility:
        # A lab's lasting errors cancel between the rounds, and so does our own reference value.
        covariance = np.diag([2 * s**2 for s in _reproducibilities(link.reproducibility, labs, ours)])
        weights, chi2 = least_squares(offsets, covariance)
        of_link = float(weights @ covariance @ weights) + u_ref**2
        variances, of_offset = ours.u_own**2 + of_link, of_link + ours.u_ref**2
    else:
        before = np.diag(u_theirs**2 + u_ref**2) - u_ref**2  # they contributed to their reference value
        covariance = before + ours.covariance[np.ix_(at, at)]
        weights, chi2 = (
            least_squares(offsets, covariance + np.max(covariance)) if at[1:] else (np.ones(1), 0.0)
        )
        steps = np.eye(len(ours.labs))
        steps[:, at] -= weights
        variances = np.einsum("ij,jk,ik->i", steps, ours.covariance, steps) + max(
            0.0, weights @ before @ weights
        )
        of_offset = max(0.0, float(weights @ covariance @ weights))
    offset = float(weights @ offsets)
    deviations = ours.deviations + offset
    deviations[at], variances[at] = (
        [theirs[lab].value for lab in labs],
        u_theirs**2,
    )  # a linking lab keeps its own

    flags = []
    if len(labs) > 1 and p_value(chi2, len(labs) - 1) < SIGNIFICANCE:
        flags.append(
            Flag(
                "link-inconsistent",
                f"{ours.point or 'The link'}: the linking labs disagree on the offset, with χ² = {chi2:.3g}.",
            )
        )
    table = np.array([(each.value, each.u**2) for each in theirs.values()])
    before_rows = equivalences(ours.point, ours.unit, list(theirs), table[:, 0], table[:, 1], en_limit)
    linkage = Linkage(ours.point, "offset", ours.unit, offset, K * math.sqrt(of_offset), labs, before_rows)
    return linkage, equivalences(ours.point, ours.unit, ours.labs, deviations, variances, en_limit), flags


def _reproducibilities(stated: Mapping[str, Quantity], labs: list[str], ours: EquivalenceSet) -> list[float]:
    with at_key("link", "reproducibility"):
        lacking = [lab for lab in labs if lab not in stated or stated[lab].number <= 0]
        if lacking:
            raise ValueError(f"has none above zero for {lacking[0]}. Give one for each linking lab")
        return [_amount(stated[lab], ours) for lab in labs]


def _amount(typed: Quantity, ours: EquivalenceSet) -> float:
    return abs(float(typed.number)) * difference_factor(tidy_unit(typed.unit), ours.unit)
