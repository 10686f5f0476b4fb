"""One user at a time for an instrument, and the notes on what may still be on."""

import getpass
import os
import subprocess
import sys
import threading
import time

import pytest

from metrobench import InstrumentError
from metrobench.instrument import lock, output_notes
from metrobench.instrument.lock import instrument_lock
from metrobench.instrument.output_notes import OutputNote
from metrobench.instrument.shared_folder import VARIABLE, create_shared_folder, file_of, shared_folder

ADDRESS = "TCPIP0::127.0.0.1::5025::SOCKET"
HOLD = f"""
from metrobench.instrument.lock import instrument_lock
with instrument_lock({ADDRESS!r}):
    print(flush=True)
    input()
"""


def test_it_holds_across_temporary_folders_and_spellings_and_names_its_holder(tmp_path):
    elsewhere = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, "night.yaml"], env=elsewhere, **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InstrumentError) as refusal, instrument_lock("TCPIP0::localhost::5025::SOCKET"):
            pass
        with instrument_lock(ADDRESS.replace("5025", "5026")):
            pass
        holder.kill()
    assert f"of {getpass.getuser()} (-c night.yaml), since 20" in str(refusal.value)
    assert sys.platform == "win32" or f"process {holder.pid} " in str(refusal.value)
    with instrument_lock(ADDRESS):  # a kill frees it
        pass


def test_the_folder_does_not_depend_on_the_user(monkeypatch, tmp_path):
    monkeypatch.delenv(VARIABLE)
    usual = shared_folder()
    for name in ("TMPDIR", "TEMP", "HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    found = shared_folder()
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    assert found == usual != shared_folder()


@pytest.mark.skipif(sys.platform == "win32", reason="has no such modes")
def test_every_user_may_take_a_lock_and_replace_a_note(monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "new"))
    before = os.umask(0o077)
    try:
        with instrument_lock(ADDRESS):
            paths = shared_folder(), file_of(ADDRESS, ".lock"), file_of(ADDRESS, ".holder")
            assert [path.stat().st_mode & 0o7777 for path in paths] == [0o777, 0o666, 0o644]
    finally:
        os.umask(before)


def test_a_watchdog_is_waited_for(monkeypatch):
    held = threading.Event()

    def watchdog():
        with instrument_lock(ADDRESS):
            held.set()
            time.sleep(3 * lock.WAIT)

    monkeypatch.setattr(sys, "argv", [lock.WATCHDOG])
    thread = threading.Thread(target=watchdog)
    thread.start()
    held.wait()
    with instrument_lock(ADDRESS):
        thread.join(60)
        assert not thread.is_alive()


def test_a_note_warns_only_once_its_run_has_let_go():
    create_shared_folder()
    with instrument_lock(ADDRESS):
        OutputNote(ADDRESS, "source", True, "night\x1b.h5", "run", "part", 1.0).write()
        OutputNote("GPIB0::3::INSTR", "counter", False, "night.h5", "run", "part", 1.0).write()
        assert output_notes.warnings_for(output_notes.all_notes()) == []
    (warning,) = output_notes.warnings_for(output_notes.all_notes())
    assert (f"BE ON: source at {ADDRESS}." in warning, warning.endswith("safe night?.h5")) == (True, True)
    output_notes.note_safe(ADDRESS)
    assert output_notes.note_on(ADDRESS) is None


@pytest.mark.parametrize("content", [b"", b"[1]", b'{"address": 3}', b"\xff\xfe", b"[" * 50_000])
def test_a_note_that_is_damaged_is_none(content):
    file_of(ADDRESS, ".on").write_bytes(content)
    assert list(output_notes.all_notes()) == []
