"""The run's side of the watchdog: it leaves a note on each instrument, and starts the process."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from metrobench.acquisition.plan import Plan
from metrobench.acquisition.station import AMBIENT
from metrobench.errors import InstrumentError
from metrobench.instrument.output_notes import OutputNote, note_on, note_safe
from metrobench.instrument.roles import has_output
from metrobench.instrument.shared_folder import VARIABLE, shared_folder
from metrobench.notation import format_duration

PROGRAM = "metrobench.verbs._watchdog"

_NEW_GROUP, _NO_WINDOW, _BREAK_AWAY = 0x200, 0x0800_0000, 0x0100_0000  # of Windows' CreateProcess


class Watchdog:
    """The process acts once its input is closed, which a kill does too. The notes tell it what is left."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._part = plan, str(uuid.uuid4())
        self._process: subprocess.Popen[bytes] | None = None
        self._reported = False

    def take(self, path: Path, run_id: str) -> None:
        """Call it while the run holds its instruments, and before any output is on."""
        try:
            for role, driver in self._plan.station.drivers.items():
                if role != AMBIENT:
                    about = has_output(driver), str(path.resolve()), run_id, self._part, time.time()
                    OutputNote(driver.link.address, role, *about).write()
        except OSError as error:
            raise InstrumentError(
                f"{shared_folder()}: a note on the outputs cannot be written ({error}). Make room there, or "
                f"name another folder in the environment variable {VARIABLE}."
            ) from error
        if self._plan.loaded.config.safety.watchdog:
            self._start()

    def follow(self, path: Path) -> None:
        """The run's file is now elsewhere, and a warning must name a file that `safe` can read."""
        for driver in self._plan.station.drivers.values():
            note = note_on(driver.link.address)
            if note is not None and note.part == self._part:
                with suppress(OSError):
                    replace(note, file=str(path.resolve())).write()

    def promise(self) -> list[str]:
        """What a run that ends with an instrument out of reach can say of it."""
        seconds = self._plan.loaded.config.safety.watchdog_tries_for
        if self._process is None or self._reported or self.problem() or not seconds:
            return []
        return [f"The watchdog switches it off if it can be reached within {format_duration(seconds)}."]

    def _start(self) -> None:
        with suppress(OSError):  # `problem` tells of it
            self._process = _started_apart([sys.executable, "-P", "-m", PROGRAM])
            assert self._process.stdin is not None
            self._process.stdin.write(json.dumps(self._job()).encode() + b"\n")
            self._process.stdin.flush()

    def problem(self) -> str | None:
        """A warning, once, if the process could not be started or has ended."""
        if self._reported or not self._plan.loaded.config.safety.watchdog:
            return None
        try:
            if self._process is None or self._process.stdin is None:
                raise OSError
            self._process.stdin.write(b"\n")
            self._process.stdin.flush()
        except OSError:
            self._reported = True
            return "The watchdog is not running. If this run is killed, its outputs stay on."
        return None

    def release(self, roles: Iterable[str]) -> None:
        """For those that are safe, while the run still holds them."""
        for role in roles:
            if role != AMBIENT and role in self._plan.station.drivers:
                note_safe(self._plan.station.drivers[role].link.address)

    def close(self) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError):
                self._process.stdin.close()
            if sys.platform != "win32":  # there the first process ends at once, and must be collected
                self._process.wait()
            else:
                threading.Thread(target=self._process.wait, daemon=True).start()

    def _job(self) -> dict[str, Any]:
        loaded, station = self._plan.loaded, self._plan.station
        return {
            "part": self._part,
            "process": os.getpid(),
            "addresses": [driver.link.address for role, driver in station.drivers.items() if role != AMBIENT],
            "plugins": [str(path.absolute()) for path in loaded.plugins],
            "config": {
                key: value
                for key, value in self._plan.for_run_file({})["resolved"].items()
                if key in ("procedure", "visa", "instruments")
            },
            "serials": {role: identity.serial for role, identity in station.identities.items()},
            "keep_trying": loaded.config.safety.keep_trying,
            "tries_for": loaded.config.safety.watchdog_tries_for,
            "bench_server": loaded.config.simulation.server,
        }


def _started_apart(words: list[str]) -> "subprocess.Popen[bytes]":
    """Out of the reach of a closed terminal. It keeps no pipe open, or the run's caller would wait for it."""
    terminal = sys.platform != "win32" and os.isatty(2)
    options: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.DEVNULL,
        "stderr": None if terminal else subprocess.DEVNULL,
        "cwd": tempfile.gettempdir(),
        "env": os.environ
        | {
            "PYTHONPATH": os.pathsep.join(str(Path(each).absolute()) for each in sys.path),
            "OPENBLAS_NUM_THREADS": "1",
            VARIABLE: str(shared_folder()),
        },
    }
    if sys.platform != "win32":
        return subprocess.Popen(words, start_new_session=True, **options)
    with suppress(PermissionError):  # not every job lets a process leave it
        return subprocess.Popen(words, creationflags=_NEW_GROUP | _NO_WINDOW | _BREAK_AWAY, **options)
    return subprocess.Popen(words, creationflags=_NEW_GROUP | _NO_WINDOW, **options)
