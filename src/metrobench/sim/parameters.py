"""A command's parameters as a command table writes them, and the reading of what a client sends for them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from metrobench.sim.headers import Header, forms, short_form

Value = float | int | str

SWITCH = {"ON": "1", "OFF": "0", "1": "1", "0": "0"}
LIMITS = {form: short_form(word) for word in ("MINimum", "MAXimum", "DEFault") for form in forms(word)}
# IEEE 488.2, table 7-2. M is milli, except in MHZ and MOHM.
POWERS = {"": 0, "T": 12, "G": 9, "MA": 6, "K": 3, "M": -3, "U": -6, "N": -9, "P": -12, "F": -15}
RADICES = {"#H": 16, "#Q": 8, "#B": 2}

_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:\s*E\s*([-+]?[0-9]{1,5}))?\s*([A-Z]*)")
_STRING = re.compile(r"\"((?:[^\"]|\"\")*)\"|'((?:[^']|'')*)'")
_ENCLOSED = r"\"[^\"]*\"|'[^']*'|\([^()]*\)"


class Unreadable(Exception):
    """Its argument is the name of the instrument's error."""


class Argument(NamedTuple):
    text: str  # as the simulated instrument's code receives it
    value: Value


def split(text: str, separators: str, enclosed: str = _ENCLOSED) -> list[str]:
    """Splits at each separator that is outside quotes and parentheses."""
    parts, start = [], 0
    for found in re.finditer(f"{enclosed}|({separators})", text):
        if found[1]:
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()]


def _split_written(text: str, separator: str) -> list[str]:
    return split(text, separator, _ENCLOSED + "|<[^>]*>")


@dataclass
class NumericParameter:
    """`<20..2e6 HZ>`, `<integer 1..256>`, `<0|1|2|4 M>`, or `<ranges 0.1|1|10 V>`, which rounds up."""

    units: Sequence[str] = ()
    low: float | None = None
    high: float | None = None
    steps: Sequence[float] = ()
    default: float | None = None
    is_integer: bool = False
    rounds_up: bool = False

    @classmethod
    def written(cls, text: str) -> "NumericParameter":
        number = cls()
        for word in text.split():
            if word in ("number", "integer", "ranges"):
                number.is_integer |= word == "integer"
                number.rounds_up |= word == "ranges"
            elif word[0].isalpha():
                number.units = word.upper().split("|")
            elif ".." in word:
                number.low, number.high = map(float, word.split(".."))
            else:
                number.steps = sorted(map(float, word.split("|")))
        return number

    def take_limits(self, specs: Mapping[str, Any]) -> None:
        """From the property of a profile, which is where a model states them."""
        if specs.get("type") in ("float", "int"):
            self.is_integer |= specs["type"] == "int"
            self.steps = sorted(map(float, specs.get("valid", ()))) or self.steps
            if "min" in specs and "max" in specs:
                self.low, self.high = float(specs["min"]), float(specs["max"])

    def limit(self, name: str) -> float:
        low, high = (self.steps[0], self.steps[-1]) if self.steps else (self.low, self.high)
        value = {"MIN": low, "MAX": high, "DEF": self.default}[name]
        if value is None:
            raise Unreadable("illegal_value")
        return int(value) if self.is_integer else value

    def read(self, token: str, has_limit_words: bool) -> Argument | None:
        unit = ""
        if has_limit_words and token in LIMITS:
            value = self.limit(LIMITS[token])
        elif token[:2] in RADICES and re.fullmatch("[0-9A-F]{1,32}", token[2:]):
            try:
                value = int(token[2:], RADICES[token[:2]])
            except ValueError:
                return None
        elif found := _NUMBER.fullmatch(token):
            power, unit = self._suffix(found[3])
            value = float(f"{found[1]}e{int(found[2] or 0) + power}")
        else:
            return None
        taken = self._within_limits(value)
        is_plain = re.fullmatch("[0-9]+" if self.is_integer else r"[-+0-9.E]+", token) and taken == value
        value, text = taken, token if is_plain else repr(taken).upper().removesuffix(".0")
        return Argument(f"{text} {unit}" if unit and len(self.units) > 1 else text, value)

    def _suffix(self, suffix: str) -> tuple[int, str]:
        for unit in self.units:
            prefix = suffix.removesuffix(unit)
            if prefix != suffix and prefix in POWERS:
                return 6 if suffix in ("MHZ", "MOHM") else POWERS[prefix], unit
        if not suffix or (self.units and suffix in POWERS):
            return POWERS[suffix], ""
        raise Unreadable("invalid_suffix")

    def _within_limits(self, value: float) -> float:
        if not math.isfinite(value):
            raise Unreadable("range_error")
        value = math.floor(value + 0.5) if self.is_integer else float(value)
        if self.low is not None and self.high is not None and not self.low <= value <= self.high:
            raise Unreadable("range_error")
        if self.rounds_up and self.steps:
            if self.high is None and not 0 <= value <= self.steps[-1]:
                raise Unreadable("range_error")
            return next((step for step in self.steps if step >= abs(value)), self.steps[-1])
        if self.steps and value not in self.steps:
            raise Unreadable("range_error")
        return value


