import errno
import json
import math
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, strategies as st

import metrobench
from metrobench import InputError
from metrobench.reading import Reading
from metrobench.store import open_files, recovery
from metrobench.store.journal import JournalReader, JournalWriter, journal_path
from metrobench.store.reader import read_run
from metrobench.store.records import ReadingRow
from metrobench.store.writer import RunWriter, StoreError
from support.bench import raising

FIXTURES = Path(__file__).with_name("fixtures")
PATH = Path("run.h5")
HEADER = {
    "run_id": "id",
    "time": 1e9,
    "procedure": "p",
    "simulation": None,
    "software": {},
    "typed": "lab: Ω",
    "overrides": [],
    "resolved": {},
    "register": {},
    "plugins": {},
}
END = {"type": "end", "time": 2e9, "step": -1, "status": "finished"}


def unclosed(count):
    """The two files as a kill would leave them, and the journal's size after each reading."""
    writer, sizes = RunWriter(Path("live.h5"), HEADER), []
    for n in range(count):
        writer.add_reading("v", Reading(n + 0.1, "V"), 1e9 + n, 0)
        sizes.append(journal_path(writer.path).stat().st_size)
    files = writer.path.read_bytes(), journal_path(writer.path).read_bytes()
    writer.close()
    return *files, sizes


def test_everything_comes_back_as_written():
    writer = RunWriter(PATH, HEADER)
    writer.add_reading("v", Reading(math.pi, "V"), 1e9 + 0.5, 3, "AC")
    writer.add_reading("v", Reading(1.0, "V", ("a", "b"), valid=False), 1e9 + 1, 3)
    writer.add_reading("v", Reading(9.9e37, "V"), 1e9 + 2, 4)
    writer.add_waveform("u2", [1 / 3, -2], "V", 1e-6, 1e9 + 3, 4, "last")
    writer.add_event(END)
    writer.close()

    data = read_run(PATH)
    assert (data.status, data.config["typed"]) == ("finished", "lab: Ω")
    assert data.channels["v"].rows.tolist()[0] == (1e9 + 0.5, 3, b"AC", math.pi, 1, 0)
    assert data.channels["v"].valid().value.tolist() == [math.pi]
    assert data.flags_of(data.channels["v"].rows) == ["a", "b"]
    assert data.waveforms["u2"][0].values.tolist() == [1 / 3, -2]
    assert [file.name for file in Path().iterdir()] == ["run.h5"]


def test_plain_h5py_reads_a_run(finished):
    with h5py.File(finished[0].file) as file:
        assert (file.attrs["format_version"], file.attrs["status"], file.attrs["simulated"]) == (
            1,
            "finished",
            1,
        )
        assert file["readings/Ls"].attrs["unit"] == "H"
        assert np.count_nonzero(file["readings/Ls"]["tag"] == b"X1") == 6 * 5
        assert file["instruments/meter"].attrs["model"] == "E4980A"
        assert list(json.loads(file["config/register"][()])) == ["L-100mH-ref"]
        assert "# A 100 mH inductor" in file["config/typed"][()].decode()


@given(st.lists(st.tuples(st.floats(allow_nan=False), st.binary(max_size=16).map(bytes.hex)), max_size=20))
def test_the_journal_keeps_every_bit(values):
    rows = [
        ReadingRow(1, 1e9, n, tag.encode()[:16], value, True, 1 << 63)
        for n, (value, tag) in enumerate(values)
    ]
    Path("journal").unlink(missing_ok=True)
    journal = JournalWriter(Path("journal"))
    for row in rows:
        journal.append(row)
    journal.close()
    assert list(JournalReader(Path("journal"))) == rows


@pytest.mark.parametrize("hdf5", ["stale", "missing", "garbage"])
def test_a_killed_run_is_rebuilt_from_its_journal(hdf5):
    stale, journal, _ = unclosed(5000)
    journal_path(PATH).write_bytes(journal)
    if hdf5 != "missing":
        PATH.write_bytes(stale if hdf5 == "stale" else b"garbage")
    data = read_run(PATH)
    assert data.status == "interrupted"
    assert data.channels["v"].valid().value.tolist() == [n + 0.1 for n in range(5000)]
    assert not journal_path(PATH).exists()
    with h5py.File(PATH) as file:
        assert len(file["readings/v"]) == 5000


def test_a_journal_cut_at_any_byte_loses_only_its_last_record():
    _, journal, sizes = unclosed(3)
    for cut in range(sizes[0], sizes[-1] + 1):
        path = Path(f"cut-{cut}.h5")
        journal_path(path).write_bytes(journal[:cut])
        assert len(read_run(path).channels["v"].rows) == sum(size <= cut for size in sizes)


def test_a_damaged_journal_is_read_up_to_the_damage_and_kept():
    _, journal, sizes = unclosed(5)
    damaged = bytearray(journal)
    damaged[sizes[2] - 12] ^= 1
    journal_path(PATH).write_bytes(damaged)
    assert read_run(PATH).channels["v"].valid().value.tolist() == [0.1, 1.1]
    assert Path("run.h5.journal.damaged-1").read_bytes() == damaged


def test_an_early_copy_of_the_journal_does_not_replace_a_fuller_file():
    writer = RunWriter(Path("live.h5"), HEADER)
    shutil.copy("live.h5.journal", journal_path(PATH))
    writer.add_reading("v", Reading(1.0, "V"), 1e9, 0)
    writer.sync()
    shutil.copy("live.h5", PATH)
    writer.close()
    data = read_run(PATH)
    assert (data.status, len(data.channels["v"].rows)) == ("interrupted", 1)


