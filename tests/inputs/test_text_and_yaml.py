from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given, strategies as st

from metrobench import InputError
from metrobench.inputs.text import MAX_BYTES, read_text
from metrobench.inputs.yaml_tree import parse_yaml

TEXT = "u: 2 µH\nat: 23 °C\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_editors_encoding(encoding, line_end):
    Path("f").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(Path("f")) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a: 1 µH\nlab: Z".encode() + b"\xfcrich", "line 2: is not UTF-8, but other lines are"),
        (b"\x89HDF\r\n\x1a\n\0\0", "not a text file"),
        (b"#" * (MAX_BYTES + 1), "limit of 2 MiB"),
    ],
    ids=["partly UTF-8", "binary", "too large"],
)
def test_unreadable_text_is_refused(data, cause):
    Path("f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(Path("f"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Zürich, Besançon, 2 µH", "cp1252"),
        ("Główny Urząd Miar, Łódź", "cp1250"),
        ("Менделеев институт", "cp1251"),
        ("Köln, März, 23 °C, 2 µH", "cp850"),
        ("Köln, März, 23 °C", "mac-roman"),
        ("産業技術総合研究所の測定", "cp932"),
        ("中国计量科学研究院", "gb18030"),
        ("한국 표준 과학 연구원", "cp949"),
    ],
)
def test_a_code_page_is_guessed(text, encoding):
    Path("f").write_bytes(text.encode(encoding))
    assert read_text(Path("f")) == text


def test_yaml_guesses_no_types():
    tree, _ = parse_yaml("serial: 0123\nlab: NO\nu: 1e-6\nat: 12:30\nv: 1.10", "f")
    assert tree == {"serial": "0123", "lab": "NO", "u": "1e-6", "at": "12:30", "v": "1.10"}


def test_a_decimal_comma_inside_braces_stays_in_its_number():
    assert parse_yaml("{u: 0,15 mV, k: 2,n: [1,2]}", "f")[0] == {"u": "0,15 mV", "k": "2", "n": ["1", "2"]}


def test_an_alias_is_a_copy_and_can_be_merged():
    tree, _ = parse_yaml("a: &a {x: 1, y: 2}\nb: *a\nc: {<<: *a, y: 3}", "f")
    tree["b"]["x"] = "changed"
    assert (tree["a"], tree["c"]) == ({"x": "1", "y": "2"}, {"x": "1", "y": "3"})


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: duplicate key 'a', first on line 1"),
        ("a:\n\tb: 1", "line 2: .* tab"),
        ("a: !!python/object/apply:dict []", "tag .* not allowed"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: &a [*a]", "no anchor"),
        ("a: [0,5, 1,5]", "a comma ends a value"),
        ("[" * 5000, "limit of 30 levels"),
        (BOMB, "limit of 100000 values"),
    ],
    ids=["duplicate", "tab", "tag", "two documents", "cycle", "commas", "deep", "aliases"],
)
def test_yaml_traps_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "f")


_words = st.text("abc012 :#-'µ", min_size=1).map(str.strip).filter(bool)


@given(st.recursive(_words, lambda inner: st.lists(inner) | st.dictionaries(_words, inner), max_leaves=10))
def test_what_pyyaml_writes_is_read_back(tree):
    assert parse_yaml(yaml.safe_dump(tree), "f")[0] == tree


@given(st.text("ab1:-[]{},&*!?|>'\"#<% \n\t", max_size=20))
def test_any_text_gives_a_tree_or_a_refusal(text):
    with suppress(InputError):
        assert isinstance(parse_yaml(text, "f")[0], dict | list | str | None)
