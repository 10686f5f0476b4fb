"""The base of every procedure's analysis, and the keys under `analysis` that they all take."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, ClassVar, Generic, TypeVar

from pydantic import Field

from metrobench.analysis.known_results import check_units
from metrobench.analysis.reduction import Plot, Reduction, Table
from metrobench.analysis.repeats import Exclusions, Repeats, require_two_left
from metrobench.configuration.config import Config
from metrobench.inputs.document import Document
from metrobench.inputs.estimate import Estimate, StatedValue
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.inputs.schema import Coverage, Named, Section, Text, as_typed
from metrobench.inputs.units import Quantity
from metrobench.plugins import Plugin
from metrobench.store.run_data import RunData
from metrobench.uncertainty.cross_check import CrossCheck
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.evaluate import USUAL_COVERAGE
from metrobench.uncertainty.inputs import Inputs, stated_scatter
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.result import Result
from metrobench.uncertainty.type_a import TypeAKeys

MAX_COMPONENTS = 200


class Component(StatedValue):
    """A lab's own term, added to a result."""

    value: Quantity = as_typed("0")
    description: Text = "the lab's own component"
    reproducibility: bool | None = None


class AnalysisOptions(TypeAKeys):
    """The keys under `analysis` that every procedure takes. A subclass adds its own.

    Attributes:
        coverage: The coverage probability of U, in %.
        components: A lab's own terms, by the quantity or the point to which they are added.
        exclude_repeats: The numbers of the repeats to leave out: a list, or a list for each series.
    """

    coverage: Coverage = as_typed(f"{USUAL_COVERAGE} %")
    components: Named[Annotated[Named[Component], Field(max_length=MAX_COMPONENTS)]] = {}
    exclude_repeats: Exclusions | None = None


S = TypeVar("S", bound=Section)
A = TypeVar("A", bound=AnalysisOptions)


