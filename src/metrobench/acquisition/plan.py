"""A configuration, checked from end to end and ready to run. No instrument has been opened."""

from collections.abc import Callable, Container, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from metrobench.acquisition.early_stop import Judge
from metrobench.acquisition.procedure import Procedure, Step, as_config_error
from metrobench.acquisition.station import Station
from metrobench.configuration.early_stop import margin_of
from metrobench.configuration.loading import LoadedConfig
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.instrument.models import stated_model_flags
from metrobench.store.storable import NotStorable, storable_json
from metrobench.uncertainty.cross_check import CrossCheck


@dataclass(frozen=True)
class Plan:
    loaded: LoadedConfig
    procedure: Procedure[Any]
    station: Station
    steps: list[Step]
    # From the analysis: the cross-checks of the configuration, and a way to make those of a run file.
    stated_checks: Sequence[CrossCheck] = ()
    checks_so_far: Callable[[Path], Sequence[CrossCheck]] = lambda _: ()
    warnings: Sequence[str] = ()
    judge: Judge | None = None  # of an early stop, also from the analysis
    margin: float | None = None  # the fraction of U that an early stop may cost

    @classmethod
    def make(cls, loaded: LoadedConfig) -> "Plan":
        config, document = loaded.config, loaded.document
        with document.locate_errors():
            with at_key("procedure"):
                kind: type[Procedure[Any]] = Procedure.find(config.procedure, loaded.modules)
            if not kind.any_standards:
                _check_standards(loaded, kind.standards, kind.optional_standards)
            station = Station(loaded, kind.roles())
            for role, keys in config.instruments.items():
                with at_key("instruments", role):
                    driver = station.drivers[resolve_name(role, station.drivers)]
                    document.flags += stated_model_flags(driver, keys)
            procedure, steps = _checked_procedure(kind, loaded, station)
            station.check_again = partial(_checked_procedure, kind, loaded, station)
            _check_steps(steps)
            return cls(loaded, procedure, station, steps, margin=margin_of(procedure.settings))

    def afresh(self) -> "Plan":
        """With new drivers and a new procedure on the same links, as a resumed run would have them."""
        self.station.renew()
        procedure, steps = _checked_procedure(type(self.procedure), self.loaded, self.station)
        return replace(self, procedure=procedure, steps=steps)

    def steps_after(self, finished: Container[str], spared: Container[str] = ()) -> list[Step]:
        """Those that are left, after those that switching off has undone. An early stop `spared` some."""
        done = [step for step in self.steps if step.name in finished]
        left = [step for step in self.steps if step.name not in finished and step.name not in spared]
        return [*self.procedure.steps_to_repeat(done, left), *left] if left else []

    @property
    def duration(self) -> float:
        return sum(float(step.duration) for step in self.steps)

    def for_run_file(self, analysis_options: dict[str, Any]) -> dict[str, Any]:
        """The configuration as typed, and as resolved, so that later changes of a default alter nothing."""
        config, drivers = self.loaded.config, self.station.drivers
        resolved: dict[str, Any] = config.model_copy(update={"analysis": {}}).resolved() | {
            "procedure": self.procedure.name,
            "settings": self.procedure.settings.resolved(),
            "analysis": analysis_options,
        }
        del resolved["register"]
        for role, instrument in resolved["instruments"].items():
            instrument["options"] = drivers[resolve_name(role, drivers)].options.resolved()
        return {
            "procedure": self.procedure.name,
            "typed": self.loaded.document.text,
            "overrides": [asdict(override) for override in self.loaded.overrides],
            "resolved": resolved,
            "register": {name: entry.resolved() for name, entry in config.entries_traced_to().items()},
            "plugins": self.loaded.plugin_digests(),
        }


def _checked_procedure(
    kind: type[Procedure[Any]], loaded: LoadedConfig, station: Station
) -> tuple[Procedure[Any], list[Step]]:
    """A new one each time, since it may keep what it has checked. Listing its steps can refuse too."""
    with loaded.document.locate_errors():
        procedure = kind(loaded.config, loaded.document, station.drivers)
        with as_config_error():
            procedure.check()
        return procedure, list(procedure.steps())


def _check_steps(steps: list[Step]) -> None:
    """Refuses now what would otherwise end the run in the night, or mislead its resuming."""
    names = set()
    for step in steps:
        if not (isinstance(step.name, str) and step.name.isprintable()):
            raise ConfigError(f"{step.name!r} cannot name a step. Give one line of text", "procedure")
        if step.name in names:
            raise ConfigError(f"two steps are named {step.name!r}. Give each its own name", "procedure")
        names.add(step.name)
        try:
            storable_json(step.labels, f"a label of the step {step.name!r}")
        except NotStorable as error:
            raise ConfigError(str(error), "procedure") from None


def _check_standards(loaded: LoadedConfig, needed: tuple[str, ...], optional: tuple[str, ...]) -> None:
    given = []
    for role in loaded.config.standards:
        with at_key("standards", role):
            given.append(resolve_name(role, needed + optional, "role"))
    for role in needed:
        if given.count(role) != 1:
            raise ConfigError("must be given once. Name its entry in the register", "standards", role)
