"""An instrument that follows a script of commands and replies, which must be used up."""

from collections import deque
from contextlib import contextmanager

from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from metrobench.instrument.link import Link
from metrobench.instrument.port import Port


class Script:
    """Each entry is a command, or a query followed by every line that arrives after it."""

    def __init__(self, entries, port):
        self.entries = deque((entry,) if isinstance(entry, str) else entry for entry in entries)
        self.port = port
        self.replies = deque()
        self.clears = 0

    @contextmanager
    def open(self, address, port):
        yield self

    def write_raw(self, message):
        assert self.entries, f"{message!r} was sent after the script's end"
        expected, *replies = self.entries.popleft()
        assert message == (expected + self.port.write_termination).encode()
        self.replies.extend(replies)

    def read_raw(self):
        if not self.replies:
            raise VisaIOError(StatusCode.error_timeout)
        reply = self.replies.popleft()
        return reply if isinstance(reply, bytes) else (reply + self.port.read_termination).encode("latin-1")

    def clear(self):
        self.clears += 1


@contextmanager
def scripted_link(*entries, address="GPIB0::1::INSTR", port=None):
    script = Script(entries, port or Port())
    link = Link("device", address, script.port)
    link.pause = lambda seconds: None
    with link.opened(script):
        yield link, script
    assert not script.entries, "the script was not used up"


@contextmanager
def transcript(model, /, *entries, address="GPIB0::1::INSTR", **options):
    with scripted_link(*entries, address=address, port=model.port) as (link, _):
        yield model(link, model.Options.model_validate(options))
