"""Flags a type A evaluation whose readings are not independent, and offers the two that allow for it."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from metrobench.flags import Flag
from metrobench.notation import format_quantity, format_uncertainty
from metrobench.uncertainty.type_a import TypeA, dependence

_CHOSEN = {"block-means": "the means of {} blocks", "allan": "the Allan deviation, with {} blocks"}


def independence_flags(
    what: str, observations: ArrayLike, unit: str, how: TypeA, key: str = "analysis.type_a"
) -> Iterator[Flag]:
    """`what` names the observations, in the plural. `key` is where a user chooses the evaluation."""
    if how.method in _CHOSEN:
        basis = _CHOSEN[how.method].format(int(how.of_mean(observations).dof) + 1)
        yield Flag("type-a-chosen", f"The type A uncertainty comes from {basis}, as {key} asks.")
    elif found := dependence(observations):
        unit = "K" if unit == "degC" else unit
        plain, blocks, allan = (
            format_uncertainty(TypeA(method).of_mean(observations).u, unit)
            for method in ("independent", *_CHOSEN)
        )
        seen = f"show autocorrelation ({found.size:.2f} from one to the next)"
        if found.kind == "trend":
            seen = f"show a trend of {format_quantity(found.size, unit, 2)} from first to last"
        yield Flag(
            found.kind,
            f"{what} {seen}, so s/√n = {plain} does not hold. Block means give {blocks}, and the Allan "
            f"deviation is {allan}. To use one, set {key} to block-means or allan.",
        )
