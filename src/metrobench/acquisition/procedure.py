"""The base of every measurement procedure."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import NoneType
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, get_args, get_type_hints

from metrobench.acquisition.run import Run
from metrobench.configuration.config import Config
from metrobench.inputs.document import Document
from metrobench.inputs.keys import ConfigError
from metrobench.inputs.schema import Section
from metrobench.instrument.driver import Driver, SettingRefused
from metrobench.plugins import Plugin

S = TypeVar("S", bound=Section)


@contextmanager
def as_config_error(**keys: str) -> Iterator[None]:
    """Lays a driver's refusal at the key of `settings` that has the setting's name, or the one in `keys`."""
    try:
        yield
    except SettingRefused as refusal:
        raise ConfigError(str(refusal), "settings", keys.get(refusal.setting, refusal.setting)) from None


@dataclass(frozen=True)
class Step:
    """A piece of work that ends at a checkpoint, and that can be repeated from its start.

    An analysis finds a step by its `labels`, and uses it only if it reached the checkpoint. What `action`
    returns is stored there, and later steps find it in `run.outcomes`; they share no other state.
    """

    name: str
    action: Callable[[Run], float | Mapping[str, float] | None]
    duration: float  # an estimate, in seconds
    labels: Mapping[str, str | int | float] = field(default_factory=dict)


class Role(NamedTuple):
    kind: type  # an abstract Driver, such as LcrMeter
    required: bool


class Procedure(Plugin, ABC, Generic[S]):
    """Declares each instrument that it needs as an attribute: `meter: LcrMeter`, or `... | None`."""

    group = "metrobench.procedures"
    kind = "procedure"

    Settings: ClassVar[type[Section]]
    standards: ClassVar[tuple[str, ...]] = ()  # the roles that register entries must fill
    optional_standards: ClassVar[tuple[str, ...]] = ()
    any_standards: ClassVar[bool] = False  # whether the configuration chooses their roles

    def __init__(self, config: Config, document: Document, instruments: Mapping[str, Driver]) -> None:
        self.config = config
        self.document = document  # for validating the keys that only this procedure knows
        self.settings: S = document.validate(self.Settings, "settings")  # type: ignore[assignment]
        for role in self.roles():
            setattr(self, role, instruments.get(role))

    @classmethod
    def roles(cls) -> dict[str, Role]:
        roles = {}
        for name, hint in get_type_hints(cls).items():
            options: tuple[Any, ...] = get_args(hint) if NoneType in get_args(hint) else (hint,)
            if inspect.isclass(options[0]) and issubclass(options[0], Driver):
                roles[name] = Role(options[0], required=NoneType not in options)
        return roles

    def check(self) -> None:
        """Raises ConfigError for a configuration that cannot work. No instrument is open yet."""

    def warnings(self) -> Iterable[str]:
        """What is allowed but unwise in the configuration, for `check` and the start of a run."""
        return ()

    def prepare(self, run: Run) -> None:
        """Sets the instruments up, before the first step."""

    @abstractmethod
    def steps(self) -> Iterable[Step]:
        """The plan. It is listed before any instrument is opened."""

    def steps_to_repeat(self, done: list[Step], left: list[Step]) -> list[Step]:
        """What must be done again before the steps that are `left`, now that all has been switched off."""
        return []

    def wind_down(self, run: Run) -> None:
        """Runs at every ending, before each instrument is made safe: the place for a ramp to zero."""
