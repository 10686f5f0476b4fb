"""A raw socket on loopback, and a serial port on a pseudo-terminal."""

import os
import select
import socket
import threading
from contextlib import suppress
from itertools import count
from pathlib import Path

POLL = 0.02


class Stream:
    """One connection, as the stand-in sees it."""

    def __init__(self, owner, handle, receive, send):
        self.pending = bytearray()
        self.is_open = True
        self._owner, self._handle, self._receive, self._send = owner, handle, receive, send

    def poll(self, seconds=POLL):
        """Raises EOFError at the end."""
        if self.is_open and select.select([self._handle], [], [], seconds)[0]:
            data = self._receive(1 << 16)
            self.is_open &= bool(data)
            if not self._owner.frozen:
                self.pending += data
        if not self.is_open:
            raise EOFError
        return bool(self.pending)

    def take(self, size):
        while len(self.pending) < size:
            self.poll()
        data = bytes(self.pending[:size])
        del self.pending[:size]
        return data

    def send(self, data):
        if not self._owner.frozen:
            self._send(data)


class StandIn:
    frozen = False

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    def drop(self):
        self.unplug()
        self.plug_in()


class Threaded(StandIn):
    def __init__(self, device):
        self.device = device
        self.streams = []
        self._threads = []

    def unplug(self):
        for stream in self.streams:
            stream.is_open = False
        for thread in list(self._threads):
            if thread is not threading.current_thread():
                thread.join()

    def _start(self, work, *arguments):
        def until_the_end():
            with suppress(EOFError, OSError):
                work(*arguments)

        thread = threading.Thread(target=until_the_end, daemon=True)
        thread.start()
        self._threads.append(thread)


class Server(Threaded):
    """It keeps its port while it is unplugged, so that no other program can take it."""

    def __init__(self, device):
        super().__init__(device)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._is_plugged_in = False
        self._accepting = threading.Thread(target=self._accept, daemon=True)
        self._has_ended = False

    def __enter__(self):
        self._accepting.start()
        return super().__enter__()

    def __exit__(self, *_):
        self._has_ended = True
        self._accepting.join()
        self._listener.close()
        self.unplug()

    def plug_in(self):
        self._is_plugged_in = True

    def unplug(self):
        self._is_plugged_in = False
        super().unplug()

    def _accept(self):
        while not self._has_ended:
            if select.select([self._listener], [], [], POLL)[0]:
                with suppress(OSError):
                    client = self._listener.accept()[0]
                    stream = Stream(self, client, client.recv, client.sendall)
                    stream.is_open = self._is_plugged_in
                    self.streams.append(stream)
                    self._start(self._serve_client, client, stream)

    def _serve_client(self, client, stream):
        with client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.serve(stream)


class Terminal(Threaded):
    """Its name is a symbolic link, which leads to a new pseudo-terminal each time, as udev's names do."""

    _numbers = count()

    def __init__(self, device):
        super().__init__(device)
        self.path = Path(f"port{next(self._numbers)}").resolve()

    def plug_in(self):
        import tty

        master, terminal = os.openpty()
        tty.setraw(terminal)
        self.path.symlink_to(os.ttyname(terminal))

        def send(data):
            while data:
                data = data[os.write(master, data) :]

        self.streams.append(Stream(self, master, lambda size: os.read(master, size), send))
        self._start(self._serve_port, self.streams[-1], master, terminal)

    def unplug(self):
        self.path.unlink(missing_ok=True)
        super().unplug()

    def _serve_port(self, stream, *descriptors):
        try:
            self.serve(stream)
        finally:
            for each in descriptors:
                os.close(each)


class Lines:
    terminator = b"\n"

    def serve(self, stream):
        while True:
            stream.poll()
            while self.terminator in stream.pending and stream.is_open:
                self.device.write(stream.take(stream.pending.index(self.terminator) + len(self.terminator)))
            if stream.is_open and (reply := self.device.read(1 << 30, 0)[0]):
                stream.send(reply)


class RawSocket(Lines, Server):
    @property
    def address(self):
        return f"TCPIP0::127.0.0.1::{self.port}::SOCKET"


class Serial(Lines, Terminal):
    @property
    def address(self):
        return f"ASRL{self.path}::INSTR"
