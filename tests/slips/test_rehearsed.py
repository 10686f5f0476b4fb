"""Every slip that a bench offers, at each of its sizes, against the manual's table."""

from pathlib import Path

import pytest

from support.slips import EXAMPLES, slips_of, table_row

PAGE = Path(__file__).parents[2] / "docs" / "slips.md"
SLIPS = [(example, kind) for example in EXAMPLES for kind in slips_of(example)]


def rows_in_the_manual(example):
    section = PAGE.read_text(encoding="utf-8").partition(f"\n### {example}\n")[2].partition("\n#")[0]
    return [line for line in section.splitlines() if line.startswith("| `")]


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_manual_has_every_slip(example):
    assert [row.split("`")[1] for row in rows_in_the_manual(example)] == list(slips_of(example)) != []


@pytest.mark.campaign
@pytest.mark.parametrize(("example", "kind"), SLIPS)
def test_a_slip_is_seen_from_the_size_that_the_manual_says(example, kind, record_property):
    record_property("runs with a rehearsed slip", len(slips_of(example)[kind].sizes) or 1)
    assert table_row(example, kind) in rows_in_the_manual(example)
