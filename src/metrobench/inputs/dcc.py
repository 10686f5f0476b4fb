"""Reads a Digital Calibration Certificate (DCC): who issued it, for what, and its results."""

import hashlib
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from metrobench.inputs.dsi import from_dsi
from metrobench.inputs.estimate import distribution_named
from metrobench.inputs.numbers import parse_number
from metrobench.inputs.units import CELSIUS, Quantity

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
# Our own refTypes.
SIMULATED, DRAFT = "metrobench_simulated", "metrobench_draft"
REFERENCE_TEMPERATURE = "metrobench_referenceTemperature"

MAX_BYTES = 32 << 20
MAX_DEPTH = 100

Frequencies = list[Quantity] | None  # None: one is stated, and cannot be used

_HOLDERS = ("measurementResult", "results", "result", "data", "list", "quantity")
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding ?= ?[\"'](?!(?i:utf))([\w-]{1,30})")
_FREQUENCY = re.compile("(?i)fr[eé]q|frec")
_IN_HERTZ = re.compile(r"(?<![0-9.,])[0-9][0-9., ]{0,20}[kMG]?Hz\b")
_DC = re.compile(r"(?i)\bd\.?c\b|direct current|gleichstrom")
_ZERO_HERTZ = Quantity(Decimal(0), "Hz")
_DEGREES = re.compile(r"\\degreecelsius$")


@dataclass(frozen=True)
class DccColumn:
    """What holds for each row of a table: another of its columns, or a condition of the measurement."""

    names: tuple[str, ...]
    forms: list[list[Quantity]]  # the same cells in each unit that is given; one cell holds for all rows
    texts: list[str]  # its cells, if they are no numbers

    def cells(self, row: int) -> list[Quantity | str]:
        """Of a row from 1, in each form."""
        columns: list[Sequence[Quantity | str]] = [*self.forms, self.texts]
        return [each[row - 1 if each[1:] else 0] for each in columns if len(each) == 1 or len(each) >= row]


@dataclass(frozen=True)
class DccValue:
    """One result, or one row of a table of them."""

    names: tuple[str, ...]  # its label if it has one; then its names, id and refTypes, and its result's
    row: int
    frequency: Quantity | None
    keys: dict[str, str]  # as in the register: value, and U with k and coverage, or u
    place: "DccContext"
    problem: str = ""  # why it cannot be used


@dataclass(frozen=True)
class DccContext:
    """What the elements around a result say of it."""

    names: tuple[str, ...] = ()  # of its result
    tables: tuple[str, ...] = ()  # the names and ids of all that hold it, the innermost first
    number: int = 0  # of its result in the certificate, from 1
    refers_to: frozenset[str] = frozenset()  # the ids of its items, as the innermost element names them
    columns: tuple[DccColumn, ...] = ()
    frequencies: Frequencies = field(default_factory=list)


@dataclass(frozen=True)
class CalibratedItem:
    id: str
    names: list[str]
    identifications: list[str]
    nameplate: dict[str, str]


@dataclass(frozen=True)
class Dcc:
    sha256: str
    certificate: dict[str, str]  # number, issued_by, date and perhaps due
    items: list[CalibratedItem]
    temperature: Quantity | None  # at which the results hold
    marks: list[str]  # "simulated", "draft"
    results: list[DccValue]


def read_dcc(path: Path) -> Dcc:
    """Raises ValueError, saying what is wrong."""
    content, root = _parsed(path)
    if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
        raise ValueError(f"{path} is XML, but no Digital Calibration Certificate. Give one")
    admin = "dcc:administrativeData/dcc:"
    statements = {kind: each for each in _all(root, admin + "statements/*") for kind in _kinds(each)}
    certificate = {
        "number": _text(root, admin + "coreData/dcc:uniqueIdentifier"),
        "issued_by": _text(root, admin + "calibrationLaboratory/dcc:contact/dcc:name/dcc:content"),
        "date": _text(root, admin + "coreData/dcc:endPerformanceDate")[:10],
        "due": _text(statements.get("basic_recalibration"), "dcc:date")[:10],
    }
    conditions = _all(root, ".//dcc:influenceCondition")
    corrected_to = (
        real
        for each in conditions
        if REFERENCE_TEMPERATURE in _kinds(each)
        for real in _all(each, ".//si:real")
    )
    numbers = itertools.count(1)
    items = list(map(_item, _all(root, admin + "items/dcc:item")))
    return Dcc(
        hashlib.sha256(content).hexdigest(),
        {key: text for key, text in certificate.items() if text},
        items,
        next((q for each in corrected_to for q in _amounts(each) if q.unit == CELSIUS), None),
        [kind.removeprefix("metrobench_") for kind in (SIMULATED, DRAFT) if kind in statements],
        [
            stated
            for each in _all(root, "dcc:measurementResults")
            for stated in _below(each, DccContext(), numbers, frozenset(item.id for item in items))
        ],
    )


