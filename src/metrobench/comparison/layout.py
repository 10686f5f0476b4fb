"""Finds the columns of a results table: one result in each row, or columns for each lab or point."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise, product

from metrobench.comparison.column_contents import require_not_transposed
from metrobench.comparison.header_rows import row_of_names
from metrobench.comparison.headings import IGNORED, KEYS, UNCERTAINTIES, Heading
from metrobench.comparison.names import name_key, tidy_unit
from metrobench.inputs.headings import ColumnName, has_factor, split_heading, try_parse_unit
from metrobench.inputs.summaries import is_summary_lab, is_summary_point
from metrobench.inputs.table import HEADINGS, HeadedTable, is_numeric, normalise_heading

_SYMBOLS = ("x", "xi", "x i", "value")  # as in u(x)
_NO_VALUES = ("", "#", "no", "no.", "nr", "nr.", "n", "id", "index", "year", "unnamed: 0")
_SPREADS = re.compile(
    r"(?i)\b(?:sd|sem?|s|std|stdev|rsd|cv|sigma|σ|err(?:or)?|tol(?:erance)?|ci|mu|cmc|fehler|var(?:iance)?)\b|dev|±"
)
_SCORES = re.compile(r"(?i:\bscores?\b|[zζ]score|\bzeta\b)|ζ|\bE ?n\b|\bz\b")
_NUMBER = re.compile(r"[-+−(']?[.,]?[0-9]")
_DATE = re.compile(r"[0-9]{1,4}[-./][0-9A-Za-z]{1,3}[-./][0-9]{2,4}")

Described = Mapping[str, list[ColumnName]]  # the columns that a user names, by role


@dataclass(frozen=True)
class Block:
    """The columns of one result in a row."""

    columns: dict[str, int]
    headings: dict[str, Heading]
    named: dict[str, str]  # the lab or point that its headings give

    def units(self, role: str) -> list[str]:
        """Returns the units in a heading. If none is known, the last text in brackets is taken as one."""
        known = {name_key(each) for each in (*self.named.values(), *_SYMBOLS)}
        qualifiers = [each for each in self.headings[role].qualifiers if name_key(each) not in known]
        units = [
            each
            for each in qualifiers
            if try_parse_unit(each) and not re.fullmatch(r"[0-9.,]+ ?[^\W\d].*Hz", each)
        ]
        return list(dict.fromkeys(map(tidy_unit, units or qualifiers[-1:])))


def headings_of(cells: list[str], described: Described) -> list[Heading] | None:
    """Interprets a row as headings. Returns None if it lacks a column that the user has named."""
    count = max([len(cells), *((name.position or 0) + 1 for names in described.values() for name in names)])
    if cells and count > len(cells) + 1:
        return None
    headings = [Heading.read(cell) for cell in (*cells, *[""] * (count - len(cells)))]
    taken = {role.removesuffix("_rel") for role in described}
    taken |= set(UNCERTAINTIES) if taken & set(UNCERTAINTIES) else set()
    found = [Heading(IGNORED) if each.role in taken else each for each in headings]
    for role, name in ((role, name) for role, names in described.items() for name in names):
        places = name.matching_columns(cells) if name.position is None else [name.position]
        if not places:
            return None
        for n in places if role == IGNORED else places[:1]:
            own, relative = headings[n], role.endswith("_rel") or headings[n].relative
            found[n] = replace(own, role=role.removesuffix("_rel"), name="", relative=relative, factor="")
            found[n] = (
                replace(found[n], qualifiers=(name.unit,), divisor="")
                if name.unit
                else replace(found[n], factor=own.factor)
            )
    return found


def has_uncertainties(headings: list[Heading]) -> bool:
    roles = [each.role for each in headings]
    count = sum(role in UNCERTAINTIES for role in roles)
    has_labs = "lab" in roles or headings[0] == Heading("")
    return len(roles) > 2 and (
        count >= 2 or (count == 1 and has_labs and ("value" in roles or "" in roles[1:]))
    )


def has_values(headings: list[Heading]) -> bool:
    roles = [each.role for each in headings]
    named = "lab" in roles or roles[0] == "point" or headings[0] == Heading("")
    return named and any(each.role == "value" or (not each.role and each.name) for each in headings)


def blocks_of(table: HeadedTable, headings: list[Heading]) -> list[Block]:
    """Returns the columns of each result in a row: one block for a long table, and several for a wide one."""
    if (
        headings[0] == Heading("")
        and not any(each.role == "lab" for each in headings)
        and _holds_labs(table, headings)
    ):
        headings = [Heading("lab"), *headings[1:]]
    pairs = _pairs_by_name(headings) or _pairs_side_by_side(table, headings)
    if len(pairs) > 1:
        blocks = _wide(table, headings, pairs)
    elif any(each.role in UNCERTAINTIES for each in headings):
        blocks = [_long(table, headings)]
    else:
        blocks = _values_alone(table, headings)
    by_nominal = _has_nominal_points(table, blocks)
    return [_with_symbols(table, _with_nominal_point(block) if by_nominal else block) for block in blocks]


def _has_nominal_points(table: HeadedTable, blocks: list[Block]) -> bool:
    """Whether the nominal values name the points: nothing else does, and an artefact has several."""
    if any("nominal" not in each.columns or "point" in each.columns | each.named for each in blocks):
        return False
    nominals: dict[str, set[str]] = defaultdict(set)
    for block, row in product(blocks, table.rows):
        artefact = table.text(row, block.columns["artefact"]) if "artefact" in block.columns else ""
        cell = table.text(row, block.columns["nominal"])
        if _NUMBER.match(cell):
            nominals[name_key(artefact)].add(
                name_key(f"{cell} x" if cell[-1].isdigit() else cell)
            )  # 10 is 10.0
    return any(len(each) > 1 for each in nominals.values())


def _with_nominal_point(block: Block) -> Block:
    columns = block.columns | {"point": block.columns["nominal"]}
    return Block(columns, block.headings | {"point": block.headings["nominal"]}, block.named)


def _holds_labs(table: HeadedTable, headings: list[Heading]) -> bool:
    """Whether a first column with no heading holds labs. In a wide table it holds points."""
    return sum(each.role in UNCERTAINTIES for each in headings) < 2 and table.rows[0].cells[0] != ""


def _with_symbols(table: HeadedTable, block: Block) -> Block:
    """Drops the value's symbol from the units of a heading: the L in u(L) or u(L)/L is not a unit."""
    symbols = {*_SYMBOLS, *block.headings["value"].name.split()}
    headings = dict(block.headings)
    for role in (role for role in UNCERTAINTIES if role in headings):
        heading = headings[role]
        inside = heading.qualifiers[: -1 if heading.divisor else None]
        is_divided_by_value = heading.divisor in (*symbols, *inside)
        if is_divided_by_value and heading.divisor in block.units("value"):
            if heading.divisor in inside:
                problem = (
                    f"could be relative, or in {heading.divisor}. Put the unit in brackets, or write 'rel'"
                )
                raise table.error(table.header, block.columns[role], problem)
            continue
        dropped = {*symbols, heading.divisor} if is_divided_by_value else symbols
        qualifiers = tuple(each for each in heading.qualifiers if each not in dropped)
        headings[role] = replace(
            heading, qualifiers=qualifiers, relative=heading.relative or is_divided_by_value
        )
    for role in (role for role in ("value", *UNCERTAINTIES) if role in headings):
        heading = headings[role]
        if heading.factor.startswith("10^") and heading.relative and not heading.qualifiers:
            # A relative uncertainty is far below 1, whichever is meant.
            headings[role] = replace(heading, qualifiers=(re.sub(r"\^-?", "^-", heading.factor),))
        elif heading.factor or (has_factor(heading.name) and not block.named):
            raise table.error(
                table.header,
                block.columns[role],
                "has a factor that is not understood: it may have been applied, or be meant to. State the "
                f"unit, like columns.{role}='{block.columns[role] + 1} [1e-6]'",
            )
    return replace(block, headings=headings)


