"""A run in a process of its own against a served bench, and what happens to its outputs in real time."""

import contextlib
import threading
import time

from support.cli import started
from support.served import served

LONG = 60  # seconds. What has not happened by then never will


def until(condition):
    end = time.monotonic() + LONG
    while not condition():
        assert time.monotonic() < end, "it did not happen"
        time.sleep(0.02)


class LiveBench:
    def __init__(self, bench):
        self.config, self.cables, self.heard = bench.config, bench.cables, bench.heard
        self.simulation, self.off_at = bench.simulation, {}
        self._action, self._struck = None, threading.Event()
        for role, instrument in bench.simulation.instruments.items():
            instrument.after = self._watching(role, instrument, instrument.after)

    @property
    def on(self):
        return self.simulation.outputs_on()

    def when_on(self, roles, action, messages=1):
        """Does `action` in the server's thread, at that many messages with these outputs on. Waits for it."""
        self._roles, self._messages, self._action = set(roles), messages, action
        assert self._struck.wait(LONG)

    def run(self, *words):
        return started("run", self.config, "--sim", "--out", "a.h5", *words)

    def _watching(self, role, instrument, usual):
        def after(message):
            usual(message)
            if instrument.output_is_on():
                self.off_at.pop(role, None)
            else:
                self.off_at.setdefault(role, time.monotonic())
            if self._action and self._roles <= set(self.on):
                self._messages -= 1
                if self._messages <= 0 and "?" in message:  # the run then waits, and has sent nothing more
                    self.on_when_struck = self.on
                    action, self._action = self._action, None
                    action()
                    self._struck.set()

        return after


@contextlib.contextmanager
def live(example):
    with served(example, cables=True) as bench:
        yield LiveBench(bench)
