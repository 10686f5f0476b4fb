"""PyMeasure's, QCoDeS's and InstrumentKit's drivers open, configure and read the served instruments."""

import json
import os
import socket
import subprocess
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

import metrobench
from metrobench.extend import Prompt
from metrobench.sim.remote import RemoteBench

KNOWN_FAILURES = {
    # It expects VOLT, where the 2182A answers "VOLT:DC" in quotes.
    "InstrumentKit Keithley2182: measure": "VOLT:DC",
    "InstrumentKit Keithley2182: channel.measure": "VOLT:DC",
    "InstrumentKit Keithley2182: fetch": "VOLT:DC",
    # It sends TRIG:CONT, TRIG:INIT:IMM and CORR:LOAD, which we know from no other source.
    "PyMeasure Agilent4284A: trigger_continuous_enabled = True": "Undefined header",
    "PyMeasure Agilent4284A: trigger_initiate": "Undefined header",
    "PyMeasure Agilent4284A: correction.measure_load": "Undefined header",
    # It takes the truth value of the list [0].
    "PyMeasure Agilent4284A: high_power_enabled = False": "gave True",
    # The picture of the screen is not simulated.
    "PyMeasure KeysightDSOX1102G: download_image": "Undefined header",
}


def served_benches(stack, configs):
    """By model, its address and the true values at its terminals, which are those of the bench's file."""

    def serve(example, *prompts, **overrides):
        overrides = {f"instruments.{key.replace('__', '.')}": value for key, value in overrides.items()}
        out = f"{len(list(Path().glob('*.yaml')))}.yaml"
        config = metrobench.simulate(configs / f"{example}.yaml", seed=1, out=out, overrides=overrides)
        served = yaml.safe_load(stack.enter_context(config).read_text(encoding="utf-8"))
        bench = stack.enter_context(closing(RemoteBench(served["simulation"]["server"])))
        for action, subject in prompts:
            bench.act(Prompt("", action, subject))
        return {role: each["address"] for role, each in served["instruments"].items()}, bench

    def send(address, message):
        _, host, port, _ = address.split("::")
        with socket.create_connection((host, int(port))) as link:
            link.sendall(f"{message};*OPC?\n".encode())
            assert link.recv(9) == b"1\n"

    inductor = {"henries": 100.05579e-3, "ohms": 82.9, "within": 5e-3}  # it is up to 0.7 K from 23 °C
    lc, _ = serve("lc-substitution", ("connect", "artefact"))
    older, _ = serve("lc-substitution", ("connect", "artefact"), meter__driver="hp-4284a")
    acdc, bench = serve("acdc-10ma", ("connect", ""))
    send(acdc["switch"], "ROUT:CLOS (@102)")
    send(acdc["dc_source"], "OUT 11.153 V,0 HZ;OPER")  # the converters' rated 10 mA
    bench.sleep_until(bench.now() + 100)
    steel, _ = serve("epstein", ("load", ""))
    bridges = {
        model: serve(
            "lc-resonance",
            *(("connect", subject) for subject in ("resonator 2.5e-7", "capacitor")),
            capacitance_bridge__options__model=model,
        )[0]["capacitance_bridge"]
        for model in ("2500A", "2700A")
    }
    weighing, _ = serve("susceptometer")
    drive = {"generator_address": steel["generator"], "hertz": 50, "volts": 0.1}
    return {
        "E4980A": {"address": lc["meter"], **inductor},
        "4284A": {"address": older["meter"], **inductor},
        # A Pt100 of IEC 60751, within 0.7 K of the room's 23.2 °C.
        "34465A": {"address": lc["reference_thermometer"], "ohms": 100.012 * 1.09036, "within": 2.5e-3},
        "2182A": {"address": acdc["reference_voltmeter"], "volts": 92e-3, "within": 2e-3},
        "33500B": {"address": steel["generator"]},
        # The amplifier's gain is 10, and the windings are equal.
        "InfiniiVision": {"address": steel["digitiser"], **drive, "peak": 1.0, "within": 0.05},
        **{model: {"address": each, "farads": 2.5e-7, "within": 2e-3} for model, each in bridges.items()},
        "MT-SICS": {"address": weighing["balance"], "grams": 3e-4, "within": 5e-6},
    }


@pytest.mark.campaign
def test_each_operation_gives_the_benchs_truth_or_fails_for_a_known_reason(configs, record_property):
    python = os.environ.get("PEER_PYTHON")
    if not python:
        pytest.skip("PEER_PYTHON names no Python that has these drivers. 'make campaign' sets it.")
    with ExitStack() as stack:
        benches = json.dumps(served_benches(stack, configs))
        script = Path(__file__).with_name("operate.py")
        ended = subprocess.run([python, script], input=benches, capture_output=True, text=True, timeout=200)
    assert ended.returncode == 0, ended.stderr[-3000:]
    outcomes = json.loads(ended.stdout)
    failed = {name: problem for name, problem in outcomes.items() if problem}
    assert failed.keys() == KNOWN_FAILURES.keys(), failed
    assert all(sign in failed[name] for name, sign in KNOWN_FAILURES.items()), failed
    passed = Counter(name.split()[0] for name in outcomes.keys() - failed.keys())
    for library, count in passed.items():
        record_property(f"operations of {library}'s drivers that pass", count)
    record_property("operations of other libraries' drivers that fail for a known reason", len(failed))
