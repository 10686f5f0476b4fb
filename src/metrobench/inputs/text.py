"""Decodes a user's text file, whatever editor saved it."""

import codecs
import re
import unicodedata
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from metrobench.errors import InputError

MAX_BYTES = 2 * 1024 * 1024
CHUNK = 1 << 20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Of two that fit equally well, the earlier is taken.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "cp437", "mac-roman", "cp932", "cp949", "gb18030")
_USUAL_SIGNS = "\u00a0°±µ·§©®«»–—‘’“”„•…×²³‰€Ω℃"
_UTF8_SIGNS = re.compile(rb"\xc2[\xb0\xb1\xb5]|\xc3[\xa4\xa9\xb6\xbc]|\xce[\xa9\xbc]|\xe2\x88\x92")


class Encoding(NamedTuple):
    name: str
    guessed: bool = False
    example: str = ""  # a word that depends on the guess; empty if only signs such as µ and ° do


def detect_encoding(path: Path, limit: int, stated: str | None = None) -> Encoding:
    """Returns an encoding that decodes the whole file. A code page is a guess, unless it is `stated`."""
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB. Is it the right file?")
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    known = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), stated)
    if known is None and start[:2].count(0) == 1:
        known = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if _decodes(path, known or "utf-8", limit):
        return Encoding(known or "utf-8")
    if known:
        remedy = "Correct 'encoding'" if known == stated else "It is damaged: save it again"
        raise InputError(f"{path}: is not {known} throughout. {remedy}.")
    return _guess_code_page(path, limit)


def _decodes(path: Path, encoding: str, limit: int) -> bool:
    try:
        with path.open(encoding=encoding) as file:
            for size, chunk in enumerate(iter(lambda: file.read(CHUNK), "")):
                if "\0" in chunk or size * CHUNK > limit:
                    raise InputError(f"{path}: not a text file. Is it the right file?")
    except UnicodeError:
        return False
    return True


def _guess_code_page(path: Path, limit: int) -> Encoding:
    with path.open("rb") as file:
        lines = list(islice(((n, line) for n, line in enumerate(file, 1) if not line.isascii()), 200))
    sample = b" ".join(line[:2000] for _, line in lines)
    if b"\0" in sample or sample.startswith((b"\x89", b"PK\x03", b"\xd0\xcf\x11")):
        raise InputError(f"{path}: not a text file. Is it the right file?")
    if _UTF8_SIGNS.search(sample):  # as a code page, each µ would turn into two letters
        line = next((n for n, text in lines if "\ufffd" in text.decode(errors="replace")), "200 or later")
        raise InputError(f"{path}, line {line}: is not UTF-8, but other lines are. Type its letters again.")
    texts = {name: sample.decode(name, errors="replace") for name in _CODE_PAGES}
    ranked = sorted(texts, key=lambda name: _oddness(texts[name]))
    name = next(name for name in ranked if _decodes(path, name, limit))  # cp850 has every byte
    doubtful = re.search(rf"\w*[^\x00-\x7f{_USUAL_SIGNS}]\w*", texts[name])
    return Encoding(name, guessed=True, example=doubtful[0][:30] if doubtful else "")


def _oddness(text: str) -> int:
    """Scores what real words seldom have. The right code page gives the lowest score."""
    score = 0
    # Korean and Chinese share most of their bytes, and only Korean has blanks between its words.
    if re.search("[가-힣]", text) and not re.search("[가-힣] [가-힣]", text):
        score += 1
    for word in re.findall(rf"[^\x00-\x40\x5b-\x60\x7b-\x7f{_USUAL_SIGNS}]+", text):
        if word.isascii():
            continue
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word if letter.isalpha()}
        accented = sum(not letter.isascii() for letter in word)
        score += 2 * sum(not letter.isalpha() or letter == "ƒ" for letter in word)
        if "LATIN" in scripts and len(scripts) > 1:
            score += 2
        if "HALFWIDTH" in scripts or scripts >= {"HANGUL", "CJK"}:
            score += 2
        if scripts == {"LATIN"} and accented > max(1, len(word) / 2):
            score += accented
        if word[1:] != word[1:].lower() and word != word.upper():
            score += 2
        if len(word) == 1 or word[0] in "æÆ":
            score += 1
    return score


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Returns the file's text, with LF line ends."""
    return text_and_encoding(path, limit)[0]


def text_and_encoding(path: Path, limit: int = MAX_BYTES) -> tuple[str, Encoding]:
    encoding = detect_encoding(path, limit)
    # Old DOS tools end a file with Ctrl-Z.
    return path.read_text(encoding.name).lstrip("\ufeff").rstrip("\x1a"), encoding


def path_from(folder: Path, name: object) -> Path:
    """Returns the path that `name` means in a file in `folder`. It may have been typed on Windows."""
    return folder / str(name).strip().replace("\\", "/")
