"""Opens a run file in whatever state it is, rebuilding it from its journal after a crash."""

import io
import itertools
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import filelock
import h5py

from metrobench.errors import InputError
from metrobench.store.hdf5 import WritableFile
from metrobench.store.journal import JournalReader, is_being_written, journal_path
from metrobench.store.layout import Layout
from metrobench.store.records import NO_STEP, ReadingRow, Samples


@contextmanager
def claim(path: Path) -> Iterator[bool]:
    """Whether we are the file's only writer. The system drops the lock when its process dies."""
    lock = filelock.FileLock(path.with_name(path.name + ".lock"))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        yield False
        return
    try:
        yield True
    finally:
        with suppress(OSError):  # while still held, so that no one else's lock is removed
            Path(lock.lock_file).unlink()
        lock.release()


def replay_if_unclosed(path: Path) -> h5py.File | None:
    """Recovers an interrupted file on disk. Returns a copy in memory where the disk cannot be used.

    That is while the run is going on, since its HDF5 file must not be opened then, and in a read-only folder.
    """
    journal = journal_path(path)
    if not journal.exists():
        return None
    try:
        with claim(path) as alone:
            if not alone or is_being_written(journal):
                return _in_memory(journal, over=False)
            if journal.exists():
                _rebuild(path, journal)
            return None
    except FileNotFoundError:  # the run has just ended
        return None
    except OSError:
        return _in_memory(journal, over=True)


def _in_memory(journal: Path, over: bool) -> h5py.File:
    file = h5py.File(io.BytesIO(), "w")
    if _replay(JournalReader(journal), file, over) is None:
        raise _nothing_in(journal)
    return file


def _rebuild(path: Path, journal: Path) -> None:
    reader, fresh = JournalReader(journal), path.with_name(path.name + ".recovering")
    try:
        fresh.unlink(missing_ok=True)
        with closing(WritableFile(fresh)) as file:
            run_id = _replay(reader, file.root, over=True)
        known_id, status, readings, events = _state(path)
        if run_id is None and known_id is None:
            raise _nothing_in(journal)
        if None not in (run_id, known_id) and run_id != known_id:
            raise InputError(f"{journal}: belongs to another run than {path}. Move one of them away.")
        _, new_status, new_readings, new_events = _state(fresh)
        was_closed = status not in (None, "running", "interrupted")
        stops_short = was_closed and new_status == "interrupted" and new_events <= events
        if run_id is None or new_readings < readings or stops_short:
            # The journal holds less than the file, so it was damaged or copied while the run went on.
            _set_aside(journal)
            return
        if reader.bytes_left and path.exists():  # either may hold something beyond the damage
            _set_aside(path)
        fresh.replace(path)
        if reader.bytes_left:
            _set_aside(journal)
        else:
            journal.unlink()
    finally:
        fresh.unlink(missing_ok=True)


def _replay(reader: JournalReader, file: h5py.File, over: bool) -> str | None:
    """Returns the run's id, or None if the journal ends before its header does."""
    layout, last_time = Layout(file), 0.0
    for record in reader:
        layout.add(record)
        if isinstance(record, ReadingRow):
            last_time = record.time
        else:
            last_time = (record.about if isinstance(record, Samples) else record).get("time", last_time)
    if "run_id" not in file.attrs:
        return None
    if over and file.attrs["status"] == "running":
        reason = "the program ended without closing the file; rebuilt from the journal"
        if reader.bytes_left:
            reason += f", whose last {reader.bytes_left} bytes are damaged (see the *.damaged-N files)"
        end = {"status": "interrupted", "reason": reason, "damaged_bytes": reader.bytes_left}
        layout.add({"type": "end", "time": last_time, "step": NO_STEP, **end})
    layout.write_pending()
    return str(file.attrs["run_id"])


def _state(path: Path) -> tuple[str | None, str | None, int, int]:
    """The run's id, its status and its numbers of readings and events, if the whole file can be read."""
    try:
        with h5py.File(path, "r") as file:
            file.visititems(_read_through)
            return (
                file.attrs["run_id"],
                file.attrs["status"],
                sum(map(len, file["readings"].values())),
                len(file["events"]),
            )
    except (OSError, KeyError, RuntimeError, ValueError, TypeError):
        return None, None, 0, 0


def _read_through(_: str, item: h5py.HLObject) -> None:
    if isinstance(item, h5py.Dataset):
        item[()]


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.name}.damaged-{n}") for n in itertools.count(1))
    path.rename(next(name for name in names if not name.exists()))


def _nothing_in(journal: Path) -> InputError:
    return InputError(
        f"{journal}: ends before the run began, so there is nothing to read. Start the run again."
    )
