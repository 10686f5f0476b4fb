"""The clock and the hands of a bench that 'metrobench simulate' serves."""

import json
import socket
import threading
from dataclasses import astuple
from typing import Any

from metrobench.acquisition.operator import Prompt
from metrobench.errors import InstrumentError
from metrobench.sim.server import LOOPBACK, MAX_MESSAGE

TIMEOUT = 30.0


class RemoteBench:
    def __init__(self, port: int) -> None:
        self._port = port
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        self.description: dict[str, Any] = self._call("describe")
        self.addresses: dict[str, str] = self._call("addresses")
        self.longest_sleep = float(self._call("longest_sleep"))

    def now(self) -> float:
        return float(self._call("now"))

    def sleep_until(self, moment: float) -> None:
        self._call("sleep_until", moment)

    def handling_time(self) -> float:
        return float(self._call("handling_time"))

    def act(self, prompt: Prompt) -> str:
        return str(self._call("act", *astuple(prompt)))

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None

    def _call(self, *request: object) -> Any:
        with self._lock:  # instruments are switched off from several threads
            return self._exchange(request)

    def _exchange(self, request: tuple[object, ...]) -> Any:
        try:
            if self._socket is None:
                self._socket = socket.create_connection((LOOPBACK, self._port), TIMEOUT)
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            with self._socket.makefile("rb") as stream:
                reply = json.loads(stream.readline(MAX_MESSAGE))
        except BaseException as error:
            self.close()  # its late reply must not answer the next call
            if not isinstance(error, OSError | ValueError):
                raise
            raise InstrumentError(
                f"no simulated bench answers on port {self._port} ({error}). Start 'metrobench simulate', "
                "and run the configuration that it writes."
            ) from error
        if "result" not in reply:
            raise InstrumentError(f"the simulated bench refused {request!r}: {reply.get('error')}")
        return reply["result"]
