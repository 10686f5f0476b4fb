"""What may interrupt a run that is being stopped, and what may not."""

import signal

import pytest

from metrobench.extend import Procedure
from support.bench import intercept
from support.examples import EXAMPLES, outputs_on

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
