import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metrobench
from metrobench import InputError, RunFailed
from metrobench.reading import Reading
from metrobench.store.journal import journal_path
from metrobench.store.reader import read_run
from metrobench.verbs.load import LoadedRun
from support import lab

COLUMNS = ["time", "step", "channel", "tag", "value", "unit", "valid", "used", "flags", "step_number"]


def test_the_readings_are_those_that_were_told(run_lc):
    run = run_lc({"settings.cycles": 3, "settings.readings": 2})
    told = [event for event in run.events if event["type"] == "reading"]
    table = pd.DataFrame(metrobench.load(run.path).readings())
    assert list(table) == COLUMNS
    assert table.time.is_monotonic_increasing
    seconds = (table.time - pd.Timestamp(0)).dt.total_seconds()
    assert seconds.tolist() == pytest.approx([event["time"] for event in told], rel=0, abs=1e-6)
    for channel, rows in table.groupby("channel"):
        expected = [(e["tag"], e["value"], e["unit"], e["step"]) for e in told if e["channel"] == channel]
        assert list(zip(rows.tag, rows.value, rows.unit, rows.step_number, strict=True)) == expected


def test_the_used_readings_give_the_result(finished):
    def taken(**overrides):
        table = pd.DataFrame(metrobench.load(finished[0].file, overrides=overrides).readings())
        used = table[table.used & (table.channel == "Ls")]
        means = used.groupby(used.tag.str[0]).value.mean()
        return sorted(set(used.step)), len(used), means["X"]

    steps, count, found = taken()
    assert (steps, count) == ([*(f"cycle {n}" for n in range(1, 7)), "leads and reference"], (6 * 4 + 1) * 5)
    assert found == pytest.approx(
        next(row.value for row in finished[0].budget if row.name == "Ax"), rel=1e-12
    )
    assert taken(**{"analysis.exclude_cycles": [2]})[:2] == ([s for s in steps if s != "cycle 2"], 105)
    with pytest.raises(InputError, match="exclud"):
        metrobench.load(finished[0].file, overrides={"analysis.exclud": 2})


def test_an_unfinished_run_with_and_without_its_plugin():
    def step(run):
        run.record("reading", Reading.checked(9.9e37, "ohm", "open", "hot"))
        run.record("reading", Reading(5.0, "ohm"), "Prüfung")
        run.record_waveform("scope", [1, 2, 3], "V", 0.5, "last")
        run.record_array("block", np.eye(2), "A")
        if run.outcomes and not list(Path().glob("killed.*")):
            Path("killed.h5.journal").write_bytes(journal_path(Path("run.h5")).read_bytes())
            raise ZeroDivisionError
        return 1.5

    lab.script(step=step)
    with pytest.raises(RunFailed):
        lab.run()
    killed = metrobench.load("killed.h5")
    assert repr(killed) == "<LoadedRun killed.h5: scripted, simulated, interrupted, 6 readings, 4 waveforms>"
    with pytest.warns(UserWarning, match="only means valid and in a finished step.*scripted.py"):
        readings = killed.readings()
    assert readings["used"].tolist() == [True, False, True, False, False, False]
    assert readings["flags"].tolist() == ["", "open,hot", ""] * 2
    assert [(type(tag), tag) for tag in readings["tag"][1:3]] == [(str, ""), (str, "Prüfung")]
    wave, block = killed.waveforms()[:2]
    assert (wave["step"], wave["tag"], wave["sample_times"].tolist()) == ("repeat 1", "last", [0, 0.5, 1])
    assert (block["values"].tolist(), block["unit"], block["sample_times"]) == ([[1, 0], [0, 1]], "A", None)

    lab.resume()
    run = metrobench.load("run.h5", plugins=[lab.FILE])
    assert run.readings()["used"].tolist() == [True, False, False] + [False] * 3 + [True, False, False]
    assert [(step["step"], step["outcome"]) for step in run.steps()] == [
        ("repeat 1", 1.5),
        ("repeat 2", None),
        ("repeat 2", 1.5),
    ]
    assert set(pd.DataFrame(run.settings()).role) == set(run.instruments()) == {"meter"}
    assert pd.DataFrame(run.events()).query("type == 'end'").status.tolist() == ["failed", "finished"]
    assert run.config["artefact"]["name"] == "R-100"


def test_a_released_file_is_loaded_without_visa_or_pandas():
    file = Path(__file__).parents[1] / "store" / "fixtures" / "version-1-resumed.h5"
    program = (
        "import sys, metrobench; r = metrobench.load(sys.argv[1]).readings();"
        "print(len(r['time']), 0 < r['used'].mean() < 1, {'pyvisa', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program, file], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{metrobench.info(file)['readings']} True set()\n", "")


@pytest.mark.filterwarnings("ignore:'used' here")
@pytest.mark.parametrize("copies", [0, 500])
def test_memory_is_in_proportion(finished, copies):
    data = read_run(finished[0].file)
    channels = {name: replace(each, rows=np.tile(each.rows, copies)) for name, each in data.channels.items()}
    run = LoadedRun(replace(data, procedure="unknown", channels=channels if copies else {}), {}, [])
    run.readings()
    tracemalloc.start()
    lengths = {len(column) for column in run.readings().values()}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    count = sum(len(each.rows) for each in channels.values())
    assert lengths == {count}
    assert peak < 200 * count + 100_000
