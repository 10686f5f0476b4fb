"""A run in a Windows console, against a served bench: keys, Ctrl-C, a closed window, a kill and the lock."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import metrobench
from metrobench.acquisition.clock import RealClock
from metrobench.instrument.output_notes import all_notes
from metrobench.store.reader import read_run
from support.cli import COMMAND, cli, started
from support.examples import EXAMPLES
from support.live import LONG, live, until

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows; 'make windows' runs it")

LC, _, EPSTEIN, *_ = EXAMPLES


@contextmanager
def in_console(*words):
    """Gives the shell's process, and a function that acts at its console."""
    shell = [sys.executable, Path(__file__).with_name("windows_shell.py"), *COMMAND, *words]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(shell, creationflags=subprocess.CREATE_NO_WINDOW, text=True, **pipes) as process:

        def act(what):
            print(what, file=process.stdin, flush=True)
            time.sleep(0.3)  # in the bench's thread, this holds the run where it is

        try:
            yield process, act
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("example", "source", "what", "reason"),
    [
        (EPSTEIN, "generator", "ctrl-c", "Ctrl-C"),
        (LC, "meter", "ctrl-break", "Ctrl-Break"),
        (LC, "meter", "close", "window was closed"),
    ],
    ids=["ctrl-c", "ctrl-break", "close"],
)
def test_the_run_itself_switches_off_and_closes_its_file(configs, example, source, what, reason):
    words = "--sim", "--out", "a.h5", "--set=safety.watchdog=false"
    with live(example) as bench, in_console("run", bench.config, *words) as (process, act):
        bench.when_on([source], lambda: act(what), 30)
        said = process.stderr.read()
        assert bench.on == [], said
        assert what == "close" or process.wait(LONG) == 130, said
    about = metrobench.info("a.h5")
    assert (about["status"], reason in about["reason"]) == ("aborted", True), about["reason"]


def test_a_run_holds_its_instruments_and_a_kill_leaves_none_on(configs):
    """The kill is TerminateProcess, of the launcher where there is one. Its job then ends the run."""
    with live(EPSTEIN) as bench, bench.run() as process:
        bench.when_on(["generator"], lambda: None, 30)
        second = cli("run", bench.config, "--sim", "--out", "b.h5")
        assert (second.status, "in use" in second.err, "--out a.h5" in second.err) == (1, True, True)
        bench.when_on(["generator"], process.kill)
        until(lambda: not list(all_notes()))
        assert (bench.on, metrobench.info("a.h5")["status"]) == ([], "interrupted")
        assert metrobench.check(bench.config)["instruments"]


def test_an_operator_answers_at_the_keyboard(configs):
    with live(LC) as bench, in_console("run", bench.config, "--out", "a.h5") as (process, act):
        for keys in ("ox\bk", "q"):
            said = ""
            while "Press Enter" not in said:
                said += (character := process.stderr.read(1))
                assert character, said
            act(f"type {keys}")
        assert process.wait(LONG) == 130
    assert [event["answer"] for event in read_run(Path("a.h5")).events if event["type"] == "answer"] == ["ok"]


def test_a_run_with_no_keyboard_ends_at_its_first_prompt(configs):
    """Its input is NUL, as under the Task Scheduler. Windows calls that a terminal."""
    with live(LC) as bench, started("run", bench.config, "--out", "a.h5") as process:
        assert "no terminal" in process.communicate(timeout=LONG)[1]
        assert bench.on == []


def test_readings_a_millisecond_apart_have_different_times():
    clock = RealClock()
    times = [time.sleep(0.001) or clock.now() for _ in range(100)]
    assert times == sorted(set(times))
