"""Fills in the register entries that name a digital certificate, so that a run file stands alone."""

import math
from pathlib import Path
from typing import Any

from metrobench.inputs.dcc import Dcc, Stated, read_dcc
from metrobench.inputs.document import Document
from metrobench.inputs.keys import Problem, folded, match_key, under
from metrobench.inputs.text import path_from
from metrobench.inputs.units import CELSIUS, Quantity

MOST_NAMED = 12


def fill_from_dccs(document: Document, folder: Path) -> None:
    register = document.get("register")
    for name, entry in register.items() if isinstance(register, dict) else ():
        if isinstance(entry, dict) and (file := _take(entry, "dcc")) is not None:
            with document.locating(), under("register", name):
                with under("dcc"):
                    dcc = read_dcc(path_from(folder, file))
                _fill(entry, dcc)


def _fill(entry: dict[str, Any], dcc: Dcc) -> None:
    serial = _take(entry, "serial")
    if serial is not None and folded(str(serial)) not in map(folded, dcc.identifications):
        known = ", ".join(dcc.identifications[:MOST_NAMED])
        raise Problem(f"the certificate is for {known}, not for {serial}. Correct one of them", "serial")
    certificate = _mapping(entry, "certificate")
    for key, stated in dcc.certificate.items():
        typed = _take(certificate, key)
        if typed is not None and key != "due":  # a lab may set its own interval
            raise Problem("comes from the DCC. Remove it", "certificate", key)
        certificate[key] = typed or stated
    for key, text in dcc.nameplate.items():
        entry[key] = _take(entry, key) or text
    if dcc.temperature is not None:
        with under("temperature"):
            typed = _take(entry, "temperature") or str(dcc.temperature)
            if not math.isclose(Quantity.parse(str(typed)).to(CELSIUS), dcc.temperature.to(CELSIUS)):
                raise ValueError(f"the DCC's values hold at {dcc.temperature.to(CELSIUS):g} °C. Remove it")
        entry["temperature"] = typed
    values = _mapping(entry, "values") or {
        each.names[0]: {} for each in dcc.results if each.keys and each.names
    }
    for quantity, blocks in values.items():
        with under("values", quantity):
            values[quantity] = [
                filled
                for block in (blocks if isinstance(blocks, list) else [blocks or {}])
                for filled in _blocks(quantity, block, dcc)
            ]
    entry |= {
        "serial": serial,
        "certificate": certificate,
        "values": values,
        "dcc_sha256": dcc.sha256,
        "run_flags": dcc.marks,
    }


def _blocks(quantity: str, block: Any, dcc: Dcc) -> list[dict[str, Any]]:
    """One for each frequency that the certificate has, unless the block chooses."""
    if not isinstance(block, dict) or any(
        match_key(key, block) for key in ("value", "u", "U", "k", "half_width", "unit")
    ):
        raise ValueError("has its value and uncertainty from the DCC. Remove them here, or remove 'dcc'")
    block = dict(block)
    wanted, row, frequency = (
        str(_take(block, "result") or quantity),
        _take(block, "row"),
        _take(block, "frequency"),
    )
    if not (found := [each for each in dcc.results if wanted in each.names]):
        names = list(dict.fromkeys(repr(each.names[0]) for each in dcc.results if each.names))
        raise ValueError(
            f"the DCC has no result {wanted!r}. Choose one with 'result': {', '.join(names[:MOST_NAMED])}"
        )
    found = [each for each in found if each.keys] or found[:1]
    if found[0].problem:
        raise ValueError(
            f"in the DCC, {wanted!r} {found[0].problem}. Choose another result, or type the entry in"
        )
    with under("frequency"):
        hertz = None if frequency is None else Quantity.parse(str(frequency)).to("Hz")
    chosen = [each for each in found if row in (None, str(each.row)) and _holds_at(each, hertz)]
    if not chosen:
        has = ", ".join(
            f"row {each.row}" + f" at {each.frequency}" * bool(each.frequency) for each in found[:MOST_NAMED]
        )
        raise ValueError(f"the DCC has {wanted!r} only as: {has}. Correct the frequency or the row")
    if len({each.frequency for each in chosen}) < len(chosen):
        raise ValueError(
            f"the DCC has {len(chosen)} values of {wanted!r} for one frequency. Choose with 'row' or 'result'"
        )
    return [
        block | each.keys | {"frequency": frequency or (each.frequency and str(each.frequency))}
        for each in chosen
    ]


def _holds_at(stated: Stated, hertz: float | None) -> bool:
    return (
        hertz is None
        or stated.frequency is None
        or math.isclose(stated.frequency.to("Hz"), hertz, rel_tol=1e-9)
    )


def _take(mapping: dict[str, Any], key: str) -> Any:
    return mapping.pop(match_key(key, mapping) or key, None)


def _mapping(entry: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(found := _take(entry, key) or {}, dict):
        raise Problem("needs keys below it, each as 'key: value'", key)
    return dict(found)
