"""Keeps a second run away from an instrument, whoever starts it and however it spells the address."""

import getpass
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import filelock

from metrobench.errors import InstrumentError
from metrobench.instrument.shared_folder import (
    VARIABLE,
    create_shared_folder,
    file_of,
    read_note,
    write_note,
)

WATCHDOG = "metrobench watchdog"  # as that process names itself
WAIT, WAIT_FOR_WATCHDOG = 0.2, 20.0  # seconds. A watchdog lets go after each try
POLL_INTERVAL = 0.02


class InUse(InstrumentError):
    """Another process, or another part of this one, holds the instrument."""


@contextmanager
def instrument_lock(address: str) -> Iterator[None]:
    lock, holder, began = _lock_of(address), file_of(address, ".holder"), time.monotonic()
    while not _acquired(lock):
        found = read_note(holder)
        if time.monotonic() - began > (WAIT_FOR_WATCHDOG if found.get("command") == WATCHDOG else WAIT):
            raise InUse(_refusal(found))
        time.sleep(POLL_INTERVAL)
    try:
        with suppress(OSError):  # a full disk must not keep anyone from switching off
            write_note(holder, _this_process())
        yield
    finally:
        lock.release()


def is_held(address: str) -> bool:
    """By a run or a script. A watchdog does not count, since it holds only what may still be on."""
    lock = _lock_of(address)
    with suppress(InstrumentError):
        if not _acquired(lock):
            return read_note(file_of(address, ".holder")).get("command") != WATCHDOG
        lock.release()
    return False


def is_suspended(process: object) -> bool:
    """Whether Ctrl-Z or SIGSTOP holds this process. Only Linux tells."""
    with suppress(OSError, IndexError):
        if isinstance(process, int):
            return Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2].split()[0] == b"T"
    return False


def _lock_of(address: str) -> filelock.BaseFileLock:
    return filelock.FileLock(file_of(address, ".lock"), mode=0o666, thread_local=False)


def _acquired(lock: filelock.BaseFileLock) -> bool:
    try:
        create_shared_folder()
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return False
    except OSError as error:
        raise InstrumentError(
            f"cannot be locked ({error}). Let all users write to {Path(lock.lock_file).parent}, or name "
            f"another folder in the environment variable {VARIABLE}."
        ) from error
    return True


def _this_process() -> dict[str, object]:
    user = "an unknown user"
    with suppress(Exception):  # a container may have no name for its user
        user = getpass.getuser()
    program = Path(sys.argv[0] if sys.argv else "")
    command = " ".join([program.parent.name if program.stem == "__main__" else program.name, *sys.argv[1:]])
    since = f"{datetime.now().astimezone():%Y-%m-%d %H:%M}"
    return {"process": os.getpid(), "user": user, "command": command[:200], "since": since}


def _refusal(holder: dict[str, object]) -> str:
    text = "is in use by another metrobench run, or by open_instrument"
    if not {"process", "user", "command", "since"} <= holder.keys():
        return f"{text}. Wait for it, or stop it."
    text += ": process {process} of {user} ({command}), since {since}.".format_map(holder)
    if is_suspended(holder["process"]):
        return f"{text} That process is suspended, so its outputs may be on. Wake it with 'fg', or kill it."
    return f"{text} Wait for it, or stop it."
