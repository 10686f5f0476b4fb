"""An instrument's language: its command table, and the parser that puts a message into one spelling.

That spelling is the profile's own where it has one, and otherwise the short form. So the profile and the
instrument's code see the same text, however a client wrote it.
"""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from metrobench.sim.headers import Header, Suffixes
from metrobench.sim.parameters import (
    LIMITS,
    Parameter,
    Unreadable,
    Value,
    read_arguments,
    split,
    written_parameters,
)
from metrobench.sim.status import COMMON_COMMANDS

STYLES = ("scpi", "words", "letters")
LONGEST_CACHED = 200  # characters

_UNIT = re.compile(r"([^\s,(?]*)(\?)?\s*(.*)", re.DOTALL)
_NUMBER = r"[-+]?[0-9.]+(?:E[-+]?[0-9]+)?"
_LETTER_AND_DIGIT = re.compile(rf"[A-Z](?:{_NUMBER};|[0-9])|[^;]")
_LETTER_AND_NUMBERS = re.compile(rf"[A-Z](?:{_NUMBER}(?:,{_NUMBER})*)?|.")


@dataclass
class Command:
    """A row of the table. With a `default` it is a setting, or a query that always has that reply."""

    header: Header
    is_query: bool
    parameters: list[Parameter]
    default: str | None = None


@dataclass(eq=False)
class Target:
    """A command with its suffixes: one channel's setting, for example."""

    spelling: str
    query_spelling: str
    parameters: list[Parameter]
    default: tuple[Value, ...] | None = None
    property_name: str | None = None  # if the profile holds the value

    @property
    def is_setting(self) -> bool:
        return self.default is not None or self.property_name is not None


class Unit(NamedTuple):
    """One command or query of a message. It has no target if the table does not know its header."""

    text: str
    target: Target | None = None
    is_query: bool = False
    values: tuple[Value, ...] = ()
    error: str = ""


