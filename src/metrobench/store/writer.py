"""Writes a run: each record to the journal at once, and to HDF5 in batches."""

import errno
import math
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

from numpy.typing import ArrayLike

from metrobench.arrays import FloatArray
from metrobench.errors import InputError, MetrobenchError
from metrobench.output_files import require_new
from metrobench.reading import OVERLOAD, Reading
from metrobench.store.hdf5 import FileChanged
from metrobench.store.journal import READING, encode, journal_path
from metrobench.store.open_files import OpenFiles
from metrobench.store.records import MAX_FLAGS, Event, Record, Samples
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
CLOSING_TRIES = 3
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class StoreError(MetrobenchError):
    pass


def require_new_run(path: Path) -> None:
    require_new(path)
    require_new(journal_path(path), f"'metrobench info {path}' recovers that run; choose another name")


class RunWriter:
    """A record is acknowledged when the call that adds it returns: by then it would survive a kill.

    If the files are taken away, or their drive fails, the whole run is saved anew and goes on.

    Attributes:
        on_saved_anew: Is then called with a warning. It may add an event, unless `has_ended`.
        has_ended: Whether the event "end" has been added.
        raises_in_waits: Whether `sync_if_due` raises a failure. `close` always does.
    """

    def __init__(self, path: Path, begin: Event | RunData) -> None:
        """Creates a file with this header, or goes on with the one that this data was read from."""
        self.on_saved_anew: Callable[[str], None] = lambda warning: None
        self.has_ended = False
        self.raises_in_waits = True
        self._given = path
        self._channels: dict[str, tuple[int, str]] = {}
        self._array_units: dict[str, str] = {}
        self._flags: dict[str, int] = {}
        self._fault: str | None = None  # why nothing can be written
        self._unsaved: str | None = None  # what happened to the files, until they are saved anew
        self._first_loss = ""
        self._unsynced = False
        self._sync_due = time.monotonic() + SYNC_INTERVAL
        try:
            if isinstance(begin, RunData):
                self._files = OpenFiles.reopen(path, begin)
                self._go_on_from(begin)
            else:
                require_new_run(path)
                self._files = OpenFiles.create(path, {"type": "header", **begin})
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error}). {_remedy(error, begin)}.") from error

    def _go_on_from(self, data: RunData) -> None:
        self._channels = {name: (n, channel.unit) for n, (name, channel) in enumerate(data.channels.items())}
        self._array_units = {name: arrays[0].unit for name, arrays in data.waveforms.items()}
        self._flags = {name: 1 << n for n, name in enumerate(data.flag_names)}

    @property
    def path(self) -> Path:
        """Where the run file is now. It can change at any sync, so read it anew each time."""
        with suppress(OSError):  # the working folder may be gone
            if self._given.absolute() == self._files.path:
                return self._given
        return self._files.path

    def add_event(self, event: Event) -> None:
        if event["type"] == "end":
            with suppress(StoreError):  # nothing may follow the end, so a warning must come first
                self._keep_in_place()
            self.has_ended = True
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
        record = READING.pack(b"R", index, when, step, encoded, reading.value, valid, bits)
        # As _add does, but quicker. The run calls sync_if_due after each reading.
        if self._fault is not None:
            self._refuse(record)
        try:
            self._files.journal.append_encoded(record)
            self._files.layout.add_reading(index, record)
        except BaseException as error:
            self._after_failure(error)
        self._unsynced = True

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
        """Also when there is nothing new, so that a file that is deleted during a wait is noticed."""
        if time.monotonic() >= self._sync_due and self._fault is None:
            try:
                self.sync()
            except StoreError:
                if self.raises_in_waits:
                    raise

    def sync(self) -> None:
        if self._fault is not None:
            raise StoreError(self._fault)
        self._keep_in_place()
        if self._unsynced:
            try:
                self._files.sync()
            except BaseException as error:
                self._after_failure(error)
        self._unsynced, self._sync_due = False, time.monotonic() + SYNC_INTERVAL

    def close(self) -> None:
        """Removes the journal only once the HDF5 file has been read back whole, and is in its place."""
        with closing(self._files):
            for _ in range(CLOSING_TRIES):
                self._keep_in_place()
                if self._fault is not None:
                    raise StoreError(self._fault)
                try:
                    self._files.finish()
                    break
                except BaseException as error:
                    self._after_failure(error)
            else:
                raise StoreError(f"{self.path}: could not be closed whole, so its journal is kept.")
        if self._first_loss:  # the first warning may be hours old
            self.has_ended = True
            self.on_saved_anew(f"{self._first_loss} Nothing was lost: the run is in {self._files.path}.")

    def whereabouts(self) -> str:
        """The last lines of the message of a run that ended early. Call it after `close`."""
        if self._unsaved is None or self._files.has_whole_journal():
            return f"What was measured is in {self.path}.\nTo go on: metrobench resume {self.path}"
        if self._files.has_hdf5():
            return f"THE LAST READINGS MAY BE LOST. The rest is in {self.path}."
        return (
            f"WHAT WAS MEASURED COULD NOT BE SAVED. If {self.path.name} and its journal were moved, or if "
            "their drive comes back, 'metrobench info' recovers the run from them."
        )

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

    def _add(self, record: Record) -> None:
        if self._fault is not None:
            self._refuse(encode(record))
        try:
            self._files.journal.append(record)
            self._files.layout.add(record)
        except BaseException as error:
            self._after_failure(error)
        self._unsynced = True
        if time.monotonic() >= self._sync_due:
            self.sync()

    def _refuse(self, record: bytes) -> NoReturn:
        if self._unsaved is not None:  # there is one more try at the end
            self._files.copy.add(record)
        raise StoreError(self._fault)

    def _keep_in_place(self) -> None:
        loss = self._unsaved or self._files.loss()
        if loss is not None:
            self._save_anew(loss)

    def _after_failure(self, error: BaseException) -> None:
        """Returns only if the run has been saved anew. After a write that is half done, none may follow."""
        if isinstance(error, Exception):
            loss = self._files.loss()
            if loss is None and isinstance(error, FileChanged):
                loss = f"{self._files.path} was changed by something else during the run."
            if loss is None and isinstance(error, OSError) and error.errno not in (None, *DISK_FULL):
                loss = f"{self._files.path} could not be written ({error})."
            if loss is not None:
                return self._save_anew(loss)
        self._fault = (
            f"{self.path}: writing failed ({error}). If the disk is full, free some space; "
            f"'metrobench info {self.path}' then recovers what was measured."
        )
        if isinstance(error, Exception):
            raise StoreError(self._fault) from error
        raise error

    def _save_anew(self, loss: str) -> None:
        earlier_fault = None if self._unsaved else self._fault
        self._unsaved, self._fault = loss, f"{loss} The run could not be saved anew."
        failures = self._files.save_anew()
        if failures:
            self._fault = f"{loss} The run could not be saved anew: {'; '.join(failures)}."
            raise StoreError(self._fault)
        # A run that had failed lacks its end, and is left to be recovered from the new journal.
        self._unsaved, self._fault, self._first_loss = None, earlier_fault, self._first_loss or loss
        self._sync_due = time.monotonic() + SYNC_INTERVAL
        self.on_saved_anew(
            f"{loss} All that was measured has been saved anew in {self._files.path}. Any other copy holds "
            "only a part of the run."
        )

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


def _remedy(error: OSError, begin: Event | RunData) -> str:
    if error.errno not in DISK_FULL:
        return "Check the place and its permissions, and close any program that has it open"
    if isinstance(begin, RunData):
        return "The disk is full. Free some space, or move the file and any journal of it to another disk"
    return "The disk is full. Free some space, or choose another place"


def _unit_changed(channel: str, first: str, unit: str) -> MetrobenchError:
    return refusal(channel, f"is in {first!r}, not {unit!r}. Convert the value, or use another channel")
