"""scan, check, safe and replay, against instruments that the tests serve on loopback."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import metrobench
from metrobench.instrument import discovery, visa
from metrobench.sim.faults import Fault
from metrobench.verbs import scan as scan_module
from support.bench import edit
from support.cli import cli, started
from support.examples import EXAMPLES, assert_sound, outputs_on
from support.served import served

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")

LC = EXAMPLES[0]
EACH = [
    pytest.param(each, id=each.name, marks=[pytest.mark.campaign] * (n != 1))
    for n, each in enumerate(EXAMPLES)
]


def test_scan_sends_nothing_unless_an_address_is_named_or_confirmed(configs, monkeypatch):
    with served(LC) as bench:
        listed = [bench.addresses["meter"], bench.addresses["artefact_thermometer"]]
        monkeypatch.setattr(visa.Visa, "local_addresses", lambda _: listed)
        monkeypatch.setattr(scan_module, "serial_ports", dict)
        assert "Nothing was sent" in cli("scan", "--visa", "pyvisa-py").out
        assert bench.heard == []
        found = metrobench.scan(visa="pyvisa-py", confirm=lambda what: what == listed[0])
        assert [each["drivers"] for each in found] == [["keysight-e4980a"], []]
        assert bench.heard == [("meter", b"*IDN?\n")]
        assert "keysight-34465a" in cli("scan", listed[1], "--visa", "pyvisa-py").out
        named = metrobench.scan(bench.addresses["ambient"], driver="fluke-1620a", visa="pyvisa-py")
        assert "1620" in named[0]["identity"]


def test_check_names_the_right_driver_and_the_right_terminator(configs, monkeypatch):
    monkeypatch.setattr(discovery, "IDENTITY_TIMEOUT", 0.2)
    with served(LC) as bench:
        wrong = ["meter.driver=hp-4284a", "ambient.terminator=LF", "ambient.timeout=0.2 s"]
        ended = cli("check", bench.config, *(f"--set=instruments.{each}" for each in wrong))
    assert ended.status == 1
    assert "The driver for that is keysight-e4980a." in ended.err
    assert "It does answer with 'terminator: cr'" in ended.err


@pytest.mark.parametrize(
    ("failing", "error", "said"),
    [
        ("library", OSError("Could not open VISA library"), "Install the interface maker's VISA"),
        ("bus", ValueError("Please install linux-gpib"), "this computer has no GPIB support"),
    ],
)
def test_check_says_what_the_computer_lacks(lc, monkeypatch, failing, error, said):
    def fail(*_, **__):
        raise error

    manager = SimpleNamespace(visalib=type("Library", (), {"__module__": "pyvisa_py"})(), open_resource=fail)
    monkeypatch.setattr(visa.pyvisa, "ResourceManager", fail if failing == "library" else lambda _: manager)
    ended = cli("check", lc)
    assert (ended.status, said in ended.err) == (1, True)


@pytest.mark.parametrize("example", EACH)
@pytest.mark.parametrize("remedy", ["safe", pytest.param("resume", marks=pytest.mark.campaign)])
def test_an_output_that_a_kill_left_on_is_switched_off_first(example, remedy, configs, record_property):
    has_outputs = example.name not in ("susceptometer", "maxwell-wien")
    with served(example) as bench:
        with started("run", bench.config, "--sim", "--events", "--out", "a.h5") as process:
            kill_at_a_message(process, bench, has_outputs)
        assert bool(outputs_on(bench.simulation)) == has_outputs
        if remedy == "safe":
            ended = cli("safe", bench.config if example.plugins else "a.h5")
            assert (ended.status, ended.out.count(" safe")) == (0, len(bench.addresses.keys() - {"ambient"}))
        else:
            at_resume = []

            def watch(event):
                if event["type"] == "resume":
                    at_resume.append(outputs_on(bench.simulation))

            results = example.resume("a.h5", sim=True, on_event=watch)
            assert at_resume == [[]]
            assert_sound(results, example.run(out="clean.h5"))
        assert outputs_on(bench.simulation) == []
    record_property(f"kills against a served bench, then {remedy}", 1)


def kill_at_a_message(process, bench, with_output_on):
    """From the server's own thread, so that the run cannot go on to switch off."""
    checkpoints = []
    for instrument in bench.simulation.instruments.values():

        def after(message, usual=instrument.after):
            usual(message)
            if checkpoints and (outputs_on(bench.simulation) or not with_output_on):
                process.kill()

        instrument.after = after
    for line in process.stdout:
        if json.loads(line)["type"] == "checkpoint":
            checkpoints.append(line)
    assert process.wait() < 0


