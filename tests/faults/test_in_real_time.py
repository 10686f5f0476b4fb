"""Silent instruments, pulled cables and kills, with real sockets, signals and processes."""

import json
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from metrobench.procedures.power_loss.excitation import RAMP_TIME

import metrobench
from metrobench.acquisition.abort import Abort
from metrobench.instrument.lock import instrument_lock
from metrobench.instrument.output_notes import all_notes
from metrobench.verbs._left_on import BETWEEN_LATE_TRIES
from metrobench.verbs._setup import Supervision
from metrobench.verbs.run import run_supervised
from support.cli import cli
from support.examples import EXAMPLES, Example, assert_sound, chance
from support.live import LONG, live, until

LC, ACDC, EPSTEIN, WATTMETER, _, RESONANCE, _, COIL = EXAMPLES
DRIVEN = {"lc-substitution": "meter", "acdc-5a": "amplifier", "lc-resonance": "detector"}

campaign = pytest.mark.campaign
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


def set_state(cable, state):
    cable.state = state


def read_until(process, kind):
    return next(event for event in map(json.loads, process.stdout) if event["type"] == kind)


def watchdog_has_ended():
    return not list(all_notes())


@posix
def test_ctrl_c_does_not_wait_for_a_silent_source_which_is_switched_off_when_it_returns(configs):
    with live(ACDC) as bench, bench.run("--events", "--set=instruments.ac_source.timeout=3600 s") as process:
        bench.when_on(["amplifier"], partial(set_state, bench.cables["ac_source"], "silent"))
        heard = -1
        while heard != (heard := len(bench.heard)):  # until the run is waiting for it
            time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert read_until(process, "alarm")["roles"] == ["ac_source"]
        assert bench.on == ["ac_source"]
        bench.cables["ac_source"].state = "whole"
        _, err = process.communicate(timeout=LONG)
        assert (process.returncode, bench.on, "Every instrument is safe" in err) == (130, [], True)
    assert "!!! OUTPUT MAY BE ON: ac_source" in err


def test_a_kill_leaves_nothing_on_and_until_then_info_and_check_say_so(configs):
    with live(LC) as bench, bench.run() as process:
        bench.when_on(["meter"], lambda: (set_state(bench.cables["meter"], "pulled"), process.kill()), 30)
        process.wait()
        assert metrobench.info("a.h5")["outputs_may_be_on"] == ["meter"]
        assert "OUTPUTS MAY STILL BE ON: meter" in cli("info", "a.h5").out
        assert "OUTPUTS MAY STILL BE ON: meter at TCPIP" in cli("check", bench.config).out
        assert bench.on == ["meter"]
        bench.cables["meter"].state = "whole"
        until(watchdog_has_ended)
        assert (bench.on, metrobench.info("a.h5")["outputs_may_be_on"]) == ([], [])
        assert not any("STILL BE ON" in each for each in metrobench.check(bench.config)["warnings"])


@campaign
def test_the_watchdog_has_a_labs_own_driver(configs):
    source = (
        "from metrobench.drivers.keysight_e4980a import KeysightE4980A\n"
        "from metrobench.sim_profiles.instruments.lcr_meters import SimulatedKeysightE4980A\n"
        "class Mine(KeysightE4980A):\n    name = 'mine'\n"
        "class SimulatedMine(SimulatedKeysightE4980A):\n    name = 'mine'\n"
    )
    (configs / "mine.py").write_text(source, encoding="utf-8")
    own = Example(LC.name, LC.overrides | {"plugins": "mine.py", "instruments.meter.driver": "mine"})
    with live(own) as bench, bench.run() as process:
        bench.when_on(["meter"], process.kill, 30)
        until(watchdog_has_ended)
        assert bench.on == []


@campaign
def test_the_watchdog_leaves_alone_what_a_new_run_holds(configs):
    with live(LC) as bench:
        with bench.run() as process:
            bench.when_on(["meter"], lambda: (set_state(bench.cables["meter"], "pulled"), process.kill()), 30)
        messages = []

        def linger(event):
            if event["type"] == "reading" and bench.on and not messages:
                messages.append(len(bench.heard))
                time.sleep(4)  # the watchdog would try several times in this
                messages.append(len(bench.heard))

        with instrument_lock(next(n.address for n in all_notes() if n.has_output)):
            bench.cables["meter"].state = "whole"
            time.sleep(4)
            assert bench.on == ["meter"]
        results = metrobench.run(bench.config, sim=True, out="b.h5", on_event=linger)
        assert (messages[0], bench.on, results[0].flags) == (messages[1], [], ["simulated"])


