"""The process that outlives a run, and switches off what the run has left on.

It reads its job as a line of JSON, and acts when its input is closed.
"""

import json
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from metrobench.errors import InstrumentError
from metrobench.instrument.lock import WATCHDOG, is_suspended
from metrobench.instrument.output_notes import note_on, note_safe, safe_since
from metrobench.instrument.port import is_pseudo_terminal

# All in seconds.
SUSPENDED_FOR = 2.0
POLL_INTERVAL = 0.1


def main() -> None:
    if sys.platform != "win32":
        if os.fork():  # so that killing the run with all its children misses this process
            os._exit(0)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # as at a shutdown, when the run still needs it
    sys.argv = [WATCHDOG]
    job, ended = json.loads(sys.stdin.buffer.readline()), threading.Event()
    # On Windows a library that is being loaded looks at standard input, and waits for any read of it to end.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_await_the_end, args=[pipe, job, ended], daemon=True).start()
    switch_off = _prepare(job)  # now, since the code may have changed by the time that it is needed
    suspended = 0.0
    while not ended.wait(POLL_INTERVAL) and _exists(job["process"]):
        suspended = suspended + POLL_INTERVAL if is_suspended(job["process"]) else 0.0
        if suspended > SUSPENDED_FOR:  # it holds the instruments, so it has to switch off or to die
            with suppress(OSError):
                os.kill(job["process"], signal.SIGTERM)
                os.kill(job["process"], signal.SIGCONT)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    switch_off()


def _await_the_end(pipe: int, job: dict[str, Any], ended: threading.Event) -> None:
    with suppress(OSError):
        while os.read(pipe, 4096):
            pass
    if not any(_is_left(job, address) for address in job["addresses"]):
        os._exit(0)  # also while the drivers are still being loaded
    ended.set()


def _exists(process: int) -> bool:
    """A child that the run's program has forked keeps the pipe open after a kill."""
    if sys.platform != "win32":
        try:
            os.kill(process, 0)
        except OSError:
            return False
    return True


def _is_left(job: dict[str, Any], address: str) -> bool:
    """Not if it has been made safe, or another run has taken it. A note that is lost proves neither."""
    note = note_on(address)
    if note is None:
        return safe_since(address) is None and not is_pseudo_terminal(address)
    return bool(note.part == job["part"])


def _bench_is_gone(port: int | None) -> bool:
    """The ports of a served bench may be another program's once it has ended."""
    if port is not None:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
        except OSError:
            return True
    return False


def _prepare(job: dict[str, Any]) -> Callable[[], None]:
    from metrobench.acquisition.clock import RealClock
    from metrobench.acquisition.switch_off import BusTime, SwitchOff, later_timeout, not_safe_messages
    from metrobench.inputs.document import Document
    from metrobench.instrument.retry import Glitch
    from metrobench.instrument.roles import has_output
    from metrobench.instrument.visa import Visa
    from metrobench.plugins import load_file
    from metrobench.verbs._station_to_secure import station_to_secure

    plugins = {Path(file): load_file(Path(file)) for file in job["plugins"]}
    station, refusals = station_to_secure(Document(WATCHDOG, job["config"]), plugins)
    if station is None or refusals:
        sys.exit(f"{WATCHDOG}: {' '.join(refusals.values())}")
    backend, clock, done = Visa(station.library), RealClock(), []

    def attempt(role: str, number: int) -> None:
        address = station.drivers[role].link.address
        if not _is_left(job, address) or _bench_is_gone(job["bench_server"]):
            return
        try:
            with ExitStack() as link:
                station.open(role, link, backend, clock, timeout=later_timeout(number + 1))
                if _is_left(job, address):  # nobody can take it now
                    station.secure_one(role, later_timeout(number + 1))
                    note_safe(address)
                    done.append(role)
        except InstrumentError as error:  # also if it is in use, since `check` switches nothing off
            raise Glitch(str(error)) from error

    def switch_off() -> None:
        off = SwitchOff(station.drivers, attempt, BusTime(clock, is_real=True))
        off.begin()
        outcomes = off.finish(lambda role: job["keep_trying"] * has_output(station.drivers[role]))
        lines = [f"The run has gone. These instruments are now safe: {', '.join(done)}."] if done else []
        with suppress(OSError):
            for line in (*lines, *not_safe_messages(outcomes)):
                print(f"\n{WATCHDOG} ({time.strftime('%H:%M:%S')}): {line}", file=sys.stderr)

    return switch_off


if __name__ == "__main__":
    main()
