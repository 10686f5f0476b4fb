"""What an analysis hands to a report, a table or a calling program."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from metrobench.inputs.table_reading import TableReading
from metrobench.uncertainty.conformity import Verdict
from metrobench.uncertainty.first_order import BudgetRow
from metrobench.uncertainty.measurand import ExtraValue
from metrobench.uncertainty.monte_carlo import MonteCarlo

NO_LAB = "not stated"


@dataclass(frozen=True)
class Result:
    """One measurand of one run. Numbers are unrounded and in `unit`."""

    lab: str
    artefact: str
    point: str
    date: datetime.date
    value: float
    unit: str
    u: float
    dof: float
    k: float
    U: float
    coverage: float  # the probability that k is for
    flags: list[str]  # short codes, for programs
    notes: list[str]  # a sentence for each thing that was flagged
    budget: list[BudgetRow]
    model: str
    correlations: list[tuple[str, str, float]]  # between inputs
    correlated_results: dict[str, float]  # by point
    extras: list[ExtraValue]
    verdicts: list[Verdict]
    monte_carlo: MonteCarlo | None
    truth: float | None  # of a simulated run
    file: Path = field(compare=False)
    run_id: str = field(compare=False)
    tables: list[TableReading] = field(default_factory=list, compare=False)  # how its files were read

    def as_json(self) -> dict[str, Any]:
        fields = asdict(replace(self, tables=[])) | {
            "date": self.date.isoformat(),
            "extras": [each._asdict() for each in self.extras],
            "verdicts": [each._asdict() for each in self.verdicts],
        }
        del fields["file"], fields["run_id"], fields["tables"]
        if self.truth is None:
            del fields["truth"]
        if self.monte_carlo is None:
            del fields["monte_carlo"]
        plain: dict[str, Any] = json_safe(fields)
        return plain


def results_json(results: Sequence[Result]) -> dict[str, Any]:
    """Origins stand apart, so that equal results compare equal wherever their files are."""
    runs: dict[str, dict[str, Any]] = {}
    for index, result in enumerate(results):
        origin = {"file": str(result.file), "run_id": result.run_id, "results": []}
        runs.setdefault(result.run_id, origin)["results"].append(index)
    found = {"results": [result.as_json() for result in results], "runs": list(runs.values())}
    return found | ({"tables": list(map(asdict, tables))} if (tables := tables_of(results)) else {})


def tables_of(results: Sequence[Result]) -> list[TableReading]:
    """Each once."""
    by_run = {result.run_id: result.tables for result in results}
    return [table for tables in by_run.values() for table in tables]


def json_safe(value: Any) -> Any:
    """JSON has no infinity and no NaN: both become null."""
    if isinstance(value, dict):
        return {key: json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