@dataclass(eq=False)
class Language:
    """Its attributes up to `commands` are the keys under `language` in a profile. See docs/languages.md."""

    style: str = "scpi"
    ieee488: bool = True
    partial_words: bool = False
    separator: str = ","
    execute: str = ""
    message_end: str = ""
    number: str = "{:+.8E}"
    integer: str = "{:+d}"
    error_bit: int = 4
    commands: list[Command] = field(default_factory=list)
    is_complete: bool = True  # not for one that is described in Python, whose code may know more commands
    joins_replies: bool = True
    is_strict: bool = True  # not for one whose headers are in capitals alone

    def __post_init__(self) -> None:
        self._targets: dict[tuple[int, Suffixes], Target] = {}
        self._find = lru_cache(1024)(self._search)
        self._cached = lru_cache(1024)(self._parse)
        self._own_messages: set[str] = set()

    @classmethod
    def written(cls, keys: Mapping[str, str]) -> "Language":
        """A ValueError's text follows the instrument's name."""
        language = cls()
        for key, text in keys.items():
            if key in ("ieee488", "partial_words"):
                setattr(language, key, text == "true")
            elif key in ("style", "separator", "execute", "message_end", "number", "integer", "error_bit"):
                setattr(language, key, int(text) if key == "error_bit" else text)
            elif key != "commands":
                raise ValueError(f"has the unknown key {key!r} under 'language' in its profile")
        if language.style not in STYLES:
            raise ValueError(f"has the style {language.style!r}. Give one of {', '.join(STYLES)}")
        language.joins_replies = language.ieee488
        language.add_rows(keys.get("commands", "") + "\n" + COMMON_COMMANDS * language.ieee488)
        return language

    def add_rows(self, table: str) -> None:
        for row in table.splitlines():
            row, _, default = row.partition("# ")[0].partition(" = ")
            header, _, parameters = row.strip().partition(" ")
            if header:
                self.commands.append(
                    Command(
                        Header(header.removesuffix("?"), self.partial_words),
                        header.endswith("?"),
                        written_parameters(parameters.strip(), self.partial_words),
                        default.strip() or None,
                    )
                )

    def bind(self, definition: Mapping[str, Any]) -> None:
        """Takes the spellings, limits and defaults that a pyvisa-sim definition has."""
        dialogues = [each["q"] for each in definition.get("dialogues", ())]
        self._own_messages = set() if self.is_complete else set(dialogues)
        for message in (*dialogues, *_queries_and_setters(definition)):
            header, is_query, _ = self._take_apart(message)
            for target in self.targets(header, is_query):
                setattr(target, "query_spelling" if is_query else "spelling", header)
        for name, described in definition.get("properties", {}).items():
            header, _, template = self._take_apart(described.get("setter", {}).get("q", ""))
            plain = re.fullmatch(f"{{(:d)?}}(;|{self.execute})", template) and "r" not in described["setter"]
            for target in self.targets(header, False)[:1] if plain else ():
                target.property_name, target.parameters = name, copy.deepcopy(target.parameters)
                number = target.parameters[0].number if len(target.parameters) == 1 else None
                if number and described.get("specs", {}).get("type") in ("float", "int"):
                    number.take_limits(described["specs"])
                    number.default = float(described["default"])

    def targets(self, header: str, is_query: bool) -> list[Target]:
        """The rows that a header can mean. Several rows can have one header and other parameters."""
        try:
            return self._find(header.upper().removeprefix(":"), is_query)
        except Unreadable:
            return []

    def targets_as_written(self, name: str) -> list[Target]:
        """Also for a header in a manual's notation, which then means its first channel."""
        written = name.partition(" ")[0]
        if "[" in written or "<" in written:
            header = Header(written)
            written = header.spelling(next(header.all_suffixes()))
        return self.targets(written, False)

    def parse(self, message: str) -> Sequence[Unit]:
        return self._cached(message) if len(message) <= LONGEST_CACHED else self._parse(message)

    def reply(self, target: Target, values: Sequence[Value]) -> str:
        """A setting as the instrument reports it."""
        codes = {name: code for parameter in target.parameters for name, code in parameter.codes.items()}
        return ",".join(
            codes.get(value, value)
            if isinstance(value, str)
            else (self.integer if isinstance(value, int) else self.number).format(value)
            for value in values
        )

    def _search(self, header: str, is_query: bool) -> list[Target]:
        words, found, error = header.split(":"), [], ""
        for index, command in enumerate(self.commands):
            suffixes = command.header.match(words) if is_query or not command.is_query else None
            if suffixes is not None and command.header.has(suffixes):
                found.append((not command.is_query, self._target(index, suffixes)))
            elif suffixes is not None:
                error = "header_suffix"
        if error and not found:
            raise Unreadable(error)
        queries = [target for is_command, target in found if not is_command]
        return queries or [target for _, target in found]

    def _target(self, index: int, suffixes: Suffixes) -> Target:
        if (index, suffixes) not in self._targets:
            command = self.commands[index]
            spelling = command.header.spelling(suffixes, short=self.is_complete)
            kind = QueryTarget if command.is_query else Target
            target = self._targets[index, suffixes] = kind(spelling, spelling, command.parameters)
            if command.default is not None and command.is_query:
                target.default = (command.default,)
            elif command.default is not None:
                target.default = tuple(
                    each.value for each in read_arguments(target.parameters, command.default)
                )
                if target.parameters[0].number and not isinstance(target.default[0], str):
                    target.parameters[0].number.default = target.default[0]
        return self._targets[index, suffixes]

    def _take_apart(self, text: str) -> tuple[str, bool, str]:
        if self.style == "letters":
            return text[:1], False, text[1:]
        header, mark, arguments = _UNIT.findall(text)[0]
        return header, bool(mark), arguments

    def _parse(self, message: str) -> Sequence[Unit]:
        if self.style == "letters":
            return tuple(self._letters("".join(message.upper().split())))
        units, path = [], ""
        for text in split(message, ";") if ";" in message else [message.strip()]:
            if not text:
                continue
            header, is_query, arguments = self._take_apart(text)
            if self.style == "scpi" and not header.startswith("*"):
                whole = header if header.startswith(":") else path + header
                if self.is_strict or self.targets(whole, is_query):
                    text, header = whole + text[len(header) :], whole
                path = header[: header.rfind(":") + 1]
            elif self.style == "words":
                header, arguments = header.removesuffix(":"), arguments.removeprefix(",").lstrip()
            own = text in self._own_messages
            units.append(Unit(text) if own else self._unit(text, header, is_query, arguments))
        return tuple(units)

    def _letters(self, message: str) -> Iterator[Unit]:
        """With `execute`, the codes before that letter take effect together, or not at all."""
        codes = (_LETTER_AND_NUMBERS if self.execute else _LETTER_AND_DIGIT).findall(message)
        group: list[Unit] = []
        for code in codes:
            if code == self.execute:
                wrong = [unit for unit in group if unit.error or unit.target is None]
                yield from wrong[:1] or group or [Unit(code)]
                group = []
            else:
                unit = self._unit(code, code[0], False, code[1:].removesuffix(";"))
                group.append(unit._replace(text=code + self.execute))
        yield from group[:1] if self.execute else group

    def holds_back(self, message: str) -> tuple[str, str]:
        """What can run now, and the valid codes at the end that wait for the `execute` letter."""
        now, letter, later = message.upper().rpartition(self.execute)
        if any(unit.error or not unit.target for unit in self.parse(later + self.execute)) and later.strip():
            return message + self.execute, ""
        return now + letter, later[-LONGEST_CACHED:]

    def _unit(self, text: str, header: str, is_query: bool, arguments: str) -> Unit:
        refused = Unit(text)
        try:
            targets = self._find(header.upper().removeprefix(":"), is_query)
        except Unreadable as error:
            return Unit(text, error=str(error))
        for target in targets:
            try:
                if is_query and not isinstance(target, QueryTarget):
                    return self._query_of_setting(target, arguments) if target.is_setting else Unit(text)
                read = read_arguments(target.parameters, arguments, self.separator, self.style == "scpi")
            except Unreadable as error:
                refused = Unit(text, target, is_query, error=str(error))
                continue
            spelling = f"{target.query_spelling}?" if is_query else target.spelling
            joined = ("," if self.separator == "," else " ").join(each.text for each in read)
            return Unit(f"{spelling} {joined}".rstrip(), target, is_query, tuple(each.value for each in read))
        return refused

    @staticmethod
    def _query_of_setting(target: Target, argument: str) -> Unit:
        if not argument:
            return Unit(f"{target.query_spelling}?", target, True)
        number = target.parameters[0].number if target.parameters else None
        if number is None or argument.upper() not in LIMITS:
            raise Unreadable("parameter_not_allowed")
        name = LIMITS[argument.upper()]
        return Unit(f"{target.query_spelling}? {name}", target, True, (number.limit(name),))


class QueryTarget(Target):
    """A query that has a row of its own, and no setting behind it."""


def _queries_and_setters(definition: Mapping[str, Any]) -> Iterator[str]:
    errors = definition.get("error")
    for kind in ("error_queue", "status_register") if isinstance(errors, Mapping) else ():
        yield from (each["q"] for each in definition["error"].get(kind, ()))
    for described in definition.get("properties", {}).values():
        yield from (described[kind]["q"] for kind in ("getter", "setter") if kind in described)
