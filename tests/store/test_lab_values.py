"""What a lab's procedure hands over is stored whole, or refused with the file left whole."""

import json
import math
from pathlib import Path

import h5py
import numpy as np
import pytest

import metrobench
from metrobench import InputError, RunFailed
from metrobench.reading import Reading
from metrobench.store.journal import journal_path
from metrobench.store.reader import read_run
from support import lab
from support.cli import cli

RUN = Path("run.h5")
NUMBERS = [np.float16(1.5), np.float32(0.1), np.longdouble(2), np.int8(-128), np.uint64(7), np.array(2.5), 3]
NUMBERS.append(np.int64(-(2**40)))
BLOCK = np.arange(6, dtype=np.int16).reshape(2, 3).T  # not in C's order
ITSELF = []
ITSELF.append(ITSELF)


def test_numpys_types_are_stored_and_told_as_pythons(capsys):
    def step(run):
        for number in NUMBERS:
            run.record(np.str_("v"), Reading(number, np.str_("V"), valid=np.True_), np.str_("a"))
            run.record("w", Reading.checked(number, "V"))
        run.record_waveform("wave", np.float32([1, 2]), np.str_("V"), np.float32(0.5))
        run.wait(np.int64(20))
        run._recorder.event(
            "setting", role="meter", name="n", requested=np.int32(4), read_back=(np.float32(4),), unit=""
        )

    lab.script(step=step, labels={"level": np.float32(0.5), "n": np.int64(2)}, duration=np.float32(2))
    events = []
    lab.run(on_event=events.append)
    data, expected = read_run(RUN), [1.5, 0.10000000149011612, 2, -128, 7, 2.5, 3, -(2**40)] * 2
    assert (
        data.channels["v"].valid(tag="a").value.tolist()
        == data.channels["w"].valid().value.tolist()
        == expected
    )
    assert data.steps[0].labels == {"repeat": 1, "level": 0.5, "n": 2}
    assert data.waveforms["wave"][0].interval == 0.5
    assert data.instruments["meter"].settings[-1]["read_back"] == [4]
    assert [e["value"] for e in json.loads(json.dumps(events)) if e.get("channel") == "v"] == expected

    Path("run.yaml").write_text(data.config["typed"], encoding="utf-8")
    printed = [json.loads(line) for line in cli("run", "run.yaml", "--sim", "--events").out.splitlines()]
    assert [event["value"] for event in printed if event.get("channel") == "v"] == expected


@pytest.mark.parametrize("value", [9.9e37, math.nan, np.float32(-9.9e37)])
def test_an_overload_code_that_a_driver_calls_valid_is_invalid_for_everyone(value):
    answers, events = [], []
    lab.script(
        step=lambda run: answers.append(run.record_each("ab", [Reading(1.0, "V"), Reading(value, "V")]))
    )
    lab.run(on_event=events.append)
    assert answers == [False, False]
    assert [event["valid"] for event in events if event.get("channel") == "b"] == [False, False]
    assert read_run(RUN).channels["b"].rows["valid"].tolist() == [0, 0]


def test_a_later_step_and_a_resumed_run_find_the_same_outcome_and_arrays_keep_their_shape():
    seen = []

    def step(run):
        run.record_array("block", BLOCK, "V", "raw")
        if run.outcomes:
            seen.append(repr(run.outcomes["repeat 1"]))
            if len(seen) == 1:
                Path("killed.h5.journal").write_bytes(journal_path(RUN).read_bytes())
                raise ZeroDivisionError
            Path("killed-later.h5.journal").write_bytes(journal_path(RUN).read_bytes())
        return {"a": (np.int64(1), np.float32(0.5)), "b": {"c": np.eye(2)[:1], "d": np.False_}}

    lab.script(step=step)
    with pytest.raises(RunFailed):
        lab.run()
    lab.resume()
    assert seen == [repr({"a": [1, 0.5], "b": {"c": [[1.0, 0.0]], "d": False}})] * 2
    for name, count in (("run.h5", 3), ("killed.h5", 2), ("killed-later.h5", 3)):
        arrays = read_run(Path(name)).waveforms["block"]
        assert [each.values.tolist() for each in arrays] == [[[0, 3], [1, 4], [2, 5]]] * count
        assert (arrays[0].tag, math.isnan(arrays[0].interval)) == ("raw", True)
    with h5py.File(RUN) as file:
        assert (file.attrs["format_version"], file["waveforms/block/000000"].shape) == (1, (3, 2))


