"""Reads a file of unknown health in another process, since damage can crash or hang the HDF5 library.

That process serves one file after another, until one is bad or none has come for a while. It is sent a line
of JSON for each file. It answers at once with READING, and then with the contents or a refusal.
"""

import atexit
import faulthandler
import json
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from metrobench.store.contents import DamagedRun, UnreadableRun, read_contents
from metrobench.store.run_data import RunData
from metrobench.store.transfer import packed, unpacked

PATIENCE = 10.0  # seconds for a file
PATIENCE_PER_BYTE = 2e-6
IDLE_TIME = 30.0
READING = b"reading\n"

_log = logging.getLogger(__name__)


class _NotBegun(Exception):
    """The process could not start, or had ended before it was given the file."""


class _Crashed(DamagedRun):
    pass


def read_apart(path: Path) -> RunData:
    """Reads the file and verifies its checksum, or raises UnreadableRun."""
    try:
        # A process that was forked must not talk to its parent's reader.
        return _readers.setdefault(os.getpid(), _Reader()).read(path)
    except _NotBegun:  # as in a program that embeds Python. A sound file must open there too
        _log.warning("No other process could be started to read %s, so it is read directly.", path)
        return read_contents(path, verify=True)


class _Reader:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def read(self, path: Path) -> RunData:
        with self._lock:
            if self._process is not None:
                with suppress(_NotBegun, _Crashed):  # an earlier file may be to blame for a crash
                    return self._ask(self._process, path)
            self._process = _start()
            return self._ask(self._process, path)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()

    def _ask(self, process: subprocess.Popen[bytes], path: Path) -> RunData:
        try:
            return _exchange(process, path)
        except BaseException:  # the library may be left in any state
            self.stop()
            raise


_readers: dict[int, _Reader] = {}


@atexit.register
def _stop_reader() -> None:
    if os.getpid() in _readers:
        _readers[os.getpid()].stop()


def _start() -> subprocess.Popen[bytes]:
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise _NotBegun
    apart: dict[str, Any] = {"start_new_session": True}  # a Ctrl-C must not look like a crash
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    try:
        # -P keeps the folder's own .py files from standing in for modules.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            **apart,
        )
    except OSError as error:
        raise _NotBegun from error


def _exchange(process: subprocess.Popen[bytes], path: Path) -> RunData:
    assert process.stdin is not None
    assert process.stdout is not None
    request = [str(path.absolute()), PATIENCE + PATIENCE_PER_BYTE * path.stat().st_size]
    with suppress(OSError):
        process.stdin.write(json.dumps(request).encode() + b"\n")
        process.stdin.flush()
    if not any(line.endswith(READING) for line in process.stdout):
        raise _NotBegun
    line = process.stdout.readline()
    if line.startswith(b"Timeout"):  # from faulthandler
        raise DamagedRun(f"the HDF5 library had not read it after {request[1]:.0f} s")
    with suppress(ValueError, EOFError):
        answer = json.loads(line)
        if "damage" in answer:
            raise DamagedRun(answer["damage"])
        if "problem" in answer:
            raise UnreadableRun(answer["problem"])
        return unpacked(answer, process.stdout, path)
    raise _Crashed("the HDF5 library crashes on it")


def _answer(path: Path) -> Iterable[bytes]:
    try:
        return packed(read_contents(path, verify=True))
    except DamagedRun as damage:
        refusal = {"damage": damage.args[0]}
    except UnreadableRun as problem:
        refusal = {"problem": str(problem)}
    return [json.dumps(refusal).encode() + b"\n"]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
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
        answers.flush()
        answer = _answer(Path(name))
        faulthandler.dump_traceback_later(IDLE_TIME, exit=True)
        answers.writelines(answer)
        answers.flush()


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
