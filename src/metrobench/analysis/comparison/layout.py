"""Finds the columns of a results table: one result in each row, or a pair of columns for each lab."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from metrobench.analysis.comparison.headings import KEYS, UNCERTAINTIES, Heading
from metrobench.analysis.comparison.names import is_summary, name_key
from metrobench.inputs.table import Table, heading_key

_SYMBOLS = ("x", "xi", "x i", "value")  # as in u(x)
_NO_VALUES = ("", "#", "no", "no.", "nr", "nr.", "dof", "degrees of freedom")
_NUMBER = re.compile(r"[-+−]?[.,]?[0-9]")
_DATE = re.compile(r"[0-9]{1,4}[-./][0-9A-Za-z]{1,3}[-./][0-9]{2,4}")


@dataclass(frozen=True)
class Block:
    """The columns of one result in a row."""

    columns: dict[str, int]
    headings: dict[str, Heading]
    named: dict[str, str]  # the lab or point that its headings give

    def unit(self, role: str) -> str:
        known = {name_key(each) for each in (*self.named.values(), *_SYMBOLS)}
        return next(
            (each for each in reversed(self.headings[role].asides) if name_key(each) not in known), ""
        )


def is_header(cells: list[str]) -> bool:
    if len(cells) < 3:
        return False
    roles = [Heading.read(cell[:200]).role for cell in cells]
    count = sum(role in UNCERTAINTIES for role in roles)
    return count >= 2 or (count == 1 and "lab" in roles and ("value" in roles or "" in roles))


def blocks_of(table: Table) -> tuple[list[Block], list[str]]:
    """With the headings of the columns that are not used."""
    headings = [Heading.read(cell[:200]) for cell in table.header.cells]
    starts = [
        n
        for n, (this, following) in enumerate(pairwise(headings))
        if this.role in ("value", "") and following.role in UNCERTAINTIES
    ]
    blocks = _wide(table, headings, starts) if len(starts) > 1 else [_long(table, headings)]
    blocks = [_with_symbols(table, block) for block in blocks]
    used = {n for block in blocks for n in block.columns.values()}
    return blocks, [cell for n, cell in enumerate(table.header.cells) if cell and n not in used]


def _with_symbols(table: Table, block: Block) -> Block:
    """In u(L) and u(L)/L, L is the value's own symbol and no unit."""
    symbols = {*_SYMBOLS, *block.headings["value"].name.split()}
    headings = dict(block.headings)
    for role in (role for role in UNCERTAINTIES if role in headings):
        heading = headings[role]
        inside = heading.asides[: -1 if heading.divisor else None]
        share = heading.divisor in (*symbols, *inside)
        if share and heading.divisor == block.unit("value"):
            if heading.divisor in inside:
                problem = (
                    f"could be relative, or in {heading.divisor}. Put the unit in brackets, or write 'rel'"
                )
                raise table.error(table.header, block.columns[role], problem)
            continue
        dropped = {*symbols, heading.divisor} if share else symbols
        asides = tuple(each for each in heading.asides if each not in dropped)
        headings[role] = replace(heading, asides=asides, relative=heading.relative or share)
    return replace(block, headings=headings)


def _long(table: Table, headings: list[Heading]) -> Block:
    places = [n for n, each in enumerate(headings) if each.role and not each.name]
    columns = _by_role(table, headings, places)
    if "lab" not in columns:
        raise table.error(table.header, 0, "no column names the labs. Head it 'lab'")
    if "value" not in columns:  # such as 'L (mH)'
        numeric = [
            n
            for n, each in enumerate(headings)
            if each.role in ("value", "")
            and heading_key(table.header.cells[n]) not in _NO_VALUES
            and any(_NUMBER.match(table.text(row, n)) for row in table.rows)
        ]
        columns["value"] = _only(table, numeric, "value")
    if not any(role in columns for role in UNCERTAINTIES):  # such as 'U of L'
        n = _only(table, [n for n, each in enumerate(headings) if each.role in UNCERTAINTIES], "uncertainty")
        own = {*_SYMBOLS, *headings[columns["value"]].name.casefold().split()}
        if not set(headings[n].name.casefold().split()) <= own:
            problem = f"{headings[n].name!r} is not understood. Write it like 'u (µH)', 'U (k=2)' or 'u rel'"
            raise table.error(table.header, n, problem)
        columns[headings[n].role] = n
    return Block(columns, {role: headings[n] for role, n in columns.items()}, {})


