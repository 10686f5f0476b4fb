"""Results from a table that another program wrote, in place of a run file."""

import datetime
import hashlib
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

from metrobench.analysis.base import AnalysisOptions
from metrobench.analysis.reduction import Reduction
from metrobench.errors import AnalysisError, InputError
from metrobench.flags import Flag
from metrobench.inputs.document import Document, Override
from metrobench.inputs.keys import at_key, find_name
from metrobench.inputs.number_table import ColumnHeading, NumberTable, accounts_of, find_headings
from metrobench.inputs.scalars import scalar_text
from metrobench.inputs.schema import Date, Text
from metrobench.inputs.table_format import LineSet, TableFormat
from metrobench.inputs.text import path_from
from metrobench.plugins import Plugin
from metrobench.uncertainty.evaluate import Subject, evaluate
from metrobench.uncertainty.monte_carlo import Trials
from metrobench.uncertainty.result import NO_LAB, Result

CHOOSING_KEY = "table_analysis"
DEFAULT_ANALYSIS = "waveforms"


class TableOptions(TableFormat):
    """The keys that a user gives for a table, with --set. A subclass adds those of one analysis.

    It also has the keys that say how the file is saved: `encoding`, `separator`, `decimal`, `dates`,
    `sheet`, `header`, `skip` and `keep`.

    Attributes:
        lab: The laboratory that the results name.
        artefact: What was measured. By default it is the file's name.
        date: The day of the measurement. By default it is the day on which the file was last changed.
    """

    lab: Text = NO_LAB
    artefact: Text | None = None
    date: Date | None = None

    def skips(self, line: int) -> bool:
        """Says whether the key `skip` names this line of the file, counted from 1."""
        return line in LineSet(self.skip)


OptionsT = TypeVar("OptionsT", bound=TableOptions)


class TableAnalysis(Plugin, ABC, Generic[OptionsT]):
    """Turns a table of numbers into inputs and measurands. The framework propagates the uncertainties.

    A subclass defines `name`, `title` and `reduce`, and `Options` if it has keys of its own. Each table that
    it reads is accounted for in the results, and the reader's flags are added to them.

    Attributes:
        name: What a user gives as `--set table_analysis=NAME`.
        title: The heading of the report.
        Options: The TableOptions class that declares the keys.
        path: The file that is analysed.
        options: The user's keys, validated as `Options`.
    """

    group = "metrobench.table_analyses"
    kind = "table analysis"

    title: ClassVar[str]
    Options: ClassVar[type[TableOptions]] = TableOptions

    def __init__(self, path: Path, document: Document) -> None:
        self.path = path
        self.options: OptionsT = document.validate(self.Options)  # type: ignore[assignment]
        self._document = document
        self._tables: list[NumberTable] = []

    @abstractmethod
    def reduce(self) -> Reduction:
        """Reads the table, and returns the inputs and the measurands, with any flags and plots.

        Raises:
            ConfigError: A key is at fault. The framework adds where it was set.
            AnalysisError: The numbers do not support a result. The framework adds the file's name.
        """

    def open_table(
        self,
        columns: Mapping[str, str],
        *,
        label: str | None = None,
        wildcards: bool = False,
        path: Path | None = None,
    ) -> NumberTable:
        """Finds the header and the columns. `NumberTable.read` then gives their numbers.

        Args:
            columns: For each role, which is a name that you choose, the column's heading or its position
                from 1. A unit in brackets can follow, as in "2 [mV]".
            label: The role of a column that holds no numbers, but the name of each row's record.
            wildcards: Whether a name with * may stand for several columns.
            path: Another file than the one that is analysed. The same keys describe it.

        Raises:
            InputError: The file cannot be read, or a column is missing or ambiguous.
        """
        table = NumberTable(path or self.path, self.options, columns, label, wildcards)
        self._tables.append(table)
        return table

    def find_header(self, is_header: Callable[[list[ColumnHeading]], bool]) -> list[ColumnHeading]:
        """Returns the first row that `is_header` accepts, or an empty list. Use it to recognise columns.

        Raises:
            InputError: The file cannot be read.
        """
        return find_headings(self.path, self.options, is_header)

    def find_file(self, name: str) -> Path:
        """Returns the path of a file that the user names, in the working folder or beside the table.

        Raises:
            ValueError: It is in neither folder, or in both. Use `at_key` to name the key.
        """
        candidates = [path_from(folder, name) for folder in (Path(), self.path.parent)]
        files = {file.resolve(): file for file in candidates if file.is_file()}
        remedy = f"that of {self.path.name}. Give its whole path"
        if not files:
            raise ValueError(f"there is no such file in the working folder or {remedy}")
        if len(files) > 1:
            raise ValueError(f"there is such a file in both the working folder and {remedy}")
        return self.path if self.path.resolve() in files else files.popitem()[1]

    def set_default(self, key: str, value: object) -> None:
        """Sets a key of `Options` unless the user has given it, and validates `options` again.

        Args:
            key: The name of the key.
            value: Text as a user would type it, or a list or a dict of such texts.

        Raises:
            InputError: The keys are not valid with this value.
        """
        if self._document.get(key) is None:
            self._document.tree[find_name(key, self._document.tree) or key] = value
            self.options = self._document.validate(self.Options)  # type: ignore[assignment]


