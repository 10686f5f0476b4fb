"""What needs a process of its own: signals, kills, terminals and pipes."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import metrobench
from metrobench.store.reader import read_run
from support.cli import COMMAND, started

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and pseudo-terminals")

PATIENCE = 60  # seconds before a hang counts as one


def events_until(process, tag):
    events = []
    while not events or events[-1].get("tag") != tag:
        events.append(json.loads(process.stdout.readline()))
    return events


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", pytest.param("SIGHUP", marks=pytest.mark.campaign)])
def test_a_signal_switches_off_and_exits_with_130(lc, name):
    with started(
        "run", lc, "--sim", "--speed", 200, "--events", "--out", "a.h5", "--trace", "wire"
    ) as process:
        events_until(process, "reference")
        process.send_signal(getattr(signal, name))
        _, said = process.communicate(timeout=PATIENCE)
    assert (process.returncode, metrobench.info("a.h5")["status"]) == (130, "aborted")
    assert "Every instrument is safe" in said
    levels = [line for line in Path("wire").read_text().splitlines() if ":LEV " in line]
    assert ":VOLT:LEV 0.0" in levels[-1]


def test_a_kill_loses_no_acknowledged_reading(lc):
    with started("run", lc, "--sim", "--speed", 500, "--events", "--out", "a.h5") as process:
        events = events_until(process, "X2")
        assert metrobench.info("a.h5")["status"] == "running"
        process.kill()
        process.wait()
    told = [event["value"] for event in events if event.get("channel") == "Ls"]
    assert metrobench.info("a.h5")["status"] == "interrupted"
    assert read_run(Path("a.h5")).channels["Ls"].rows["value"].tolist()[: len(told)] == told


def test_a_disk_that_fills_up_gives_a_message_and_no_crash(lc):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    with started("run", lc, "--sim", "--events", "--out", "a.h5", preexec_fn=limit) as process:
        events, said = process.communicate(timeout=PATIENCE)
    assert (process.returncode, "File too large" in said) == (1, True)
    assert metrobench.info("a.h5")["readings"] >= events.count('"type": "reading"') > 0


@pytest.mark.campaign
def test_a_reader_that_stalls_does_not_hold_up_the_run(lc):
    with started("run", lc, "--sim", "--events", "--out", "a.h5", "--set", "settings.readings=50") as process:
        events_until(process, "zero")
        deadline = time.monotonic() + PATIENCE
        while metrobench.info("a.h5")["status"] == "running" and time.monotonic() < deadline:
            time.sleep(0.1)
        assert metrobench.info("a.h5")["status"] == "finished"


@contextmanager
def in_terminal(*words):
    ours, theirs = os.openpty()

    def wait_for(text):
        seen = ""
        while text not in seen:
            assert select.select([ours], [], [], PATIENCE)[0], seen
            seen += os.read(ours, 4096).decode(errors="replace")
        return seen

    try:
        with started(*words, stdin=theirs, stderr=theirs) as process:
            yield process, wait_for, lambda text: os.write(ours, text.encode())
    finally:
        os.close(ours)
        os.close(theirs)


def test_an_operator_answers_in_a_terminal(lc):
    with (
        metrobench.simulate(lc) as served,
        in_terminal("run", served, "--out", "a.h5") as (process, wait_for, keys),
    ):
        assert "Short-circuit" in wait_for("Press Enter")
        keys("what?\n")
        assert ">>>" not in wait_for("Press Enter")
        keys("ok\n")
        assert "Leave the ends of the test leads open" in wait_for("Press Enter")
        keys("q\n")
        wait_for("stopped by the operator")
        assert process.wait(PATIENCE) == 130
    assert [event["answer"] for event in read_run(Path("a.h5")).events if event["type"] == "answer"] == ["ok"]


@pytest.mark.campaign
def test_simulate_serves_until_it_is_stopped(lc):
    with started("simulate", lc, "--out", "served.yaml") as process:
        assert "127.0.0.1" in process.stdout.readline()
        assert metrobench.check("served.yaml")["simulated"]
        process.terminate()
        assert process.wait(PATIENCE) == 0
    assert not Path("served.yaml").exists()


def test_a_console_that_knows_only_ascii(finished):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output(
        [*COMMAND, "analyze", finished[0].file, "--set", "lab=Ω-µ-é"], env=environment
    )
    assert b"ohm-u-\\xe9" in out
    assert b" +/- " in out


@pytest.mark.campaign
def test_an_operator_accepts_a_failed_cross_check_in_a_terminal(lc):
    mistyped = "register.L-100mH-ref.values.Ls.temperature_coefficient.value=30 %/K"
    with (
        metrobench.simulate(lc) as served,
        in_terminal("run", served, "--out", "a.h5", "--set", mistyped) as (process, wait_for, keys),
    ):
        assert "Its unit may be mistyped" in wait_for("type a reason to accept it")
        keys("a thermistor, as a test\n")
        wait_for("Press Enter when done")
        keys("q\n")
        assert process.wait(PATIENCE) == 130
    (event,) = (event for event in read_run(Path("a.h5")).events if event["type"] == "check-accepted")
    assert (event["reason"], event["checks"][0]["name"]) == ("a thermistor, as a test", "coefficient-size")
