"""What a user can say of a table's file, where the reader would otherwise guess."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from metrobench.inputs.grid import SEPARATORS
from metrobench.inputs.keys import find_name
from metrobench.inputs.schema import Integer, OneOrMore, Section, Text

_SIGNS = {
    "separator": {sign: name for name, sign in SEPARATORS.items()} | {"\\t": "tab", "space": "blank"},
    "decimal": {".": "point", ",": "comma"},
}


def _check_encoding(name: str) -> str:
    try:
        "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is no encoding. Write it like utf-8, cp1250 or shift-jis") from None
    return name


def _check_lines(text: str) -> str:
    if not re.fullmatch(r"(?:(?:[0-9]{1,9}(?: ?- ?[0-9]{0,9})?|hidden)(?:, ?|$))+", text):
        raise ValueError(f"{text!r} names no lines. Write it like 7, 12-20, 500- or hidden")
    return text


Lines = OneOrMore[Annotated[Text, AfterValidator(_check_lines)]]


class TableFormat(Section):
    """The keys that say how a file is saved."""

    encoding: Annotated[Text, AfterValidator(_check_encoding)] | None = None
    separator: Literal["tab", "semicolon", "comma", "bar", "blank", "none"] | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    sheet: OneOrMore[Text] = []  # by name, or by number from 1
    header: Annotated[Integer, Field(ge=0)] | None = None  # its line; 0 if there is none
    skip: Lines = []
    keep: Lines = []  # although they look like a comment or a summary

    @model_validator(mode="before")
    @classmethod
    def _accept_signs(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {
            key: _SIGNS.get(find_name(key, _SIGNS) or "", {}).get(item, item)
            if isinstance(item, str)
            else item
            for key, item in data.items()
        }


class LineSet:
    """The lines that `skip` or `keep` names."""

    def __init__(self, texts: list[str]) -> None:
        parts = [part.replace(" ", "") for text in texts for part in text.split(",") if part.strip()]
        self.hidden = "hidden" in parts
        ends = (part.split("-") for part in parts if part != "hidden")
        self._ranges = [range(int(pair[0]), int(pair[-1] or 1 << 40) + 1) for pair in ends]

    def __contains__(self, line: int) -> bool:
        return any(line in lines for lines in self._ranges)

    def __bool__(self) -> bool:
        return self.hidden or bool(self._ranges)