@dataclass
class Parameter:
    """Its alternatives are joined by `|`. `WORD=CODE` is a word that is read back, and taken, as a code."""

    optional: bool = False
    repeats: bool = False
    number: NumericParameter | None = None
    kinds: set[str] = field(default_factory=set)  # bool, string, name, and text for the rest of the message
    words: dict[str, str] = field(default_factory=dict)  # by each spelling
    quoted: list[tuple[Header, str, str]] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)

    def add(self, alternative: str, partial: bool = False, as_written: bool = False) -> None:
        if alternative[1:-1] in ("bool", "string", "name", "text") and alternative[0] == "<":
            self.kinds.add(alternative[1:-1])
            return
        if alternative.startswith("<"):
            self.number = NumericParameter.written(alternative[1:-1])
            return
        word, _, code = alternative.partition("=")
        if word.startswith('"'):  # a function, which is spelt like a header
            written, _, channels = word.strip('"').partition(" ")
            header = Header(written)
            name = f'"{header.spelling(next(header.all_suffixes()))} {channels}'.rstrip() + '"'
            self.quoted.append((header, channels, name))
        else:
            name = word if as_written else short_form(word)
            self.words |= dict.fromkeys(forms(word, partial), name)
        if code:
            self.codes[name] = code
            self.words.setdefault(code, name)

    def read(self, token: str, has_limit_words: bool = True) -> Argument:
        word, string = token.upper(), _STRING.fullmatch(token)
        if "bool" in self.kinds and word in SWITCH:
            return Argument(word, SWITCH[word])
        if word in self.words:
            return Argument(self.words[word], self.words[word])
        if string and (self.quoted or "string" in self.kinds):
            text = self._string(string[1] if string[1] is not None else string[2].replace("''", "'"))
            return Argument(text, text)
        if self.number and (number := self.number.read(word, has_limit_words)):
            return number
        if not token:
            raise Unreadable("missing_parameter")
        if self.kinds & {"name", "text"}:
            return Argument(token, token)
        takes_words = self.words or "bool" in self.kinds
        raise Unreadable("illegal_value" if takes_words and not string else "data_type")

    def _string(self, content: str) -> str:
        if "string" in self.kinds:
            return f'"{content}"'
        typed, _, channels = content.strip().upper().partition(" ")
        for header, expected, name in self.quoted:
            if header.match(typed.removeprefix(":").split(":")) and channels.replace(" ", "") == expected:
                return name
        raise Unreadable("illegal_value")


def written_parameters(text: str, partial: bool = False) -> list[Parameter]:
    """Commas part them, brackets mark one that is optional, and `...` one that may be repeated."""
    parameters = []
    for written in _split_written(text, ",") if text else ():
        parameter = Parameter(optional=written.startswith("["), repeats=written.endswith("..."))
        written = written.removesuffix("...")
        for alternative in _split_written(written[1:-1] if parameter.optional else written, r"\|"):
            parameter.add(alternative, partial)
        parameters.append(parameter)
    return parameters


def read_arguments(
    parameters: Sequence[Parameter], text: str, separators: str = ",", has_limit_words: bool = True
) -> list[Argument]:
    if parameters and "text" in parameters[0].kinds and text:  # a waveform is too long to take apart here
        return [parameters[0].read(text, has_limit_words)]
    tokens = split(text, separators) if text else []
    if len(tokens) < sum(not parameter.optional for parameter in parameters):
        raise Unreadable("missing_parameter")
    if len(tokens) > len(parameters) and not (parameters and parameters[-1].repeats):
        raise Unreadable("parameter_not_allowed")
    last = len(parameters) - 1
    return [parameters[min(index, last)].read(token, has_limit_words) for index, token in enumerate(tokens)]
