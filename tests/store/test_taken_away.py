"""A run whose files are deleted, moved, replaced or spoiled loses nothing, and says where it is."""

import errno
import json
import os
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import metrobench
from metrobench import InputError, RunFailed
from metrobench.console.folder import Folder
from metrobench.console.live import LiveRun
from metrobench.console.schedule import Schedule
from metrobench.console.task import Task
from metrobench.reading import Reading
from metrobench.store import hdf5, journal, writer
from metrobench.store.journal import journal_path
from metrobench.store.reader import read_run
from metrobench.store.seal import Seal, seal_of
from support import lab
from support.bench import raising
from support.cli import cli
from support.examples import EXAMPLES, chance

RUN = Path("night/run.h5")
JOURNAL = journal_path(RUN)
BESIDE = Path("night/run-saved-1.h5")
AT_HOME = Path("home/metrobench-saved/run.h5")

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets no one remove an open file")


@pytest.fixture(autouse=True)
def own_home(monkeypatch, tmp_path):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")


def replace_by_text(path):
    Path("other").write_bytes(b"precious")
    Path("other").replace(path)


def flip_a_reading(path):
    place = path.read_bytes().index(bytes.fromhex("000000000000f83f"))  # 1.5
    with path.open("r+b") as file:
        file.seek(place)
        file.write(b"\1")


def block_folder():
    shutil.rmtree("night")
    Path("night").touch()


def block_everywhere():
    block_folder()
    Path("home").touch()
    Path(tempfile.gettempdir(), "metrobench-saved").touch()


def scripted(mishap, then=lambda run: None):
    """The mishap comes in the second of two steps, when the first is on the disk."""

    def step(run):
        run.record("v", Reading(1.5, "V", ("odd",)))
        run.record_waveform("wave", [1, 2], "V", 0.5)
        if run.outcomes and not done:
            done.append(mishap())
            run.record("v", Reading(2.5, "V"))
            then(run)

    done = []
    lab.script(step=step)


def assert_all_kept(path, events):
    data = read_run(path)
    for name, channel in data.channels.items():
        assert channel.rows["value"].tolist() == [e["value"] for e in events if e.get("channel") == name]
    assert sum(len(channel.rows) for channel in data.channels.values()) == sum(
        event["type"] == "reading" for event in events
    )
    return data


def warnings_in(events):
    return [event for event in events if event["type"] == "warning" and "file" in event]


MISHAPS = {
    "file deleted": (RUN.unlink, RUN, "run.h5 was deleted or moved"),
    "journal deleted": (JOURNAL.unlink, RUN, "run.h5.journal was deleted or moved"),
    "folder deleted": (lambda: shutil.rmtree("night"), RUN, "night was deleted or moved"),
    "file renamed": (lambda: RUN.rename("moved.h5"), RUN, "run.h5 was deleted or moved"),
    "folder renamed": (lambda: Path("night").rename("moved"), RUN, "night was deleted or moved"),
    "file replaced": (lambda: replace_by_text(RUN), BESIDE, "run.h5 was replaced"),
    "journal replaced": (lambda: replace_by_text(JOURNAL), BESIDE, "run.h5.journal was replaced"),
    "file copied over": (lambda: RUN.write_bytes(b"precious"), BESIDE, "run.h5 was changed"),
    "both emptied": (lambda: [each.write_bytes(b"") for each in (RUN, JOURNAL)], RUN, "was changed"),
    "journal emptied": (lambda: JOURNAL.write_bytes(b""), RUN, "run.h5.journal was changed"),
    "a bit flipped": (lambda: flip_a_reading(RUN), RUN, "run.h5 was changed"),
    "a file in the folder's place": (block_folder, AT_HOME, "night was deleted or moved"),
}
QUICK = ("file deleted", "folder deleted", "file replaced", "both emptied", "a bit flipped")


@on_posix
@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.campaign] * (case not in QUICK)) for case in MISHAPS]
)
def test_the_run_is_saved_anew_and_goes_on(case):
    mishap, place, said = MISHAPS[case]
    scripted(mishap)
    events = []
    (result,) = lab.run(out=RUN, on_event=events.append)
    assert (result.file.absolute(), seal_of(place)) == (place.absolute(), Seal.WHOLE)
    data = assert_all_kept(place, events)
    assert (data.status, len(data.waveforms["wave"]), data.flag_names) == ("finished", 2, ["odd"])
    (stored,), (told, last) = warnings_in(data.events), warnings_in(events)
    assert (stored, last, Path(last["file"])) == (told, events[-1], result.file)
    assert all(said in each["message"] and str(place.absolute()) in each["message"] for each in (told, last))
    others = [file.read_bytes() for file in place.parent.iterdir() if file != place]
    assert others == [b"precious"] * (place == BESIDE)


