"""A lab's procedure whose steps a test supplies. It reads one simulated ohmmeter."""

from pathlib import Path

import metrobench

hooks = {}

PLUGIN = """
from metrobench import extend
from support.lab import hooks


def nothing(*_):
    return None


class Scripted(extend.RepeatedProcedure):
    name = "scripted"
    Settings = extend.RepeatSettings

    meter: extend.Ohmmeter

    def steps(self):
        for step in super().steps():
            labels = {**step.labels, **hooks.get("labels", {})}
            yield extend.Step(hooks.get("name", step.name), self.act, hooks.get("duration", 1), labels)

    def act(self, run):
        self.repeat(run)
        return hooks.get("step", nothing)(run)

    def repeat(self, run):
        self.meter.configure(120)
        run.record("reading", self.meter.measure())

    def repeat_time(self):
        return 1

    def wind_down(self, run):
        hooks.get("wind_down", nothing)(run)


class ScriptedAnalysis(extend.ModelAnalysis):
    name = "scripted"
    title = "Resistance"
    method = "The resistor was read directly."
    Settings = extend.RepeatSettings

    def readings(self):
        return {"reading": ("ohm", "four-wire reading")}


class ScriptedBench(extend.DrawnBench):
    name = "scripted"
    quantities = {"R": "ohm"}

    def wiring(self):
        return {"meter": self}

    def resistance(self):
        return self.true["R"]

    def act(self, prompt):
        return "2.5 mV" if prompt.wants_value else "done"
"""
FILE = Path("scripted.py")
CONFIG = {
    "procedure": "scripted",
    "plugins": FILE,
    "lab": "My Lab",
    "artefact": {"name": "R-100"},
    "instruments": {"meter": {"driver": "keysight-34465a", "address": "GPIB0::22::INSTR"}},
    "settings": {"repeats": 2},
    "analysis": {"model": "R = reading", "results": {"R": "ohm"}},
    "simulation": {"values": {"R": {"value": "100.02 ohm", "u": 0}}},
}


def script(**given):
    """`step` and `wind_down` get the Run. `name`, `labels` and `duration` are those of each step."""
    FILE.write_text(PLUGIN, encoding="utf-8")
    hooks.clear()
    hooks.update(given)


def run(**options):
    return metrobench.run(CONFIG, **{"sim": True, "out": "run.h5", **options})


def resume(**options):
    return metrobench.resume("run.h5", plugins=[FILE], **options)
