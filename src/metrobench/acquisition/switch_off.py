"""Makes instruments safe in their order, so that one that is silent holds up no other."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from metrobench.acquisition.clock import Clock
from metrobench.background_log import logging_in_background
from metrobench.errors import InstrumentError
from metrobench.instrument.building import make_safe
from metrobench.instrument.driver import Driver
from metrobench.instrument.retry import Glitch
from metrobench.instrument.roles import has_output

# All in seconds. Timeouts are short because a wait holds a GPIB bus, which other instruments share.
HASTE = 0.25  # the timeout of the first try
TURN, ALL_TURNS = 0.5, 1.0  # how long an instrument waits for the one before it, and for all before it
LATER_TIMEOUTS = (1.0, 3.0, 1.0)  # of the later tries, again and again
BETWEEN_TRIES = 0.4
POLL_INTERVAL = 0.02

USUAL_TRIES = 3

Attempt = Callable[[str, int], None]  # makes a role safe, or raises. It is given the try's number, from 0


@dataclass(frozen=True)
class BusTime:
    """The time in which timeouts and outages pass. On a served bench that is not the run's virtual time."""

    clock: Clock
    is_real: bool

    def now(self) -> float:
        return time.monotonic() if self.is_real else self.clock.now()

    def wait(self, seconds: float) -> None:
        end = self.now() + seconds
        self.clock.sleep_until(self.clock.now() + seconds)
        if self.is_real:
            time.sleep(max(0.0, end - self.now()))


@dataclass
class _Tries:
    count: int = 0
    running: bool = False
    error: BaseException | None = None
    ended: float = 0.0


class SwitchOff:
    """In real time each try has a thread, because a connection can hang for longer than any timeout."""

    def __init__(self, drivers: Mapping[str, Driver], attempt: Attempt, bus_time: BusTime) -> None:
        self._drivers, self._attempt, self._time = drivers, attempt, bus_time
        self._tries = {role: _Tries() for role in drivers}
        self._began = 0.0

    def begin(self, urgent: bool = True) -> None:
        """Gives each its first try. Those that are known to be silent come last."""
        self._began = self._time.now()
        last_turn = time.monotonic() + (ALL_TURNS if urgent else math.inf)
        for role in sorted(self._drivers, key=lambda role: self._drivers[role].link._silent):
            thread = self._start(role)
            if thread is not None:
                thread.join(
                    max(0.0, min(TURN if urgent else 2 * LATER_TIMEOUTS[1], last_turn - time.monotonic()))
                )

    def finish(
        self, keep_trying: Callable[[str], float] = lambda _: 0.0, goes_on: Callable[[], bool] = lambda: True
    ) -> dict[str, str | None]:
        """Returns None for each role that is safe, and otherwise why it is not.

        `keep_trying` gives the seconds from the beginning for which a role is tried, if it cannot be reached.
        `goes_on` is called often, and returns False to give up.
        """
        while goes_on():
            busy = any(tries.running for tries in self._tries.values())
            due = [role for role in self._tries if self._needs_another(role, keep_trying(role))]
            if not (busy or due):
                break
            ready = [role for role in due if self._time.now() >= self._tries[role].ended + BETWEEN_TRIES]
            for role in ready:
                self._start(role)
            if not ready and not self._waited(for_a_thread=not due):
                break
        for role, tries in self._tries.items():
            if tries.running:
                self._drivers[role].link._interrupt()
        return {role: self._failure(tries) for role, tries in self._tries.items()}

    def confirmed(self) -> list[str]:
        return [role for role, each in self._tries.items() if each.count and not (each.running or each.error)]

    def unreachable(self) -> list[str]:
        """Those that have had two tries in vain."""
        return [
            role for role, each in self._tries.items() if each.count > 1 and isinstance(each.error, Glitch)
        ]

    def elapsed(self) -> float:
        return self._time.now() - self._began

    def _needs_another(self, role: str, seconds: float) -> bool:
        tries = self._tries[role]
        if tries.running or tries.error is None:
            return False
        if isinstance(tries.error, Glitch):
            return tries.count < USUAL_TRIES or self.elapsed() < seconds
        return tries.count < 2 and isinstance(tries.error, InstrumentError)  # it may have had an old error

    def _waited(self, for_a_thread: bool) -> bool:
        """False if the clock is lost, with the served bench and all its instruments."""
        if for_a_thread:
            time.sleep(POLL_INTERVAL)
            return True
        try:
            self._time.wait(BETWEEN_TRIES / 4)
        except InstrumentError:
            return False
        return True

    def _start(self, role: str) -> threading.Thread | None:
        self._tries[role].running = True
        if self._time.is_real:
            thread = threading.Thread(target=self._try_in_thread, args=[role], daemon=True)
            try:
                thread.start()
            except RuntimeError:  # Python is shutting down, or has no room for a thread
                pass
            else:
                return thread
        self._try(role)
        return None

    def _try_in_thread(self, role: str) -> None:
        with ExitStack() as stack:
            with suppress(RuntimeError):
                stack.enter_context(logging_in_background())
            self._try(role)

    def _try(self, role: str) -> None:
        tries = self._tries[role]
        try:
            self._attempt(role, tries.count)
        except BaseException as error:
            tries.error = error
        else:
            tries.error = None
        tries.count, tries.ended, tries.running = tries.count + 1, self._time.now(), False

    def _failure(self, tries: _Tries) -> str | None:
        if tries.error is None:
            return "It has not answered." if tries.running else None
        return str(tries.error) or repr(tries.error)


def try_to_switch_off(driver: Driver, number: int, first_timeout: float = HASTE) -> None:
    """For an instrument that has been identified. Its command goes out even if it gives no reply."""
    timeout = first_timeout if number == 0 else LATER_TIMEOUTS[0]
    reconnect_now_and_then(driver, number)
    if number == 0 or has_output(driver):
        try:
            with hurried(driver, timeout):
                return make_safe(driver)
        except InstrumentError:
            if number == 0:
                raise
    # It may have lost its power, and with it remote control. Or it only needs more time.
    with hurried(driver, later_timeout(number)):
        driver.connect()
    return make_safe(driver)


def reconnect_now_and_then(driver: Driver, number: int) -> None:
    if driver.link._silent and number % USUAL_TRIES == USUAL_TRIES - 1:
        driver.link._reconnect()


def later_timeout(number: int) -> float:
    return LATER_TIMEOUTS[(number - 1) % len(LATER_TIMEOUTS)]


@contextmanager
def hurried(driver: Driver, timeout: float) -> Iterator[None]:
    """With no retries either."""
    with driver.link.lock, driver.link._hurried(timeout):
        allowed, driver.retries.allowed = driver.retries.allowed, 0
        try:
            yield
        finally:
            driver.retries.allowed = allowed


def not_safe_messages(outcomes: Mapping[str, str | None]) -> list[str]:
    return [
        f"NOT CONFIRMED SAFE: {role}. Check its output before touching the standards. {failure}"
        for role, failure in outcomes.items()
        if failure
    ]