class Analysis(Plugin, ABC, Generic[S, A]):
    """The base of what turns a run file into results. It sees that file, and nothing else.

    It is also made before the run, so that a configuration which could not be analysed is never run.

    Attributes:
        name: That of its Procedure.
        title: Of the report.
        Settings: The procedure's Section of keys under `settings`.
        Options: Its AnalysisOptions, the keys under `analysis`.
        repeat_name: The method's word for a repeat, such as "cycle". The flags are then "cycle-outlier" and
            "cycle-excluded". If Options has the key `exclude_cycles`, it works as `exclude_repeats` does.
        correctable_settings: The keys under `settings` that only describe the set-up, such as a height that
            was typed. `--set` may correct these afterwards.
        likely_slips: A sentence on what to check if a result misses its expected value or its last result.
        config: The run's configuration, with any corrections that the user has set.
        settings: Its keys under `settings`.
        options: Its keys under `analysis`.
        type_a: The type A evaluation that the options choose.
    """

    group = "metrobench.analyses"
    kind = "analysis"

    title: ClassVar[str]
    Settings: ClassVar[type[Section]] = Section
    Options: ClassVar[type[AnalysisOptions]] = AnalysisOptions
    repeat_name: ClassVar[str] = "repeat"
    correctable_settings: ClassVar[tuple[str, ...]] = ()
    likely_slips: ClassVar[str] = ""

    def __init__(self, config: Config, document: Document) -> None:
        self.config = config.with_document(document)
        self.settings: S = self.config.read(self.Settings, "settings")  # type: ignore[assignment]
        self.options: A = self.config.read(self.Options, "analysis")  # type: ignore[assignment]
        self._repeats_used: dict[str, int] = {}  # by series, in the last reduction
        with document.locate_errors():
            with at_key("analysis"):
                self.type_a = self.options.how()
            self.check()
            self._excluded = self._read_exclusions()
            for key, unit in self.quantities().items():
                self._components({key}, unit, whole=1.0)
            check_units(self.config, self.quantities())

    @abstractmethod
    def quantities(self) -> dict[str, str]:
        """The unit of each quantity that will be reported, and of each point that can have its own terms."""

    @abstractmethod
    def reduce(self, data: RunData) -> Reduction:
        """Gives each input its value and uncertainty, and each measurand its equations.

        Raises:
            AnalysisError: If the readings support no result.
        """

    def check(self) -> None:
        """Raises ConfigError if the configuration lacks something that `reduce` needs."""

    def cross_check_configuration(self) -> Iterable[CrossCheck]:
        """The cross-checks that need no reading. They are made before any output is switched on."""
        return ()

    def cross_check_readings(self, data: RunData) -> Iterable[CrossCheck]:
        """The cross-checks that need readings, but no result.

        They are also made after each Step that asks for it, so `data` may hold only the first steps. A check
        whose readings are not there is `CrossCheck.not_possible`.
        """
        return ()

    def cross_check_results(self, results: list[Result]) -> Iterable[CrossCheck]:
        """The cross-checks of the `results` themselves, such as a physical bound."""
        return ()

    def symbols(self) -> set[str]:
        """The names that the model uses, which a lab's component therefore cannot have."""
        return set()

    def planned_repeats(self) -> dict[str, int]:
        """How many repeats each series has, by its name, which is "" if there is only one series.

        An analysis that gives none takes no `exclude_repeats`.
        """
        return {}

    def series_of(self, name: str, point: str) -> str:
        """The series whose scatter is the input `name`, which was added for `point` as that of "repeats".

        By default it is the series that is named like the point, and otherwise "".
        """
        return point if point in self.planned_repeats() else ""

    def other_uncertainties(self, data: RunData, series: str) -> Sequence[float]:
        """For `Run.early_stop`: the standard uncertainty that more repeats would not reduce.

        Args:
            data: The run so far. The step of this series is not finished.
            series: One of the names that `planned_repeats` gives.

        Returns:
            A figure for each kind of observation that the procedure gives to `EarlyStop.is_enough`, in the
            unit of those observations. A figure that is too small only makes the series stop later.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define other_uncertainties")

    def excluded_repeats(self, series: str = "") -> list[int]:
        """The numbers of the repeats of one series that the user leaves out."""
        return sorted(self._excluded.get(series, ()))

    def select_repeats(
        self,
        data: RunData,
        numbers: Iterable[int],
        series: str = "",
        incomplete: Mapping[int, str] | None = None,
    ) -> Repeats:
        """The repeats of one series, less those that the user excludes.

        Args:
            data: The run.
            numbers: Of the repeats that have their readings, counted from 1.
            series: One of the names that `planned_repeats` gives.
            incomplete: For each repeat that was done but cannot be used, the reason.

        Raises:
            AnalysisError: If fewer than two are left.
            ConfigError: If a finished run lacks a repeat that is excluded.
        """
        numbers, incomplete = list(numbers), incomplete or {}
        excluded = self._excluded.get(series, {})
        if data.status == "finished":  # a series may have stopped early
            for number, path in excluded.items():
                with at_key(*path):
                    require_two_left([number], len(numbers) + len(incomplete), self.repeat_name)
        self._repeats_used[series] = sum(number not in excluded for number in numbers)
        return Repeats(
            numbers,
            name=self.repeat_name,
            series=series,
            excluded={number: ".".join(path[:2]) for number, path in excluded.items()},
            incomplete=incomplete,
            type_a=self.type_a,
        )

    def result_plots(self, results: list[Result]) -> list[Plot]:
        """Plots of the `results` themselves, for the head of the report."""
        return []

    def result_tables(self, results: list[Result]) -> list[Table]:
        """Tables of what is worked out from the `results`, for the report."""
        return []

    def with_components(self, measurand: Measurand, inputs: Inputs) -> Equations:
        """The measurand's equations with the lab's own terms added. The framework calls this."""
        if not self.options.components:
            return measurand.equations
        whole = measurand.equations.evaluate(inputs.estimates(measurand.point))
        components = self._components({measurand.quantity, measurand.point}, measurand.unit, whole)
        grouped = any(each.group for each in inputs.by_key.values())
        for name, (estimate, stated) in components.items():
            inputs.add(
                name,
                estimate,
                measurand.unit,
                stated.description,
                measurand.point,
                group=name if grouped else "",
                scatter_of=stated_scatter(stated.reproducibility, name, stated.description),
            )
        return measurand.equations.plus(components)

    def _read_exclusions(self) -> dict[str, dict[int, tuple[str, ...]]]:
        """By series, each excluded number with the keys that lead to it."""
        planned = self.planned_repeats()
        excluded: dict[str, dict[int, tuple[str, ...]]] = {series: {} for series in planned}
        for key in dict.fromkeys(("exclude_repeats", f"exclude_{self.repeat_name}s")):
            given = getattr(self.options, key, None) or {}
            for typed, numbers in given.items() if isinstance(given, dict) else [("", given)]:
                path = ("analysis", key, typed) if typed else ("analysis", key)
                with at_key(*path):
                    series = _series_named(typed, list(planned))
                    excluded[series] |= dict.fromkeys(numbers, path)
                    require_two_left(excluded[series], planned[series], self.repeat_name)
        return excluded

    def _components(self, keys: set[str], unit: str, whole: float) -> dict[str, tuple[Estimate, Component]]:
        found = {}
        for key, components in self.options.components.items():
            with at_key("analysis", "components", key):
                if resolve_name(key, self.quantities(), "quantity") not in keys:
                    continue
                for name, component in components.items():
                    if name in self.symbols() or name in found:
                        raise ConfigError("the model has this name already. Choose another", name)
                    with at_key(name):
                        found[name] = component.as_correction(unit, whole), component
        return found


def _series_named(typed: str, planned: list[str]) -> str:
    if not planned:
        raise ValueError("this analysis has no repeats that can be left out. Remove it")
    if typed and planned == [""]:
        raise ValueError("this run has one series of repeats. Give their numbers alone, like [3]")
    if not typed and len(planned) > 1:
        raise ValueError(f"needs the series of each number. Write it like {{{planned[0]}: [3]}}")
    return resolve_name(typed, planned, "series") if typed else planned[0]
