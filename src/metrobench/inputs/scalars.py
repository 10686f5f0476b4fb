"""The single values of a YAML tree, which are text until a field's type reads them."""

from abc import ABC, abstractmethod
from typing import Any, Self

from pydantic_core import core_schema

MAX_TEXT = 1000


def scalar_text(value: object) -> str:
    """Raises ValueError for a list, a mapping, or a text that is too long."""
    if isinstance(value, dict | list | tuple) or value is None:
        raise ValueError("needs a single value. If it is text with a colon or bracket, put it in quotes")
    text = str(value).strip()
    if len(text) > MAX_TEXT:
        raise ValueError(f"is longer than the limit of {MAX_TEXT} characters. Shorten it")
    return text


class ParsedField(ABC):
    """A class that can be the type of a key: it is read with `parse`, and stored with `str`."""

    @classmethod
    @abstractmethod
    def parse(cls, text: str) -> Self: ...

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, cls) else cls.parse(scalar_text(value)),
            serialization=core_schema.plain_serializer_function_ser_schema(str),
        )
