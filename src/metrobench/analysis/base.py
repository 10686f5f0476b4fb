"""The base of every procedure's analysis, and the keys under `analysis` that they all take."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Annotated, ClassVar, Generic, TypeVar

from pydantic import Field

from metrobench.analysis.reduction import Plot, Reduction, Table
from metrobench.configuration.config import Config
from metrobench.inputs.document import Document
from metrobench.inputs.estimate import Estimate, StatedValue
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.inputs.schema import Coverage, Named, Section, Text, as_typed
from metrobench.inputs.units import Quantity
from metrobench.plugins import Plugin
from metrobench.store.run_data import RunData
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.evaluate import USUAL_COVERAGE
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.result import Result
from metrobench.uncertainty.type_a import TypeAKeys

MAX_COMPONENTS = 200


class Component(StatedValue):
    """A lab's own term, added to a result."""

    value: Quantity = as_typed("0")
    description: Text = "the lab's own component"


class AnalysisOptions(TypeAKeys):
    coverage: Coverage = as_typed(f"{USUAL_COVERAGE} %")
    components: Named[Annotated[Named[Component], Field(max_length=MAX_COMPONENTS)]] = {}


def require_two_left(excluded: Collection[int], count: int, what: str) -> None:
    """Raises ValueError unless `excluded` are numbers of `what`, and leave enough for a type A evaluation."""
    if wrong := [number for number in excluded if not 1 <= number <= count]:
        raise ValueError(f"there is no {what} {wrong[0]}. Give numbers from 1 to {count}")
    if excluded and count - len(set(excluded)) < 2:
        raise ValueError(f"leaves fewer than the 2 {what}s that a type A needs. Exclude fewer")


S = TypeVar("S", bound=Section)
A = TypeVar("A", bound=AnalysisOptions)


class Analysis(Plugin, ABC, Generic[S, A]):
    """Has the name of its procedure. It sees the run file and nothing else."""

    group = "metrobench.analyses"
    kind = "analysis"

    title: ClassVar[str]
    Settings: ClassVar[type[Section]]
    Options: ClassVar[type[AnalysisOptions]] = AnalysisOptions

    def __init__(self, config: Config, document: Document) -> None:
        """Raises InputError for a configuration that could not be analysed, so that it is never run."""
        self.config = config
        self.settings: S = document.validate(self.Settings, "settings")  # type: ignore[assignment]
        self.options: A = document.validate(self.Options, "analysis")  # type: ignore[assignment]
        with document.locate_errors():
            with at_key("analysis"):
                self.type_a = self.options.how()
            self.check()
            for key, unit in self.quantities().items():
                self._components({key}, unit, whole=1.0)

    @abstractmethod
    def quantities(self) -> dict[str, str]:
        """The unit of each quantity that will be reported, and of each point that can have its own terms."""

    @abstractmethod
    def reduce(self, data: RunData) -> Reduction: ...

    def check(self) -> None:
        """Raises ConfigError if the configuration lacks something that `reduction` needs."""

    def symbols(self) -> set[str]:
        """The names that the model uses, which a lab's component therefore cannot have."""
        return set()

    def result_plots(self, results: list[Result]) -> list[Plot]:
        """Plots of the results themselves, for the head of the report."""
        return []

    def result_tables(self, results: list[Result]) -> list[Table]:
        """What is worked out from the results."""
        return []

    def with_components(self, measurand: Measurand, inputs: Inputs) -> Equations:
        """The measurand's equations with the lab's own terms, which are added to `inputs` for its point."""
        if not self.options.components:
            return measurand.equations
        whole = measurand.equations.evaluate(inputs.estimates(measurand.point))
        components = self._components({measurand.quantity, measurand.point}, measurand.unit, whole)
        grouped = any(each.group for each in inputs.by_key.values())
        for name, (estimate, description) in components.items():
            inputs.add(name, estimate, measurand.unit, description, measurand.point, name if grouped else "")
        return measurand.equations.plus(components)

    def _components(self, keys: set[str], unit: str, whole: float) -> dict[str, tuple[Estimate, str]]:
        found = {}
        for key, components in self.options.components.items():
            with at_key("analysis", "components", key):
                if resolve_name(key, self.quantities(), "quantity") not in keys:
                    continue
                for name, component in components.items():
                    if name in self.symbols() or name in found:
                        raise ConfigError("the model has this name already. Choose another", name)
                    with at_key(name):
                        found[name] = component.as_correction(unit, whole), component.description
        return found
