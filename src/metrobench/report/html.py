"""Self-contained, printable pages. They hold no script and fetch nothing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

import jinja2

from metrobench.analysis.calibration import Calibration
from metrobench.analysis.reprocess import AnalysedRun
from metrobench.analysis.table_analysis import Imported
from metrobench.comparison.history import History
from metrobench.comparison.method_text import CONVENTIONS
from metrobench.comparison.outcome import Comparison
from metrobench.report import (
    budget,
    cross_checks,
    history,
    matrix,
    monte_carlo,
    plots,
    provenance,
    readings,
    settings,
    table_readings,
    verdicts,
)
from metrobench.report.comparison import plots as comparison_plots, tables
from metrobench.uncertainty.result import Result

_SYMBOLS = {"dof", "ppm", "ppb", "rad", "mrad", "mol", "rms", "sin", "cos", "tan", "log", "mbar"}


@dataclass(frozen=True)
class ReportSection:
    title: str
    simulated: bool
    html: str
    kind: str = "runs"  # what several such sections are


def run_section(run: AnalysedRun, for_pilot: bool = False) -> ReportSection:
    """Renders one run. `for_pilot` gives a participant's report, with every budget and no raw readings."""
    calibration = Calibration.of(run)
    page = _render(
        "participant.html" if for_pilot else "run.html",
        run=run,
        charts=not for_pilot,
        calibration=calibration,
        run_overrides=calibration.runs[0].overrides,
        later_overrides=calibration.runs[0].later_overrides,
    )
    title = f"{run.config.artefact.name}, {run.config.lab}, {run.data.started.date()}"
    return ReportSection(title, run.simulated, page)


def combined_section(calibration: Calibration, for_pilot: bool = False) -> ReportSection:
    """Renders the combined runs of one item. `for_pilot` is as for `run_section`."""
    page = _render(
        "combined.html", run=calibration, calibration=calibration, for_pilot=for_pilot, charts=not for_pilot
    )
    artefact, count = calibration.config.artefact, len(calibration.runs)
    serial = f", serial {artefact.serial}" if artefact.serial else ""
    title = f"{artefact.name}{serial}, {calibration.config.lab}, {count} run{'s' * (count > 1)} combined"
    return ReportSection(title, calibration.simulated, page, "items")


def table_section(table: Imported) -> ReportSection:
    first = table.results[0]
    page = _render(
        "imported.html",
        run=table,
        notes=list(dict.fromkeys(note for result in table.results for note in result.notes)),
        stated=[str(each).removesuffix(" (was not set)") for each in table.overrides],
    )
    return ReportSection(f"{first.artefact}, {first.lab}, {first.date}", False, page)


def budget_section(result: Result) -> ReportSection:
    return ReportSection(result.artefact, False, _render("budget.html", result=result))


def report_page(
    sections: Sequence[ReportSection], left_out: Sequence[str], histories: Sequence[History] = ()
) -> str:
    title = sections[0].title if len(sections) == 1 else f"{len(sections)} {sections[0].kind}"
    if any(section.simulated for section in sections):
        title = f"SIMULATED: {title}"
    return _render("report.html", title=title, sections=sections, left_out=left_out, histories=histories)


def history_page(histories: Sequence[History], left_out: Sequence[str]) -> str:
    return _render("report.html", title="History", sections=[], left_out=left_out, histories=histories)


def comparison_page(comparison: Comparison) -> str:
    simulated = "simulated" in comparison.flags
    return _render(
        "comparison.html",
        title=("SIMULATED: " if simulated else "") + comparison.title,
        comparison=comparison,
        simulated=simulated,
        anonymous=bool(comparison._aliases),
        normalised=CONVENTIONS["normalised"] in comparison.conventions,
    )


def index_page(
    runs: Mapping[str, Sequence[Result]], budgets: Mapping[str, Result], comparisons: Mapping[str, Comparison]
) -> str:
    return _render(
        "index.html",
        title="metrobench: the examples, simulated",
        examples=runs,
        budgets=budgets,
        comparisons=comparisons,
    )


def _heading(cell: object) -> str:
    """Capitalises a first word, but not a symbol or a unit: mV must not become MV."""
    text = str(cell)
    first = re.match(r"[a-z]{3,}(?=$|[ ,:-])", text)
    if first is None or first[0] in _SYMBOLS:
        return text
    return text[0].upper() + text[1:]


def _render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(**values)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("metrobench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["heading"] = _heading
    templates.globals.update(
        monte_carlo=monte_carlo,
        verdicts=verdicts,
        budget=budget,
        cross_checks=cross_checks,
        history=history,
        matrix=matrix,
        plots=plots,
        tables=tables,
        comparison_plots=comparison_plots,
        provenance=provenance,
        readings=readings,
        settings=settings,
        table_readings=table_readings,
        version=version("metrobench"),
    )
    return templates
