"""Serves a simulation on loopback sockets and pseudo-terminals, for a run in another process.

One more socket stands for the bench itself: its virtual clock, and the simulated operator.
"""

import json
import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from metrobench.acquisition.operator import Prompt
from metrobench.sim.device import SimulatedInstrument
from metrobench.sim.simulation import Simulation

LOOPBACK = "127.0.0.1"
MAX_MESSAGE = 1 << 20
POLL_INTERVAL = 0.05

Exchange = Callable[[bytes], bytes]
Split = Callable[[bytes], tuple[list[bytes], bytes]]  # into whole messages and the rest


def _lines(received: bytes) -> tuple[list[bytes], bytes]:
    *lines, rest = received.split(b"\n")
    return lines, rest


class BenchServer:
    """`addresses` has a VISA address for each role, and `port` is the bench's."""

    def __init__(self, simulation: Simulation) -> None:
        self.addresses: dict[str, str] = {}
        self.port = 0
        self._simulation = simulation
        self._bench_lock = threading.Lock()
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._open = ExitStack()
        self._last_message: float | None = None  # in real time, while no run controls the clock
        self._runs: set[socket.socket] = set()

    def __enter__(self) -> "BenchServer":
        self.port = self._listen(self._control, _lines)
        for role, instrument in self._simulation.instruments.items():
            self.addresses[role] = self._serve(instrument)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(timeout=5)
        self._open.close()

    def _serve(self, instrument: SimulatedInstrument) -> str:
        device = instrument._device
        exchange = partial(self._after_real_wait, device.exchange)
        if device.resource_name.startswith("ASRL") and sys.platform != "win32":
            import tty

            master, terminal = os.openpty()
            self._open.callback(os.close, master)
            self._open.callback(os.close, terminal)  # kept open, or the master fails between two clients
            tty.setraw(terminal)
            ends = master, partial(os.read, master), partial(os.write, master)
            self._start(self._answer_messages, *ends, exchange, device.take_messages)
            return f"ASRL{os.ttyname(terminal)}::INSTR"
        instrument.is_serial = False
        instrument.device_clear()  # no client can send one through a socket
        return f"TCPIP0::{LOOPBACK}::{self._listen(exchange, device.take_messages)}::SOCKET"

    def _after_real_wait(self, exchange: Exchange, message: bytes) -> bytes:
        """A client that is no run waits in real time, and a source must settle meanwhile."""
        clock = self._simulation.bench.clock
        if self._last_message is not None and not self._runs:
            clock.jump_to(clock.now() + time.monotonic() - self._last_message)
        reply = exchange(message)
        self._last_message = None if self._runs else time.monotonic()
        return reply

    def _listen(self, exchange: Exchange, split: Split) -> int:
        listener = self._open.enter_context(socket.create_server((LOOPBACK, 0)))

        def accept() -> None:
            while self._readable(listener.fileno()):
                self._start(self._serve_client, listener.accept()[0], exchange, split)

        self._start(accept)
        return int(listener.getsockname()[1])

    def _serve_client(self, client: socket.socket, exchange: Exchange, split: Split) -> None:
        def receive(count: int) -> bytes:
            # A client holds a query back until its last command is acknowledged, which would take 40 ms.
            data = client.recv(count)
            if hasattr(socket, "TCP_QUICKACK"):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            return data

        if exchange == self._control:
            self._runs.add(client)
        with client, suppress(OSError):
            self._answer_messages(client.fileno(), receive, client.sendall, exchange, split)
        self._runs.discard(client)

    def _answer_messages(
        self,
        descriptor: int,
        receive: Callable[[int], bytes],
        send: Callable[[bytes], object],
        exchange: Exchange,
        split: Split,
    ) -> None:
        pending = b""
        while self._readable(descriptor) and (data := receive(65536)):
            messages, pending = split(pending + data)
            for message in messages:
                with self._bench_lock:
                    reply = exchange(message)
                if reply:
                    send(reply)
            if len(pending) > MAX_MESSAGE:
                pending = b""

    def _control(self, line: bytes) -> bytes:
        bench = self._simulation.bench
        verbs: dict[str, Callable[..., Any]] = {
            "describe": lambda: self._simulation.description,
            "addresses": lambda: self.addresses,
            "longest_sleep": lambda: bench.clock.longest_sleep,
            "now": bench.clock.now,
            "sleep_until": lambda moment: bench.clock.sleep_until(float(moment)),
            "handling_time": bench.handling_time,
            "act": lambda *prompt: bench.act(Prompt(*prompt)),
        }
        try:
            verb, *arguments = json.loads(line)
            reply = {"result": verbs[verb](*arguments)}
        except Exception as error:
            reply = {"error": repr(error)}
        return json.dumps(reply).encode() + b"\n"

    def _readable(self, descriptor: int) -> bool:
        while not self._stopping.is_set():
            if select.select([descriptor], [], [], POLL_INTERVAL)[0]:
                return True
        return False

    def _start(self, target: Callable[..., None], *arguments: object) -> None:
        thread = threading.Thread(target=target, args=arguments, daemon=True)
        thread.start()
        self._threads.append(thread)