def _item(item: Element) -> CalibratedItem:
    nameplate = {
        "manufacturer": _text(item, "dcc:manufacturer/dcc:name/dcc:content"),
        "model": _text(item, "dcc:model"),
    }
    return CalibratedItem(
        item.get("id", ""),
        list(_names(item)),
        [_text(each, ".") for each in _all(item, "dcc:identifications/*/dcc:value")],
        {key: text for key, text in nameplate.items() if text},
    )


class _LimitedTreeBuilder(ElementTree.TreeBuilder):
    _depth = 0

    def doctype(self, *_: Any) -> None:
        raise ValueError("has a DOCTYPE, which a certificate never needs. Remove it")

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ValueError(f"is nested beyond the limit of {MAX_DEPTH} levels")
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag)


def _parsed(path: Path) -> tuple[bytes, Element]:
    try:
        with path.open("rb") as file:
            if len(content := file.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise ValueError(f"is larger than the limit of {MAX_BYTES >> 20} MiB")
        text: bytes | str = content.lstrip(b" \t\r\n")
        if declared := _DECLARED.match(content.lstrip()):  # the parser itself knows no Asian code page
            text = content.lstrip().decode(declared[1].decode())
        return content, ElementTree.fromstring(text, ElementTree.XMLParser(target=_LimitedTreeBuilder()))
    except OSError as error:
        raise ValueError(
            f"{path} cannot be read ({error.strerror}). Give its path from the register's folder"
        ) from None
    except (ElementTree.ParseError, LookupError, UnicodeError) as error:
        raise ValueError(f"{path} is not well-formed XML ({error}). Use the file as it was issued") from None
    except ValueError as error:
        raise ValueError(f"{path} {error}") from None


def _below(
    element: Element, place: DccContext, numbers: Iterator[int], items: frozenset[str]
) -> Iterator[DccValue]:
    """A condition holds for all below it, and a column for the table that it belongs to."""
    kind = element.tag.rpartition("}")[2]
    beside = [
        *(
            (each, condition)
            for condition in _all(element, "dcc:influenceConditions/*")
            for each in _all(condition, ".//dcc:quantity")
        ),
        *((each, each) for each in _all(element, "dcc:quantity") if kind == "list"),
        *_test_frequencies(element, kind),
    ]
    if own := [found for each, holder in beside if (found := _frequencies(each, _about(holder))) != []]:
        place = replace(place, frequencies=own[0] if all(column == own[0] for column in own) else None)
    place = replace(
        place,
        refers_to=items.intersection(element.get("refId", "").split()) or place.refers_to,
        columns=(*(_beside(*each) for each in beside), *place.columns),
    )
    if kind == "quantity":
        yield from _stated(element, place)
    else:
        place = replace(place, tables=(*_names(element), *place.tables))
    if kind == "result":
        place = replace(place, names=_names(element), number=next(numbers))
    for child in (child for child in element if child.tag.rpartition("}")[2] in _HOLDERS):
        yield from _below(child, place, numbers, items)


def _test_frequencies(element: Element, kind: str) -> list[tuple[Element, Element]]:
    """Those that stand beside the results, or in their metadata, and not among the conditions."""
    beside = [(each, each) for each in _all(element, "dcc:quantity") if kind == "data"]
    for holder in _all(element, "dcc:measurementMetaData/*"):
        beside += [(each, holder) for each in _all(holder, ".//dcc:quantity")]
    named = [
        (each, holder)
        for each, holder in beside
        if _FREQUENCY.search(_about(each) + _about(holder)) and any(map(_is_in_hertz, _reals(each)))
    ]
    if not named:
        return []
    results = (real for each in (element, *_all(element, ".//dcc:quantity")) for real in _reals(each))
    return named if any(_has_uncertainty(real) and not _is_in_hertz(real) for real in results) else []


def _is_in_hertz(real: Element) -> bool:
    return any(each.fits("Hz") for each in _amounts(real)[:1])


def _has_uncertainty(real: Element) -> bool:
    return bool(_column(real, "uncertainty", "valueExpandedMU", "valueStandardMU", "standardUnc"))


def _frequency_named(names: Sequence[str]) -> Quantity | None:
    """As in 'Resistance at 1592 Hz', and 0 Hz for 'DC resistance'."""
    for name in names:
        if len(found := _IN_HERTZ.findall(name)) == 1:
            with suppress(ValueError):
                return Quantity(Decimal(repr(Quantity.parse(found[0]).to("Hz"))), "Hz")
        if _DC.search(name) and not re.search(r"(?i)\ba\.?c\b", name):
            return _ZERO_HERTZ
    return None


def _names(element: Element) -> tuple[str, ...]:
    given = (_text(each, ".") for each in _all(element, "dcc:name/dcc:content"))
    return tuple(filter(None, (*given, element.get("id", ""), *_kinds(element))))


def _beside(quantity: Element, holder: Element) -> DccColumn:
    reals = _reals(quantity)
    labels = filter(None, (_text(real, "si:label") for real in reals))
    texts = _text(quantity, "dcc:charsXMLList").split() or [_text(quantity, "dcc:noQuantity/dcc:content")]
    names = tuple(dict.fromkeys((*labels, *_names(quantity), *_names(holder))))
    return DccColumn(names, list(filter(None, map(_amounts, reals))), list(filter(None, texts)))


def _frequencies(quantity: Element, condition: str) -> Frequencies:
    """Empty if it is something else."""
    forms = [_amounts(real) for real in _reals(quantity)]
    if usable := next((form for form in forms if form and all(each.fits("Hz") for each in form)), None):
        return [Quantity(Decimal(repr(each.to("Hz"))), "Hz") for each in usable]
    if _DC.fullmatch(_text(quantity, "dcc:noQuantity/dcc:content") or _text(quantity, "dcc:charsXMLList")):
        return [_ZERO_HERTZ]
    angular = any(each.fits("rad/s") for form in forms for each in form)
    unread = not any(forms) and _FREQUENCY.search(condition + _about(quantity))
    return None if angular or unread else []


def _about(element: Element) -> str:
    return f"{_text(element, 'dcc:name/dcc:content')} {element.get('refType', '')}"


def _stated(quantity: Element, place: DccContext) -> Iterator[DccValue]:
    forms = _reals(quantity)  # a hybrid has the same numbers in several units
    if (real := next(filter(_has_uncertainty, forms), forms[0] if forms else None)) is None:
        return
    names = tuple(filter(None, (_text(real, "si:label"), *_names(quantity), *place.names)))
    values, units = _column(real, "value"), _column(real, "unit")
    expanded = _column(real, "uncertainty", "valueExpandedMU")
    if not (spreads := expanded or _column(real, "valueStandardMU", "standardUnc")):
        yield DccValue(names, 1, None, {}, place, "states no uncertainty")
        return
    shapes = [shape for each in _column(real, "distribution") if (shape := distribution_named(each))]
    more = (
        {"k": _column(real, "coverageFactor"), "coverage": _column(real, "coverageProbability")}
        if expanded
        else {}
    )
    more["distribution"] = shapes if len(shapes) in (1, len(values)) and "t" not in shapes else []
    named = None if _is_in_hertz(real) else _frequency_named(names)
    for row, value in enumerate(values):
        frequency = None
        try:
            if place.frequencies is None:
                raise ValueError("its frequency is not one value in hertz")
            frequency = _cell(place.frequencies, row, values) if place.frequencies else named
            unit, spread = _cell(units, row, values), _cell(spreads, row, values)
            keys = {
                "value": str(from_dsi(parse_number(value), unit)),
                "U" if expanded else "u": str(
                    from_dsi(parse_number(spread), _DEGREES.sub(r"\\kelvin", unit))
                ),
            }
            keys |= {key: _cell(column, row, values) for key, column in more.items() if column or key == "k"}
            share = parse_number(keys.get("coverage", "0.5"))
            if (
                not 0.5 <= (share / 100 if share > 1 else share) <= Decimal("0.9999")
            ):  # such as 1, for a limit
                del keys["coverage"]
            yield DccValue(names, row + 1, frequency, keys, place)
        except ValueError as error:
            yield DccValue(names, row + 1, frequency, {}, place, f"cannot be read: {error}")


def _cell(column: list[Any], row: int, values: list[str]) -> Any:
    """A list of one holds for every row."""
    if len(column) not in (1, len(values)):
        raise ValueError("its frequencies, units or uncertainties are not one for each value")
    return column[row if column[1:] else 0]


def _reals(quantity: Element) -> list[Element]:
    return [
        each
        for place in ("", "si:hybrid/")
        for tag in ("real", "realListXMLList")
        for each in _all(quantity, f"{place}si:{tag}")
    ]


def _amounts(real: Element) -> list[Quantity]:
    """Empty, if one of them cannot be read."""
    values, units = _column(real, "value"), _column(real, "unit")
    try:
        return [from_dsi(parse_number(each), _cell(units, n, values)) for n, each in enumerate(values)]
    except ValueError:
        return []


def _column(real: Element, *tags: str) -> list[str]:
    return [
        word
        for tag in tags
        for suffix in ("", "XMLList")
        for word in _text(real, f".//si:{tag}{suffix}").split()
    ]


def _all(element: Element, path: str) -> list[Element]:
    return element.findall(path, NAMESPACES)


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else " ".join((element.findtext(path, "", NAMESPACES)).split())


def _kinds(element: Element) -> list[str]:
    return element.get("refType", "").split()