@on_posix
def test_a_kill_after_the_saving_loses_nothing_and_resume_is_given_the_true_place():
    def kill(event):
        events.append(event)
        if event["type"] == "checkpoint" and warnings_in(events) and not killed:
            killed.extend(events)
            shutil.copy(journal_path(AT_HOME), "killed.h5.journal")

    def fail_later(run):
        run._recorder.writer.sync()
        lab.hooks["step"] = lambda run: 1 / 0

    scripted(block_folder, fail_later)
    events, killed = [], []
    with pytest.raises(RunFailed) as ended:
        lab.run(out=RUN, on_event=kill, overrides={"settings.repeats": 3})
    assert_all_kept(Path("killed.h5"), killed)
    place = AT_HOME.absolute()
    assert ended.value.path == place
    assert str(ended.value).endswith(f"is in {place}.\nTo go on: metrobench resume {place}")

    scripted(place.unlink)
    (result,) = metrobench.resume(place, plugins=[lab.FILE], on_event=events.append)
    assert assert_all_kept(result.file, events).status == "finished"


@on_posix
@pytest.mark.parametrize("during", ["wait", "prompt", "clean-up"])
def test_it_is_noticed_while_nothing_is_recorded(during, monkeypatch):
    monkeypatch.setattr(writer, "SYNC_INTERVAL", 0)
    events, warned, seen = [], threading.Event(), []

    def listen(event):
        events.append(event)
        if warnings_in([event]):
            warned.set()

    def delete_and(wait):
        if not seen:
            shutil.rmtree("night")
            wait()
            seen.append((warned.is_set(), JOURNAL.exists()))

    def waiting(run):
        if during == "prompt":
            run.ask("Connect it.", "connect", "away")
        else:
            delete_and(lambda: run.wait(1))

    def answer(prompt):
        if prompt.subject == "away":
            delete_and(lambda: warned.wait(60))

    lab.script(**{"wind_down" if during == "clean-up" else "step": waiting})
    lab.run(out=RUN, on_event=listen, on_prompt=answer)
    assert (seen, list(RUN.parent.iterdir())) == ([(True, True)], [RUN])
    assert_all_kept(RUN, events)


@on_posix
def test_a_deletion_after_the_end_was_recorded_is_mended_too():
    def delete(event):
        events.append(event)
        if event["type"] == "end":
            shutil.rmtree("night")

    events = []
    lab.script()
    lab.run(out=RUN, on_event=delete)
    assert assert_all_kept(RUN, events).checksum


@on_posix
def test_the_working_folder_may_be_the_one_that_is_deleted(monkeypatch, tmp_path):
    lab.script(step=lambda run: run.outcomes and shutil.rmtree(tmp_path / "night"))
    Path("night").mkdir()
    Path("night/run.yaml").write_text(json.dumps(lab.CONFIG, default=str), encoding="utf-8")
    shutil.copy(lab.FILE, "night")
    monkeypatch.chdir("night")
    ended = cli("run", "run.yaml", "--sim", "--out", "run.h5")
    assert ended.status == 0, ended.err
    assert f"from {tmp_path / RUN}" in ended.out
    assert ended.err.endswith(f"Nothing was lost: the run is in {tmp_path / RUN}.\n")


def test_a_script_that_changes_its_working_folder_disturbs_nothing(monkeypatch, tmp_path):
    scripted(lambda: monkeypatch.chdir("night"))
    events = []
    (result,) = lab.run(out=RUN, on_event=events.append)
    assert (result.file, warnings_in(events), len(list(Path().iterdir()))) == (tmp_path / RUN, [], 1)


@pytest.mark.skipif(sys.platform == "win32", reason="puts a pipe in the place of an open file")
def test_a_drive_that_is_pulled_out_costs_nothing(monkeypatch):
    """As on Windows: the open files fail, and cannot even be read."""
    monkeypatch.setattr(journal, "COPY_IN_MEMORY", 500)

    def pull_out(run):
        if run.outcomes:
            files, pipe = run._recorder.writer._files, os.pipe()
            for file in (files.journal._file, files._hdf5._disk):
                os.dup2(pipe[1], file.fileno())
            for end in pipe:
                os.close(end)
            block_folder()

    lab.script(step=pull_out)
    events = []
    (result,) = lab.run(out=RUN, on_event=events.append)
    assert result.file == AT_HOME.absolute()
    assert assert_all_kept(AT_HOME, events).status == "finished"