def _numeric(table: HeadedTable, headings: list[Heading]) -> list[int]:
    return [
        n
        for n, each in enumerate(headings)
        if each.role in ("value", "")
        and (normalise_heading(table.heading(n)) not in _NO_VALUES or each.role)
        and any(_is_number(table.text(row, n)) for row in table.rows)
    ]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.match(cell)) and not _DATE.match(cell)


def _long(table: HeadedTable, headings: list[Heading]) -> Block:
    columns = _by_role(table, headings, [n for n, each in enumerate(headings) if each.role and not each.name])
    if "lab" not in columns:
        raise table.error(table.header, 0, "no column names the labs. Head it 'lab', or set columns.lab")
    if "value" not in columns:  # such as 'L (mH)'
        columns["value"] = _only(table, _numeric(table, headings), "value")
    if not any(role in columns for role in UNCERTAINTIES):  # such as 'U of L'
        n = _only(table, [n for n, each in enumerate(headings) if each.role in UNCERTAINTIES], "uncertainty")
        own = {*_SYMBOLS, *headings[columns["value"]].name.casefold().split()}
        if not set(headings[n].name.casefold().split()) <= own:
            problem = (
                f"{headings[n].name!r} is not understood. Write it like 'u (µH)' or 'U (k=2)', or set "
                "columns.u or columns.U"
            )
            raise table.error(table.header, n, problem)
        columns[headings[n].role] = n
    return Block(columns, {role: headings[n] for role, n in columns.items()}, {})


