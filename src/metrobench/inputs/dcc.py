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

_RESULT_CONTAINERS = ("measurementResult", "results", "result", "data", "list", "quantity")
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding ?= ?[\"'](?!(?i:utf))([\w-]{1,30})")
_FREQUENCY = re.compile("(?i)fr[eé]q|frec")
_IN_HERTZ = re.compile(r"(?<![0-9.,])[0-9][0-9., ]{0,20}[kMG]?Hz\b")
_DC = re.compile(r"(?i)\bd\.?c\b|direct current|gleichstrom")
_ZERO_HERTZ = Quantity(Decimal(0), "Hz")
_DEGREES = re.compile(r"\\degreecelsius$")


@dataclass(frozen=True)
class DccColumn:
    """Values that go with the rows of a table: another of its columns, or a condition of the measurement."""

    names: tuple[str, ...]
    forms: list[list[Quantity]]  # the same cells in each unit that is given; one cell holds for all rows
    texts: list[str]  # its cells, if they are no numbers

    def cells(self, row: int) -> list[Quantity | str]:
        """Returns the cell of a row, counted from 1, in each form that is given."""
        columns: list[Sequence[Quantity | str]] = [*self.forms, self.texts]
        return [
            column[0] if len(column) == 1 else column[row - 1]
            for column in columns
            if len(column) == 1 or len(column) >= row
        ]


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
    """Reads a certificate. Raises ValueError, which says what is wrong with it."""
    content, root = _parse_xml(path)
    if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
        raise ValueError(f"{path} is XML, but no Digital Calibration Certificate. Give one")
    admin = "dcc:administrativeData/dcc:"
    statements = {
        kind: element for element in _find_all(root, admin + "statements/*") for kind in _ref_types(element)
    }
    certificate = {
        "number": _text(root, admin + "coreData/dcc:uniqueIdentifier"),
        "issued_by": _text(root, admin + "calibrationLaboratory/dcc:contact/dcc:name/dcc:content"),
        "date": _text(root, admin + "coreData/dcc:endPerformanceDate")[:10],
        "due": _text(statements.get("basic_recalibration"), "dcc:date")[:10],
    }
    conditions = _find_all(root, ".//dcc:influenceCondition")
    corrected_to = (
        real
        for element in conditions
        if REFERENCE_TEMPERATURE in _ref_types(element)
        for real in _find_all(element, ".//si:real")
    )
    numbers = itertools.count(1)
    items = list(map(_read_item, _find_all(root, admin + "items/dcc:item")))
    return Dcc(
        hashlib.sha256(content).hexdigest(),
        {key: text for key, text in certificate.items() if text},
        items,
        next((q for element in corrected_to for q in _quantities(element) if q.unit == CELSIUS), None),
        [kind.removeprefix("metrobench_") for kind in (SIMULATED, DRAFT) if kind in statements],
        [
            stated
            for element in _find_all(root, "dcc:measurementResults")
            for stated in _results_below(element, DccContext(), numbers, frozenset(item.id for item in items))
        ],
    )


def _read_item(item: Element) -> CalibratedItem:
    nameplate = {
        "manufacturer": _text(item, "dcc:manufacturer/dcc:name/dcc:content"),
        "model": _text(item, "dcc:model"),
    }
    return CalibratedItem(
        item.get("id", ""),
        list(_names(item)),
        [_text(each, ".") for each in _find_all(item, "dcc:identifications/*/dcc:value")],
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


def _parse_xml(path: Path) -> tuple[bytes, Element]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"is larger than the limit of {MAX_BYTES >> 20} MiB")
        text: bytes | str = content.lstrip(b" \t\r\n")
        declared = _DECLARED.match(content.lstrip())
        if declared:  # the parser itself knows no Asian code page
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


