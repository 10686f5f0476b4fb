"""What a cell of a log or of a waveform is, apart from its value: a time stamp, a label, a meter's unit."""

import re
from typing import Literal

from metrobench.inputs.summaries import is_summary
from metrobench.inputs.table import is_missing, normalise_heading

CellKind = Literal["number", "stamp", "blank", "word"]

_COUPLING = re.compile(r"(?<![^\W\d])([kmuµμnp]?[VA])[ _]?(?i:dc|ac|rms)\b")
_READING = re.compile(r"[-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)? ?" + _COUPLING.pattern)
_FAULT = re.compile(r"(?i)^#|\b(?:inf|infinity|ol|ovl?d?|overload|overflow)\b|∞|[0-9][.,][0-9]")
_STATISTIC = re.compile(
    r"(?:(?:number|no\.?) of )?(?:samples|readings|points)|count|n|sd|std|sigma|σ|variance|span"
    r"|p(?:ea)?k?[- ]?(?:to)?[- ]?p(?:ea)?k?"
)


def cell_kind(cell: str) -> CellKind:
    """Classifies a cell. A stamp is a date or a time that begins with a letter, as in 'Dec 21 10:00:00'."""
    if re.match(r"[-+−]?[.,]?[0-9]", cell):
        return "number"
    if not cell:
        return "blank"
    return "stamp" if re.search(r"[0-9][-:/][0-9]|[0-9],? [0-9]{4}", cell) else "word"


def is_fault(cell: str) -> bool:
    """Says whether a cell stands in for a number: a missing value, an overload, or a garbled number."""
    return is_missing(cell) or bool(_FAULT.search(cell))


def is_label(cell: str, usual: str) -> bool:
    """Says whether a cell marks its row as no data. `usual` is the first cell of the same column."""
    if cell_kind(usual) in ("number", "stamp"):
        return cell_kind(cell) == "word" and not is_fault(cell)
    return _is_statistic(cell) and not _is_statistic(usual)


def _is_statistic(cell: str) -> bool:
    return is_summary(cell) or (
        len(cell) > 1 and bool(_STATISTIC.fullmatch(normalise_heading(cell).rstrip(":")))
    )


def without_coupling(text: str) -> str:
    """Removes the DC, AC or RMS that a meter adds to a unit, as in mVDC or 'mV DC'."""
    return _COUPLING.sub(r"\1", text)


def reading_without_coupling(cell: str) -> str:
    """Turns '1.5 V DC' into '1.5 V'. Any other cell stays as it is."""
    return without_coupling(cell) if _READING.fullmatch(cell) else cell