def _only(table: Table, candidates: list[int], role: str) -> int:
    if not candidates:
        raise table.error(table.header, 0, f"no column is the {role}. Head one '{role}'")
    if candidates[1:]:
        others = " or ".join(repr(table.header.cells[n]) for n in candidates[1:5])
        problem = f"could be the {role}, and so could {others}. Head the right one '{role}'"
        raise table.error(table.header, candidates[0], problem)
    return candidates[0]


def _wide(table: Table, headings: list[Heading], starts: list[int]) -> list[Block]:
    def is_own(n: int) -> bool:
        """A k, date or unit that comes with every pair belongs to it."""
        repeated = sum(each.role == headings[n].role for each in headings) > 1
        return n > starts[0] and (
            headings[n].role in UNCERTAINTIES or bool(headings[n].role and (repeated or headings[n].name))
        )

    keys = [
        n
        for n, each in enumerate(headings)
        if each.role in (*KEYS.values(), "u unit") and not is_own(n) and not each.name
    ]
    shared = _by_role(table, headings, keys)
    named = next((role for role in ("lab", "point", "artefact") if role not in shared), None)
    if named is None:
        raise table.error(table.header, starts[1], "is a second value in the row. Put it in a row of its own")
    leading = [n for n in range(starts[0]) if n not in keys and any(table.text(row, n) for row in table.rows)]
    if named == "lab" and "point" not in shared and len(leading) == 1:
        shared["point"] = leading[0]
    blocks, names = [], {name_key(_name_of_pair(table, headings, start, starts)) for start in starts}
    for start, end in zip(starts, [*starts[1:], len(headings)], strict=True):
        own = _by_role(table, headings, [n for n in range(start + 1, end) if is_own(n)])
        name = _name_of_pair(table, headings, start, starts)
        if is_summary(name):
            raise table.error(table.header, start, f"would count as a {named}. Remove its pair of columns")
        if Heading.read(f"U {name}").k:
            raise table.error(
                table.header, start, f"has a k in the name {name!r}. Move it to its U, as 'U (k=2)'"
            )
        for n in own.values():
            of_another = (set(map(name_key, headings[n].asides)) & names) - {name_key(name)}
            if of_another or name_key(headings[n].name) not in name_key(name):
                raise table.error(
                    table.header, n, f"does not go with {name!r} before it. Put each pair side by side"
                )
        columns = shared | own | {"value": start}
        blocks.append(Block(columns, {role: headings[n] for role, n in columns.items()}, {named: name}))
    return blocks


def _name_of_pair(table: Table, headings: list[Heading], start: int, starts: list[int]) -> str:
    """From its own heading, or else from the row above."""
    names = [headings[n].name for n in starts]
    if all(names) and len(set(names)) > 1:
        return headings[start].name
    for row in reversed(table.above[-3:]):
        if all(table.text(row, n) and not _DATE.match(table.text(row, n)) for n in starts):
            return table.text(row, start)
    if len({headings[n].asides[:1] for n in starts} - {()}) == len(starts):
        return headings[start].asides[0]
    raise table.error(table.header, start, "names no lab. Put its name in the heading, or in the cell above")


def _by_role(table: Table, headings: list[Heading], places: list[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for n in places:
        if (first := columns.setdefault(headings[n].role, n)) != n:
            message = f"means the same as {table.header.cells[first]!r}. Remove one, or join the two"
            raise table.error(table.header, n, message)
    return columns
