"""The command line: in this process, or in one of its own where signals and terminals matter."""

import contextlib
import io
import json
import signal
import subprocess
import sys
from dataclasses import dataclass

from metrobench.cli.main import main

COMMAND = [sys.executable, "-m", "metrobench"]


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def cli(*words):
    out, err, status = io.StringIO(), io.StringIO(), 0
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(list(map(str, words)))
        except SystemExit as exit:
            status = exit.code
        finally:  # a command that serves sets its own, for the rest of its process
            for number, handler in handlers.items():
                signal.signal(number, handler)
    return Ended(status, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def started(*words, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *map(str, words)], encoding="utf-8", **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()
