"""The instruments of one configuration: checked against the roles, connected, and made safe."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack

from metrobench.acquisition.clock import Clock
from metrobench.acquisition.procedure import Role
from metrobench.acquisition.switch_off import (
    USUAL_TRIES,
    BusTime,
    SwitchOff,
    hurried,
    later_timeout,
    reconnect_now_and_then,
    try_to_switch_off,
)
from metrobench.configuration.loading import LoadedConfig
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.instrument.building import build_driver, make_safe, require_complete
from metrobench.instrument.connecting import read_earlier_errors
from metrobench.instrument.driver import Driver, Identity
from metrobench.instrument.link import Trace
from metrobench.instrument.models import SIMULATED_FIRMWARE, confirm_model
from metrobench.instrument.port import Backend
from metrobench.instrument.roles import AmbientMonitor
from metrobench.instrument.trace import trace_calls
from metrobench.instrument.visa import canonical_address

AMBIENT = "ambient"  # the engine's own role, open to every procedure


class Station:
    def __init__(self, loaded: LoadedConfig, roles: Mapping[str, Role]) -> None:
        self.identities: dict[str, Identity] = {}
        self.serials: dict[str, str] = {}  # as the register has them
        self.models: dict[str, str] = {}
        self.check_again: Callable[[], object] = lambda: None  # against a model's own limits
        self.flags: list[Flag] = []
        self._loaded = loaded
        self._traced: list[Driver] = []
        self._roles = {**roles, AMBIENT: Role(AmbientMonitor, required=False)}
        built: dict[str, Driver] = {}
        for typed in loaded.config.instruments:
            with at_key("instruments", typed):
                role = resolve_name(typed, self._roles, "role")
                if role in built:
                    raise ValueError(f"{role!r} is given twice. Keep one of them")
                built[role] = self._build(typed, role, built)
        for role, (kind, required) in self._roles.items():
            if required and role not in built:
                raise ConfigError(
                    f"is missing. Add the {kind.__name__} with its driver and address", "instruments", role
                )
        self.drivers = {role: built[role] for role in self._roles if role in built}

    @property
    def ambient(self) -> AmbientMonitor | None:
        monitor = self.drivers.get(AMBIENT)
        return monitor if isinstance(monitor, AmbientMonitor) else None

    @property
    def answers_as_simulated(self) -> bool:
        return any(SIMULATED_FIRMWARE in identity.reply for identity in self.identities.values())

    @property
    def library(self) -> str:
        return self._loaded.config.visa

    def joined_by(self, other: "Station") -> "Station":
        self.drivers |= other.drivers
        self._roles |= other._roles
        return self

    def open(
        self,
        role: str,
        stack: ExitStack,
        backend: Backend,
        clock: Clock,
        trace: Trace | None = None,
        timeout: float = math.inf,
    ) -> None:
        """It may be open already, after an outage."""
        driver = self.drivers[role]
        driver.link.pause = lambda seconds: clock.sleep_until(clock.now() + seconds)
        if trace is not None and driver not in self._traced:
            self._traced.append(driver)
            trace_calls(driver, self._roles[role].kind, trace)
        if not driver.link.is_open:
            with driver.link._hurried(timeout):
                stack.enter_context(driver.link.opened(backend, trace))

    def connect(
        self, role: str, stack: ExitStack, backend: Backend, clock: Clock, trace: Trace | None = None
    ) -> None:
        self.open(role, stack, backend, clock, trace)
        self.confirm(role, self.drivers[role].connect())
        read_earlier_errors(self.drivers[role])

    def secure(
        self, stack: ExitStack, backend: Backend, clock: Clock, trace: Trace | None = None
    ) -> dict[str, str | None]:
        """Makes each instrument safe as soon as it answers. Gives None for each, or why it failed."""
        off = self.securing(stack, backend, clock, trace, last_try_waits=True)
        off.begin()
        return off.finish()

    def securing(
        self, stack: ExitStack, backend: Backend, clock: Clock, trace: Trace | None, last_try_waits: bool
    ) -> SwitchOff:
        """With `last_try_waits`, the last of the usual tries has the instrument's own timeout."""

        def attempt(role: str, number: int) -> None:
            timeout = math.inf if last_try_waits and number == USUAL_TRIES - 1 else later_timeout(number + 1)
            reconnect_now_and_then(self.drivers[role], number)
            self.open(role, stack, backend, clock, trace, timeout)
            self.identify(role, timeout)
            make_safe(self.drivers[role])

        return SwitchOff(self.drivers, attempt, BusTime(clock, backend.waits_in_real_time))

    def identify(self, role: str, timeout: float) -> Identity:
        """Connects in a hurry, and without the checks against the register."""
        with hurried(self.drivers[role], timeout):
            self.identities[role] = self.drivers[role].connect()
            read_earlier_errors(self.drivers[role])
        return self.identities[role]

    def make_safe(self, roles: Iterable[str], bus_time: BusTime) -> dict[str, str | None]:
        """For instruments that are identified, with the usual tries. The rest is as for `secure`."""
        drivers = {role: self.drivers[role] for role in roles}
        off = SwitchOff(drivers, lambda role, number: try_to_switch_off(drivers[role], number), bus_time)
        off.begin()
        return off.finish()

    def renew(self) -> None:
        """Gives each link a new driver, which assumes nothing of an instrument that may have lost power."""
        self.identities.clear()
        for role, old in self.drivers.items():
            self.drivers[role] = self._build(resolve_name(role, self._loaded.config.instruments), role, {})
            self.drivers[role].link = old.link

    def confirm(self, role: str, identity: Identity) -> None:
        """Checks that it is the unit which the register has."""
        driver = self.drivers[role]
        expected = self.serials.get(role)
        if expected and identity.serial and identity.serial.casefold() != expected.casefold():
            raise driver.link.error(
                f"has serial number {identity.serial}, but its register entry has {expected}. "
                "Correct the address, or the entry that 'equipment' names."
            )
        self.flags += confirm_model(driver, identity, self.models.get(role), self.check_again)
        self.identities[role] = identity

    def confirm_same(self, before: Mapping[str, Mapping[str, str]]) -> None:
        """Checks also that each is the unit with which the run began. `before` has their identities."""
        for role, identity in list(self.identities.items()):
            self.confirm(role, identity)
            if role in before and (identity.model, identity.serial) != (
                before[role]["model"],
                before[role]["serial"],
            ):
                raise self.drivers[role].link.error(
                    f"is {identity.reply!r}, but the run began with {before[role]['reply']!r}. Connect that "
                    "one, or start a new run."
                )

    def _build(self, typed: str, role: str, others: Mapping[str, Driver]) -> Driver:
        config = self._loaded.config
        instrument = config.instruments[typed]
        with at_key("driver"):
            named, kind = Driver.find(instrument.driver, self._loaded.modules), self._roles[role].kind
            model = named.in_role(kind)
            require_complete(model or named)
            if model is None:
                fitting = " or ".join(name for name, each in self._roles.items() if named.in_role(each.kind))
                remedy = "Choose another driver" + (
                    f", or give this one the role {fitting}" if fitting else ""
                )
                raise ValueError(f"the {named.title} is no {kind.__name__}. {remedy}")
        with at_key("address"):
            address = canonical_address(instrument.address, instrument.adapter)
            for other, driver in others.items():
                if driver.link.address == address:
                    raise ValueError(f"{address} is also the address of {other!r}. Correct one of them")
        if instrument.equipment:
            entry = config.entry(instrument.equipment)
            if entry.serial:
                self.serials[role] = entry.serial
            if entry.model:
                self.models[role] = entry.model
        options = self._loaded.document.validate(model.Options, "instruments", typed, "options")
        return build_driver(model, role, address, instrument, options)


def failure_of(action: Callable[[], None]) -> str | None:
    """Runs one part of a clean-up. Returns why it failed, so that the next part runs all the same."""
    try:
        action()
    except BaseException as error:
        return str(error) or repr(error)
    return None
