"""Ask, try and ask again: the one loop that every procedure uses."""

from unittest.mock import Mock

import pytest

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import Reading, Run, StepFailed, TryAgain


@pytest.fixture
def prompts():
    return []


@pytest.fixture
def answers():
    return []


@pytest.fixture
def run(prompts, answers):
    def answer(prompt, wait):
        prompts.append(prompt.text)
        return answers.pop(0) if answers else "done"

    return Run(Mock(), VirtualClock(0), Mock(answer=answer), Mock(due=float("inf")), Abort(), Mock())


def failing(run, text, complaints):
    def attempt():
        run.ask(text, "connect")
        if complaints:
            raise TryAgain(complaints.pop(0))
        return "accepted"

    return attempt


def test_each_complaint_begins_the_next_prompt_and_no_later_one(run, prompts):
    assert run.repeat_until_accepted(failing(run, "Do it.", ["Open.", "Short."]), "look") == "accepted"
    run.ask("Go on.", "connect")
    assert prompts == ["Do it.", "Open. Do it.", "Short. Do it.", "Go on."]


def test_the_last_complaint_ends_the_run_with_the_remedy(run, prompts):
    with pytest.raises(StepFailed, match=r"^Two\. After 2 tries, check the leads\.$") as failure:
        run.repeat_until_accepted(failing(run, "Do it.", ["One.", "Two.", "Three."]), "check the leads", 2)
    assert len(prompts) == 2
    assert not isinstance(failure.value, TryAgain)  # or an outer loop would go on
    assert not run.complaint


def test_a_loop_with_no_remedy_hands_its_complaint_to_the_outer_one(run, prompts):
    inner = failing(run, "Place it.", ["One.", "Two."])

    def outer():
        run.ask("Begin.", "remove")
        return run.repeat_until_accepted(inner, tries=2)

    assert run.repeat_until_accepted(outer, "look") == "accepted"
    assert prompts == ["Begin.", "Place it.", "One. Place it.", "Two. Begin.", "Place it."]


def test_a_value_that_is_not_understood_is_asked_for_again(run, prompts, answers):
    answers += ["12 V", "1,5 kΩ"]
    assert run.ask_value("Read it.", "dial", "ohm", "1 ohm") == Reading(1500.0, "ohm", ("typed",))
    assert "12 V" in prompts[1]
    answers += ["x"] * 10
    with pytest.raises(StepFailed, match="After 10 tries"):
        run.ask_value("Read it.", "dial", "ohm", "1 ohm")


def test_the_signal_is_switched_off_before_each_request_for_a_connection(run, prompts):
    trials = [Reading(1.0, "H", ("overload",), valid=False), Reading(2.0, "H"), Reading(1.0, "H")]
    found = run.ask_to_connect(
        "Connect it.",
        "reference",
        switch_off=lambda: prompts.append("off"),
        trial=lambda: trials.pop(0),
        between=(0.9, 1.1),
        remedy="look",
    )
    assert found == 1.0
    assert prompts[::2] == ["off"] * 3
    assert prompts[3].startswith("The meter says 'overload'")
    assert "reads 2 H, which does not fit the reference: it should be 900 mH to 1.1 H." in prompts[5]
