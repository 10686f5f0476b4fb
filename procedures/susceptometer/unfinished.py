"""What is said of a run that ended early: which weighings it lacks, and what the others give."""

from collections.abc import Mapping, Sequence

from metrobench.extend import RunData, format_result

from .checks import Standards
from .reduction import FEWEST, Changes, best_try
from .settings import Settings, WeighingSeries

# By a symbol that the model has only if the figure is weighed: its own symbol, its unit, and what it is.
_BY_THE_WAY = {
    "m_dipole": ("m", "A*m^2", "the magnet's moment"),
    "Fa_s": ("Z_bare", "m", "the bridge's height"),
    "Fa_c": ("chi_found_c", "1", "the check standard's susceptibility"),
}


def why_no_result(
    data: RunData, settings: Settings, missing: Sequence[WeighingSeries], standards: Standards
) -> str:
    first, *others = missing
    begun = best_try(data, first.symbol, settings)
    sentences = [
        f"'{first.name}' was not finished (the run's status is '{data.status}'). It has "
        f"{len(begun[1]) if begun else 0} of its {settings.repeats} weighings."
    ]
    if others:
        sentences.append(f"Also missing: {', '.join(repr(series.name) for series in others)}.")
    sentences.append(
        f"A result needs {FEWEST} weighings of the weight with each pole down, because one pole cannot tell "
        "susceptibility from polarization."
    )
    found = [
        f"{what} as {format_result(estimate.value, estimate.u, unit)}"
        for weighed, (symbol, unit, what) in _BY_THE_WAY.items()
        if weighed in standards.model.symbols and (estimate := standards.found(symbol))
    ]
    if found:
        sentences.append(f"With standard uncertainties, the weighings so far give {', and '.join(found)}.")
    if data.status in ("aborted", "interrupted"):
        sentences.append("'metrobench resume' makes the missing weighings.")
    return " ".join(sentences)


def shortfall(weighed: Mapping[str, Changes], planned: int) -> str:
    """A sentence if a series was cut short, and otherwise none."""
    return " ".join(
        f"'{each.step.name}' has only {len(each.values)} of its {planned} weighings."
        for each in weighed.values()
        if not each.step.finished and len(each.values) < planned
    )
