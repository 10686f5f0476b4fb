"""When a failed check is told, and what the operator's answer does."""

from pathlib import Path

import pytest

import metrobench
from metrobench.acquisition.engine import Engine
from metrobench.sim.simulation import Simulation
from metrobench.store.reader import read_run
from metrobench.verbs._setup import plan_and_analysis
from support.checks import check_named, failed
from support.resistor import CONFIG, OTHER_RESISTOR, PLUGIN, analyze, run

REASON = "The resistor is 101 ohm by design"


def events(kind):
    return [event for event in read_run(Path("run.h5")).events if event["type"] == kind]


def readings():
    return metrobench.info("run.h5")["readings"]


def test_a_sound_run_asks_nothing():
    result = run(on_prompt=pytest.fail)
    assert {check.name: check.outcome for check in result.checks} == {
        "leads": "passed",
        "nominal": "passed",
        "trend": "passed",
        "sign": "passed",
        "expected-value": "not possible",
        "last-result": "not possible",
    }
    assert not {"check-failed", "check-accepted"} & set(result.flags)


def test_the_operator_is_told_once_and_early():
    asked = []
    result = run(OTHER_RESISTOR, on_prompt=lambda prompt: asked.append((prompt, readings())))
    ((prompt, taken),) = asked
    assert (taken, prompt.takes_reason, prompt.subject, readings()) == (2, True, "nominal", 6)
    assert "Another resistor may be connected." in prompt.text
    assert (failed(result), "check-failed" in result.flags) == ({"nominal"}, True)
    assert analyze().checks == result.checks


def test_a_slip_in_the_configuration_is_told_before_any_reading():
    found = metrobench.check(CONFIG, sim=True, overrides={"settings.leads": 2})
    assert [(each["name"], each["outcome"]) for each in found["checks"]] == [("leads", "failed")]
    assert "Use four." in found["warnings"][0]
    with pytest.raises(metrobench.RunFailed, match="The cross-check leads has failed"):
        run({"settings.leads": 2, "checks.on_failure": "stop"})
    assert readings() == 0


def test_the_operator_stops_to_mend_it():
    with pytest.raises(metrobench.RunAborted):
        run(OTHER_RESISTOR, on_prompt=lambda _: "q")
    assert (readings(), failed(analyze())) == (2, {"nominal"})


def test_a_run_that_goes_on_without_asking_still_warns():
    result = run(OTHER_RESISTOR | {"checks.on_failure": "continue"}, on_prompt=pytest.fail)
    assert ["nominal has failed" in each["message"] for each in events("warning")] == [True]
    assert "check-failed" in result.flags


def test_a_simulated_operator_accepts_nothing():
    assert check_named(run(OTHER_RESISTOR), "nominal").is_open


def test_a_reason_goes_on_record():
    result = run(OTHER_RESISTOR, on_prompt=lambda _: f" {REASON}\n")
    for each in (result, analyze()):
        assert check_named(each, "nominal").accepted == REASON
        assert ("check-accepted" in each.flags, "check-failed" in each.flags) == (True, False)
        assert any(REASON in note and "Another resistor" in note for note in each.notes)
    assert [event["reason"] for event in events("check-accepted")] == [REASON]


@pytest.mark.parametrize(("answers", "accepted"), [(["fine", REASON], REASON), (["fine", "no"], "")])
def test_a_word_is_no_reason(answers, accepted):
    given = iter(answers)
    assert check_named(run(OTHER_RESISTOR, on_prompt=lambda _: next(given)), "nominal").accepted == accepted
    assert "too short" in events("prompt")[1]["text"]


def test_a_reason_does_not_cover_a_difference_that_grows_afterwards():
    slips = ["other-resistor", {"kind": "warming", "size": "1 ohm"}]
    result = run({"simulation.values.slips": slips}, on_prompt=lambda _: REASON)
    assert check_named(result, "nominal").is_open


def test_an_operator_who_has_gone_home_does_not_cost_the_night():
    class Absent:
        def answer(self, prompt, wait):
            while True:
                wait(7)

    plan, analysis = plan_and_analysis(CONFIG, OTHER_RESISTOR)
    Engine(plan, Simulation.build(plan, 1).environment(Absent()), Path("run.h5"), lambda _: None).execute(
        plan.for_run_file(analysis.options.resolved()), None
    )
    (asked,), (answered,) = events("prompt"), events("answer")
    assert answered["time"] - asked["time"] == pytest.approx(600, abs=7)
    assert check_named(analyze(), "nominal").is_open


def test_a_resumed_run_makes_its_checks():
    with pytest.raises(metrobench.RunAborted):
        run(OTHER_RESISTOR, on_prompt=lambda _: "q")
    (result,) = metrobench.resume("run.h5", plugins=[PLUGIN], on_prompt=lambda _: REASON)
    assert (readings(), check_named(result, "nominal").accepted) == (6, REASON)


def test_a_check_with_a_bug_does_not_end_the_run(monkeypatch):
    monkeypatch.setattr("metrobench.verbs._setup.checks_so_far", lambda *_, **__: 1 / 0)
    assert run().value == pytest.approx(100.02, abs=0.02)
    assert "could not be made yet" in events("warning")[0]["message"]