@on_posix
@pytest.mark.parametrize("freed", [False, True])
def test_with_no_place_left_the_run_ends_safely_and_tells_the_truth(freed):
    scripted(block_everywhere)
    lab.hooks["wind_down"] = lambda run: [run.wait(1), freed and Path("home").unlink()]
    events = []
    with pytest.raises(RunFailed, match=r"could not be saved anew: .*night.*home") as ended:
        lab.run(out=RUN, on_event=events.append)
    said = str(ended.value)
    assert "Every instrument is safe" in said
    assert ("COULD NOT BE SAVED" in said, "To go on" in said) == (not freed, freed)
    if freed:
        assert ended.value.path == AT_HOME.absolute()
        assert assert_all_kept(AT_HOME, events).status == "failed"


@on_posix
def test_the_console_follows_the_run_to_its_new_file():
    scripted(lambda: replace_by_text(RUN))
    events, live = [], LiveRun(Task("run", "run.yaml", True, file=RUN.as_posix()))
    lab.run(out=RUN, on_event=events.append)
    Schedule(Folder(Path()))._follow(SimpleNamespace(events=lambda: events), live)
    assert live.state()["file"] == BESIDE.as_posix()


def fill_disk(patch):
    patch.setattr(os, "fsync", lambda _: raising(OSError(errno.ENOSPC, "No space left on device"))())


@on_posix
def test_the_journal_stays_if_no_new_file_can_be_written(monkeypatch):
    events = []
    with monkeypatch.context() as patch:
        scripted(lambda: [RUN.unlink(), fill_disk(patch)])
        with pytest.raises(RunFailed, match=r"(?s)No space left.*To go on"):
            lab.run(out=RUN, on_event=events.append)
    assert assert_all_kept(RUN, events).status == "interrupted"


@pytest.mark.parametrize("with_journal", [True, False])
def test_resuming_on_a_disk_that_is_still_full_says_so(with_journal, monkeypatch):
    with monkeypatch.context() as patch:
        scripted(lambda: fill_disk(patch) if with_journal else 1 / 0)
        with pytest.raises(RunFailed):
            lab.run()
        fill_disk(patch)
        before = {file: file.read_bytes() for file in Path().glob("run.h5*")}
        with pytest.raises(InputError, match=r"run\.h5: cannot be written .*The disk is full\. Free"):
            lab.resume()
        assert {file: file.read_bytes() for file in Path().glob("run.h5*")} == before
        assert len(before) == 1 + with_journal
    lab.script()
    assert len(lab.resume()) == 1


def test_the_journal_outlives_a_file_that_does_not_read_back(monkeypatch):
    """In a run and in a recovery, on a drive that spoils what it is given."""
    finish, events = hdf5.WritableFile.finish, []

    def spoil_and_finish(file):
        file.sync()
        flip_a_reading(Path(file._disk.name))
        finish(file)

    scripted(lambda: None)
    with monkeypatch.context() as patch:
        patch.setattr(hdf5.WritableFile, "finish", spoil_and_finish)
        with pytest.raises(RunFailed, match="its journal is kept"):
            lab.run(out=RUN, on_event=events.append)
        assert_all_kept(RUN, events)
        assert JOURNAL.exists()
    assert (assert_all_kept(RUN, events).status, JOURNAL.exists()) == ("finished", False)


@on_posix
@pytest.mark.campaign
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_a_mishap_at_any_moment_changes_no_result(example, configs, record_property):
    clean = example.rehearse()
    expected, random = example.analyze(clean.path), chance(example.name)
    for case in random.sample(sorted(set(MISHAPS) - {"a bit flipped", "a file in the folder's place"}), 2):
        mishap, place, _ = MISHAPS[case]
        moments = iter(range(random.randrange(len(clean.events)), -(10**9), -1))
        run = example.rehearse(out=RUN, on_event=lambda *_, m=moments, act=mishap: next(m) or act())
        assert (run.error, len(warnings_in(run.events))) == (None, 2)
        assert_all_kept(place, run.events)
        found = example.analyze(place)
        assert [(r.value, r.u, r.flags) for r in found] == [(r.value, r.u, r.flags) for r in expected]
        for folder in ("night", "moved"):
            shutil.rmtree(folder, ignore_errors=True)
        record_property("files taken away from a run", 1)