@campaign
@pytest.mark.parametrize(("serial", "left_on"), [(None, []), ("OTHER", ["meter"])])
def test_the_watchdog_outlasts_the_runs_own_tries_and_knows_its_unit(
    configs, serial, left_on, record_property
):
    with live(LC) as bench:
        with bench.run("--set=safety.keep_trying=1 s", "--set=safety.ride_out=0 s") as process:
            bench.when_on(["meter"], partial(set_state, bench.cables["meter"], "pulled"), 30)
            _, err = process.communicate(timeout=LONG)
        assert "The watchdog switches it off if it can be reached within 72 h" in err
        time.sleep(BETWEEN_LATE_TRIES)  # its first tries are over
        if serial:
            bench.simulation.instruments["meter"]["serial"] = serial
        assert bench.on == ["meter"]
        bench.cables["meter"].state, back, heard = "whole", time.monotonic(), len(bench.heard)
        until(lambda: len(bench.heard) > heard)
        time.sleep(3)
        assert (bench.on, metrobench.info("a.h5")["outputs_may_be_on"]) == (left_on, left_on)
    if not left_on:
        record_property(
            "time to off after a late return, in ms", round(1e3 * longest(bench, back, ["meter"]))
        )


@campaign
def test_a_warning_names_the_file_where_it_was_saved_anew(configs):
    Path("runs").mkdir()
    with live(LC) as bench, bench.run("--events", "--out=runs/a.h5") as process:
        read_until(process, "step")
        Path("runs").rename("moved")
        Path("runs").touch()  # so that it cannot come back to its place
        saved = next(each for each in map(json.loads, process.stdout) if "file" in each and "message" in each)
        assert {note.file for note in all_notes()} == {str(Path(saved["file"]).resolve())}
        process.communicate(timeout=LONG)
    assert Path(saved["file"]).parent.name != "runs"


@campaign
def test_without_a_watchdog_the_next_run_switches_off_first(configs):
    with live(LC) as bench:
        with bench.run("--set=safety.watchdog=false") as process:
            bench.when_on(["meter"], process.kill, 30)
        at_start = []
        metrobench.run(bench.config, sim=True, out="b.h5", on_event=lambda _: at_start.append(bench.on))
    assert at_start[0] == []
    assert "meter was not confirmed safe by" in " ".join(metrobench.info("b.h5")["warnings"])
    assert metrobench.info("a.h5")["outputs_may_be_on"] == []


@posix
@pytest.mark.parametrize("name", ["SIGTSTP", pytest.param("SIGSTOP", marks=campaign)])
def test_a_run_that_is_suspended_switches_off(configs, name):
    with live(LC) as bench, bench.run() as process:
        bench.when_on(["meter"], partial(process.send_signal, getattr(signal, name)), 30)
        _, err = process.communicate(timeout=LONG)
        assert (process.returncode, bench.on) == (130, [])
    assert ("stopped by Ctrl-Z" in err) == (name == "SIGTSTP")


IN_A_THREAD = """
import signal, sys, threading, time, metrobench
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have it ignored
options = dict(sim=True, out="a.h5", on_prompt=lambda _: time.sleep(0.1))
thread = threading.Thread(target=metrobench.run, args=[sys.argv[1]], kwargs=options)
thread.start()
time.sleep(600)
"""


@posix
@campaign
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", "interrupted"), ("SIGINT", "aborted")])
def test_a_run_in_a_worker_thread_leaves_nothing_on(configs, name, status):
    with live(LC) as bench, subprocess.Popen([sys.executable, "-c", IN_A_THREAD, bench.config]) as process:
        bench.when_on(["meter"], partial(process.send_signal, getattr(signal, name)), 30)
        process.wait(LONG)
        until(watchdog_has_ended)
        assert bench.on == []
    assert metrobench.info("a.h5")["status"] == status


