import json
import sys
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError, InstrumentError, RunFailed


def test_the_same_run_through_pyvisa_py_on_sockets_and_a_pseudo_terminal(lc, finished):
    with metrobench.simulate(lc, seed=1) as served:
        results = metrobench.run(served, sim=True, trace="wire.jsonl")
    assert results == finished
    addresses = {
        role: each["address"] for role, each in metrobench.info(results[0].file)["instruments"].items()
    }
    assert addresses["meter"].startswith("TCPIP0::127.0.0.1::")
    assert addresses["ambient"].startswith("TCPIP" if sys.platform == "win32" else "ASRL/dev/")
    assert not served.exists()
    first, second = map(json.loads, Path("wire.jsonl").read_text().splitlines()[2:4])
    assert (first["instrument"], first["sent"]) == ("meter", "*IDN?")
    assert "E4980A" in second["received"]


def test_with_no_terminal_a_run_ends_safely_at_the_first_prompt(lc):
    with metrobench.simulate(lc) as served, pytest.raises(RunFailed, match="no terminal") as caught:
        metrobench.run(served)
    assert "Every instrument is safe" in str(caught.value)
    assert metrobench.info(caught.value.path)["status"] == "failed"


def test_a_served_bench_never_drives_an_instrument_that_it_does_not_serve(lc):
    with metrobench.simulate(lc) as served, pytest.raises(InputError, match="is not served"):
        metrobench.run(served, sim=True, overrides={"instruments.meter.address": "GPIB0::17::INSTR"})


def test_check_names_every_instrument_that_is_wrong(lc):
    with metrobench.simulate(lc) as served:
        right = metrobench.check(served)["instruments"]
        swapped = {
            "simulation": "null",
            "instruments.meter.address": right["artefact_thermometer"]["address"],
            "instruments.artefact_thermometer.address": right["meter"]["address"],
        }
        with pytest.raises(InstrumentError, match=r"not a Keysight E4980A.*\n.*not a Keysight 34465A"):
            metrobench.check(served, overrides=swapped)


def test_simulate_replaces_no_file_but_its_own(lc):
    with pytest.raises(InputError, match="exists already"), metrobench.simulate(lc, out=lc):
        pass
