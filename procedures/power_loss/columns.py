"""Takes the columns that a user names out of a table, in SI units, and splits them into records."""

import fnmatch
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from metrobench.errors import InputError
from metrobench.inputs.keys import Problem, under
from metrobench.inputs.table import Row, Table, heading_key, read_table
from metrobench.inputs.units import Quantity
from metrobench.store.run_data import Floats

UNITS = {"t": "s", "H": "A/m", "B": "T", "J": "T", "u2": "V", "i1": "A", "f": "Hz"}
MAX_RECORDS = 500

Record = dict[str, Floats]

_UNIT_AT_END = re.compile(r"(.*?)\s*(?:\[([^\]]*)\]|\(([^)]*)\)| / \(?([^()]+)\)?| in (\S+))")


def read_records(path: Path, named: Mapping[str, str]) -> dict[str, Record]:
    """By the text in the column `record`, or by row where a name has a * and so each row is a period."""
    wanted = {symbol: _split(text) for symbol, text in named.items()}
    names = [name for name, _ in wanted.values()]
    table = read_table(
        path, lambda cells: all(_matches(name, cells) for name in names), f"the columns {', '.join(names)}"
    )
    columns = {symbol: _columns(table, name) for symbol, (name, _) in wanted.items()}
    if len({places[0] for places in columns.values()}) < len(columns):
        raise Problem("names one column twice. Correct one of them", "columns")
    factors = {
        symbol: _factor(symbol, unit, table.header.cells[columns[symbol][0]])
        for symbol, (_, unit) in wanted.items()
        if symbol in UNITS
    }
    by_row = any(len(places) > 1 for places in columns.values())
    grouped: dict[str, list[Row]] = defaultdict(list)
    for label, row in _labelled(table, columns.get("record"), by_row):
        grouped[label].append(row)
        if len(grouped) > MAX_RECORDS:
            raise InputError(f"{path}: has more than the limit of {MAX_RECORDS} records. Split it.")
    return {
        label: {
            symbol: factor * np.array([table.number(row, n) for row in rows for n in columns[symbol]])
            for symbol, factor in factors.items()
        }
        for label, rows in grouped.items()
    }


def _labelled(table: Table, record: list[int] | None, by_row: bool) -> Iterator[tuple[str, Row]]:
    seen: dict[str, int] = {}
    for number, row in enumerate(table.rows, 1):
        label = f"row {number}" if by_row else ""
        if record:
            if not (text := table.text(row, record[0])):
                raise table.error(row, record[0], "is empty. Name the record in every row")
            label = f"{heading_key(table.header.cells[record[0]])} {text}"
            if label in seen and (by_row or seen[label] != number - 1):
                raise table.error(row, record[0], f"{text!r} has come before. Give each record its own name")
            seen[label] = number
        yield label, row


def _split(text: str) -> tuple[str, str]:
    """A name, and the unit at its end: H [A/m], H (A/m), H / (A/m) or H in A/m."""
    found = _UNIT_AT_END.fullmatch(text)
    unit = found and next(filter(None, found.groups()[1:]), "").strip()
    try:
        return (found[1], Quantity.parse(f"1 {unit}").unit) if found and found[1] and unit else (text, "")
    except ValueError:
        return text, ""


def _matches(name: str, headings: list[str]) -> list[int]:
    pattern = re.compile(fnmatch.translate(heading_key(name).replace("[", "[[]")))
    return [
        n
        for n, heading in enumerate(headings)
        if len(heading) < 200
        and any(pattern.match(heading_key(each)) for each in (heading, _split(heading)[0]))
    ]


def _columns(table: Table, name: str) -> list[int]:
    found = _matches(name, table.header.cells)
    if len(found) > 1 and "*" not in name:
        raise InputError(f"{table.path}, line {table.header.line}: has two columns {name!r}. Rename one.")
    return found


def _factor(symbol: str, stated: str, heading: str) -> float:
    with under("columns", symbol):
        units = list(filter(None, (stated, _split(heading)[1])))
        if not units:
            raise ValueError(f"has no unit, nor has its heading. Write it like '{heading} [{UNITS[symbol]}]'")
        factors = {Quantity.parse(f"1 {unit}").to(UNITS[symbol]) for unit in units}
        if len(factors) > 1:
            raise ValueError(f"is in {units[0]}, but its heading says {units[1]}. Correct one of them")
    return factors.pop()
