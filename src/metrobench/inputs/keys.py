"""Keys in a tree of mappings and lists: matching them, and saying which one is at fault."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

KeyPath = tuple[str | int, ...]


class Problem(ValueError):
    """A fault in the value at `path`. A Document turns it into a message with file and line."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path: KeyPath = path


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Attributes a ValueError raised in the block to the key at `path`, or below it."""
    try:
        yield
    except ValueError as error:
        raise Problem(str(error), *path, *getattr(error, "path", ())) from error


def match_key(key: str, valid: Iterable[str]) -> str | None:
    """The valid key that `key` spells. Case, hyphens and blanks may differ while only one fits."""
    names = list(valid)
    if key in names:
        return key
    matches = [name for name in names if folded(name) == folded(key)]
    return matches[0] if len(matches) == 1 else None


def choose(key: str, valid: Iterable[str], what: str = "key") -> str:
    """As `match_key`, but a miss raises, naming the nearest valid key."""
    names = list(valid)
    if (found := match_key(key, names)) is not None:
        return found
    by_folded = {folded(name): name for name in names}
    nearest = difflib.get_close_matches(folded(key), by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    raise ValueError(f"unknown {what} {key!r}.{hint} Valid here: {listed or 'none'}")


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def folded(key: str) -> str:
    # u and U are different quantities.
    return key if key in ("u", "U") else key.casefold().replace("-", "_").replace(" ", "_")
