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


class _FormatSection(NamedTuple):
    """One of the parts of a number format that semicolons set apart."""

    condition: tuple[str, float] | None  # a key of _RELATIONS, and the number to compare with
    before: str
    after: str
    power: int  # of ten, by which the number is read
    in_thousands: bool


def workbook_grids(path: Path) -> list[Grid]:
    from metrobench.inputs import ods, xlsx

    with open_archive(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB.")
        if "content.xml" in archive.namelist():
            return list(ods.sheet_grids(path, archive))
        return list(xlsx.sheet_grids(path, archive))


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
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


def stream_elements(file: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    """Yields each element with one of these names once it is complete, and then drops it to save memory."""
    parents: list[Element] = []
    for event, element in ElementTree.iterparse(file, ("start", "end")):
        if event == "start":
            parents.append(element)
            continue
        name = local_name(parents.pop().tag)
        if name in names:
            yield name, element
            parents[-1].remove(element)


@lru_cache(maxsize=1024)
def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local_name(name): value for name, value in element.items()}


def limit_cells(path: Path, rows: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    """Adds a limit on the cells to `rows`, since a few bytes of a workbook can stand for any number."""
    return partial(_limited_rows, path, rows)


def _limited_rows(path: Path, rows: Callable[[], Iterator[Row]]) -> Iterator[Row]:
    cells = 0
    for row in rows():
        cells += len(row.cells)
        if cells > MAX_CELLS:
            raise InputError(f"{path}: has more than the limit of {MAX_CELLS} cells. Split it.")
        yield row


def make_row(line: int, texts: dict[int, str], hidden: bool) -> Iterator[Row]:
    """Yields one row, or none if no cell has text."""
    filled = [column for column, text in texts.items() if text and column < MAX_COLUMNS]
    if filled:
        yield Row(line, [texts.get(column, "") for column in range(max(filled) + 1)], hidden)


def format_cell(stored: str, number_format: str) -> str:
    """Returns a stored number as its format shows it, but with all its digits: 0.002 can become '0.2 %'."""
    number = float(stored)
    section = _section_for(number, _parse_format(number_format))
    if section.power:
        text = f"{Decimal(f'{number:.15g}').scaleb(section.power).normalize():f}"
    else:
        text = f"{number:.0f}" if abs(number) < 1e15 and number.is_integer() else str(number)
    return (ScaledNumber if section.in_thousands else StoredNumber)(f"{section.before}{text}{section.after}")


def _section_for(number: float, sections: list[_FormatSection]) -> _FormatSection:
    """With no conditions, the later sections only show negative numbers and zero in another way."""
    for n, section in enumerate(sections):
        # Of three sections, the second is for negative numbers unless it says otherwise.
        condition = section.condition or (("<", 0.0) if n == 1 and len(sections) > 2 else None)
        if condition is None or _RELATIONS[condition[0]](number, condition[1]):
            return section
    return _FormatSection(condition=None, before="", after="", power=0, in_thousands=False)


@lru_cache(maxsize=1024)
def _parse_format(number_format: str) -> list[_FormatSection]:
    groups: list[list[re.Match[str]]] = [[]]
    for part in _FORMAT_PARTS.finditer(number_format):
        if part["sign"] == ";":
            groups.append([])
        else:
            groups[-1].append(part)
    return list(map(_parse_section, groups))


def _parse_section(parts: list[re.Match[str]]) -> _FormatSection:
    texts, symbol, condition, percent, commas = [""], "", None, 0, 0
    for part in parts:
        comparison = _CONDITION.fullmatch(part["bracket"] or "")
        currency = _SYMBOL.fullmatch(part["bracket"] or "")
        if part["digits"]:
            commas += len(part["digits"]) - len(part["digits"].rstrip(","))
            texts.append("")
        elif comparison:
            condition = comparison[1], float(comparison[2])
        elif currency:
            symbol = currency[1]
        else:
            if part["sign"] == "%":
                percent += 1
            texts[-1] += part["quoted"] or part["escaped"] or (part["sign"] or "").replace("@", "")
    before, after = texts[0].lstrip(" +-−"), f"{symbol}{texts[-1]}".strip()
    if before.startswith("(") and after.endswith(")"):  # an accountant's minus
        before, after = before[1:], after[:-1].strip()
    if len(texts) == 1 or any(re.search(r"[^\s/.,'-]", between) for between in texts[1:-1]):
        before = after = ""
    # Thousands belong to the format's own unit. A heading's may as well be that of the stored number.
    power = 2 * percent - (3 * commas if after else 0)
    return _FormatSection(condition, before, f" {after}" if after else "", power, in_thousands=commas > 0)
