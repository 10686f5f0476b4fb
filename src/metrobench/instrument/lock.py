"""Keeps a second run away from an instrument."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from metrobench.errors import InstrumentError


@contextmanager
def instrument_lock(address: str) -> Iterator[None]:
    name = hashlib.sha256(address.casefold().encode()).hexdigest()[:16]
    lock = filelock.FileLock(Path(tempfile.gettempdir()) / f"metrobench-{name}.lock", mode=0o666)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InstrumentError(
            "is in use by another metrobench run, or by open_instrument. Wait for it, or stop it."
        ) from None
    except OSError as error:
        raise InstrumentError(
            f"cannot be locked ({error}). Remove that file if no run is going on."
        ) from error
    try:
        yield
    finally:
        lock.release()
