"""Each kind of fault, at a random message of a random instrument."""

import re
import sys
import threading
from typing import get_args

import pytest

import metrobench
from metrobench.instrument.link import Link
from metrobench.sim.faults import Kind
from support.bench import of_type
from support.examples import EXAMPLES, assert_sound, chance, outputs_on, trials
from support.served import served

KINDS = get_args(Kind)
SPOIL_A_REPLY = ("timeout", "late", "garbled", "truncated")


@pytest.mark.parametrize(("example", "number"), trials(10 * len(KINDS), quick_examples=3))
def test_a_fault_is_overcome_or_ends_the_run_ready_to_resume(example, number, undisturbed, record_property):
    dice, kind = chance(example.name, number), KINDS[(number + 3 * EXAMPLES.index(example)) % len(KINDS)]
    role = dice.choice(sorted(undisturbed.simulation.instruments))
    counted = "received" if kind in (*SPOIL_A_REPLY, "overload") else "sent"
    connecting = next(n for n, line in enumerate(undisturbed.wire) if line[:2] == (role, "returned"))
    earlier, count = (
        sum(line[:2] == (role, counted) for line in lines)
        for lines in (undisturbed.wire[:connecting], undisturbed.wire)
    )
    fault = {"instrument": role, "kind": kind, "at": dice.randint(earlier + 1, count)}
    fault |= (
        {"lasting": dice.choice(["0.5 s", "1 h"])} if kind == "lost" else {"times": dice.choice([1, 1, 5])}
    )
    run = example.rehearse([fault])

    unconfirmed = [event["role"] for event in of_type(run, "safe") if event["failure"]]
    assert set(outputs_on(run.simulation)) <= set(unconfirmed) <= {role, "procedure"}, fault
    assert not outputs_on(run.simulation) or fault.get("lasting") == "1 h", fault
    if run.error:
        assert (run.data.status, f"metrobench resume {run.path}" in str(run.error)) == ("failed", True)
        assert ("NOT CONFIRMED SAFE" in str(run.error)) == bool(unconfirmed)
    assert_sound(example.resume(run.path), undisturbed.clean)
    record_property(f"faults: {'ended the run, which was resumed' if run.error else 'overcome'}", 1)
    record_property(
        "faults: an output that could not be reached, and was named", len(outputs_on(run.simulation))
    )


@pytest.mark.parametrize("kind", SPOIL_A_REPLY)
def test_a_reading_is_tried_again_and_each_try_is_on_record(run_lc, kind):
    fault = {"instrument": "artefact_thermometer", "kind": kind, "message": "READ?", "at": 3, "times": 2}
    run = run_lc({"settings.cycles": 2, "simulation.values.faults": fault})
    assert run.error is None
    assert [(each["role"], each["number"]) for each in of_type(run, "retry")] == [
        ("artefact_thermometer", 1),
        ("artefact_thermometer", 2),
    ]
    assert metrobench.info(run.path)["retries"] == 2


@pytest.mark.parametrize("retries", [0, 3])
def test_the_tries_are_bounded(run_lc, retries):
    fault = {"instrument": "artefact_thermometer", "kind": "timeout", "message": "READ?", "times": 1000}
    run = run_lc({"instruments.artefact_thermometer.retries": retries, "simulation.values.faults": fault})
    assert run.sent("artefact_thermometer").count("READ?") == retries + 1
    assert (run.data.status, outputs_on(run.simulation)) == ("failed", [])


def test_a_command_whose_confirmation_is_lost_is_verified_and_not_repeated(run_acdc):
    fault = {"instrument": "ac_source", "kind": "timeout", "message": "ISR?", "at": 4}
    clean, run = run_acdc(out="clean.h5"), run_acdc({"simulation.values.faults": fault})
    assert (run.error, len(of_type(run, "retry"))) == (None, 1)
    assert run.sent("ac_source").count("OPER") == clean.sent("ac_source").count("OPER")


def test_an_instrument_that_was_reset_spoils_its_step(run_lc):
    fault = {"instrument": "artefact_thermometer", "kind": "reset", "message": "READ?", "at": 6}
    run = run_lc({"simulation.values.faults": fault})
    assert (run.data.status, run.data.steps[-1].finished) == ("failed", False)


def test_a_silent_room_thermometer_flags_the_run_and_does_not_end_it(run_lc):
    fault = {"instrument": "ambient", "kind": "lost", "at": 12, "lasting": "5 min"}
    run = run_lc({"simulation.values.faults": fault})
    assert (run.error, "ambient-gap" in run.results()[0].flags) == (None, True)


def test_an_overload_code_is_known_after_its_unit_has_been_converted(configs):
    fault = {"instrument": "capacitance_bridge", "kind": "overload", "message": "SI", "at": 3}
    run = EXAMPLES[5].rehearse([fault])
    tables = [channel.rows for channel in run.data.channels.values() if channel.unit == "F"]
    assert [value for rows in tables for value in rows["value"][rows["valid"] == 0]] == pytest.approx(
        [9.9e25]
    )


@pytest.mark.parametrize("tag", ["envelope", "at"])
@pytest.mark.parametrize("mishap", ["*RST", "OUTP1 0"])
@pytest.mark.campaign
def test_a_drive_that_has_gone_spoils_its_step(configs, tag, mishap):
    def cut(simulation, event):
        if event.get("tag") == tag:
            simulation.instruments["generator"]._device.exchange(f"{mishap}\n".encode())

    run = EXAMPLES[3].rehearse(on_event=cut)
    assert (run.data.steps[-1].finished, "the secondary voltage has gone" in str(run.error)) == (False, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
@pytest.mark.campaign
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda each: each.name)
@pytest.mark.parametrize("arrives", ["before the next query", "after it"])
def test_a_late_reply_on_a_real_wire_is_discarded(example, arrives, undisturbed, monkeypatch):
    timed_out, log, events, late, held, discarded = threading.Event(), Link._log, [], [], [], []

    def logging(link, what, text):
        log(link, what, text)
        if what == "timeout" and late:
            timed_out.set()
        elif what == "discarded":
            discarded.append(text)

    def tardy(sender, reply):
        if sender != role:
            return reply
        if (
            re.search(rb"[0-9]", reply)
            and not late
            and any(event["type"] == "checkpoint" for event in events)
        ):
            late.append(reply)
            if arrives == "after it":
                held.append(reply)
                return b""
            timed_out.wait(120)
        return (held.pop() if held else b"") + reply

    monkeypatch.setattr(Link, "_log", logging)
    monkeypatch.setattr("metrobench.drivers.mettler_mt_sics.LONGEST_WAIT", 1)
    with served(example) as bench:
        role = min(
            bench.addresses, key=lambda each: ("SOCKET" not in bench.addresses[each], each == "ambient")
        )
        bench.delivered = tardy
        overrides = {f"instruments.{role}.timeout": "2 s"}
        results = metrobench.run(bench.config, sim=True, overrides=overrides, on_event=events.append)
    assert late[0].decode("latin-1").strip("\r\n") in discarded
    assert_sound(results, undisturbed.clean)


def test_a_counter_that_changes_its_time_base_flags_the_result(configs):
    def unplug(simulation, event):
        if event["type"] == "checkpoint":
            simulation.instruments["counter"]["time_base"] = "EXT"

    assert "time-base-changed" in EXAMPLES[5].rehearse(on_event=unplug).results()[0].flags
