"""A loopback relay in front of a served instrument, which can fall silent or be pulled out."""

import select
import socket
import threading
from contextlib import suppress


class Cable:
    """`state` is "whole", "silent" (all is swallowed) or "pulled" (connections are reset)."""

    def __init__(self, port):
        self.state = "whole"
        self._target, self._others, self._closed = port, {}, False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def close(self):
        self._closed = True
        self._thread.join()
        for end in (self._listener, *self._others):
            end.close()

    def _relay(self):
        while not self._closed:
            for end in select.select([self._listener, *self._others], [], [], 0.05)[0]:
                if end is self._listener:
                    self._accept()
                elif end in self._others:
                    self._pass_on(end)
            while self.state == "pulled" and self._others:
                self._drop(next(iter(self._others)))

    def _accept(self):
        near, far = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._target))
        self._others |= {near: far, far: near}
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _pass_on(self, end):
        with suppress(OSError):
            data = end.recv(1 << 16)
            if hasattr(socket, "TCP_QUICKACK"):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            if data:
                if self.state == "whole":
                    self._others[end].sendall(data)
                return
        self._drop(end)

    def _drop(self, end):
        other = self._others.pop(end)
        del self._others[other]
        end.close()
        other.close()
