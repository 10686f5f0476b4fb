import signal
from pathlib import Path

import pytest

import metrobench
from metrobench import InstrumentError, RunAborted, RunFailed
from metrobench.acquisition.progress import Progress
from metrobench.sim.device import Rejected
from metrobench.store.journal import JournalWriter
from support.bench import intercept, raising
from support.examples import EXAMPLES

FETCH = ":FETC"


def is_off(run):
    meter = run.simulation.instruments["meter"]
    return (meter.source, meter["voltage"], meter["bias"]) == ("VOLT", 0, "0")


def at_fetch(nth, action):
    return lambda simulation: intercept(simulation.instruments["meter"], FETCH, nth, action)


def acknowledged(run):
    return sum(event["type"] == "reading" for event in run.events)


def test_a_finished_run_records_what_was_asked_set_and_answered(run_lc):
    run = run_lc()
    data = run.data
    assert (run.error, data.status, is_off(run)) == (None, "finished", True)
    prompts, answers = ([e for e in data.events if e["type"] == kind] for kind in ("prompt", "answer"))
    assert len(prompts) == len(answers) == 3 + 6 * 3 - 1
    assert all(
        15 <= a["time"] - p["time"] <= 46 and a["answer"] for p, a in zip(prompts, answers, strict=True)
    )
    assert {"name": "current", "read_back": 0.001}.items() <= next(
        each for each in data.instruments["meter"].settings if each["name"] == "current"
    ).items()
    assert metrobench.info(run.path)["readings"] == acknowledged(run)


def test_the_signal_is_off_whenever_the_leads_are_handled(run_lc):
    levels = []

    def note_level(simulation, event):
        if event["type"] in ("prompt", "answer"):
            meter = simulation.instruments["meter"]
            levels.append(meter["voltage"] if meter.source == "VOLT" else meter["current"])

    run_lc(on_event=note_level)
    assert levels == [0] * 40


@pytest.mark.parametrize(
    ("action", "error", "status", "said"),
    [
        (raising(ZeroDivisionError()), RunFailed, "failed", "cycle 2: a fault in the program"),
        (raising(Rejected("conflict")), RunFailed, "failed", '-221,"Settings conflict"'),
        (lambda: signal.raise_signal(signal.SIGINT), RunAborted, "aborted", "stopped by Ctrl-C"),
        (lambda: signal.raise_signal(signal.SIGTERM), RunAborted, "aborted", "stopped by SIGTERM"),
        (lambda: [signal.raise_signal(signal.SIGINT) for _ in "12"], RunAborted, "aborted", "Ctrl-C"),
    ],
    ids=["exception", "instrument error", "Ctrl-C", "SIGTERM", "Ctrl-C twice"],
)
def test_every_ending_is_safe_and_on_record(run_lc, action, error, status, said):
    handler = signal.getsignal(signal.SIGTERM)
    run = run_lc(tamper=at_fetch(52, action))
    assert (type(run.error), run.data.status, is_off(run)) == (error, status, True)
    assert said in str(run.error)
    assert said in metrobench.info(run.path)["reason"]
    assert metrobench.info(run.path)["readings"] == acknowledged(run) > 80
    assert [step.finished for step in run.data.steps] == [True, True, False]
    assert signal.getsignal(signal.SIGTERM) == handler


def test_one_failing_clean_up_does_not_skip_the_others(run_lc):
    def break_meter(simulation, event):
        if event.get("tag") == "X1":
            intercept(simulation.instruments["meter"], "", range(10**6), raising(OSError("cable pulled")))

    run = run_lc(on_event=break_meter)
    assert "NOT CONFIRMED SAFE: meter" in str(run.error)
    assert "Every instrument is safe" not in str(run.error)
    assert run.sent("reference_thermometer")[-1] == run.sent("artefact_thermometer")[-1] == "ABOR"
    assert run.data.status == "failed"


def test_no_signal_breaks_into_the_clean_up(run_lc):
    def keep_pressing(simulation, event):
        if event.get("tag") == "X1":
            intercept(
                simulation.instruments["meter"], "", range(10**6), lambda: signal.raise_signal(signal.SIGINT)
            )

    run = run_lc(on_event=keep_pressing)
    assert (run.data.status, is_off(run)) == ("aborted", True)


def test_a_full_disk_ends_the_run_safely_and_keeps_what_was_acknowledged(run_lc, monkeypatch):
    def fill_disk(_, event):
        if event.get("tag") == "X2":
            monkeypatch.setattr(JournalWriter, "append", lambda *_: raising(OSError("No space left"))())

    run = run_lc(on_event=fill_disk)
    assert "No space left" in str(run.error)
    assert is_off(run)
    assert metrobench.info(run.path)["readings"] == acknowledged(run)


def test_a_failing_viewer_does_not_stop_a_run(run_lc):
    assert run_lc(on_event=lambda *_: 1 / 0).data.status == "finished"


def test_the_wrong_serial_number_stops_a_run_before_anything_is_set(run_lc):
    def other_unit(simulation):
        simulation.instruments["meter"]["serial"] = "MY123"

    with pytest.raises(InstrumentError, match="MY123, but its register entry has MY46000000"):
        run_lc({"instruments.meter.equipment": "LCR-1"}, tamper=other_unit)
    assert not list(Path().glob("*.h5*"))


def test_another_models_certificate_is_not_cited(run_lc):
    with pytest.raises(InstrumentError, match="is a 4284A, but its register entry is for a E4980A"):
        run_lc({"instruments.meter.equipment": "LCR-1", "instruments.meter.driver": "hp-4284a"})


def test_readings_are_flagged_only_while_the_room_is_out_of_limits(run_lc):
    run = run_lc({"simulation.values.room.temperature": "24 °C", "simulation.values.room.period": "10 min"})
    data = run.data
    air = data.channels["ambient.temperature"].rows
    for row in data.channels["Ls"].rows:
        assert bool(row["flags"]) == (air[air["time"] < row["time"]][-1]["value"] > 24)
    assert 0 < data.channels["Ls"].rows["flags"].astype(bool).mean() < 1
    assert max(air["time"][1:] - air["time"][:-1]) < 62
    assert "ambient-temperature" in run.results()[0].flags


def test_the_time_remaining_is_near_the_truth(run_lc):
    run = run_lc()
    end = run.events[-1]["time"]
    estimates = [(e["remaining"], end - e["time"]) for e in run.events if e["type"] in ("step", "progress")]
    assert len(estimates) > 30
    assert all(abs(estimate - true) < 60 + 0.1 * true for estimate, true in estimates)


def test_the_estimate_follows_a_slow_operator():
    progress = Progress([100] * 10)
    for n in range(8):
        progress.begin(100, 200 * n)
        progress.finish(200 * (n + 1))
    assert progress.remaining(1600) == pytest.approx(400, rel=0.05)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
@pytest.mark.campaign
def test_the_estimate_of_the_duration_is_near_the_time_taken(example, configs):
    planned = metrobench.check(example.config, sim=True, overrides=example.overrides)["duration"]
    events = example.rehearse().events
    most = 2 if example.name == "epstein" else 1.2  # its feedback may need few passes, or many
    assert 0.9 < planned / (events[-1]["time"] - events[0]["time"]) < most