def record(*arguments):
    return lambda run: run.record("z", *arguments)


def waveform(values, interval=1e-3, unit="V"):
    return lambda run: run.record_waveform("z", values, unit, interval)


REFUSED = {
    "complex": (record(Reading(1 + 2j, "V")), "'z'.*two channels"),
    "numpy complex": (record(Reading.checked(np.complex64(1 + 2j), "V")), "'z'.*two channels"),
    "None": (record(Reading.checked(None, "V")), "'z': the value None"),
    "text": (record(Reading("1.5", "V")), "'z': the value '1.5'"),
    "array": (record(Reading(np.ones(1), "V")), "'z'.*record_array"),
    "bare float": (record(1.5), r"'z': 1.5 is not a Reading"),
    "long tag": (record(Reading(1.0, "V"), "µ" * 9), "'z'.*16 bytes"),
    "number as tag": (record(Reading(1.0, "V"), 3), "'z': the tag 3"),
    "text as flags": (record(Reading(1.0, "V", "bad")), "'z': the flags"),
    "no unit": (record(Reading(1.0, None)), "'z': None is not a unit"),
    "another unit": (lambda run: run.record("reading", Reading(1.0, "V")), "'reading': is in 'ohm', not 'V'"),
    "bad channel": (lambda run: run.record("a/b", Reading(1.0, "V")), "'a/b' cannot name a channel"),
    "complex waveform": (waveform([1, 2j]), "'z'.*two channels"),
    "2-D waveform": (waveform(BLOCK), r"'z'.*\(3, 2\).*record_array"),
    "ragged": (waveform([[1], [1, 2]]), "'z': the rows differ"),
    "None in a waveform": (waveform([1, None]), "'z'.*not an array of real"),
    "masked": (waveform(np.ma.array([1, 2], mask=[0, 1])), "'z'.*masked"),
    "masked rows": (lambda run: run.record_array("z", [np.ma.array([1], mask=1)], "V"), "'z'.*masked"),
    "no interval": (waveform([1, 2], 0), "'z': the interval is 0"),
    "waveform's unit": (lambda run: [waveform([1], unit=unit)(run) for unit in "VA"], "'z': is in 'V'"),
    "complex array": (lambda run: run.record_array("z", np.ones(2, complex), "V"), "'z'.*two channels"),
    "complex outcome": (lambda run: {"a": [np.complex128(1j)]}, "step returned.*two numbers"),
    "Reading as outcome": (lambda run: Reading(1.0, "V"), "step returned.*Give its value"),
    "number as key": (lambda run: {1: 2.0}, "step returned has the key 1"),
    "endless outcome": (lambda run: ITSELF, "step returned.*contains itself"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_stored_ends_the_run_safely_with_a_whole_file(case):
    step, said = REFUSED[case]
    lab.script(step=step)
    with pytest.raises(RunFailed, match=f"repeat 1: .*{said}") as ended:
        lab.run()
    assert "Every instrument is safe" in str(ended.value)
    assert not journal_path(RUN).exists()
    found = metrobench.info(RUN)
    assert (found["status"], found["readings"], list(found["channels"])) == ("failed", 1, ["reading"])
    assert found["checksum"]


def test_a_complex_number_is_not_printed_as_an_event_either():
    lab.script(step=record(Reading(np.complex128(1 + 2j), "V")))
    Path("run.yaml").write_text(json.dumps(lab.CONFIG, default=str), encoding="utf-8")
    ended = cli("run", "run.yaml", "--sim", "--events")
    channels = {json.loads(line).get("channel") for line in ended.out.splitlines()}
    assert (ended.status, channels, "two channels" in ended.err) == (1, {None, "reading"}, True)


def test_a_refusal_does_not_cut_the_clean_up_short():
    ramp = []
    lab.script(wind_down=lambda run: ramp.extend([record(Reading(1j, "V"))(run), waveform([1j])(run)]))
    lab.run()
    assert len(ramp) == 2
    assert ["two channels" in each for each in metrobench.info(RUN)["warnings"]] == [True, True]


@pytest.mark.parametrize(
    ("hooks", "said"),
    [({"labels": {"z": 1j}}, "a label of the step 'repeat 1'"), ({"name": "a"}, "two steps")],
)
def test_steps_that_cannot_be_stored_are_refused_before_the_run(hooks, said):
    lab.script(**hooks)
    with pytest.raises(InputError, match=said):
        lab.run()
    assert not RUN.exists()
