"""A lab's own procedure, analysis and driver in one file that its configuration names."""

from pathlib import Path

import pytest

import metrobench
from metrobench import InputError

PLUGIN = """
from metrobench.acquisition.procedure import Procedure, Step
from metrobench.analysis.base import Analysis
from metrobench.analysis.findings import Findings, Measurand
from metrobench.analysis.uncertainty.equations import Equations
from metrobench.analysis.uncertainty.model import Inputs
from metrobench.inputs.schema import Duration, Section, typed
from metrobench.instrument.roles import Ohmmeter


class Settings(Section):
    pause: Duration = typed("1 min")


class SensorLog(Procedure):
    name = "sensor-log"
    Settings = Settings
    reference_thermometer: Ohmmeter

    def steps(self):
        yield Step("log", self.log, 5 * self.settings.pause)

    def log(self, run):
        self.reference_thermometer.configure(120)
        for _ in range(5):
            run.record("R", self.reference_thermometer.measure())
            run.wait(self.settings.pause)


class SensorLogAnalysis(Analysis):
    name = "sensor-log"
    title = "Sensor log"
    Settings = Settings

    def quantities(self):
        return {"R": "ohm"}

    def findings(self, data):
        inputs = Inputs()
        inputs.add_sample({"reading": (data.channels["R"].valid().value, "ohm", "")})
        return Findings("A mean.", inputs, [Measurand("R", "R", "ohm", Equations.parse("R = reading"))])
"""
CONFIG = """
procedure: sensor-log
plugins: ours.py
lab: Lab
artefact: {name: Pt100}
instruments:
  reference_thermometer: {driver: keysight-34465a, address: "GPIB0::22::INSTR"}
simulation: {bench: lc-substitution}
"""


def test_a_plugin_runs_but_a_run_file_never_loads_it_unasked():
    Path("ours.py").write_text(PLUGIN)
    Path("log.yaml").write_text(CONFIG)
    results = metrobench.run("log.yaml", sim=True, out="a.h5")
    assert results[0].value == pytest.approx(109.05, abs=0.3)  # a Pt100 at 23.2 °C, give or take 0.7 K
    with pytest.raises(InputError, match=r"ours\.py: give it with --plugin"):
        metrobench.analyze("a.h5")
    assert metrobench.analyze("a.h5", plugins=["ours.py"], report="r.html") == results