def _only(table: HeadedTable, candidates: list[int], role: str) -> int:
    if not candidates:
        raise table.error(
            table.header, 0, f"no column is the {role}. Head one '{role}', or set columns.{role}"
        )
    if candidates[1:]:
        others = " or ".join(repr(table.heading(n)) for n in candidates[1:5])
        problem = f"could be the {role}, and so could {others}. Name the right one with columns.{role}"
        raise table.error(table.header, candidates[0], problem)
    return candidates[0]


def _values_alone(table: HeadedTable, headings: list[Heading]) -> list[Block]:
    """Returns the blocks of a table without uncertainties: one, or one for each point or lab."""
    shared = _by_role(table, headings, [n for n, each in enumerate(headings) if each.role and not each.name])
    numeric = [n for n in _numeric(table, headings) if n != shared.get("value")]
    without_scores = [n for n in numeric if not _is_score(table, n, headings[n])]
    if without_scores or "value" in shared:
        numeric = without_scores
    for role in (role for role in ("lab", "point") if role in shared and numeric[1:]):
        require_not_transposed(table, shared[role], holds_labs=role == "lab")
    for n in numeric[0 if "value" in shared else 1 :]:
        if _SPREADS.search(table.heading(n)):
            problem = "may hold uncertainties. Name it with columns.u or columns.U, or with columns.ignore"
            raise table.error(table.header, n, problem)
    named = next((role for role in ("lab", "point", "artefact") if role not in shared), "")
    if "value" in shared or len(numeric) < 2 or not named:
        if named == "lab":
            raise table.error(table.header, 0, "no column names the labs. Head it 'lab', or set columns.lab")
        columns = shared if "value" in shared else shared | {"value": _only(table, numeric, "value")}
        return [Block(columns, {role: headings[n] for role, n in columns.items()}, {})]
    blocks = []
    for start in numeric:
        columns, name = shared | {"value": start}, headings[start].name or table.heading(start)
        if _leaves_out_summary(table, name, named, [start]):
            continue
        blocks.append(Block(columns, {role: headings[n] for role, n in columns.items()}, {named: name}))
    return blocks


def _is_score(table: HeadedTable, column: int, heading: Heading) -> bool:
    """Whether a column holds z-scores or En. These have no unit, so 'z (mm)' is a length."""
    has_unit = (
        any(len(each) > 1 and try_parse_unit(each) for each in heading.qualifiers)
        or "m" in heading.qualifiers
    )
    return bool(_SCORES.search(table.heading(column).replace("_", " "))) and not has_unit


def _is_summary(name: str, role: str) -> bool:
    return is_summary_lab(name) if role == "lab" else is_summary_point(name)


def _leaves_out_summary(table: HeadedTable, name: str, role: str, columns: list[int]) -> bool:
    """Leaves out the `columns` of a lab or point with this `name`, if it is a summary."""
    found = _is_summary(name, role) and not table.keeps(table.header)
    if found:
        table.summary_columns.update(columns)
        table.flag(
            "summary-unused", f"{name!r} is left out as a summary, unless 'keep' names the header's line"
        )
    return found


def _pairs_by_name(headings: list[Heading]) -> dict[int, list[int]]:
    """Pairs columns by name, as in PTB and U(PTB). Maps each column of values to its other columns."""
    values = {
        name_key(each.name): n for n, each in enumerate(headings) if each.role in ("value", "") and each.name
    }
    pairs: dict[int, list[int]] = {n: [] for n in values.values()}
    for n, each in enumerate(headings):
        owners = [values[key] for key in map(name_key, (each.name, *each.qualifiers)) if key in values]
        if each.role not in ("value", "", IGNORED) and owners:
            pairs[owners[0]].append(n)
        elif each.role in UNCERTAINTIES or (each.role and each.name and each.role != "value"):
            return {}
    pairs = {
        start: own for start, own in pairs.items() if any(headings[n].role in UNCERTAINTIES for n in own)
    }
    unnamed = [
        each.role
        for each in headings
        if each.role not in ("", IGNORED) and not each.name and each.role not in UNCERTAINTIES
    ]
    return pairs if len(pairs) > 1 and len(set(unnamed)) == len(unnamed) else {}


