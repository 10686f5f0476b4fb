"""What `check` says about U and about time."""

import logging
import math
import os
import signal
import tempfile
from pathlib import Path

import pytest

import metrobench
from metrobench.verbs import _rehearsal
from support import resistor
from support.cli import cli
from support.examples import Example
from support.served import served

BATCHES = resistor.CONFIG | {
    "procedure": "batches",
    "plugins": resistor.PLUGIN.with_name("batch_lab.py"),
    "analysis": {},
    "settings": {"repeats": 20, "second_scatter": "1 ohm"},
}


def forecast(config=resistor.CONFIG, overrides=None, mode="quick"):
    return metrobench.check(config, sim=True, overrides=overrides, forecast=mode)["forecast"]


def test_it_names_what_limits_each_point_and_scales_the_scatter():
    found = forecast(BATCHES)
    first, second = found["results"]
    assert (first["limited_by"], second["limited_by"]) == ("e", "type A")
    assert first["U_limit"] == pytest.approx(0.02, rel=1e-4)
    # Six readings at ±1 ohm have s² = 6/5. For 9 and 19 degrees of freedom, t is 2.32 and 2.14.
    assert second["U_half"] == pytest.approx(2.32 * math.sqrt(1.2 / 10), rel=0.003)
    assert second["U"] == pytest.approx(2.14 * math.sqrt(1.2 / 20), rel=0.003)
    assert found["durations"] == {"half": 20, "planned": 40, "double": 80}
    assert "from 6 repeats on the SIMULATED bench" in found["summary"][-1]


@pytest.mark.campaign
def test_a_full_forecast_is_the_simulated_run(lc):
    found = forecast(lc, mode="full")
    results = metrobench.run(lc, sim=True)
    assert [each["U"] for each in found["results"]] == pytest.approx([each.U for each in results], rel=1e-3)
    longer = metrobench.check(lc, sim=True, overrides={"settings.cycles": found["repeats"]["double"]})
    assert found["durations"]["double"] == pytest.approx(longer["duration"])


def test_the_scatter_comes_from_the_last_run_and_the_rest_from_today():
    noisy = {
        "simulation.values.slips": {"kind": "warming", "size": "1 mohm"},
        "analysis.inputs.e.u": "10 mohm",
    }
    last = resistor.run(noisy, out="last.h5")
    found = forecast(overrides={"artefact.last_result.run": "last.h5"})
    (result,) = found["results"]
    assert found["type_a_from"] == "last run"
    scatter = last.u**2 - 1e-4
    assert result["type_a_share"] == pytest.approx(scatter / (scatter + 1e-6))
    assert "SIMULATED run, last.h5" in found["summary"][-1]


def test_without_sim_the_instruments_hear_nothing_of_the_rehearsal(configs):
    with served(Example("maxwell-wien")) as bench:
        metrobench.check(bench.config, forecast="off")
        without = len(bench.heard)
        assert metrobench.check(bench.config, forecast="quick")["forecast"]["results"]
        assert len(bench.heard) == 2 * without > 0


def test_an_analysis_that_declares_no_scatter_is_not_said_to_have_none():
    text = BATCHES["plugins"].read_text(encoding="utf-8").replace(', scatter_of="repeats"', "")
    Path("silent.py").write_text(text, encoding="utf-8")
    found = forecast(BATCHES | {"plugins": "silent.py"})
    assert found["results"][1]["limited_by"] == "mean"
    assert "would gain is not known" in " ".join(found["summary"])


def test_it_leaves_no_file_and_no_log(caplog):
    before = set(Path().rglob("*")), set(Path(tempfile.gettempdir()).rglob("*"))
    with caplog.at_level(logging.INFO, "metrobench"):
        assert forecast()["results"]
    assert (set(Path().rglob("*")), set(Path(tempfile.gettempdir()).rglob("*"))) == before
    assert "Run " not in caplog.text


def test_a_rehearsal_that_fails_is_explained_and_fails_no_check():
    found = forecast(
        overrides={"simulation.values.faults": {"instrument": "meter", "kind": "error", "at": 5}}
    )
    assert found["results"] == []
    assert "U cannot be forecast" in found["summary"][0]
    assert "rehearsal.h5" not in found["summary"][0]


def test_a_slow_rehearsal_ends_at_its_first_result_or_gives_up(monkeypatch):
    monkeypatch.setattr(_rehearsal, "ENOUGH_TIME", -1)
    found = forecast(BATCHES)
    assert (found["complete"], len(found["results"])) == (False, 1)
    assert "after 1 of 2 steps" in found["summary"][-1]
    monkeypatch.setattr(_rehearsal, "LONGEST_TIME", -1)
    assert "'--forecast full' waits" in forecast(BATCHES)["summary"][0]
    assert forecast(BATCHES, mode="full")["complete"]


def test_ctrl_c_ends_the_check(monkeypatch):
    monkeypatch.setattr(
        _rehearsal._FewRepeats, "cost_so_far", lambda *_: signal.raise_signal(signal.SIGINT) or 2
    )
    with pytest.raises(KeyboardInterrupt):
        forecast()


def test_the_command_forecasts_unless_told_not_to(configs, monkeypatch):
    monkeypatch.delitem(os.environ, "METROBENCH_FORECAST")
    check = "check", configs / "maxwell-wien.yaml", "--sim"
    out = cli(*check).out
    assert "is limited by" in out
    assert "'settings.early_stop: 10 %' would take about 4 repeats" in out
    assert cli(*check, "--json").json["forecast"]["results"][0]["share"] > 0
    assert cli(*check, "--json", "--forecast", "off").json["forecast"] is None
    assert "--forecast" in cli(*check, "--forecast", "sometimes").err
