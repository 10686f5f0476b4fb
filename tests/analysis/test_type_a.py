"""Readings from logs, and readings that are not independent."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import metrobench
from metrobench import InputError
from metrobench.uncertainty.type_a import TypeA, dependence
from support.budgets import budget_of
from support.cli import cli
from support.comparisons import written
from support.examples import EXAMPLES

CASE = Path(__file__).parents[1] / "cases" / "files" / "quantities" / "register-per-kelvin.yaml"
READINGS = [10.00012, 10.00009, 10.00015, 10.00008, 10.00011, 10.00013]


def share_flagged(series):
    return np.mean([dependence(each) is not None for each in series])


@pytest.mark.parametrize("count", [5, 6, 12, 50, 1000])
def test_independent_readings_seldom_fail(count):
    """Three tests at 0.1 % each."""
    assert share_flagged(np.random.default_rng(count).normal(size=(3000, count))) <= 0.006


def test_dependent_readings_are_found():
    noise = np.random.default_rng(1).normal(size=(100, 1000))
    wander = np.cumsum(np.random.default_rng(2).normal(size=noise.shape), axis=1)
    assert share_flagged(lfilter([1], [1, -0.6], noise[:, :200])) == 1
    assert share_flagged(noise[:, :20] + 0.4 * np.arange(20)) == 1
    assert share_flagged(noise + 0.05 * wander) > 0.95
    assert dependence([5.0] * 10) is None


def test_block_means_cover_where_the_plain_mean_does_not():
    """Student's t for 95 % is 2.776 with 4 degrees of freedom."""
    series = lfilter([1], [1, -0.9], np.random.default_rng(3).normal(size=(400, 2000)))
    plain, blocks = (
        [TypeA(method).of_mean(each) for each in series] for method in ("independent", "block-means")
    )
    assert np.mean([abs(each.value) < 1.96 * each.u for each in plain]) < 0.5
    assert 0.92 < np.mean([abs(each.value) < 2.776 * each.u for each in blocks]) < 0.98


def test_the_allan_deviation():
    """The nine frequencies of NBS Monograph 140 give 91.22945 for one reading, and 85.95287 for two."""
    frequencies = [892, 809, 823, 798, 671, 644, 883, 903, 677]
    found = [TypeA("allan", blocks).of_mean(frequencies).u for blocks in (9, 4)]
    assert found == pytest.approx([91.22945, 85.95287], abs=5e-6)


def test_a_ramp_by_each_evaluation():
    """Blocks of 20 step by 20. The Allan deviation of a ramp is that step over √2."""
    ramp = {"readings": list(range(100))}
    found = [budget_of("y = x", x=ramp | {"type_a": method}) for method in ("block-means", "allan")]
    assert [(each.value, each.u, each.dof) for each in found] == [
        pytest.approx((49.5, 20 / math.sqrt(2), 4))
    ] * 2
    assert budget_of("y = x", x=ramp | {"blocks": 2}).u == pytest.approx(25)
    assert found[0].flags == ["type-a-chosen"]


def rows(form, separator=","):
    return "".join(
        form.format(n=n, v=v, mv=1e3 * v).replace("|", separator) + "\n" for n, v in enumerate(READINGS)
    )


LOGS = {
    "a heading": ("time,U (V)\n" + rows("2026-03-25 12:00:0{n}|{v}"), "U"),
    "decimal commas": ("Nr;U/mV\n" + rows("{n}|{mv:.2f}", ";").replace(".", ","), "u"),
    "a preamble": (
        "Model,3458A\nNPLC,100\nIndex,Reading\n,VDC\n" + rows("{n}|{v:+.8E}") + "Mean,10.0001\nEnd\n",
        "2",
    ),
    "no header": (rows("{v}"), "1 [V]"),
    "one column with commas": ("U in V\n" + rows("{v}").replace(".", ","), "1"),
    "units in the cells": (rows("12:00:0{n}|{mv:.2f} mV", "\t"), "2"),
    "a factor": ("U [10^-3 V]\n" + rows("{mv:.2f}"), "U"),
}