def trials(count):
    examples = (LC, ACDC, EPSTEIN, WATTMETER, RESONANCE, COIL)
    return [pytest.param(each, n, id=f"{each.name}-{n}") for each in examples for n in range(count)]


def strike(bench, example, dice, action):
    driven = DRIVEN.get(example.name, "generator")
    bench.when_on([driven] if driven in bench.simulation.instruments else [], action, dice.randrange(1, 60))


def longest(bench, since, roles):
    return max((bench.off_at[role] - since for role in roles), default=0.0)


@posix
@campaign
@pytest.mark.parametrize(("example", "number"), trials(3))
def test_an_abort_with_silent_instruments(example, number, configs, record_property):
    dice = chance("silent", example.name, number)
    with live(example) as bench, bench.run() as process:
        silent = dice.sample(sorted(bench.cables), min(len(bench.cables), dice.choice([1, 2])))
        strike(bench, example, dice, lambda: [set_state(bench.cables[role], "silent") for role in silent])
        time.sleep(dice.uniform(0.2, 1.5))
        answering, aborted = set(bench.on) - set(silent), time.monotonic()
        process.send_signal(dice.choice([signal.SIGINT, signal.SIGTERM, signal.SIGHUP]))
        until(lambda: set(bench.on) <= set(silent))
        seconds = longest(bench, aborted, answering)
        time.sleep(dice.uniform(0, 4))
        cut_off, back = bench.on, time.monotonic()
        for role in silent:
            bench.cables[role].state = "whole"
        process.communicate(timeout=LONG)
        assert bench.on == []
    ramp = "with a ramp" if "generator" in answering else "without a ramp"
    record_property("aborts with one or two silent instruments", 1)
    record_property(f"longest time to off after an abort, {ramp}, in ms", round(1e3 * seconds))
    record_property("longest time to off after its return, in ms", round(1e3 * longest(bench, back, cut_off)))
    assert seconds <= 2 + RAMP_TIME * ("generator" in answering)


@campaign
@pytest.mark.parametrize(("example", "number"), trials(1))
def test_a_cable_that_is_pulled_for_some_seconds(example, number, undisturbed, record_property):
    dice = chance("pulled", example.name, number)
    with live(example) as bench, bench.run() as process:
        role = "generator" if example is EPSTEIN else dice.choice(sorted(bench.cables))
        strike(bench, example, dice, partial(set_state, bench.cables[role], "pulled"))
        time.sleep(5)
        bench.cables[role].state = "whole"
        _, err = process.communicate(timeout=5 * LONG)
        assert (process.returncode, bench.on) == (0, []), err
    assert_sound(example.analyze("a.h5"), undisturbed.clean)
    record_property("cables pulled for 5 s, and the run finished", 1)


@campaign
@pytest.mark.parametrize(("example", "number"), trials(2))
def test_a_kill_at_a_random_moment(example, number, configs, record_property):
    dice = chance("kill", example.name, number)
    with live(example) as bench, bench.run() as process:
        early, killed = number == 0, []  # an early kill comes before the watchdog has loaded the drivers

        def kill():
            time.sleep(0 if early else 6)
            killed.append(time.monotonic())
            process.kill()

        strike(bench, example, dice, kill)
        until(watchdog_has_ended)
        assert bench.on == []
    when = "in the run's first seconds" if early else "later in a run"
    record_property("kills, after which the watchdog switched off", 1)
    record_property(
        f"longest time to off after a kill {when}, in ms",
        round(1e3 * longest(bench, killed[0], bench.on_when_struck)),
    )


@campaign
def test_an_abort_switches_off_while_a_labs_own_code_holds_the_run_up(configs):
    abort, seen = Abort(), []

    def stuck(event):
        if event["type"] == "reading" and bench.on and not seen:
            abort.request("stopped by the operator")
            until(lambda: not bench.on)
            seen.append(event)

    with live(LC) as bench, pytest.raises(metrobench.RunAborted):
        run_supervised(bench.config, Path("a.h5"), {}, True, None, None, Supervision(stuck, abort=abort))
    assert len(seen) == 1
