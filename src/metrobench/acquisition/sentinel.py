"""A thread that makes an abort take effect while the run's own thread is waiting for an instrument."""

import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.station import Station
from metrobench.acquisition.switch_off import BusTime, SwitchOff, try_to_switch_off
from metrobench.instrument.roles import has_output

# All in seconds, from the abort.
INTERRUPT_AFTER = 0.2  # a quick exchange may end by itself
TAKE_OVER_AFTER = 1.0  # not every bus can be interrupted, and nor can a lab's own code
POLL_INTERVAL = 0.05


class Sentinel:
    def __init__(self, abort: Abort, station: Station, bus_time: BusTime) -> None:
        self._abort, self._station, self._time = abort, station, bus_time

    @contextmanager
    def watching(self) -> Iterator[None]:
        """The thread has ended when the block does."""
        ended = threading.Event()
        signals, wake = socket.socketpair()
        with signals, wake, _signals_written_to(wake) as earlier:
            thread = threading.Thread(target=self._watch, args=[signals, earlier, ended], daemon=True)
            thread.start()
            try:
                yield
            finally:
                ended.set()
                wake.send(b"\0")
                thread.join()

    def _watch(self, signals: socket.socket, earlier: int, ended: threading.Event) -> None:
        before, since, taken_over = getattr(sys, "last_value", None), None, not self._time.is_real
        while not ended.is_set():
            numbers = signals.recv(256) if select.select([signals], [], [], POLL_INTERVAL)[0] else b""
            _pass_on(numbers.replace(b"\0", b""), earlier)
            if _ctrl_c_ended_the_script(before):
                self._abort.request("stopped by Ctrl-C")
            if since is None and (
                self._abort.reason is not None or self._abort.signals.intersection(numbers)
            ):
                since = time.monotonic()
            waited = 0.0 if since is None or ended.is_set() else time.monotonic() - since
            if waited > INTERRUPT_AFTER:
                for driver in self._station.drivers.values():
                    driver.link._interrupt()
            if waited > TAKE_OVER_AFTER and not taken_over:
                taken_over = True
                self._switch_off_the_others()

    def _switch_off_the_others(self) -> None:
        """With no ramp and no record. The run's own clean-up does it again, once its thread is free."""
        drivers = {role: self._station.drivers[role] for role in list(self._station.identities)}

        def attempt(role: str, number: int) -> None:
            driver = drivers[role]
            if has_output(driver) and not driver.link._waiting and driver.link.lock.acquire(blocking=False):
                listener, driver.on_setting = driver.on_setting, lambda *_: None
                try:
                    try_to_switch_off(driver, number)
                finally:
                    driver.on_setting = listener
                    driver.link.lock.release()

        SwitchOff(drivers, attempt, self._time).begin()


@contextmanager
def _signals_written_to(wake: socket.socket) -> Iterator[int]:
    """Python calls no handler while the main thread is in a VISA library. Gives the earlier descriptor."""
    if threading.current_thread() is not threading.main_thread():
        yield -1
        return
    wake.setblocking(False)
    earlier = signal.set_wakeup_fd(wake.fileno(), warn_on_full_buffer=False)
    try:
        yield earlier
    finally:
        signal.set_wakeup_fd(earlier)


def _pass_on(numbers: bytes, earlier: int) -> None:
    """An event loop of the calling program learns of its signals in this way."""
    if numbers and earlier != -1:
        with suppress(OSError), socket.socket(fileno=socket.dup(earlier)) as other:
            other.send(numbers)


def _ctrl_c_ended_the_script(before: object) -> bool:
    """Only the main thread gets a signal. Python then waits for a run in another thread, all night."""
    last = getattr(sys, "last_value", None)
    interactive = hasattr(sys, "ps1") or "IPython" in sys.modules
    return last is not before and isinstance(last, KeyboardInterrupt) and not interactive
