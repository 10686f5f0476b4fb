"""Writes a run: each record to the journal at once, and to HDF5 in batches."""

import math
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import h5py
from numpy.typing import ArrayLike

from metrobench.arrays import FloatArray
from metrobench.errors import InputError, MetrobenchError
from metrobench.output_files import require_new
from metrobench.reading import OVERLOAD, Reading
from metrobench.store.as_records import records_of
from metrobench.store.hdf5 import WritableFile
from metrobench.store.journal import READING, JournalWriter, journal_path
from metrobench.store.layout import Layout
from metrobench.store.records import MAX_FLAGS, Event, Record, Samples
from metrobench.store.recovery import claim
from metrobench.store.run_data import RunData
from metrobench.store.storable import (
    refusal,
    storable_array,
    storable_interval,
    storable_name,
    storable_tag,
    storable_unit,
)

SYNC_INTERVAL = 1.0  # seconds of real time


class StoreError(MetrobenchError):
    pass


def require_new_run(path: Path) -> None:
    require_new(path)
    require_new(journal_path(path), f"'metrobench info {path}' recovers that run; choose another name")


class RunWriter:
    """A record is acknowledged when the call that adds it returns: by then it would survive a kill.

    Attributes:
        path: Where the run file is now. It can change at any sync, so read it anew each time.
    """

    def __init__(self, path: Path, begin: Event | RunData) -> None:
        """Creates a file with this header, or goes on with the one that this data was read from."""
        self.path = path
        self._channels: dict[str, tuple[int, str]] = {}
        self._array_units: dict[str, str] = {}
        self._flags: dict[str, int] = {}
        self._fault: str | None = None
        self._begun = self._unsynced = False
        self._sync_due = 0.0
        if not isinstance(begin, RunData):
            require_new_run(path)
        with ExitStack() as opening:
            try:
                if not opening.enter_context(claim(path)):
                    raise InputError(
                        f"{path}: another run is writing it. Wait for it, or choose another name."
                    )
                if isinstance(begin, RunData):
                    self._reopen(begin, opening)
                else:
                    self._create(begin, opening)
            except OSError as error:
                remedy = "Check the place and its free space, and close any program that has it open"
                raise InputError(f"{path}: cannot be written ({error}). {remedy}.") from error
            self._open_files = opening.pop_all()

    def _reopen(self, data: RunData, opening: ExitStack) -> None:
        with h5py.File(self.path, "r") as file:
            if journal_path(self.path).exists() or len(file["events"]) != len(data.events):
                raise InputError(
                    f"{self.path}: has changed since it was read. Close any viewer of it, and try again."
                )
        self._journal = JournalWriter(journal_path(self.path), earlier=records_of(data))
        opening.callback(self._release_journal)
        self._keep_journal = False
        self._file = WritableFile(self.path, exists=True)
        opening.callback(self._close_hdf5)
        self._layout = Layout(self._file.root)
        self._channels = {name: (n, channel.unit) for n, (name, channel) in enumerate(data.channels.items())}
        self._array_units = {name: arrays[0].unit for name, arrays in data.waveforms.items()}
        self._flags = {name: 1 << n for n, name in enumerate(data.flag_names)}
        self._keep_journal = True

    def _create(self, header: Event, opening: ExitStack) -> None:
        record = {"type": "header", **header}
        self._journal = JournalWriter(journal_path(self.path))
        opening.callback(self._release_journal)
        self._keep_journal = False
        self._journal.append(record)
        self._file = WritableFile(self.path)
        opening.callback(self._remove_if_never_begun)
        opening.callback(self._close_hdf5)
        self._layout = Layout(self._file.root)
        self._layout.add(record)
        self.sync()
        self._keep_journal = self._begun = True

    def add_event(self, event: Event) -> None:
        self._add(event)

    def add_reading(self, channel: str, reading: Reading, when: float, step: int, tag: str = "") -> None:
        """Takes a reading as `storable_reading` gives it."""
        encoded = b"" if tag == "" else storable_tag(channel, tag)
        bits = self._flag_bits(channel, reading.flags) if reading.flags else 0
        try:
            index, first_unit = self._channels[channel]
        except (KeyError, TypeError):
            index, first_unit = self._add_channel(channel, reading.unit)
        if reading.unit != first_unit:
            raise _unit_changed(channel, first_unit, reading.unit)
        # Whatever its driver thought, an overload code is never valid.
        valid = reading.valid and abs(reading.value) < OVERLOAD
        self._add(READING.pack(b"R", index, when, step, encoded, reading.value, valid, bits), index)

    def add_waveform(
        self,
        channel: str,
        values: ArrayLike,
        unit: str,
        interval: float,
        when: float,
        step: int,
        tag: str = "",
    ) -> None:
        samples = storable_array(channel, values)
        if samples.ndim != 1:
            raise refusal(
                channel,
                f"a waveform is one row of samples, and this has the shape {samples.shape}. Record each "
                "row by itself, or use record_array",
            )
        self._add_samples(channel, samples, unit, storable_interval(channel, interval), when, step, tag)

    def add_array(
        self, channel: str, values: ArrayLike, unit: str, when: float, step: int, tag: str = ""
    ) -> None:
        """An array is stored as a waveform of any shape whose interval is NaN."""
        self._add_samples(channel, storable_array(channel, values), unit, math.nan, when, step, tag)

    def sync_if_due(self) -> None:
        if self._unsynced and time.monotonic() >= self._sync_due:
            self.sync()

    def sync(self) -> None:
        if self._fault is not None:
            raise StoreError(self._fault)
        try:
            self._journal.sync()
            self._layout.write_pending()
            self._file.sync()
        except BaseException as error:
            self._give_up(error)
            raise
        self._unsynced, self._sync_due = False, time.monotonic() + SYNC_INTERVAL

    def close(self) -> None:
        """Removes the journal only if the HDF5 file is known to hold all of it."""
        with self._open_files:
            self.sync()
            try:
                self._file.close()
            except OSError as error:
                self._give_up(error)
            self._keep_journal = False

    def whereabouts(self) -> str:
        """The last lines of the message of a run that ended early. Call it after `close`."""
        return f"What was measured is in {self.path}.\nTo go on: metrobench resume {self.path}"

    def _add_channel(self, channel: str, unit: str) -> tuple[int, str]:
        name, unit = storable_name(channel, channel, "channel"), storable_unit(channel, unit)
        self._add({"type": "channel", "name": name, "unit": unit})
        self._channels[name] = len(self._channels), unit
        return self._channels[name]

    def _add_samples(
        self, channel: str, values: FloatArray, unit: str, interval: float, when: float, step: int, tag: str
    ) -> None:
        name, unit = storable_name(channel, channel, "channel"), storable_unit(channel, unit)
        tag = storable_tag(channel, tag).decode()
        if unit != self._array_units.setdefault(name, unit):
            raise _unit_changed(name, self._array_units[name], unit)
        about = {
            "channel": name,
            "unit": unit,
            "interval": interval,
            "time": float(when),
            "step": step,
            "tag": tag,
        }
        self._add(Samples(about, values))

    def _add(self, record: Record | bytes, channel: int = 0) -> None:
        """A reading comes encoded, since it is what must be quick."""
        if self._fault is not None:
            raise StoreError(self._fault)
        try:
            if isinstance(record, bytes):
                self._journal.append_encoded(record)
                self._layout.add_reading(channel, record)
            else:
                self._journal.append(record)
                self._layout.add(record)
        except BaseException as error:
            self._give_up(error)
            raise
        self._unsynced = True
        if time.monotonic() >= self._sync_due:
            self.sync()

    def _give_up(self, error: BaseException) -> None:
        """After a write that may be half done, nothing more is added: the journal is the run."""
        self._unsynced = False
        self._fault = (
            f"{self.path}: writing failed ({error}). If the disk is full, free some space; "
            f"'metrobench info {self.path}' then recovers what was measured."
        )
        if isinstance(error, Exception):
            raise StoreError(self._fault) from error

    def _flag_bits(self, channel: str, names: tuple[str, ...]) -> int:
        bits = 0
        for name in names:
            if not isinstance(name, str) or name not in self._flags:
                name = storable_name(channel, name, "flag")
                if len(self._flags) == MAX_FLAGS:
                    raise refusal(
                        channel,
                        f"the flag {name!r} is beyond the limit of {MAX_FLAGS} kinds in a run. Use fewer",
                    )
                self._add({"type": "flag", "name": name})
                self._flags[name] = 1 << len(self._flags)
            bits |= self._flags[name]
        return bits

    def _close_hdf5(self) -> None:
        with suppress(OSError, RuntimeError):  # only still open after a fault, and then the journal stays
            self._file.close()

    def _remove_if_never_begun(self) -> None:
        if not self._begun:
            self.path.unlink()

    def _release_journal(self) -> None:
        self._journal.close()
        if not self._keep_journal:
            with suppress(PermissionError):  # a viewer holds it, on Windows; the next reader tidies up
                journal_path(self.path).unlink(missing_ok=True)


def _unit_changed(channel: str, first: str, unit: str) -> MetrobenchError:
    return refusal(channel, f"is in {first!r}, not {unit!r}. Convert the value, or use another channel")
