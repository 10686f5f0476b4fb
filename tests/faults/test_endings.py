"""Aborts, a full disk, and the rest of what a computer can do to a run, for every procedure."""

import errno
import itertools
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import h5py
import pytest
from metrobench.procedures.power_loss.excitation import RAMP_TIME

import metrobench
from metrobench.acquisition.clock import RealClock
from metrobench.sim.simulation import Simulation
from metrobench.store.journal import JournalWriter
from support.cli import COMMAND
from support.examples import EXAMPLES, assert_sound, chance, outputs_on, trials

EACH = [
    pytest.param(each, id=each.name, marks=[pytest.mark.campaign] * bool(n))
    for n, each in enumerate(EXAMPLES)
]


def on_waits(action):
    """Calls `action` in each tenth of a second that the procedure waits: in a pause, a ramp or a prompt."""

    def tamper(simulation):
        clock, sleep = simulation.bench.clock, simulation.bench.clock.sleep_until

        def watched(moment):
            action(simulation, sys._getframe(1).f_code.co_name == "wait_until")
            sleep(moment)

        clock.longest_sleep, clock.sleep_until = RealClock.longest_sleep, watched

    return tamper


@pytest.mark.parametrize(("example", "number"), trials(10))
def test_an_abort_is_safe_within_a_second_plus_the_ramp(example, number, undisturbed, record_property):
    steps = undisturbed.data.steps
    step = chance(example.name, number).choice(steps[:-1])
    due, times = chance(number).uniform(step.start, step.checkpoint), {}

    def abort(simulation, waiting):
        now = simulation.bench.clock.now()
        if waiting and now >= due and "signal" not in times:
            times["signal"] = now
            signal.raise_signal(signal.SIGINT)
        elif "signal" in times:
            signal.raise_signal(signal.SIGINT)  # an impatient operator
            if not outputs_on(simulation):
                times.setdefault("off", now)

    def in_clean_up(simulation, event):
        if event["type"] == "safe":
            times.setdefault("off", event["time"])
            signal.raise_signal(signal.SIGINT)

    run = example.rehearse(tamper=on_waits(abort), on_event=in_clean_up)
    assert (run.data.status, outputs_on(run.simulation)) == ("aborted", [])
    assert times["off"] - times["signal"] <= 1 + RAMP_TIME * example.name.startswith("epstein")
    record_property("aborts, with more Ctrl-C in the clean-up", 1)
    if number % 5 == 1:
        assert_sound(example.resume(run.path), undisturbed.clean)


@pytest.mark.parametrize(("example", "number"), trials(3, quick=0))
def test_a_full_disk_ends_the_run_safely_and_it_goes_on(example, number, undisturbed, record_property):
    write, count = JournalWriter._write, itertools.count()
    stored = sum(event["type"] != "progress" for event in undisturbed.events)
    room = chance(example.name, number).randrange(5, stored - 20)

    def filling(journal, data):
        if next(count) >= room:
            write(journal, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(journal, data)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(JournalWriter, "_write", filling)
        run = example.rehearse()
    assert ("No space left" in str(run.error), outputs_on(run.simulation)) == (True, [])
    told = sum(event["type"] == "reading" for event in run.events)
    assert metrobench.info(run.path)["readings"] == told
    assert_sound(example.resume(run.path), undisturbed.clean)
    record_property("full disks", 1)


@pytest.mark.parametrize("example", EACH)
def test_a_viewer_and_a_second_run_at_the_file_disturb_nothing(example, undisturbed):
    held, refusals = [], []

    def meddle(simulation, event):
        if event["type"] == "checkpoint" and not held:
            held.append(h5py.File("run.h5"))
            for second in (lambda: example.run(out="run.h5"), lambda: example.resume("run.h5")):
                with pytest.raises(metrobench.InputError) as refusal:
                    second()
                refusals.append(str(refusal.value))

    run = example.rehearse(on_event=meddle)
    held[0].close()
    assert ("exists already" in refusals[0], "still going on" in refusals[1]) == (True, True)
    assert example.analyze(run.path) == undisturbed.clean


@pytest.mark.parametrize("example", EACH)
def test_a_console_that_has_no_omega(example, configs):
    names = ["--set=lab=Ω-Labor µ", "--set=artefact.name=1 kΩ µ"]
    words = [*COMMAND, "run", example.config, "--sim", "--out", "Ω.h5", *example.settings, *names]
    ended = subprocess.run(
        words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True
    )
    assert "1 kohm µ, ohm-Labor µ" in ended.stdout.decode("cp1252")
    assert metrobench.info("Ω.h5")["lab"] == "Ω-Labor µ"


@pytest.mark.parametrize("jump", [-3600, 86400])
def test_setting_the_computers_clock_moves_no_time_in_a_run(monkeypatch, jump):
    clock, wall = RealClock(), time.time
    before = clock.now()
    monkeypatch.setattr(time, "time", lambda: wall() + jump)
    clock.sleep_until(before + 0.01)
    assert 0.01 <= clock.now() - before < 1800
    assert RealClock(not_before=before).now() >= before  # nor does a resumed run go back


@pytest.mark.parametrize("example", EACH)
def test_a_computers_clock_that_jumps_at_every_step_changes_no_result(example, undisturbed, monkeypatch):
    """The run has the real clock, on a computer whose seconds are the bench's."""
    world, jumps, wrong_by = Simulation.environment, itertools.cycle([-3600, 86400]), [0]

    def on_the_real_clock(simulation):
        bench = simulation.bench.clock
        computer = SimpleNamespace(
            time=lambda: bench.now() + wrong_by[-1],
            perf_counter=bench.now,
            sleep=lambda seconds: bench.sleep_until(bench.now() + seconds),
        )
        monkeypatch.setattr("metrobench.acquisition.clock.time", computer)
        monkeypatch.setattr(time, "time", computer.time)
        monkeypatch.setattr(RealClock, "longest_sleep", bench.longest_sleep)
        return replace(world(simulation), clock=RealClock())

    def jump(_, event):
        if event["type"] == "checkpoint":
            wrong_by.append(next(jumps))

    monkeypatch.setattr(Simulation, "environment", on_the_real_clock)
    run = example.rehearse(on_event=jump)
    assert wrong_by[1] == -3600
    assert [event["time"] for event in run.events] == [event["time"] for event in undisturbed.events]
    assert example.analyze(run.path) == undisturbed.clean