def test_safe_goes_on_past_an_instrument_that_does_not_answer(configs):
    fault = "--set=simulation.values.faults={instrument: ac_source, kind: lost}"
    ended = cli("safe", configs / "acdc-5a.yaml", "--sim", fault)
    assert (ended.status, ended.out.count(" safe"), "NOT CONFIRMED SAFE: ac_source" in ended.err) == (
        1,
        6,
        True,
    )


def test_neither_a_spoilt_identity_nor_a_mistake_elsewhere_keeps_an_output_on(configs):
    with served(EXAMPLES[1]) as bench:
        for role, kind in (("ac_source", "timeout"), ("dc_source", "garbled")):
            bench.simulation.instruments[role]._device.exchange(b"OPER\n")
            bench.simulation.add_fault(Fault(instrument=role, kind=kind))
        assert outputs_on(bench.simulation) == ["ac_source", "dc_source"]
        mistakes = ["register=gone.yaml", "ambient.interval=3 V", "instruments.counter.driver=hp-531"]
        ended = cli(
            "safe",
            bench.config,
            *(f"--set={each}" for each in (*mistakes, "instruments.ac_source.timeout=0.2 s")),
        )
        assert (ended.status, outputs_on(bench.simulation)) == (1, [])
    assert (ended.err.count("NOT CONFIRMED SAFE"), "unknown driver 'hp-531'" in ended.err) == (1, True)
    assert "NOTHING WAS SWITCHED OFF" in cli("safe", "gone.yaml").err


@pytest.mark.parametrize("example", EACH)
@pytest.mark.campaign
def test_a_second_run_at_an_instrument_is_refused_and_sends_nothing(example, configs):
    refusals = []
    with served(example) as bench:

        def second(event):
            if event["type"] == "start":
                heard = len(bench.heard)
                refusals.append(
                    (cli("run", bench.config, "--sim", "--out", "b.h5"), len(bench.heard) - heard)
                )

        metrobench.run(bench.config, sim=True, on_event=second)
    ((ended, sent),) = refusals
    assert ("in use by another metrobench run" in ended.err, sent, Path("b.h5").exists()) == (True, 0, False)


@pytest.mark.parametrize("example", EACH)
@pytest.mark.campaign
def test_a_trace_replays_as_a_driver_test(example, configs):
    example.run(trace="wire.jsonl")
    found = metrobench.replay("wire.jsonl", plugins=example.plugins)
    assert sum(each["calls"] for each in found) == Path("wire.jsonl").read_text().count('"call": ')
    assert all("SIMULATED" in each["identity"] for each in found[:1])


def test_a_replay_follows_faults_and_names_the_line_that_differs(lc):
    faults = [
        {"instrument": "meter", "kind": kind, "at": 40 + 9 * n} for n, kind in enumerate(("late", "garbled"))
    ]
    metrobench.run(lc, sim=True, trace="wire", overrides=LC.overrides | {"simulation.values.faults": faults})
    assert cli("replay", "wire").status == 0
    line = edit(Path("wire"), '"sent": "READ?"', '"sent": "FETC?"')
    ended = cli("replay", "wire")
    assert (ended.status, f"line {line}: the driver now sends 'READ?'" in ended.err) == (1, True)
    assert cli("replay", lc).status == 2
