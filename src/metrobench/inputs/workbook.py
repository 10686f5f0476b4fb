"""The sheets of an xlsx or ods workbook, with each cell as a person sees it but with all its digits."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache, partial
from pathlib import Path
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from metrobench.errors import InputError
from metrobench.inputs.grid import MAX_CELLS, Grid, Row, StoredNumber

MAX_UNPACKED_BYTES = 1 << 30
MAX_COLUMNS = 16_384

_FORMAT_PARTS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|[0#?.,]+(?:[eE][+-][0#]+)?)|(.)')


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
    before, power, after = _format_of(number_format)
    number = float(stored)
    if power:
        text = f"{Decimal(f'{number:.15g}').scaleb(power).normalize():f}"
    else:
        text = f"{number:.0f}" if abs(number) < 1e15 and number.is_integer() else str(number)
    return StoredNumber(f"{before}{text}{after}")


@lru_cache(maxsize=1024)
def _format_of(number_format: str) -> tuple[str, int, str]:
    """The text before the number, the power of ten by which it is shown, and the text after it."""
    texts, power = [""], 0
    for part in _FORMAT_PARTS.finditer(number_format):
        if part[4] == ";":  # what follows is for negative numbers and for zero
            break
        if part[3]:
            power -= 3 * (len(part[3]) - len(part[3].rstrip(",")))
            texts.append("")
        else:
            power += 2 * (part[4] == "%")
            texts[-1] += part[1] or part[2] or (part[4] or "").replace("@", "")
    if not texts[1:] or any(re.search(r"[^\s/.,'-]", between) for between in texts[1:-1]):
        return "", power, ""
    after = texts[-1].strip()
    return texts[0].lstrip(" +"), power, f" {after}" * bool(after)
