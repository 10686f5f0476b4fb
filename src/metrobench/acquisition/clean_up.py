"""What a run does when its procedure has ended: ramp down, switch off, and raise the alarm if it cannot."""

import logging
import math
import queue
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial

from metrobench.acquisition.abort import Abort
from metrobench.acquisition.recorder import Recorder
from metrobench.acquisition.station import AMBIENT, Station, failure_of
from metrobench.acquisition.switch_off import HASTE, LATER_TIMEOUTS, BusTime, SwitchOff, try_to_switch_off
from metrobench.configuration.config import SafetyConfig
from metrobench.instrument.driver import Driver
from metrobench.instrument.retry import Glitch
from metrobench.instrument.roles import has_output
from metrobench.notation import format_duration

# All in seconds.
RAMP_TIMEOUT = 0.7
FINISHING_TIMEOUT = LATER_TIMEOUTS[1]  # after a run that finished, nothing is urgent
GIVING_UP_FROM = 5.0  # so that an impatient Ctrl-C, meant for the run, does not count
ALARM_INTERVAL = 30.0

_log = logging.getLogger(__name__)


class CleanUp:
    """Other threads do the switching off. What they have to record is stored by the run's own thread."""

    def __init__(
        self,
        station: Station,
        safety: SafetyConfig,
        bus_time: BusTime,
        recorder: Recorder,
        abort: Abort,
        may_go_on: bool,
    ) -> None:
        """`may_go_on` says that an outage has ended the procedure."""
        self._may_go_on = may_go_on
        self._station, self._safety, self._time = station, safety, bus_time
        self._recorder, self._abort = recorder, abort
        self._to_record: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._told: set[str] = set()
        self._alarmed: list[str] = []
        self._first_alarm = self._next_alarm = math.inf
        self._began = bus_time.now()

    def switch_off(self, wind_down: Callable[[], None], urgent: bool) -> dict[str, str | None]:
        """Returns None, or why it failed, for "procedure" and for each role."""
        drivers = {role: self._station.drivers[role] for role in self._station.identities}
        with ExitStack() as hurry:
            for driver in drivers.values():
                _release(driver)
                driver.retries.on_retry = partial(_unless_silent, driver)
                if urgent:
                    hurry.enter_context(driver.link._hurried(HASTE if driver.link._silent else RAMP_TIMEOUT))
            ramp = failure_of(wind_down)
        cut_short = ramp is not None and any(driver.link._silent for driver in drivers.values())
        if cut_short:  # then the instrument's own outcome says whether anything is left on
            self._event("warning", message=f"The ramp to zero was cut short: {ramp}")
        self._event("safe", role="procedure", failure=None if cut_short else ramp)
        for driver in drivers.values():
            driver.on_setting = partial(self._later, driver.on_setting)

        first = HASTE if urgent or ramp else FINISHING_TIMEOUT
        off = SwitchOff(drivers, lambda role, n: try_to_switch_off(drivers[role], n, first), self._time)
        off.begin(urgent=first == HASTE)
        outcomes = off.finish(
            lambda role: self._safety.keep_trying * has_output(drivers[role]), partial(self._report, off)
        )
        self._report(off)
        self._abort.signal_gives_up = False
        for role, failure in outcomes.items():
            if role not in self._told:
                self._event("safe", role=role, failure=failure)
        return {"procedure": None if cut_short else ramp, **outcomes}

    def regain(self, securing: SwitchOff) -> dict[str, str | None]:
        """Waits for the instruments to answer again."""
        left = self.time_to_ride_out()
        securing.begin()
        return securing.finish(lambda role: left * (role != AMBIENT), lambda: self._abort.reason is None)

    def time_to_ride_out(self) -> float:
        """The seconds that are left of `safety.ride_out`. Not above 0 if the run is to end."""
        if not self._may_go_on or self._abort.reason is not None or self._abort.gave_up:
            return 0.0
        return self._safety.ride_out - (self._time.now() - self._began)

    def _report(self, off: SwitchOff) -> bool:
        """Returns False once the operator has given up."""
        confirmed = off.confirmed()
        while not self._to_record.empty():
            failure_of(self._to_record.get())
        for role in confirmed:
            if role not in self._told:
                self._told.add(role)
                self._event("safe", role=role, failure=None)
        unreachable = [role for role in off.unreachable() if has_output(self._station.drivers[role])]
        now = off.elapsed()
        if unreachable != self._alarmed or (unreachable and now >= self._next_alarm):
            self._alarm(unreachable, now)
        return not (unreachable and self._abort.gave_up)

    def _alarm(self, roles: list[str], now: float) -> None:
        self._first_alarm = min(self._first_alarm, now)
        may_give_up = self._abort.signal_gives_up = now >= self._first_alarm + GIVING_UP_FROM
        self._next_alarm = now + ALARM_INTERVAL if may_give_up else self._first_alarm + GIVING_UP_FROM
        if roles:
            named = " and ".join(f"{role} at {self._station.drivers[role].link.address}" for role in roles)
            left = format_duration(max(0.0, self._safety.keep_trying - now))
            message = (
                f"OUTPUT MAY BE ON: {named} cannot be reached. Restore the connection, or switch the output "
                f"off by hand. Trying for {left} more."
            )
            if self.time_to_ride_out() > 0:
                message += " Do not touch the standards: the run goes on if it answers soon."
        else:
            message = f"{' and '.join(self._alarmed)} can be reached again."
        self._alarmed = roles
        _log.log(logging.ERROR if roles else logging.WARNING, "%s", message)
        self._event("alarm", roles=roles, message=message, may_give_up=may_give_up and bool(roles))

    def _later(self, record: Callable[..., None], *setting: object) -> None:
        self._to_record.put(partial(record, *setting))

    def _event(self, kind: str, **data: object) -> None:
        failure_of(partial(self._recorder.event, kind, **data))


def _unless_silent(driver: Driver, number: int, glitch: Glitch) -> None:
    """A garbled reply is asked for again. Silence is left to the next try, which waits less."""
    if driver.link._silent:
        raise glitch


def _release(driver: Driver) -> None:
    """A second Ctrl-C can break in where a lock has just been taken, and other threads now need it."""
    with suppress(RuntimeError):
        while True:
            driver.link.lock.release()
