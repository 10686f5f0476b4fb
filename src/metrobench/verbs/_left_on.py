"""What the watchdog does with the instruments that its run has left on."""

import socket
import sys
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from metrobench.acquisition.clock import RealClock
from metrobench.acquisition.switch_off import BusTime, SwitchOff, later_timeout, not_safe_messages
from metrobench.errors import InstrumentError
from metrobench.inputs.document import Document
from metrobench.instrument.building import make_safe
from metrobench.instrument.lock import WATCHDOG
from metrobench.instrument.output_notes import is_left_by, note_safe
from metrobench.instrument.retry import Glitch
from metrobench.instrument.roles import has_output
from metrobench.instrument.visa import Visa
from metrobench.plugins import load_file
from metrobench.verbs._station_to_secure import station_to_secure

# In seconds. Each try of a silent instrument holds a GPIB bus, which other people may need by then.
BETWEEN_LATE_TRIES = 15.0


class LeftOn:
    def __init__(self, job: dict[str, Any]) -> None:
        plugins = {Path(file): load_file(Path(file)) for file in job["plugins"]}
        station, refusals = station_to_secure(Document(WATCHDOG, job["config"]), plugins)
        if station is None or refusals:
            sys.exit(f"{WATCHDOG}: {' '.join(refusals.values())}")
        self._job, self._station = job, station
        self._backend, self._time = Visa(station.library), BusTime(RealClock(), is_real=True)
        self._done: list[str] = []
        self._replaced: set[str] = set()

    def switch_off(self) -> None:
        """Tries without a pause for `safety.keep_trying`, and after that now and then."""
        drivers, job = self._station.drivers, self._job
        end = time.monotonic() + job["tries_for"]
        eager = min(job["keep_trying"], job["tries_for"])
        off = SwitchOff(drivers, self._attempt, self._time)
        off.begin()
        outcomes = off.finish(lambda role: eager * has_output(drivers[role]))
        self._tell(not_safe_messages(outcomes))
        left = [role for role, failure in outcomes.items() if failure and has_output(drivers[role])]
        while left and time.monotonic() < end:
            time.sleep(BETWEEN_LATE_TRIES)
            left = [role for role in left if role not in self._replaced and not self._late_attempt(role)]
            self._tell([])

    def _late_attempt(self, role: str) -> bool:
        try:
            self._attempt(role, 0)
        except Exception:
            return False
        return True

    def _attempt(self, role: str, number: int) -> None:
        station, part = self._station, self._job["part"]
        address, timeout = station.drivers[role].link.address, later_timeout(number + 1)
        if not is_left_by(part, address) or _bench_is_gone(self._job["bench_server"]):
            return
        try:
            with ExitStack() as link:
                station.open(role, link, self._backend, self._time.clock, timeout=timeout)
                if is_left_by(part, address):  # nobody can take it now
                    self._secure(role, timeout)
        except InstrumentError as error:  # also if it is in use, since `check` switches nothing off
            if role in self._replaced:
                raise
            raise Glitch(str(error)) from error

    def _secure(self, role: str, timeout: float) -> None:
        """Another unit at the address is someone else's, and says nothing of the one that is left on."""
        driver, expected = self._station.drivers[role], self._job["serials"].get(role)
        found = self._station.identify(role, timeout).serial
        if found and expected and found != expected:
            self._replaced.add(role)
            raise driver.error(f"has serial number {found}, and the run had {expected}. It is left as it is.")
        make_safe(driver)
        note_safe(driver.link.address)
        self._done.append(role)

    def _tell(self, problems: Iterable[str]) -> None:
        done, self._done = ", ".join(self._done), []
        lines = [f"The run has gone. These instruments are now safe: {done}."] if done else []
        with suppress(OSError):
            for line in (*lines, *problems):
                print(f"\n{WATCHDOG} ({time.strftime('%H:%M:%S')}): {line}", file=sys.stderr)


def _bench_is_gone(port: int | None) -> bool:
    """The ports of a served bench may be another program's once it has ended."""
    if port is not None:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
        except OSError:
            return True
    return False