def _results_below(
    element: Element, context: DccContext, numbers: Iterator[int], items: frozenset[str]
) -> Iterator[DccValue]:
    """Yields the results in an element. A condition holds for all below it, and a column for its table."""
    kind = element.tag.rpartition("}")[2]
    conditions = [
        *(
            (each, condition)
            for condition in _find_all(element, "dcc:influenceConditions/*")
            for each in _find_all(condition, ".//dcc:quantity")
        ),
        *((each, each) for each in _find_all(element, "dcc:quantity") if kind == "list"),
        *_test_frequencies(element, kind),
    ]
    candidates = (_frequencies(quantity, _name_and_type(holder)) for quantity, holder in conditions)
    stated = [frequencies for frequencies in candidates if frequencies != []]
    if stated:
        agree = all(frequencies == stated[0] for frequencies in stated)
        context = replace(context, frequencies=stated[0] if agree else None)
    context = replace(
        context,
        refers_to=items.intersection(element.get("refId", "").split()) or context.refers_to,
        columns=(*(_read_column(*each) for each in conditions), *context.columns),
    )
    if kind == "quantity":
        yield from _read_values(element, context)
    else:
        context = replace(context, tables=(*_names(element), *context.tables))
    if kind == "result":
        context = replace(context, names=_names(element), number=next(numbers))
    for child in (child for child in element if child.tag.rpartition("}")[2] in _RESULT_CONTAINERS):
        yield from _results_below(child, context, numbers, items)


def _test_frequencies(element: Element, kind: str) -> list[tuple[Element, Element]]:
    """Returns the frequencies beside the results or in their metadata, each with its holder."""
    candidates = [(each, each) for each in _find_all(element, "dcc:quantity") if kind == "data"]
    for holder in _find_all(element, "dcc:measurementMetaData/*"):
        candidates += [(each, holder) for each in _find_all(holder, ".//dcc:quantity")]
    named = [
        (each, holder)
        for each, holder in candidates
        if _FREQUENCY.search(_name_and_type(each) + _name_and_type(holder))
        and any(map(_is_in_hertz, _reals(each)))
    ]
    if not named:
        return []
    results = (real for each in (element, *_find_all(element, ".//dcc:quantity")) for real in _reals(each))
    return named if any(_has_uncertainty(real) and not _is_in_hertz(real) for real in results) else []


def _is_in_hertz(real: Element) -> bool:
    return any(each.fits("Hz") for each in _quantities(real)[:1])


def _has_uncertainty(real: Element) -> bool:
    return bool(_si_words(real, "uncertainty", "valueExpandedMU", "valueStandardMU", "standardUnc"))


def _frequency_in_names(names: Sequence[str]) -> Quantity | None:
    """Returns the frequency in a name such as 'Resistance at 1592 Hz', and 0 Hz for 'DC resistance'."""
    for name in names:
        frequencies = _IN_HERTZ.findall(name)
        if len(frequencies) == 1:
            with suppress(ValueError):
                return Quantity(Decimal(repr(Quantity.parse(frequencies[0]).to("Hz"))), "Hz")
        if _DC.search(name) and not re.search(r"(?i)\ba\.?c\b", name):
            return _ZERO_HERTZ
    return None


def _names(element: Element) -> tuple[str, ...]:
    given = (_text(each, ".") for each in _find_all(element, "dcc:name/dcc:content"))
    return tuple(filter(None, (*given, element.get("id", ""), *_ref_types(element))))


def _read_column(quantity: Element, holder: Element) -> DccColumn:
    reals = _reals(quantity)
    labels = filter(None, (_text(real, "si:label") for real in reals))
    texts = _text(quantity, "dcc:charsXMLList").split() or [_text(quantity, "dcc:noQuantity/dcc:content")]
    names = tuple(dict.fromkeys((*labels, *_names(quantity), *_names(holder))))
    return DccColumn(names, list(filter(None, map(_quantities, reals))), list(filter(None, texts)))


def _frequencies(quantity: Element, condition: str) -> Frequencies:
    """Returns a quantity's frequencies. The list is empty if it is no frequency, and None if unusable."""
    forms = [_quantities(real) for real in _reals(quantity)]
    usable = next((form for form in forms if form and all(each.fits("Hz") for each in form)), None)
    if usable:
        return [Quantity(Decimal(repr(each.to("Hz"))), "Hz") for each in usable]
    if _DC.fullmatch(_text(quantity, "dcc:noQuantity/dcc:content") or _text(quantity, "dcc:charsXMLList")):
        return [_ZERO_HERTZ]
    angular = any(each.fits("rad/s") for form in forms for each in form)
    unread = not any(forms) and _FREQUENCY.search(condition + _name_and_type(quantity))
    return None if angular or unread else []