@pytest.mark.parametrize("lock_file_tidied_away", [False, True])
def test_reading_a_live_run_leaves_it_alone(lock_file_tidied_away):
    if lock_file_tidied_away and sys.platform == "win32":
        pytest.skip("Windows lets no one remove an open file")
    writer = RunWriter(PATH, HEADER)
    if lock_file_tidied_away:
        Path("run.h5.lock").unlink()
    writer.add_reading("v", Reading(1.0, "V"), 1e9, 0)
    live = read_run(PATH)
    assert (live.status, len(live.channels["v"].rows)) == ("running", 1)
    writer.add_event(END)
    writer.close()
    assert read_run(PATH).status == "finished"


def test_after_a_failed_write_the_journal_is_kept(monkeypatch):
    writer = RunWriter(PATH, HEADER)
    writer.add_reading("v", Reading(1.0, "V"), 1e9, 0)
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", lambda _: raising(OSError(errno.ENOSPC, "No space left on device"))())
        with pytest.raises(StoreError, match="recovers what was measured"):
            writer.close()
    assert len(read_run(PATH).channels["v"].rows) == 1


@pytest.mark.parametrize("existing", [PATH, journal_path(PATH)])
def test_nothing_is_overwritten(existing):
    existing.write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        RunWriter(PATH, HEADER)
    assert existing.read_text() == "precious"


def test_files_that_are_no_run_are_named(finished):
    Path("text.h5").write_text("text")
    Path("cut.h5").write_bytes(finished[0].file.read_bytes()[:5000])
    h5py.File("foreign.h5", "w").close()
    with h5py.File(shutil.copy(finished[0].file, "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    causes = {
        "none": "no such",
        "text": "not an HDF5",
        "cut": "damaged",
        "foreign": "not a metrobench",
        "newer": "Upgrade",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.h5: .*{cause}"):
            read_run(Path(f"{name}.h5"))


@pytest.mark.parametrize("name", ["version-1.h5", "version-1.h5.journal"])
def test_format_version_1_still_opens_whole(name):
    shutil.copy(FIXTURES / name, name)
    found = metrobench.info("version-1.h5")
    # Two cycles of two readings: the short's trial and its two, then three trials and eight in each cycle.
    assert found["channels"]["Ls"]["readings"] == 3 + 2 * 11
    assert (found["steps_finished"], len(found["instruments"])) == (3, 4)
    for result in metrobench.analyze("version-1.h5"):
        assert abs(result.value - result.truth) < result.U < result.truth / 1000


def test_a_resumed_file_of_version_1_still_opens_whole_and_has_its_checksum():
    found = metrobench.info(FIXTURES / "version-1-resumed.h5")
    assert (found["status"], found["retries"], len(found["gaps"]), len(found["checksum"])) == (
        "finished",
        2,
        1,
        64,
    )
    for result in metrobench.analyze(FIXTURES / "version-1-resumed.h5"):
        assert abs(result.value - result.truth) < result.U < result.truth / 1000


def test_text_that_hdf5_cannot_hold_spoils_neither_the_file_nor_the_journal():
    """A serial port gives a zero byte when its instrument is switched on."""
    writer = RunWriter(PATH, HEADER)
    identity = dict.fromkeys(("driver", "address", "manufacturer", "model", "serial", "firmware"), "a")
    writer.add_event({"type": "instrument", "role": "meter", **identity, "reply": "\0Maker\udcb5"})
    setting = {"role": "meter", "name": "range", "requested": "\0", "read_back": 1, "unit": "V\0"}
    writer.add_event({"type": "setting", "time": 1e9, "step": -1, **setting})
    shutil.copy(journal_path(PATH), "killed.h5.journal")
    writer.add_event(END)
    writer.close()
    for path in (PATH, Path("killed.h5")):
        meter = read_run(path).instruments["meter"]
        assert meter.identity["reply"] == r"\x00Maker\udcb5"
        assert (meter.settings[0]["requested"], meter.settings[0]["unit"]) == ("\0", r"V\x00")


@pytest.mark.skipif(sys.platform == "win32", reason="there only the lock file shows a live run")
def test_a_user_who_may_only_read_can_tell_a_live_run_from_a_killed_one(monkeypatch):
    writer = RunWriter(PATH, HEADER)
    shutil.copy(journal_path(PATH), "killed.h5.journal")
    monkeypatch.setattr(recovery, "claim", lambda _: raising(PermissionError(errno.EACCES, "denied"))())
    assert [read_run(path).status for path in (PATH, Path("killed.h5"))] == ["running", "interrupted"]
    writer.close()


def test_a_journal_that_cannot_be_opened_is_named():
    journal_path(PATH).mkdir()
    with pytest.raises(InputError, match=r"run\.h5\.journal: cannot be read"):
        read_run(PATH)


def test_the_names_are_on_the_disk_before_a_reading_is_taken(monkeypatch):
    """After a power cut, a file that was synced is still lost if its folder was not."""
    seen = []
    monkeypatch.setattr(open_files, "sync_folder", lambda folder: seen.append(set(folder.iterdir())))
    for begin in (lambda: HEADER, lambda: read_run(PATH)):
        writer = RunWriter(PATH, begin())
        assert seen.pop() >= {PATH.absolute(), journal_path(PATH).absolute()}
        writer.add_event(END)
        writer.close()


def test_a_power_cut_that_leaves_a_short_journal_beside_the_closed_file_loses_nothing():
    writer = RunWriter(PATH, HEADER)
    writer.add_reading("v", Reading(1.0, "V"), 1e9, 0)
    synced = journal_path(PATH).read_bytes()
    writer.add_event(END)
    writer.close()
    journal_path(PATH).write_bytes(synced + bytes(20))
    assert read_run(PATH).status == "finished"
