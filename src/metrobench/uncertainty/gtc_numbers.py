"""Results as GTC's uncertain numbers, correlated through the inputs that they have in common.

A result is its value plus a weighted sum of errors whose standard uncertainty is 1. The weights always come
from the result's own budget. An error's identity in GTC is a digest of its name, so every call and every
process finds the same one, and GTC forgets it with the last number that depends on it.
"""

import hashlib
import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from GTC import context
from GTC.lib import UncertainReal
from GTC.vector import Vector

from metrobench.errors import AnalysisError
from metrobench.uncertainty.first_order import BudgetRow
from metrobench.uncertainty.inputs import Inputs, Key

EXPLAINED = 1e-12  # what rounding leaves of a variance of 1 that other errors account for
AGREEMENT = 1e-5  # of the largest contribution

Leaf = Any  # GTC's record of one elementary error


class LinkedRows(list[BudgetRow]):
    """A budget that knows the inputs behind its rows. As a plain list in all else, it changes no JSON."""

    inputs: Inputs
    point: str
    origin: str  # names the run or the budget file

    @classmethod
    def of(cls, rows: Iterable[BudgetRow], inputs: Inputs, point: str, origin: str) -> "LinkedRows":
        linked = cls(rows)
        linked.inputs, linked.point, linked.origin = inputs, point, origin
        return linked


def uncertain_real(value: float, u: float, rows: LinkedRows) -> Any:
    """Raises AnalysisError if the rows do not give the standard uncertainty `u`."""
    inputs = rows.inputs
    contributions = {inputs.key(row.name, rows.point): row.contribution for row in rows if row.contribution}
    if not u:  # contributions that cancel could leave GTC a variance below zero
        return _from_components(value, {})
    components: dict[Leaf, float] = defaultdict(float)
    for keys in _related_inputs(inputs, contributions):
        parts = np.array([contributions.get(key, 0.0) for key in keys])
        for leaf, weights in _errors(keys, inputs, rows.origin):
            components[leaf] += float(parts @ weights)
    number = _from_components(value, components)
    if abs(number.u - u) > AGREEMENT * max(map(abs, contributions.values()), default=0.0):
        raise AnalysisError(
            f"{rows.point}: u is {u:.3g}, but its inputs give {number.u:.3g}. If two of them come from one "
            "value of the register, use that value once, or state their correlation as 1."
        )
    return number


def _related_inputs(inputs: Inputs, wanted: Iterable[Key]) -> Iterator[list[Key]]:
    """Yields each wanted input with all that are correlated or observed with it, however indirectly."""
    neighbours: dict[Key, set[Key]] = defaultdict(set)
    for together in (*(pair for pair, r in inputs.correlations.items() if r), *inputs.samples):
        for key in together:
            neighbours[key].update(together)
    seen: set[Key] = set()
    for first in wanted:
        if first not in seen:
            keys = [first]
            seen.add(first)
            for key in keys:
                keys += neighbours[key] - seen
                seen |= neighbours[key]
            yield sorted(keys, key=lambda key: (inputs.by_key[key].source.removeprefix("-"), key))


def _errors(keys: list[Key], inputs: Inputs, origin: str) -> Iterator[tuple[Leaf, Any]]:
    """Yields the errors behind related inputs, each with its weight in every one of them.

    Errors that other runs can share come first, as in a Cholesky factorisation. What they leave of the
    other inputs belongs to this run.
    """
    members = [inputs.by_key[key] for key in keys]
    left = np.eye(len(keys))
    if len(keys) > 1:
        place = {key: n for n, key in enumerate(keys)}
        for (first, second), r in inputs.correlations.items():
            if first in place and second in place:
                left[place[first], place[second]] = left[place[second], place[first]] = r
    # An override that changes any of this makes new errors.
    identity = (origin, keys, [(each.estimate, each.unit, each.source) for each in members], left.tolist())

    for n, each in enumerate(members):
        if each.source and left[n, n] > EXPLAINED:
            weights = left[n] / math.sqrt(left[n, n])
            left -= np.outer(weights, weights)
            leaf = _leaf((_digest(each.source.removeprefix("-")), 0), each.name, each.estimate.dof, True)
            yield leaf, -weights if each.source.startswith("-") else weights

    own = [n for n in range(len(keys)) if left[n, n] > EXPLAINED]
    if not own:
        return
    # GTC correlates only inputs that have the same degrees of freedom. The fewest err on the safe side.
    dof, digest = min(members[n].estimate.dof for n in own), _digest(identity)
    sizes = np.sqrt(np.abs(np.diag(left)))
    ensemble = {(digest, n) for n in own}
    for n in own:
        leaf = _leaf((digest, n), members[n].name, dof, independent=len(own) == 1)
        if not leaf.independent:
            row = {(digest, m): float(np.clip(left[n, m] / sizes[n] / sizes[m], -1, 1)) for m in own}
            leaf.correlation, leaf.ensemble = row | {leaf.uid: 1.0}, ensemble
        yield leaf, np.where(np.arange(len(keys)) == n, sizes, 0.0)


def _digest(name: object) -> int:
    return int.from_bytes(hashlib.sha256(ascii(name).encode()).digest()[:16])


def _leaf(uid: tuple[int, int], label: str, dof: float, independent: bool) -> Leaf:
    """GTC's public functions cannot make an error with a given identity. Its archives do it this way."""
    dof = max(1.0, float(dof))
    known = context._context._registered_leaf_nodes.get(uid)
    if known is None:
        return context._context.new_leaf(uid, label, 1.0, dof, independent)
    if not math.isclose(known.df, dof, rel_tol=1e-6):
        warnings.warn(
            f"{label} has {dof:g} degrees of freedom here, and {known.df:g} in an earlier result that shares "
            f"it. GTC goes on with {known.df:g}. No value and no u is affected.",
            stacklevel=2,
        )
    return known


def _from_components(value: float, components: dict[Leaf, float]) -> Any:
    def vector(independent: bool) -> Any:
        leaves = [leaf for leaf, part in components.items() if part and leaf.independent == independent]
        leaves.sort(key=lambda leaf: leaf.uid)
        return Vector(index=leaves, value=[components[leaf] for leaf in leaves])

    return UncertainReal(value, vector(True), vector(False), Vector())
