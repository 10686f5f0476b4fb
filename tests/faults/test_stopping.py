"""What may interrupt a run that is being stopped, and what may not."""

import signal

import pytest

import metrobench
from metrobench.acquisition.abort import Abort
from metrobench.extend import Procedure
from support.bench import intercept
from support.examples import EXAMPLES, outputs_on
from support.served import served

LC = EXAMPLES[0]


@pytest.mark.parametrize(("signals", "exchange_ends"), [(1, True), (2, False)])
def test_only_a_second_ctrl_c_breaks_into_an_exchange(configs, signals, exchange_ends):
    ended = []

    def impatient():
        for _ in range(signals):
            signal.raise_signal(signal.SIGINT)
        ended.append(True)

    run = LC.rehearse(tamper=lambda bench: intercept(bench.instruments["meter"], ":FETC", 3, impatient))
    assert (bool(ended), run.data.status, outputs_on(run.simulation)) == (exchange_ends, "aborted", [])


def test_the_rooms_logger_cannot_hold_up_a_ramp_to_zero(configs, monkeypatch):
    events, during_ramp = [], []

    def slow_ramp(_, run):
        before = len(events)
        run.wait(3600)
        during_ramp.append([event.get("channel", "") for event in events[before:]])

    monkeypatch.setattr(Procedure, "wind_down", slow_ramp)
    assert LC.rehearse(on_event=lambda _, event: events.append(event)).data.status == "finished"
    assert any(event.get("channel") == "ambient.temperature" for event in events)
    assert [any(channels) for channels in during_ramp] == [False]


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no SIGHUP")
@pytest.mark.parametrize(
    ("before", "reason"), [(lambda *_: None, "stopped by SIGHUP"), (signal.SIG_IGN, None)]
)
def test_a_closed_terminal_stops_a_run_unless_it_is_under_nohup(before, reason):
    abort, original = Abort(), signal.signal(signal.SIGHUP, before)
    try:
        with abort.catching_signals():
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, original)
    assert abort.reason == reason


def test_an_instrument_is_made_safe_at_its_first_answer(configs):
    with served(LC) as bench:
        assert "meter" in metrobench.safe(bench.config)
    assert bench.heard.count(("meter", b"*IDN?\n")) == 1
