"""Results from a table that another program wrote, in place of a run file."""

import datetime
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from metrobench.analysis.base import AnalysisOptions
from metrobench.analysis.reduction import Reduction
from metrobench.errors import AnalysisError
from metrobench.flags import Flag
from metrobench.inputs.document import Document, Override
from metrobench.inputs.keys import find_name
from metrobench.inputs.schema import Date, Text
from metrobench.inputs.table_format import TableFormat
from metrobench.inputs.table_reading import TableReading
from metrobench.plugins import Plugin
from metrobench.uncertainty.evaluate import Subject, evaluate
from metrobench.uncertainty.monte_carlo import Trials
from metrobench.uncertainty.result import NO_LAB, Result


class Description(TableFormat):
    """What the user says of a table, with --set."""

    lab: Text = NO_LAB
    artefact: Text | None = None  # by default the file's name
    date: Date | None = None  # by default the day on which the file was last changed


def format_in(document: Document) -> TableFormat:
    """Its keys that say how the file is saved."""
    keys = {key: value for key, value in document.tree.items() if find_name(key, TableFormat.model_fields)}
    return replace(document, tree=keys).validate(TableFormat)


class TableAnalysis(Plugin, ABC):
    group = "metrobench.table_analyses"
    kind = "table analysis"

    title: str

    @abstractmethod
    def read(self, path: Path, document: Document) -> tuple[Description, Reduction, list[TableReading]]: ...


@dataclass(frozen=True)
class Imported:
    path: Path
    digest: str
    title: str
    reduction: Reduction
    overrides: list[Override]
    results: list[Result]


def import_table(path: Path, overrides: Mapping[str, object], trials: Trials | None) -> Imported:
    document, analysis = Document(str(path), {}), TableAnalysis.find("waveforms")()
    applied = [document.override(key, value) for key, value in overrides.items()]
    try:
        about, reduction, tables = analysis.read(path, document)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        day = about.date or datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC).date()
        flags = Flag("imported", "From a table: how it was measured is not on record here."), *reduction.flags
        subjects = [
            Subject(replace(each, flags=(*flags, *each.flags)), about.lab, about.artefact or path.stem, day)
            for each in reduction.measurands
        ]
        results = evaluate(subjects, reduction.inputs, AnalysisOptions().coverage, path, digest, trials)
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}") from error
    return Imported(
        path, digest, analysis.title, reduction, applied, [replace(each, tables=tables) for each in results]
    )
