"""Today's code gives the figures of release 0.1.0. freeze.py says when and how they may change."""

import math

import pytest

from released import cases, figures
from released.agreement import differences

QUICK = ("inductor", "acdc-5a", "epstein", "susceptometer-three-magnets", "lc-resonance", "maxwell-wien")
PLUGINS = ("coil-constant", "resistance", "own-meters")


@pytest.mark.parametrize("name", cases.NAMES)
def test_a_released_file_gives_the_released_figures(name):
    assert differences(cases.evaluate(name), figures.load(name)) == []


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.campaign] * (name not in QUICK + PLUGINS)) for name in cases.RUNS],
)
def test_the_same_seed_gives_the_released_figures(name):
    """The benches drift with time and draw noise for each reading, so a changed wait or order shows."""
    assert differences(cases.RUNS[name].simulate("again.h5"), figures.load(name)) == []


@pytest.mark.parametrize("key", ["value", "u", "dof", "k", "U"])
def test_a_change_in_the_eighth_digit_of_a_result_is_seen(key):
    frozen = figures.load("acdc-10ma")
    frozen[0][key] *= 1 + 1e-7
    (line,) = differences(cases.evaluate("acdc-10ma"), frozen)
    assert line.startswith(f"1 kHz: {key} is")


@pytest.mark.parametrize("key", ["value", "u", "sensitivity", "contribution"])
def test_a_change_in_the_eleventh_digit_of_a_budget_is_seen(key):
    frozen = figures.load("maxwell-wien")
    type_b = (row for row in frozen[0]["budget"] if row["value"] > 100 * row["u"] and math.isinf(row["dof"]))
    row = max(type_b, key=lambda row: abs(row["contribution"]))
    row[key] *= 1 + 1e-10
    (line,) = differences(cases.evaluate("maxwell-wien"), frozen)
    assert line.startswith(f"Ls 1 kHz, {row['name']}: {key} is")
