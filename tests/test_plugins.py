"""The coil constant: a lab's own driver, procedure, analysis and bench, all in one file."""

import ast
import os
import re
import statistics
import sys
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError, extend
from support.bench import edit, intercept, simulated_run


@pytest.fixture
def coil(configs):
    return configs / "coil-constant.yaml"


def test_a_plugin_runs_but_a_run_file_never_loads_it_unasked(coil):
    results = metrobench.run(coil, sim=True, out="a.h5")
    assert [result.point for result in results] == ["k", "ratio_1", "ratio_2"]
    with pytest.raises(InputError, match=r"coil_constant\.py: give it with --plugin"):
        metrobench.analyze("a.h5")
    assert (
        metrobench.analyze("a.h5", plugins=[coil.with_name("coil_constant.py")], report="r.html") == results
    )


def test_a_changed_plugin_is_flagged_and_its_fault_located(coil, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    plugin = coil.with_name("coil_constant.py")
    before = plugin.stat()
    metrobench.run(coil, sim=True, out="a.h5", overrides={"settings.repeats": 2})
    line = edit(plugin, "self.voltmeter.measure()", "self.voltmetre.measure()")
    os.utime(plugin, ns=(before.st_atime_ns, before.st_mtime_ns))  # same size and date: a cache would miss it
    assert "plugin-changed" in metrobench.analyze("a.h5", plugins=[plugin])[0].flags
    with pytest.raises(metrobench.RunFailed, match=rf"coil_constant\.py, line {line}\)"):
        metrobench.run(coil, sim=True)


def test_a_labs_own_coil_is_rehearsed(coil):
    own = {"simulation": None, "settings.current": "0.2 A", "settings.nmr_frequency": "200 kHz"}
    own |= {
        "settings.repeats": 3,
        "settings.search_coil": ["600 Hz", "50 Hz"],
        "settings.largest_voltage": "2.2 V",
    }
    own |= {"register.R-1ohm.values.R.value": "10.0003 ohm", "analysis.inputs.NA.value": "0.5 m^2"}
    results = metrobench.run(coil, sim=True, overrides=own)
    assert results[0].truth == pytest.approx(200e3 / 42.576385e6 / 0.2)
    assert [(abs(r.value - r.truth) < 3 * r.u, r.flags) for r in results] == [(True, ["simulated"])] * 3


def test_a_field_below_the_ambient_one_gives_no_result(coil):
    assert "not near nmr_frequency" in str(simulated_run(coil, {"settings.current": "5 mA"}).error)


@pytest.mark.campaign
def test_the_budget_covers_the_truth(coil):
    quick = {"settings.repeats": 3}
    runs = [
        metrobench.run(coil, sim=True, seed=seed, out=f"{seed}.h5", overrides=quick) for seed in range(40)
    ]
    assert 0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for run in runs for r in run[:2]) <= 0.99


def test_reversal_removes_the_ambient_field_and_the_thermal_voltage(coil):
    values = {"transverse": "2 µT", "R": "1.0000124 ohm", "gain": 0, "timebase": 0}
    ideal = {f"simulation.values.{name}": {"value": value, "u": 0} for name, value in values.items()}
    strong = {"simulation.values.axial.value": "200 µT", "simulation.values.emf.value": "1 mV"}
    k = metrobench.run(coil, sim=True, overrides=ideal | strong)[0]
    assert k.value == pytest.approx(2.003417e-3, abs=2e-9)  # three times the noise of 24 readings


def test_a_source_that_drops_out_ends_the_run_in_standby(coil):
    def trip(simulation):
        source = simulation.instruments["source"]
        intercept(source, "ISR?", 2, lambda: source.__setitem__("status", 4096))

    run = simulated_run(coil, tamper=trip)
    assert "the source is in standby" in str(run.error)
    assert run.simulation.bench.amperes == 0


def test_the_example_is_short_and_uses_only_what_is_public(coil):
    text = coil.with_name("coil_constant.py").read_text(encoding="utf-8")
    modules = {node.module for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)}
    assert modules == {"pathlib", "typing", "metrobench", "metrobench.extend"}
    assert set(re.findall(r"extend\.(\w+)", text)) <= set(extend.__all__)
    assert len(text.splitlines()) <= 150


def test_the_guides_small_example_runs():
    guide = (Path(__file__).parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
    for language, name in (("python", "resistance.py"), ("yaml", "resistance.yaml")):
        Path(name).write_text(re.findall(f"```{language}\n(.*?)```", guide, re.DOTALL)[0], encoding="utf-8")
    (result,) = metrobench.run("resistance.yaml", sim=True)
    assert result.value == pytest.approx(result.truth, abs=1.5 * result.U)
    assert result.u == pytest.approx(100.02 * 10e-6, rel=0.1)
