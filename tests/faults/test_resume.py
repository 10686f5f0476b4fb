"""What `resume` repeats, keeps and refuses."""

import itertools
import shutil
import signal
from pathlib import Path

import h5py
import pytest

import metrobench
from metrobench.acquisition.recorder import Recorder
from metrobench.sim.faults import Fault
from metrobench.sim.simulation import Simulation
from metrobench.store.reader import read_run
from support.cli import cli
from support.examples import EXAMPLES, assert_sound

LC, ACDC, EPSTEIN = EXAMPLES[:3]


def aborted_in(example, step):
    """At the first reading of that step."""
    begun = []

    def watch(_, event):
        begun.extend([event] * (event["type"] == "step" and step in event["name"]))
        if begun and event["type"] in ("reading", "setting") and "ambient" not in event.get("channel", ""):
            begun.clear()
            signal.raise_signal(signal.SIGINT)

    run = example.rehearse(on_event=watch)
    assert run.data.status == "aborted"
    return run


@pytest.mark.parametrize(
    ("example", "step", "again"),
    [(ACDC, "100 kHz", ["switching on", "warm-up"]), (EPSTEIN, "1.5 T", ["confirming", "demagnetis"])],
    ids=["warm-up", "demagnetisation"],
)
@pytest.mark.campaign
def test_the_preparation_and_the_half_done_point_are_done_again(configs, example, step, again):
    run = aborted_in(example, step)
    early, count = example.analyze(run.path), len(run.data.steps)
    assert all("unfinished" in each.flags and step not in each.point for each in early)

    results = cli("resume", run.path, "--json").json["results"]
    names = [each.name for each in read_run(run.path).steps[count:]]
    assert [word in name for word, name in zip([*again, step], names, strict=True)] == [True] * 3
    assert len(results) == 2 * len(early)
    by_point = {each["point"]: each for each in results}
    for each in early:  # a finished point is kept, not measured anew
        assert by_point[each.point]["value"] == pytest.approx(each.value, abs=each.u / 10)
        assert {"resumed", "unfinished"} & set(by_point[each.point]["flags"]) == {"resumed"}
    assert metrobench.info(run.path)["gaps"] == [pytest.approx(1800, abs=5)]


def test_another_instrument_is_refused_and_the_file_is_left_alone(configs, monkeypatch):
    run, build = aborted_in(LC, "cycle 2"), Simulation.build
    before = run.path.read_bytes()

    def swapped(*arguments):
        simulation = build(*arguments)
        simulation.instruments["artefact_thermometer"]["serial"] = "MY99"
        return simulation

    monkeypatch.setattr(Simulation, "build", swapped)
    ended = cli("resume", run.path)
    assert (ended.status, "MY99" in ended.err, "but the run began with" in ended.err) == (1, True, True)
    assert run.path.read_bytes() == before


def test_only_the_way_to_an_instrument_can_change(configs):
    run = aborted_in(LC, "cycle 2")
    refused = cli("resume", run.path, "--set", "settings.cycles=2")
    assert (refused.status, "only how an instrument is reached" in refused.err) == (2, True)
    assert cli("resume", run.path, "--set", "instruments.meter.address=GPIB0::18::INSTR").status == 0
    (resumed,) = (event for event in read_run(run.path).events if event["type"] == "resume")
    assert resumed["overrides"][0]["new"] == "GPIB0::18::INSTR"


def test_a_finished_run_is_left_as_it_is(finished):
    before = Path(finished[0].file).read_bytes()
    assert metrobench.resume(finished[0].file) == finished
    assert Path(finished[0].file).read_bytes() == before


@pytest.mark.campaign
def test_an_abort_between_the_two_channels_of_a_capture_shifts_no_pair(configs, monkeypatch):
    store, count = Recorder.waveform, itertools.count()

    def storing(recorder, channel, values, unit, interval, tag):
        store(recorder, channel, values, unit, interval, tag)
        if (channel, tag) == ("secondary", "at") and next(count) == 1:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Recorder, "waveform", storing)
    run = EPSTEIN.rehearse()
    assert len(run.data.waveforms["secondary"]) == len(run.data.waveforms["shunt"]) + 1
    assert_sound(EPSTEIN.resume(run.path), EPSTEIN.run(out="clean.h5"))
    found = metrobench.info(run.path)
    assert found["steps_finished"] == found["steps_planned"]


def test_a_dead_room_logger_does_not_keep_a_run_from_going_on(configs, monkeypatch):
    run, build = aborted_in(LC, "cycle 2"), Simulation.build

    def deaf(*arguments):
        simulation = build(*arguments)
        simulation.add_fault(Fault(instrument="ambient", kind="lost"))
        return simulation

    monkeypatch.setattr(Simulation, "build", deaf)
    assert "ambient-gap" in LC.resume(run.path)[0].flags


def test_a_backup_from_before_does_not_displace_the_finished_run(configs):
    run = aborted_in(LC, "cycle 4")
    shutil.copy(run.path, "backup.h5")
    LC.resume(run.path)
    ended = cli("analyze", ".", "--json")
    assert (ended.json["runs"][0]["file"], "backup.h5: the same run as run.h5" in ended.err) == (
        "run.h5",
        True,
    )


def test_a_new_checksum_does_not_vouch_for_a_part_that_had_none(configs):
    run = aborted_in(LC, "cycle 4")
    with h5py.File(run.path, "r+") as file:
        del file.attrs["checksum"]
    assert "no-checksum" in LC.resume(run.path)[0].flags
