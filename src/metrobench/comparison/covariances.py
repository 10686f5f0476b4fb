"""Covariances between labs, from a table and from the rules under `shared`."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from metrobench.arrays import FloatArray
from metrobench.comparison.entries import ComparisonEntry, Place, ResultSource
from metrobench.comparison.names import find_spelling, tidy_unit, value_factor
from metrobench.comparison.settings import SharedUncertainty
from metrobench.comparison.travelling_standard import uncertainty_at_point
from metrobench.inputs.grid import Row
from metrobench.inputs.keys import at_key
from metrobench.inputs.table import HeadedTable, normalise_heading
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_search import read_table

Covariances = dict[Place, dict[frozenset[str], float]]
Places = Mapping[Place, list[ComparisonEntry]]

SINGULAR = 1e-10  # the least eigenvalue of a correlation matrix that can be inverted

_COLUMNS = {"lab a": "a", "lab b": "b", "covariance": "covariance", "correlation": "r", "r": "r"}
_COLUMNS |= {"artefact": "artefact", "artifact": "artefact", "point": "point", "unit": "unit"}


def read_covariances(
    path: Path, form: TableFormat, places: Places, mixed: set[Place]
) -> tuple[Covariances, ResultSource]:
    """Reads the table. A row must state its unit at the points in `mixed`, whose results have several."""

    def is_header(cells: list[str]) -> bool:
        roles = {_COLUMNS.get(normalise_heading(cell)) for cell in cells}
        return {"a", "b"} <= roles and len({"covariance", "r"} & roles) == 1

    table = read_table(path, form, is_header, "the columns lab_a, lab_b, and covariance or correlation")
    columns = {
        _COLUMNS[key]: n
        for n, cell in enumerate(table.header.cells)
        if (key := normalise_heading(cell)) in _COLUMNS
    }
    known = {"artefact": {artefact for artefact, _ in places}, "point": {point for _, point in places}}
    known["a"] = known["b"] = {entry.lab for entries in places.values() for entry in entries}
    found: Covariances = defaultdict(dict)
    column = columns["covariance"] if "covariance" in columns else columns["r"]
    for role, place_in_row in columns.items():
        table.use(place_in_row, {"a": "lab_a", "b": "lab_b", "r": "correlation"}.get(role, role))
    for row in table.rows_with(column):
        names = {role: _name(table, row, columns.get(role), among, role) for role, among in known.items()}
        pair = frozenset((names["a"], names["b"]))
        if len(pair) != 2 or "" in pair:
            raise table.error(
                row, columns["b"], "must name two different labs. Variances come from the results"
            )
        unit = table.text(row, columns["unit"]) if "unit" in columns else ""
        for place in _matching(places, names["artefact"], names["point"]):
            try:
                if pair in found[place]:
                    raise ValueError(
                        f"{names['a']} and {names['b']} have a covariance here already. Keep one"
                    )
                if "r" in columns:
                    found[place][pair] = table.number(row, column) * math.prod(
                        _u_of(lab, places[place]) for lab in pair
                    )
                elif unit or place not in mixed:
                    root = tidy_unit(unit.removesuffix("^2").removesuffix("²")) or places[place][0].unit
                    found[place][pair] = (
                        table.number(row, column) * value_factor(root, places[place][0].unit) ** 2
                    )
                else:
                    raise ValueError("has no unit, and the results here have several. Add a column 'unit'")
            except ValueError as error:
                raise table.error(row, column, str(error)) from None
    return found, ResultSource.of([table])


def add_shared(found: Covariances, shared: list[SharedUncertainty], places: Places) -> None:
    for index, rule in enumerate(shared):
        for place in (place for place in places if rule.holds_at(*place)):
            with at_key("shared", index, "u"):
                variance = uncertainty_at_point(rule.u, places[place]) ** 2
            pairs = found.setdefault(place, {})
            # A lab paired with itself: its own repeats share it too.
            for pair in map(frozenset, itertools.combinations_with_replacement(dict.fromkeys(rule.labs), 2)):
                pairs[pair] = pairs.get(pair, 0.0) + variance


def why_not_positive_definite(labs: list[str], covariance: FloatArray) -> str | None:
    """Returns the reason why the matrix is not positive definite, or None if it is."""
    u = np.sqrt(np.diag(covariance))
    r = covariance / np.outer(u, u)
    values, vectors = np.linalg.eigh(r)
    if values[0] > SINGULAR:
        return None
    pairs = [(i, j) for i, j in itertools.combinations(range(len(labs)), 2) if r[i, j]]
    beyond = [(i, j) for i, j in pairs if abs(r[i, j]) >= 1 - SINGULAR]
    involved = [(i, j) for i, j in pairs if min(abs(vectors[i, 0]), abs(vectors[j, 0])) > 0.05]
    listed = ", ".join(f"r({labs[i]}, {labs[j]}) = {r[i, j]:.2f}" for i, j in (beyond or involved)[:10])
    return f"they imply {listed}" + ("" if beyond else ", which cannot all hold")


def _name(table: HeadedTable, row: Row, column: int | None, among: set[str], role: str) -> str:
    name = "" if column is None else table.name(row, column)
    if column is None or not name:
        return ""
    try:
        return find_spelling(name, sorted(among), "lab" if role in "ab" else role)
    except ValueError as error:
        raise table.error(row, column, str(error)) from None


def _matching(places: Places, artefact: str, point: str) -> Iterator[Place]:
    if (artefact, point) in places:
        return iter([(artefact, point)])
    return (place for place in places if artefact in ("", place[0]) and point in ("", place[1]))


def _u_of(lab: str, entries: list[ComparisonEntry]) -> float:
    own = [entry.u for entry in entries if entry.lab == lab and not entry.corrected]
    return sum(own) / len(own) if own else 0.0
