"""The sheets of an xlsx or ods workbook, with each cell as a person sees it but with all its digits."""

import operator
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from metrobench.errors import InputError
from metrobench.inputs.grid import MAX_CELLS, Grid, Row, ScaledNumber, StoredNumber

MAX_UNPACKED_BYTES = 1 << 30
MAX_COLUMNS = 16_384

_FORMAT_PARTS = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[(?P<bracket>[^\]]*)\]|'
    r"(?P<digits>General|[0#?.,]+(?:[eE][+-][0#]+)?)|(?P<sign>.)"
)
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=) ?(-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)")
_SYMBOL = re.compile(r"\$((?:[^\W\d]|[°%‰]).*?)(?:-[0-9A-Za-z-]{3,})?")  # [$µH], or [$µH-407] with a locale
_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
_RELATIONS |= {">": operator.gt, ">=": operator.ge, "<>": operator.ne}


class _Section(NamedTuple):
    """One of the parts of a number format that semicolons set apart."""

    condition: tuple[str, float] | None  # a key of _RELATIONS, and the number to compare with
    before: str
    after: str
    power: int  # of ten, by which the number is read
    in_thousands: bool


def workbook_grids(path: Path) -> list[Grid]:
    from metrobench.inputs import ods, xlsx

    with opened(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB.")
        return list((ods if "content.xml" in archive.namelist() else xlsx).grids(path, archive))


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        LookupError,
        ValueError,
    ) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Check it, or save it as CSV."
        ) from None


def elements(file: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    """Each element with one of these names once it is complete. It is then dropped, to keep memory flat."""
    parents: list[Element] = []
    for event, element in ElementTree.iterparse(file, ("start", "end")):
        if event == "start":
            parents.append(element)
        elif (name := local_name(parents.pop().tag)) in names:
            yield name, element
            parents[-1].remove(element)


@lru_cache(maxsize=1024)
def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local_name(name): value for name, value in element.items()}


def counted(path: Path, rows: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    """A few bytes of a workbook can stand for any number of cells."""
    return partial(_counted, path, rows)


def _counted(path: Path, rows: Callable[[], Iterator[Row]]) -> Iterator[Row]:
    cells = 0
    for row in rows():
        if (cells := cells + len(row.cells)) > MAX_CELLS:
            raise InputError(f"{path}: has more than the limit of {MAX_CELLS} cells. Split it.")
        yield row


def row_of(line: int, texts: dict[int, str], hidden: bool) -> Iterator[Row]:
    """Nothing, if no cell has text."""
    if filled := [column for column, text in texts.items() if text and column < MAX_COLUMNS]:
        yield Row(line, [texts.get(column, "") for column in range(max(filled) + 1)], hidden)


def as_shown(stored: str, number_format: str) -> str:
    """A cell that shows 0.2 % holds 0.002, and one that shows 1.2 µH holds 1.2."""
    number = float(stored)
    section = _section_for(number, _sections_of(number_format))
    if power := section.power:
        text = f"{Decimal(f'{number:.15g}').scaleb(power).normalize():f}"
    else:
        text = f"{number:.0f}" if abs(number) < 1e15 and number.is_integer() else str(number)
    return (ScaledNumber if section.in_thousands else StoredNumber)(f"{section.before}{text}{section.after}")


def _section_for(number: float, sections: list[_Section]) -> _Section:
    """With no conditions, the later sections only show negative numbers and zero in another way."""
    for n, section in enumerate(sections):
        # Of three sections, the second is for negative numbers unless it says otherwise.
        condition = section.condition or (("<", 0.0) if n == 1 and sections[2:] else None)
        if condition is None or _RELATIONS[condition[0]](number, condition[1]):
            return section
    return _Section(None, "", "", 0, False)


@lru_cache(maxsize=1024)
def _sections_of(number_format: str) -> list[_Section]:
    groups: list[list[re.Match[str]]] = [[]]
    for part in _FORMAT_PARTS.finditer(number_format):
        if part["sign"] == ";":
            groups.append([])
        else:
            groups[-1].append(part)
    return list(map(_section, groups))


def _section(parts: list[re.Match[str]]) -> _Section:
    texts, symbol, condition, percent, commas = [""], "", None, 0, 0
    for part in parts:
        if part["digits"]:
            commas += len(part["digits"]) - len(part["digits"].rstrip(","))
            texts.append("")
        elif found := _CONDITION.fullmatch(part["bracket"] or ""):
            condition = found[1], float(found[2])
        elif found := _SYMBOL.fullmatch(part["bracket"] or ""):
            symbol = found[1]
        else:
            percent += part["sign"] == "%"
            texts[-1] += part["quoted"] or part["escaped"] or (part["sign"] or "").replace("@", "")
    before, after = texts[0].lstrip(" +-−"), f"{symbol}{texts[-1]}".strip()
    if before.startswith("(") and after.endswith(")"):  # an accountant's minus
        before, after = before[1:], after[:-1].strip()
    if not texts[1:] or any(re.search(r"[^\s/.,'-]", between) for between in texts[1:-1]):
        before = after = ""
    # Thousands belong to the format's own unit. A heading's may as well be that of the stored number.
    power = 2 * percent - (3 * commas if after else 0)
    return _Section(condition, before, f" {after}" * bool(after), power, commas > 0)
