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
    """A context manager that turns a driver's SettingRefused into a ConfigError under `settings`.

    Args:
        **keys: For each setting of a driver whose key under `settings` has another name, that name.
    """
    try:
        yield
    except SettingRefused as refusal:
        raise ConfigError(str(refusal), "settings", keys.get(refusal.setting, refusal.setting)) from None


@dataclass(frozen=True)
class Step:
    """A piece of work that ends at a checkpoint, and that can be repeated from its start.

    Attributes:
        name: For the operator. No two steps of a run have the same one.
        action: Does the work. It may return a number, or numbers by name. That outcome is stored, and later
            steps find it in `run.outcomes`. Steps share nothing else, since a run may be resumed between
            them.
        duration: An estimate, in seconds.
        labels: An analysis finds the step by them, with `RunData.finished_steps`.
        cross_check: Whether the analysis makes its cross-checks as soon as this step has ended. That reads
            all of the run so far, so ask for it only where a slip can first show.
        repeat_of: If the step is one repeat, the name of its series in `Analysis.planned_repeats`, which is
            "" if there is only one. `settings.early_stop` can then leave out the last steps of the series.
    """

    name: str
    action: Callable[[Run], float | Mapping[str, float] | None]
    duration: float
    labels: Mapping[str, str | int | float] = field(default_factory=dict)
    cross_check: bool = False
    repeat_of: str | None = None


class Role(NamedTuple):
    kind: type  # an abstract Driver, such as LcrMeter
    required: bool


class Procedure(Plugin, ABC, Generic[S]):
    """The base of a measurement at the bench. Its Analysis has the same `name`.

    A subclass declares each instrument as an annotated attribute, such as `meter: LcrMeter`, or
    `counter: Counter | None` if it is optional. Instruments are made safe in that order.

    Attributes:
        name: What a configuration calls it, under `procedure`.
        Settings: The Section of its keys under `settings`.
        standards: The roles that register entries must fill, under `standards`.
        optional_standards: The roles that they may fill.
        any_standards: Whether the configuration chooses the roles instead.
        handling_time: The seconds that an operator is expected to need for one prompt, for a step's duration.
        config: The run's configuration.
        settings: Its keys under `settings`, with every default filled in.
    """

    group = "metrobench.procedures"
    kind = "procedure"

    Settings: ClassVar[type[Section]] = Section
    standards: ClassVar[tuple[str, ...]] = ()
    optional_standards: ClassVar[tuple[str, ...]] = ()
    any_standards: ClassVar[bool] = False
    handling_time: ClassVar[float] = 30.0

    def __init__(self, config: Config, document: Document, instruments: Mapping[str, Driver]) -> None:
        self.config = config.with_document(document)
        self.settings: S = self.config.read(self.Settings, "settings")  # type: ignore[assignment]
        for role in self.roles():
            setattr(self, role, instruments.get(role))

    @classmethod
    def roles(cls) -> dict[str, Role]:
        """The instruments that it declares, by the name of each attribute."""
        roles = {}
        for name, hint in get_type_hints(cls).items():
            options: tuple[Any, ...] = get_args(hint) if NoneType in get_args(hint) else (hint,)
            if inspect.isclass(options[0]) and issubclass(options[0], Driver):
                roles[name] = Role(options[0], required=NoneType not in options)
        return roles

    def check(self) -> None:
        """Raises ConfigError for a configuration that cannot work. It must send nothing.

        It is called before any instrument is opened, and again if one turns out to have limits of its own.
        """

    def warnings(self) -> Iterable[str]:
        """A sentence for each thing in the configuration that is allowed but unwise."""
        return ()

    def prepare(self, run: Run) -> None:
        """Sets the instruments up, before the first step, and again when a run is resumed."""

    @abstractmethod
    def steps(self) -> Iterable[Step]:
        """The plan. It is listed before any instrument is opened."""

    def steps_to_repeat(self, done: list[Step], left: list[Step]) -> list[Step]:
        """The steps that a resumed run does again, after those `done` and before those `left`."""
        return []

    def wind_down(self, run: Run) -> None:
        """Runs at every ending, before each instrument is made safe: the place for a ramp to zero."""