@dataclass(frozen=True)
class Imported:
    """An analysed table, with all that its report shows."""

    path: Path
    digest: str
    title: str
    reduction: Reduction
    overrides: list[Override]
    results: list[Result]


def import_table(
    path: Path, overrides: Mapping[str, object], plugins: Sequence[ModuleType], trials: Trials | None
) -> Imported:
    """Runs the table analysis that `overrides` choose, and evaluates its measurands."""
    document = Document(str(path), {})
    applied = [document.override(key, value) for key, value in overrides.items()]
    analysis = _chosen_analysis(document, plugins)(path, document)
    try:
        with document.locate_errors():
            reduction = analysis.reduce()
        if not reduction.measurands:
            raise AnalysisError(f"the table analysis {analysis.name!r} gives no result.")
        readings, table_flags = accounts_of(analysis._tables)
        imported = Flag("imported", "From a table: how it was measured is not on record here.")
        flags = imported, *table_flags, *reduction.flags
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        options = analysis.options
        day = options.date or datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC).date()
        subjects = [
            Subject(
                replace(measurand, flags=(*flags, *measurand.flags)),
                lab=options.lab,
                artefact=options.artefact or path.stem,
                date=day,
            )
            for measurand in reduction.measurands
        ]
        results = evaluate(subjects, reduction.inputs, AnalysisOptions().coverage, path, digest, trials)
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}") from error
    results = [replace(result, tables=readings) for result in results]
    return Imported(path, digest, analysis.title, reduction, applied, results)


def _chosen_analysis(document: Document, plugins: Sequence[ModuleType]) -> type[TableAnalysis[Any]]:
    """Takes the choosing key out of `document`, which then holds only the keys of the analysis."""
    key = find_name(CHOOSING_KEY, document.tree) or CHOOSING_KEY
    name = document.tree.get(key)
    if name is None:
        _require_no_analysis_in(plugins)
    with document.locate_errors(), at_key(key):
        analysis: type[TableAnalysis[Any]] = TableAnalysis.find(
            DEFAULT_ANALYSIS if name is None else scalar_text(name), plugins
        )
    document.tree.pop(key, None)
    return analysis


def _require_no_analysis_in(plugins: Sequence[ModuleType]) -> None:
    """A user who loads a table analysis and does not choose it would get the default one unawares."""
    for module in plugins:
        for member in vars(module).values():
            if inspect.isclass(member) and issubclass(member, TableAnalysis) and "name" in vars(member):
                raise InputError(
                    f"--plugin {Path(module.__file__ or '').name}: has the table analysis {member.name!r}, "
                    f"but none is chosen. Add --set {CHOOSING_KEY}={member.name}."
                )