def _name_and_type(element: Element) -> str:
    return f"{_text(element, 'dcc:name/dcc:content')} {element.get('refType', '')}"


def _read_values(quantity: Element, context: DccContext) -> Iterator[DccValue]:
    forms = _reals(quantity)  # a hybrid has the same numbers in several units
    if not forms:
        return
    real = next(filter(_has_uncertainty, forms), forms[0])
    names = tuple(filter(None, (_text(real, "si:label"), *_names(quantity), *context.names)))
    values, units = _si_words(real, "value"), _si_words(real, "unit")
    expanded = _si_words(real, "uncertainty", "valueExpandedMU")
    uncertainties = expanded or _si_words(real, "valueStandardMU", "standardUnc")
    if not uncertainties:
        yield DccValue(names, 1, None, {}, context, "states no uncertainty")
        return
    distributions = list(filter(None, map(distribution_named, _si_words(real, "distribution"))))
    other_keys = {}
    if expanded:
        other_keys = {
            "k": _si_words(real, "coverageFactor"),
            "coverage": _si_words(real, "coverageProbability"),
        }
    other_keys["distribution"] = (
        distributions if len(distributions) in (1, len(values)) and "t" not in distributions else []
    )
    named_frequency = None if _is_in_hertz(real) else _frequency_in_names(names)
    for row, value in enumerate(values):
        frequency = None
        try:
            if context.frequencies is None:
                raise ValueError("its frequency is not one value in hertz")
            frequency = _cell(context.frequencies, row, values) if context.frequencies else named_frequency
            unit, uncertainty = _cell(units, row, values), _cell(uncertainties, row, values)
            keys = {
                "value": str(from_dsi(parse_number(value), unit)),
                "U" if expanded else "u": str(
                    from_dsi(parse_number(uncertainty), _DEGREES.sub(r"\\kelvin", unit))
                ),
            }
            keys |= {
                key: _cell(column, row, values) for key, column in other_keys.items() if column or key == "k"
            }
            probability = parse_number(keys.get("coverage", "0.5"))
            if probability > 1:
                probability /= 100
            if not 0.5 <= probability <= Decimal("0.9999"):  # such as 1, for a limit
                del keys["coverage"]
            yield DccValue(names, row + 1, frequency, keys, context)
        except ValueError as error:
            yield DccValue(names, row + 1, frequency, {}, context, f"cannot be read: {error}")


def _cell(column: list[Any], row: int, values: list[str]) -> Any:
    """Returns the item for a row. A list of one item holds for every row."""
    if len(column) not in (1, len(values)):
        raise ValueError("its frequencies, units or uncertainties are not one for each value")
    return column[0] if len(column) == 1 else column[row]


def _reals(quantity: Element) -> list[Element]:
    return [
        real
        for prefix in ("", "si:hybrid/")
        for tag in ("real", "realListXMLList")
        for real in _find_all(quantity, f"{prefix}si:{tag}")
    ]


def _quantities(real: Element) -> list[Quantity]:
    """Returns the values with their units, or an empty list if one of them cannot be read."""
    values, units = _si_words(real, "value"), _si_words(real, "unit")
    try:
        return [from_dsi(parse_number(value), _cell(units, n, values)) for n, value in enumerate(values)]
    except ValueError:
        return []


def _si_words(real: Element, *tags: str) -> list[str]:
    return [
        word
        for tag in tags
        for suffix in ("", "XMLList")
        for word in _text(real, f".//si:{tag}{suffix}").split()
    ]


def _find_all(element: Element, path: str) -> list[Element]:
    return element.findall(path, NAMESPACES)


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else " ".join((element.findtext(path, "", NAMESPACES)).split())


def _ref_types(element: Element) -> list[str]:
    return element.get("refType", "").split()