def _pairs_side_by_side(table: HeadedTable, headings: list[Heading]) -> dict[int, list[int]]:
    """Pairs neighbouring columns. A lab, k, date or unit that comes with every pair belongs to the pair."""
    roles = [each.role for each in headings]
    starts = [
        n
        for n, (this, following) in enumerate(pairwise(roles))
        if this in ("value", "") and following in UNCERTAINTIES
    ]

    def is_own(n: int) -> bool:
        return roles[n] in UNCERTAINTIES or (
            roles[n] not in ("", IGNORED) and (roles.count(roles[n]) > 1 or bool(headings[n].name))
        )

    if len(starts) < 2:
        return {start: [] for start in starts}
    leading = {roles[n] for n in range(starts[0]) if is_own(n) and roles.count(roles[n]) > 1}
    leading -= {*roles[starts[-1] :], *UNCERTAINTIES}
    pairs = {}
    for before, start, end in zip([0, *starts[:-1]], starts, [*starts[1:], len(roles)], strict=True):
        for role in sorted(leading - set(roles[before:start])):
            problem = f"has no {role} before it, as other values have. Give each pair its own column {role!r}"
            raise table.error(table.header, start, problem)
        pairs[start] = [n for n in range(before, start) if roles[n] in leading]
        pairs[start] += [n for n in range(start + 1, end) if is_own(n) and roles[n] not in leading]
    return pairs


def _wide(table: HeadedTable, headings: list[Heading], pairs: dict[int, list[int]]) -> list[Block]:
    starts, paired = list(pairs), {n for own in pairs.values() for n in own}
    keys = [
        n
        for n, each in enumerate(headings)
        if each.role in (*KEYS.values(), "u unit") and n not in paired and not each.name
    ]
    shared = _by_role(table, headings, keys)
    leading = [
        n
        for n in range(starts[0])
        if n not in (*keys, *paired) and any(table.text(row, n) for row in table.rows)
    ]
    given = {*shared, *set.intersection(*({headings[n].role for n in own} for own in pairs.values()))}
    named = next((role for role in ("lab", "point", "artefact") if role not in given), None)
    if named is None:
        raise table.error(table.header, starts[1], "is a second value in the row. Put it in a row of its own")
    if named == "lab" and "point" not in given and len(leading) == 1:
        shared["point"] = leading[0]
    name_at = dict(zip(starts, _names_of_pairs(table, headings, starts, named), strict=True))
    blocks, names = [], set(map(name_key, name_at.values()))
    for start, columns_of_pair in pairs.items():
        own = _by_role(table, headings, columns_of_pair)
        name = name_at[start]
        if _leaves_out_summary(table, name, named, [start, *columns_of_pair]):
            continue
        if Heading.read(f"U {name}").k and not any(headings[n].k for n in own.values()):
            raise table.error(
                table.header, start, f"has a k in the name {name!r}. Move it to its U, as 'U (k=2)'"
            )
        for n in own.values():
            of_another = (set(map(name_key, headings[n].qualifiers)) & names) - {name_key(name)}
            if of_another or name_key(headings[n].name) not in name_key(name):
                raise table.error(
                    table.header, n, f"does not go with {name!r} before it. Put each pair side by side"
                )
        columns = shared | own | {"value": start}
        blocks.append(Block(columns, {role: headings[n] for role, n in columns.items()}, {named: name}))
    return blocks


def _names_of_pairs(table: HeadedTable, headings: list[Heading], starts: list[int], role: str) -> list[str]:
    """Returns the name of each pair, from its own heading or else from a row above."""
    summaries = [n for n in starts if _is_summary(table.heading(n), role)]
    names = [headings[n].name or (table.heading(n) if n in summaries else "") for n in starts]
    if all(names) and len(set(names)) > 1:
        # 'Weighted mean' among labs' names is a summary, but 'PTB mean' beside 'NPL mean' is not.
        added = summaries if summaries != starts else []
        return [table.heading(n) if n in added else name for n, name in zip(starts, names, strict=True)]
    row = row_of_names(table, starts)
    if row:
        table.leave_out(row, HEADINGS)
        return [_without_unit(table.text(row, n)) for n in starts]
    if len({headings[n].qualifiers[:1] for n in starts} - {()}) == len(starts):
        names = [headings[n].qualifiers[0] for n in starts]
        if role != "lab" or not all(try_parse_unit(name) for name in names) or all(map(str.isupper, names)):
            return names
    problem = f"names no {role}. Put its name in the heading, or in the cell above"
    raise table.error(table.header, starts[0], problem)


def _without_unit(cell: str) -> str:
    name, unit = split_heading(cell)
    return name if try_parse_unit(unit) and not is_numeric(unit) else cell


def _by_role(table: HeadedTable, headings: list[Heading], places: list[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for n in (n for n in places if headings[n].role != IGNORED):
        first = columns.setdefault(headings[n].role, n)
        if first != n:
            role = headings[n].role
            message = f"means the same as {table.heading(first)!r}. Name the right one with columns.{role}"
            raise table.error(table.header, n, message)
    return columns
