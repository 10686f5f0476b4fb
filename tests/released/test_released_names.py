"""All that release 0.1.0 offered by name is still offered. More may be added. freeze.py wrote the lists."""

import json

import pytest

import metrobench
from released import cases, figures, keys, surface
from released.command import command

KEYS = json.loads(keys.STORED.read_text(encoding="utf-8"))


def _sections():
    """Left to the campaign: keys that another section has too, and the details of a bench."""
    seen = set()
    for section in KEYS["sections"]:
        again = tuple(section["keys"]) in seen and not section["at"].endswith("options")
        later = again or section["at"].startswith("simulation.values.")
        seen.update([tuple(section["keys"])] * (not later))
        yield pytest.param(
            section, id=f"{section['file']}:{section['at']}", marks=[pytest.mark.campaign] * later
        )


@pytest.mark.parametrize("topic", surface.TOPICS)
def test_nothing_released_is_gone(topic):
    released = surface.stored(topic).read_text(encoding="utf-8").splitlines()
    assert released
    assert sorted(set(released) - set(surface.TOPICS[topic]())) == []


@pytest.mark.parametrize("section", list(_sections()))
def test_every_key_is_known(section):
    assert keys.unknown(**section) == {keys.STRANGER}


@pytest.mark.parametrize("at", ["", "settings"])
def test_a_key_that_is_gone_would_be_seen(at):
    section = next(each for each in KEYS["sections"] if each["at"] == at)
    assert "zzz_gone" in keys.unknown(**section | {"keys": [*section["keys"], "zzz_gone"]})


@pytest.mark.parametrize("choice", KEYS["words"], ids=lambda each: f"{each['file']}:{[*each['given']][-1]}")
def test_every_choice_and_role_is_known(choice):
    assert set(choice["words"]) <= set(keys.offered(choice["file"], choice["given"]))


def test_an_entry_can_name_a_digital_certificate():
    """`dcc` is read before the entry's other keys, so no list has it."""
    message = keys.refusal("lc-substitution.yaml", {"register.L-100mH-ref": {"dcc": "absent.xml"}})
    assert "absent.xml" in message
    assert "unknown key" not in message


@pytest.mark.parametrize("name", cases.configurations())
def test_a_released_configuration_passes_its_check(name):
    found = metrobench.check(name, sim=True)
    assert found["steps"] > 0
    assert [role for role, each in found["instruments"].items() if not each["identity"]] == []


def test_a_run_that_the_release_left_unfinished_is_resumed():
    results = metrobench.resume(cases.unpacked(cases.UNFINISHED), sim=True)
    assert metrobench.info(results[0].file)["status"] == "finished"
    for result, whole in zip(results, figures.load("inductor"), strict=True):
        assert result.point == whole["point"]
        assert result.value == pytest.approx(whole["value"], abs=whole["U"] / 2)


@pytest.mark.parametrize(("name", "run"), cases.STOPPED_AT_LAST_STEP.items())
def test_each_procedure_resumes_a_run_of_the_release(name, run):
    file = cases.unpacked(name)
    assert metrobench.info(file)["status"] == "aborted"
    results = metrobench.resume(file, sim=True)
    assert metrobench.info(file)["status"] == "finished"
    for result, whole in zip(results, figures.load(run), strict=True):
        assert (result.point, result.value) == (whole["point"], pytest.approx(whole["value"], abs=whole["U"]))


def test_a_released_trace_is_replayed():
    assert "keysight-34465a" in command("replay", cases.TRACE)


def test_a_plugin_is_prepared_and_wound_down():
    events = []
    cases.RUNS["own-meters"].simulate("own.h5", on_event=events.append)
    warnings = [event["message"] for event in events if event["type"] == "warning"]
    assert warnings == ["There is no spare counter.", "Wound down."]
    made_safe = [event["role"] for event in events if event["type"] == "safe"]
    assert made_safe == ["procedure", "voltmeter", "ohmmeter", "counter"]


def test_a_failed_run_names_its_file():
    lost = {"simulation.values.faults": {"instrument": "meter", "kind": "lost", "at": 30}}
    with pytest.raises(metrobench.RunFailed) as failed:
        metrobench.run("resistance.yaml", sim=True, overrides=lost)
    assert metrobench.info(failed.value.path)["status"] == "failed"


def test_a_stopped_run_names_its_file():
    with pytest.raises(metrobench.RunAborted) as stopped:
        cases.RUNS["inductor"].simulate("stopped.h5", on_event=cases.stop_in_third_cycle)
    assert metrobench.info(stopped.value.path)["status"] == "aborted"


def test_the_tuples_of_a_result_still_unpack():
    (chi, _) = cases.evaluate("susceptometer-register")
    assert chi.verdicts[0]._fields == ("name", "limit", "outcome", "claimed")
    assert chi.extras[0]._fields == ("name", "value", "u", "unit")
