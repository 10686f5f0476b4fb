"""The process that outlives a run, and switches off what the run has left on.

It reads its job as a line of JSON, and acts when its input is closed.
"""

import json
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from metrobench.instrument.lock import WATCHDOG, is_suspended
from metrobench.instrument.output_notes import is_left_by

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
    # Slow, so it comes after the thread. And not later, when the code on the disk may have changed.
    from metrobench.verbs._left_on import LeftOn

    left_on = LeftOn(job)
    suspended = 0.0
    while not ended.wait(POLL_INTERVAL) and _exists(job["process"]):
        suspended = suspended + POLL_INTERVAL if is_suspended(job["process"]) else 0.0
        if suspended > SUSPENDED_FOR:  # it holds the instruments, so it has to switch off or to die
            with suppress(OSError):
                os.kill(job["process"], signal.SIGTERM)
                os.kill(job["process"], signal.SIGCONT)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    left_on.switch_off()


def _await_the_end(pipe: int, job: dict[str, Any], ended: threading.Event) -> None:
    with suppress(OSError):
        while os.read(pipe, 4096):
            pass
    if not any(is_left_by(job["part"], address) for address in job["addresses"]):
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


if __name__ == "__main__":
    main()
