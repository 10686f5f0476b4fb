"""Today's code gives the figures of release 0.1.0. freeze.py says when and how they may change."""

import math

import pytest

from released import cases, figures
from released.agreement import differences

# Their benches and their steps are as they were in the release.
UNCHANGED = ("maxwell-wien", "owen", "coil-constant", "resistance", "own-meters")
QUICK = ("inductor", "acdc-5a", "epstein", "susceptometer-three-magnets", "lc-resonance")


@pytest.mark.parametrize("name", cases.NAMES)
def test_a_released_file_gives_the_released_figures(name):
    assert differences(cases.evaluate(name), figures.load(name)) == []


@pytest.mark.parametrize("name", UNCHANGED)
def test_the_same_seed_gives_the_released_figures(name):
    """The benches drift with time and draw noise for each reading, so a changed wait or order shows."""
    assert differences(cases.RUNS[name].simulate("again.h5"), figures.load(name)) == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.campaign] * (name not in QUICK))
        for name in cases.RUNS
        if name not in UNCHANGED
    ],
)
def test_a_released_configuration_measures_todays_bench(name):
    """These benches have more physics now, so one seed no longer gives the same readings."""
    results = cases.RUNS[name].simulate("again.h5")
    for result, frozen in zip(results, figures.load(name), strict=True):
        assert result.point == frozen["point"]
        assert abs(result.value - result.truth) <= 2 * result.U <= 4 * frozen["U"], result.point
        assert "check-failed" not in result.flags, result.notes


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
