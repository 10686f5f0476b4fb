"""Reads a file of unknown health in another process, since damage can crash or hang the HDF5 library.

That process serves one file after another, until one is bad or none has come for a while. It is sent a line
of JSON for each file. It answers at once with READING, and then with a line of JSON.
"""

import atexit
import faulthandler
import json
import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import h5py

from metrobench.store.contents import Damaged, Unreadable, read_contents
from metrobench.store.run_data import RunData

PATIENCE = 10.0  # seconds for a file
PATIENCE_PER_BYTE = 2e-6
IDLE_TIME = 30.0
READING = b"reading\n"

_log = logging.getLogger(__name__)


class Summary(NamedTuple):
    run_id: str | None
    status: str | None
    readings: int
    events: int

    @classmethod
    def of(cls, file: h5py.File) -> Self:
        readings = sum(map(len, file["readings"].values()))
        return cls(file.attrs["run_id"], file.attrs["status"], readings, len(file["events"]))

    @classmethod
    def of_data(cls, data: RunData) -> Self:
        readings = sum(len(channel.rows) for channel in data.channels.values())
        return cls(data.run_id, data.status, readings, len(data.events))


def try_apart(path: Path) -> Summary:
    """Returns only if all of the file could be read. Otherwise raises Unreadable."""
    # A process that was forked must not talk to its parent's reader.
    answer = _readers.setdefault(os.getpid(), _Reader()).ask(path)
    if answer is None:  # as in a program that embeds Python. A sound file must open there too
        _log.warning("No process could be started to try %s, so it is read directly.", path)
        answer = _try(path)
    if "damage" in answer:
        raise Damaged(answer["damage"])
    if "problem" in answer:
        raise Unreadable(answer["problem"])
    return Summary(*answer["summary"])


class _Reader:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, path: Path) -> dict[str, Any] | None:
        """Returns None if no process can be started."""
        patience = PATIENCE + PATIENCE_PER_BYTE * path.stat().st_size
        request = json.dumps([str(path.absolute()), patience]).encode() + b"\n"
        with self._lock:
            answer = None
            try:
                if self._process is not None:
                    answer = _exchange(self._process, request)
                if answer is None:  # none yet, or it had been idle for too long
                    self.stop()
                    with suppress(OSError):
                        self._process = _start()
                        answer = _exchange(self._process, request)
                return answer
            finally:
                if answer is None or "summary" not in answer:  # the library may be left in any state
                    self.stop()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()


_readers: dict[int, _Reader] = {}


@atexit.register
def _stop_reader() -> None:
    if os.getpid() in _readers:
        _readers[os.getpid()].stop()


def _start() -> subprocess.Popen[bytes]:
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise FileNotFoundError("this program is no Python interpreter")
    apart: dict[str, Any] = {"start_new_session": True}  # a Ctrl-C must not look like a crash
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    # -P keeps the folder's own .py files from standing in for modules.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "metrobench.store.trial_read"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        **apart,
    )


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> dict[str, Any] | None:
    """Returns None if the process never began to read the file."""
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        process.stdin.write(request)
        process.stdin.flush()
    except OSError:
        return None
    if not any(line.endswith(READING) for line in process.stdout):
        return None
    line = process.stdout.readline()
    if line.startswith(b"{") and line.endswith(b"}\n"):
        answer: dict[str, Any] = json.loads(line)
        return answer
    # faulthandler's report of a time that ran out begins so.
    what = "never finishes reading it" if line.startswith(b"Timeout") else "crashes on it"
    return {"damage": f"the HDF5 library {what}"}


def _try(path: Path) -> dict[str, Any]:
    try:
        return {"summary": Summary.of_data(read_contents(path, verify=True))}
    except Damaged as damage:
        return {"damage": damage.args[0]}
    except Unreadable as problem:
        return {"problem": str(problem)}


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.chdir(Path(sys.executable).anchor)  # on Windows nobody could remove a folder that it stayed in
    _crash_quietly()
    # faulthandler's timer needs no help from Python, so it ends a loop inside the library too.
    faulthandler.dump_traceback_later(IDLE_TIME, exit=True)
    for line in sys.stdin.buffer:
        name, patience = json.loads(line)
        faulthandler.dump_traceback_later(patience, exit=True, file=answers)
        answers.write(READING)
        answer = _try(Path(name))
        faulthandler.dump_traceback_later(IDLE_TIME, exit=True)
        answers.write(json.dumps(answer, default=str).encode() + b"\n")


def _crash_quietly() -> None:
    """With no core file, and no window that waits for a click."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(0x0003)  # SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


if __name__ == "__main__":
    _serve()
