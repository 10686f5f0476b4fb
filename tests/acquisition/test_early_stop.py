"""`settings.early_stop` in whole runs, for repeats that are steps and for repeats within a step."""

import math
from pathlib import Path

import numpy as np
import pytest

import metrobench
from metrobench.store.reader import read_run
from support import resistor
from support.bench import simulated_run
from support.cli import cli

STOP = {"settings.early_stop": "10 %", "settings.repeats": 12}
BATCH_PLUGIN = resistor.PLUGIN.with_name("batch_lab.py")
BATCHES = resistor.CONFIG | {"procedure": "batches", "plugins": BATCH_PLUGIN, "analysis": {}, "settings": {}}


class Killed(BaseException):
    pass


def row(result, name):
    return next(each for each in result.budget if each.name == name)


def stops():
    return [(each["series"], each["done"]) for each in metrobench.info("run.h5")["early_stops"]]


def interrupted(config, kind, nth, overrides=STOP):
    """A run that gets no further than the `nth` event of this kind."""
    seen = []

    def kill(_, event):
        seen.append(event["type"])
        if event["type"] == kind and seen.count(kind) == nth:
            raise Killed

    assert simulated_run(config, overrides, on_event=kill).error


def test_a_small_scatter_stops_after_four_and_is_widened():
    events = []
    result = resistor.run(STOP, on_event=events.append)
    readings = read_run(result.file).readings("reading").value
    assert len(readings) == 4
    assert row(result, "reading").u == pytest.approx(np.std(readings, ddof=1) / 2 * math.sqrt(5 / 3))
    assert result.U <= 1.1 * resistor.run({"settings.repeats": 12}, out="all.h5").U
    assert resistor.analyze(report="report.html").U == result.U
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Early stop" in page
    assert "within 10 % of what all planned repeats would give" in page
    assert [event["steps"] for event in events if event["type"] in ("start", "early-stop")] == [12, 4]
    assert "4 of 12 finished, and 8 left out by the early stop" in cli("info", "run.h5").out


def test_a_series_that_takes_all_repeats_gives_what_it_would_without_the_setting():
    only_scatter = {"analysis.inputs.e.u": "0 ohm"}
    result = resistor.run(only_scatter | {"settings.early_stop": "10 %"})
    assert stops() == []
    assert result.U == resistor.run(only_scatter, out="all.h5").U > 0


def test_it_goes_on_past_a_repeat_that_is_excluded():
    resistor.run(STOP | {"analysis.exclude_repeats": [7]})
    assert stops() == [("", 7)]


@pytest.mark.parametrize(("kind", "nth"), [("step", 3), ("checkpoint", 4), ("early-stop", 1)])
def test_a_resumed_run_stops_where_it_would_have(kind, nth):
    interrupted(resistor.CONFIG, kind, nth)
    (result,) = metrobench.resume("run.h5", plugins=[resistor.PLUGIN])
    info = metrobench.info("run.h5")
    assert (info["status"], info["steps_finished"], info["steps_spared"]) == ("finished", 4, 8)
    assert "widened" in row(result, "reading").description


def test_each_series_within_a_step_stops_by_itself():
    first, second = metrobench.run(
        BATCHES,
        sim=True,
        out="run.h5",
        overrides=STOP | {"settings.second_scatter": "1 ohm", "settings.repeats": 8},
    )
    assert stops() == [("first", 4)]
    # n readings at ±a have s/√n = a/√(n − 1).
    assert row(first, "mean").u == pytest.approx(0.001 / math.sqrt(3) * math.sqrt(5 / 3))
    assert row(second, "mean").u == pytest.approx(1 / math.sqrt(7))


def test_a_stop_in_a_step_that_was_cut_short_does_not_count():
    interrupted(BATCHES, "prompt", 2)
    assert stops() == [("first", 4)]
    metrobench.resume("run.h5", plugins=[BATCH_PLUGIN])
    assert stops() == [("first", 4), ("second", 4)]


def test_an_analysis_that_cannot_judge_costs_only_time():
    plugin = Path("lacking.py")
    plugin.write_text(
        BATCH_PLUGIN.read_text(encoding="utf-8").replace("other_unc", "no_unc"), encoding="utf-8"
    )
    results = metrobench.run(BATCHES | {"plugins": plugin}, sim=True, out="run.h5", overrides=STOP)
    assert [row(each, "mean").dof for each in results] == [11, 11]
    (warning,) = metrobench.info("run.h5")["warnings"]
    assert "other_uncertainties" in warning


@pytest.mark.parametrize("typed", ["0 %", "10", "60 %", "yes"])
def test_what_is_no_share_is_refused(typed):
    with pytest.raises(metrobench.InputError, match="early_stop"):
        metrobench.check(resistor.CONFIG, sim=True, overrides={"settings.early_stop": typed})


def test_check_warns_if_there_are_too_few_repeats_to_stop():
    found = metrobench.check(resistor.CONFIG, sim=True, overrides=STOP | {"settings.repeats": 4})
    assert "can save nothing" in found["warnings"][0]


@pytest.mark.parametrize(
    "name",
    [
        "maxwell-wien",
        *(pytest.param(n, marks=pytest.mark.campaign) for n in ("lc-resonance", "coil-constant")),
    ],
)
def test_the_examples_stop_early(configs, name):
    results = metrobench.run(configs / f"{name}.yaml", sim=True, out="run.h5", overrides=STOP)
    assert metrobench.info("run.h5")["steps_spared"] > 0
    assert all(abs(each.value - each.truth) < 2 * each.U for each in results if each.truth is not None)