@pytest.mark.parametrize("layout", LOGS)
def test_readings_from_a_log(layout):
    text, column = LOGS[layout]
    found = budget_of("y = x", "V", x={"readings": {"file": written("log.txt", text), "column": column}})
    assert (found.value, found.u, found.dof) == pytest.approx(
        (np.mean(READINGS), np.std(READINGS, ddof=1) / math.sqrt(6), 5), rel=1e-9
    )
    assert (found.tables[0].rows_used, found.budget[0].description[:15]) == (6, "log.txt, column")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("U (V)\n1\n9.9E37\n2\n", "line 3, column 'U .V.': '9.9E37' is no measured value"),
        ("U (V)\n1\n2\nOVLD\n2\n", "line 4, .* amid the numbers"),
        ("U (V)\n#REF!\n1\n2\n", "line 2, "),
        ("U x 1000\n1\n2\n", "not understood"),
        ("10,5\n10,6\n10,4\n", "could separate columns or be decimal signs"),
    ],
)
def test_a_log_that_could_mislead_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        budget_of("y = x", "V", x={"readings": {"file": written("log.csv", text), "column": "1"}})


def test_gaps_and_outliers_in_a_log_are_flagged_and_can_be_skipped():
    values = [f"{each:.3f}" for each in np.random.default_rng(4).normal(size=30)]
    log = {
        "file": written(
            "log.csv", "n,x\n" + "".join(f"{n},{x}\n" for n, x in enumerate([*values, "", "50"]))
        ),
        "column": "x",
    }
    assert budget_of("y = x", x={"readings": log}).flags == ["reading-outlier", "rows-unused"]
    found = budget_of("y = x", x={"readings": log | {"skip": "32-"}})
    assert (found.value, found.flags) == (pytest.approx(np.mean(list(map(float, values)))), [])
    assert "30 of 33 rows are used" in cli("budget", "b.yaml").out


def test_a_run_file_needs_no_log():
    log = Path(written("log.csv", "g (ppm)\n1\n3\n")).resolve()
    overrides = {
        "analysis.model": "Rx = RS*n*(1 + g)",
        "analysis.inputs.g.readings": {"file": log, "column": "g"},
    }
    results = metrobench.run(CASE, sim=True, overrides=overrides)
    log.unlink()
    assert metrobench.analyze(results[0].file) == results
    assert results[0].value == pytest.approx(101.2 * (1 + 2e-6), rel=1e-12)


def test_a_bridge_that_drifts():
    drifting = {"settings.repeats": 8, "simulation.values.readings.n": [f"1.000{n}{n % 2}" for n in range(8)]}
    (found,) = metrobench.run(CASE, sim=True, overrides=drifting)
    assert "trend" in found.flags


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
@pytest.mark.campaign
def test_every_procedure_tests_its_series_and_takes_block_means(example, configs, monkeypatch):
    usual = example.run()
    blocks = metrobench.analyze(usual[0].file, overrides={"analysis.blocks": 2}, plugins=example.plugins)
    for before, after in zip(usual, blocks, strict=True):
        assert after.value == pytest.approx(before.value, rel=1e-12)
        assert "type-a-chosen" in after.flags
        assert 1 in [row.dof for row in after.budget]
    monkeypatch.setattr("metrobench.uncertainty.independence.dependence", lambda _: dependence(range(9)))
    if example.name.startswith(
        "epstein"
    ):  # whose scatter is mostly too small a part of u for a trend to matter
        results = example.analyze(usual[0].file)
        scatters = [math.sqrt(5) * row.u for each in results for row in each.budget if "type_A" in row.name]
        matters = [scatter > each.u / each.value / 3 for scatter, each in zip(scatters, results, strict=True)]
        assert ["trend" in each.flags for each in results] == matters
        assert not all(matters)
        monkeypatch.setattr("metrobench.procedures.power_loss.point_budget.SMALL_SCATTER", 0)
    assert all("trend" in each.flags for each in example.analyze(usual[0].file))


def test_five_independent_readings_seem_autocorrelated_once_in_a_thousand():
    readings = np.random.default_rng(5).normal(size=(300_000, 5))
    r = 1 - np.sum(np.diff(readings) ** 2, axis=1) / (2 * 5 * readings.var(axis=1))
    farthest = readings[np.argsort(r)[:300]]  # alternating, so that none has a trend
    assert 120 <= sum(dependence(each) is not None for each in farthest) <= 180  # half of 1 in 1000
