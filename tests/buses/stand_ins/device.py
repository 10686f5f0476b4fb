"""An instrument with an output queue, and a small language for trying a bus."""

import threading
import time

IDENTITY = "Acme,100,1,1.0"
BLOCK = bytes(range(256)) * 161  # above two of pyvisa's chunks, with every terminator and escape in it


def answer(message):
    match message.strip().decode().split(" ", 1):
        case ["*IDN?"]:
            return f"{IDENTITY}\n".encode()
        case ["ECHO?" | "SLOW?", text]:
            return f"{text}\n".encode()
        case ["LONG?", length]:
            return b"7" * (int(length) - 1) + b"\n"
        case ["SYST:ERR?"]:
            return b'0,"No error"\n'
        case ["LINES?"]:
            return b"one\r\ntwo\r\n"
        case ["BLOCK?"]:
            return b"#5%d%s\n" % (len(BLOCK), BLOCK)
        case ["CUT?"]:
            return b"+1.23"
    return b""


class Device:
    """The reply to SLOW? comes once `ready` is set. After WAIT? it answers nothing until it is cleared."""

    def __init__(self, exchange=answer):
        self.exchange = exchange
        self.heard = []
        self.clears = 0
        self.reads = 0  # the tries that found nothing
        self.signals_end = True
        self.ready = threading.Event()
        self.before = lambda message: None  # returns True to lose the message
        self._output = bytearray()
        self._is_slow = self._is_waiting = False
        self._changed = threading.Condition()

    def write(self, message):
        if self.before(message):
            return
        with self._changed:
            self.heard.append(message)
            self._is_slow |= message.startswith(b"SLOW?")
            self._is_waiting |= message.startswith(b"WAIT?")
            if not self._is_waiting:
                self._output += self.exchange(message)
            self._changed.notify_all()

    def read(self, size, seconds, terminator=None, give_up=lambda: False):
        """Gives the bytes, and whether the message ends with them."""
        end = time.monotonic() + seconds
        with self._changed:
            while not self._output or (self._is_slow and not self.ready.is_set()):
                left = end - time.monotonic()
                if left > 0:
                    self._changed.wait(min(0.02, left))
                if left <= 0 or give_up():
                    self.reads += 1
                    return b"", False
            if terminator is not None and terminator in self._output[:size]:
                size = self._output.index(terminator) + 1
            data = bytes(self._output[:size])
            del self._output[:size]
            return data, self.signals_end and not self._output

    def clear(self):
        with self._changed:
            self.clears += 1
            self._output.clear()
            self._is_slow = self._is_waiting = False
