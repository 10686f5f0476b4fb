"""Each check passes a sound procedure, and catches one with the fault that it is for."""

import re
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from metrobench import InputError, extend
from metrobench.testing import ChecksNotRunWarning, check_procedure, run_simulated
from support.examples import EXAMPLES

CONFIG = """
procedure: divider
lab: Example Lab
artefact: {name: Divider}
instruments:
  source: {driver: fluke-5700a, address: "GPIB0::4::INSTR"}
  meter: {driver: keysight-34420a, address: "GPIB0::22::INSTR"}
settings: {repeats: 2}
analysis:
  model: ratio = out/supply*(1 + e)
  results: {ratio: "1"}
  inputs:
    e: {value: 0, u: 1e-4}
simulation:
  values:
    ratio: {value: 0.1, u: 0.001}
    gain: {value: 0, u: 1e-4}
"""


class Divider(extend.RepeatedProcedure):
    name = "divider"
    Settings = extend.RepeatSettings

    source: extend.Source
    meter: extend.Voltmeter

    def prepare(self, run):
        self.source.restrict(1.0)
        self.meter.configure(0.2)

    def repeat(self, run):
        self.source.output(1.0)
        self.source.operate()
        run.record("supply", run.ask_value("Read the supply.", "supply", "V", "1 V"))
        run.record("out", self.meter.measure())

    def repeat_time(self):
        return 40


class DividerAnalysis(extend.ModelAnalysis):
    name, title, method = "divider", "Divider", "Its output was read."
    Settings = extend.RepeatSettings

    def readings(self):
        return {"out": ("V", "output"), "supply": ("V", "input")}


class DividerBench(extend.DrawnBench):
    name = "divider"
    quantities = {"ratio": "1", "gain": "1"}

    def set_up(self):
        self.supply = 0.0

    def wiring(self):
        return {"source": self, "meter": self}

    def drive(self, volts, frequency):
        self.supply = volts

    def volts(self):
        return self.supply * self.true["ratio"] * (1 + self.true["gain"])

    def act(self, prompt):
        return f"{self.supply} V"


SOUND = [Divider, DividerAnalysis, DividerBench]


@pytest.fixture
def config():
    Path("divider.yaml").write_text(CONFIG, encoding="utf-8")
    return "divider.yaml"


def failures(config, *faulty, **keywords):
    with pytest.raises(AssertionError) as caught:
        check_procedure(config, plugins=[*SOUND, *faulty], seeds=[0], **keywords)
    return dict(re.findall(r"^- ([a-z]+): (.*)", str(caught.value), re.MULTILINE))


def test_a_sound_procedure_passes(config):
    outcomes = check_procedure(config, plugins=[sys.modules[__name__]])
    assert outcomes == dict.fromkeys(("finish", "reprocess", "truth", "abort", "resume"), "passed")


def test_scripted_answers_come_first_and_must_be_used_up(config):
    (result,) = run_simulated(config, plugins=SOUND, answers=["a lot", "2 V"])
    assert result.value == pytest.approx(result.truth / 1.5, rel=1e-3)  # the bench then answers 1 V
    assert result.file.is_file()
    with pytest.raises(AssertionError, match=r"never asked for these answers: \['3 V'\]"):
        run_simulated(config, plugins=SOUND, answers=["1 V", "2 V", "3 V"])


def test_a_configuration_as_a_dict(config):
    assert run_simulated(yaml.safe_load(CONFIG), plugins=SOUND) == run_simulated(config, plugins=SOUND)


def test_classes_are_found_only_while_they_are_given(config):
    with pytest.raises(TypeError, match="neither a module nor"):
        run_simulated(config, plugins=["divider.py"])
    with pytest.raises(InputError, match="unknown procedure 'divider'"):
        run_simulated(config)


def test_a_run_that_fails(config):
    class Overloading(Divider):
        def prepare(self, run):
            self.source.restrict(0.5)

    found = failures(config, Overloading)
    assert list(found) == ["finish"]
    assert "above the limit" in found["finish"]


def test_an_analysis_that_reads_what_the_procedure_left_in_memory(config):
    left = {}

    class Leaving(Divider):
        def wind_down(self, run):
            left["end"] = run.now()

    class Peeking(DividerAnalysis):
        def readings(self):
            return {"out": ("V", f"output, until {left.get('end')}"), "supply": ("V", "input")}

    assert list(failures(config, Leaving, Peeking)) == ["reprocess"]


def test_a_budget_that_lacks_an_error_of_the_bench(config):
    found = failures(config, overrides={"simulation.values.gain": {"value": 0.001, "u": 0}})
    assert "more than 4 u" in found["truth"]


def test_a_bench_with_no_truth_is_no_pass(config):
    class Ignorant(DividerBench):
        def truth(self, config, steps):
            return {}

    with pytest.warns(ChecksNotRunWarning, match="Not run: truth. .* no value for ratio"):
        check_procedure(config, plugins=[*SOUND, Ignorant], seeds=[0])


def test_a_clean_up_that_works_only_after_a_whole_step(config):
    class Fragile(Divider):
        def repeat(self, run):
            super().repeat(run)
            self.last = 1.0

        def wind_down(self, run):
            self.source.output(self.last / 2)

    assert "an abort in 'repeat 1' did not end cleanly" in failures(config, Fragile)["abort"]


def test_an_output_that_only_a_finished_step_switches_off(config):
    class Lazy(extend.Driver.find("fluke-5700a")):
        name = "fluke-5700a"

        def make_safe(self):
            """It leaves that to the procedure."""

    class SwitchingOff(Divider):
        def repeat(self, run):
            super().repeat(run)
            self.source.send("STBY")

    assert failures(config, Lazy, SwitchingOff) == {
        "abort": "the output of source is on after an abort in 'repeat 1'. Correct its make_safe()."
    }


def test_a_procedure_that_swallows_the_abort(config):
    class Deaf(Divider):
        def repeat(self, run):
            self.source.output(1.0)
            self.source.operate()
            for channel, reading in (("supply", extend.Reading(1.0, "V")), ("out", self.meter.measure())):
                with suppress(BaseException):
                    run.record(channel, reading)

    assert "went on after an abort in 'repeat 2'" in failures(config, Deaf)["abort"]


def test_a_step_that_relies_on_what_an_earlier_one_left(config):
    class Forgetful(Divider):
        def repeat(self, run):
            if not run.outcomes:
                self.source.output(1.0)
                self.source.operate()
            run.record("supply", extend.Reading(1.0, "V"))
            run.record("out", self.meter.measure())

    found = failures(config, Forgetful)
    assert list(found) == ["resume"]
    assert "after an abort in 'repeat 2'" in found["resume"]


@pytest.mark.campaign
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_the_bundled_procedures_pass(example, configs):
    assert set(check_procedure(example.config, overrides=example.overrides).values()) == {"passed"}
