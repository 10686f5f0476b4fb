"""From a driver class and an instrument's keys to a driver, with a clear refusal of a faulty class."""

import inspect
import logging
from collections.abc import Iterator
from dataclasses import fields, replace

from metrobench.configuration.config import InstrumentConfig
from metrobench.inputs.keys import normalise_name, suggestion
from metrobench.inputs.schema import Section
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.models import expect_model
from metrobench.instrument.port import Port
from metrobench.instrument.roles import ROLES, Amplifier, WaveformGenerator
from metrobench.instrument.scpi import Ieee488
from metrobench.instrument.settings import Setting

log = logging.getLogger(__name__)

_ROLE_ATTRIBUTES = {Amplifier: ("gains", "highest_frequency"), WaveformGenerator: ("smallest", "largest")}
_INSTANCE_ATTRIBUTES = ("link", "options", "retries", "on_setting")


def build_driver(
    model: type[Driver], name: str, address: str, keys: InstrumentConfig, options: Section
) -> Driver:
    """`name` is what messages call the instrument. Nothing is opened."""
    stated = {field.name: getattr(keys, field.name, None) for field in fields(Port)}
    port = replace(model.port, **{key: value for key, value in stated.items() if value is not None})
    driver = model(Link(name, address, port.with_terminators(keys.terminator, keys.terminator)), options)
    driver.retries.allowed = keys.retries
    expect_model(driver, keys)
    return driver


def make_safe(driver: Driver) -> None:
    driver.make_safe()
    log.info("%s at %s: made safe", driver.link.name, driver.link.address)


def name_of(model: type[Driver]) -> str:
    """A class that is given directly needs no `name`."""
    return getattr(model, "name", model.__name__)


def roles_of(model: type[Driver]) -> list[type[Driver]]:
    """The roles that it or one of its unnamed subclasses can fill."""
    return [role for role in ROLES if model.in_role(role) is not None]


def in_role_named(model: type[Driver], role: str) -> type[Driver] | None:
    """As `Driver.in_role`, by the name of a role's class, which may be a lab's own."""

    def spelling(name: str) -> str:
        return normalise_name(name).replace("_", "")

    bases = (base for each in (model, *model.__subclasses__()) for base in each.__mro__)
    found = next((base for base in bases if spelling(base.__name__) == spelling(role)), None)
    return None if found is None else model.in_role(found)


def require_complete(model: type[Driver]) -> None:
    """Raises ValueError for a mistake in a driver class that would otherwise show only in a run."""
    faults = list(_faults(model))
    if faults:
        raise ValueError(f"the driver {name_of(model)!r} {'. It also '.join(faults)}")


def _faults(model: type[Driver]) -> Iterator[str]:
    if inspect.isabstract(model):
        yield f"is incomplete. Define {', '.join(sorted(model.__abstractmethods__))}"
    if not isinstance(getattr(model, "title", None), str):
        yield 'has no title. Give it the instrument\'s name for messages, like title = "Acme 100"'
    if issubclass(model, Ieee488) and not model.models and not _identifies_by_itself(model):
        yield 'has no models. List the second field of each reply to *IDN?, like models = ("100", "100A")'
    if not isinstance(model.port, Port):
        yield f"has the port {model.port!r}. Write it like port = Port(baud_rate=9600)"
    if not (inspect.isclass(model.Options) and issubclass(model.Options, Section)):
        yield "has Options that are no Section. Write 'class Options(Section):'"
    for role, names in _ROLE_ATTRIBUTES.items():
        if issubclass(model, role):
            yield from (f"has no {name}. Define it" for name in names if not hasattr(model, name))
    table = model.setting_table()
    for listing in ("reset_check_settings", "harmless_settings"):
        for name in getattr(model, listing, ()):
            if name not in table:
                hint = suggestion(name, table)
                yield f"lists {name!r} in {listing}, and has no such setting.{hint} Correct the name"
    for listed, limits in model.model_limits.items():
        if listed not in model.models:
            yield f"has model_limits for {listed!r}, which is not among its models. Add it there"
        for name in (name for name in limits if not hasattr(model, name)):
            hint = suggestion(name, table)
            yield f"gives the {listed} its own {name!r}, and has no such attribute.{hint} Correct the name"
    for name in table:
        if _is_taken(model, name):
            yield f"has a setting {name!r}, which hides another member of that name. Rename the setting"


def _identifies_by_itself(model: type[Driver]) -> bool:
    own = model.__mro__[: model.__mro__.index(Ieee488)]
    return any("connect" in vars(base) or "match_model" in vars(base) for base in own)


def _is_taken(model: type[Driver], name: str) -> bool:
    members = (vars(base)[name] for base in model.__mro__ if name in vars(base))
    return name in _INSTANCE_ATTRIBUTES or not all(isinstance(member, Setting) for member in members)
