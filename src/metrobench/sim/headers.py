"""A command's header as a manual writes it, such as `[SOURce[1|2]:]VOLTage[:LEVel]`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from string import digits

Suffixes = tuple[int, ...]

_NODE = re.compile(
    r"(?P<optional>\[)?:?(?:(?P<word>[*@]?[A-Za-z][A-Za-z0-9_]*|@)|\{(?P<words>[A-Za-z0-9|]+)\})"
    r"(?:\[(?P<listed>[0-9|]+)\]|<(?P<first>[0-9]{1,3})-(?P<last>[0-9]{1,3})>)?(?(optional):?\])"
)


def short_form(word: str) -> str:
    """The capitals and digits of a word. One that has no capital has no shorter form."""
    return re.sub("[a-z]", "", word) if word[:1].isupper() else word.upper()


def forms(word: str, partial: bool = False) -> frozenset[str]:
    """Its short and its long form, in capitals. With `partial`, also each length between the two."""
    short, stem = short_form(word), word.upper().rstrip(digits)
    between = range(len(short.rstrip(digits)), len(stem)) if partial else ()
    return frozenset({short, word.upper(), *(stem[:length] + word[len(stem) :] for length in between)})


@dataclass(frozen=True)
class _Node:
    word: str
    forms: frozenset[str]
    optional: bool
    suffixes: Sequence[int]

    def suffix_in(self, typed: str) -> int | None:
        """A suffix that is left out is 1. None means that this is another word."""
        if typed in self.forms:
            return 1
        stem = typed.rstrip(digits)
        if self.suffixes and stem in self.forms and len(typed) - len(stem) < 6:
            return int(typed[len(stem) :])
        return None


class Header:
    """Brackets mark an optional node, `[1|2]` or `<1-4>` a suffix, and `{A|B}` two names of one node."""

    def __init__(self, written: str, partial: bool = False) -> None:
        self._colon = ":" * written.lstrip("[").startswith(":")
        self._nodes: list[_Node] = []
        position = 0
        while position < len(written) or not self._nodes:
            found = _NODE.match(written, position)
            if not found:
                raise ValueError(f"has the header {written!r}. Write it like [SOURce[1|2]:]VOLTage[:LEVel]")
            words = (found["word"] or found["words"]).split("|")
            suffixes: Sequence[int] = [int(each) for each in (found["listed"] or "").split("|") if each]
            if found["first"]:
                suffixes = range(int(found["first"]), int(found["last"]) + 1)
            spellings = frozenset[str]().union(*(forms(word, partial) for word in words))
            self._nodes.append(_Node(words[0], spellings, bool(found["optional"]), suffixes))
            position = found.end()

    def match(self, typed: Sequence[str], start: int = 0) -> Suffixes | None:
        """The suffix of each node, if these words in capitals spell the header."""
        if start == len(self._nodes):
            return None if typed else ()
        node = self._nodes[start]
        suffix = node.suffix_in(typed[0]) if typed else None
        if suffix is not None and (rest := self.match(typed[1:], start + 1)) is not None:
            return (suffix, *rest)
        if node.optional and (rest := self.match(typed, start + 1)) is not None:
            return (1, *rest)
        return None

    def has(self, suffixes: Suffixes) -> bool:
        return all(each in (node.suffixes or (1,)) for node, each in zip(self._nodes, suffixes, strict=True))

    def all_suffixes(self) -> Iterator[Suffixes]:
        return product(*(node.suffixes or (1,) for node in self._nodes))

    def spelling(self, suffixes: Suffixes, short: bool = True) -> str:
        """Without the optional nodes, except those whose suffix tells channels apart."""
        words = []
        for node, suffix in zip(self._nodes, suffixes, strict=True):
            word = short_form(node.word) if short else node.word
            if node.suffixes and list(node.suffixes) != [1]:
                words.append(f"{word}{suffix}")
            elif not node.optional:
                words.append(word)
        return self._colon + ":".join(words)
