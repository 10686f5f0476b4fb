"""`metrobench stepup`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pydantic import Field

from metrobench.analysis.base import AnalysisOptions
from metrobench.analysis.earlier_runs import fill_from_earlier_runs
from metrobench.analysis.step_up import StepUpChain
from metrobench.configuration.from_dcc import fill_from_dccs
from metrobench.configuration.register import RegisterEntry, chain_to
from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import ConfigError, at_key, resolve_name
from metrobench.inputs.schema import Named, Section
from metrobench.notation import format_quantity
from metrobench.output_files import check_output
from metrobench.report.export import results_csv
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.evaluate import Subject, evaluate
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.result import Result, ResultList
from metrobench.verbs._output import write_output


class _Register(Section):
    entries: Named[RegisterEntry] = Field(alias="register")


def stepup(
    register: str | PathLike[str],
    *entries: str,
    export: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> list[Result]:
    """Works out each standard of a register's step-up chains, at each frequency, on its certificate's date.

    Args:
        register: The register's file.
        *entries: Only these entries, and the standards that they are traced to. By default, all the chains.
        export: A .csv file for the results.
        overwrite: Whether the export may replace a file.

    Returns:
        The results. The `correlated_results` of each has its correlation with the other standards.

    Raises:
        InputError: If the register or an argument is refused.
    """
    path, table = Path(register), None if export is None else Path(export)
    check_output("--export", table, (".csv",), overwrite)
    loaded = Document.load(path)
    if isinstance(loaded.get("procedure"), str):
        raise InputError(f"{path}: is a configuration. Give the register that it names.")
    document = Document(str(path), {})
    document.merge_in(loaded, "register")
    fill_from_dccs(document, path.parent)
    stated = document.validate(_Register).entries
    with document.locate_errors():
        with at_key():
            tops = [resolve_name(name, stated, "register entry") for name in entries]
        tops = tops or [name for name, entry in stated.items() if entry.step_from or entry.run]
        if not tops:
            raise ConfigError(
                "no entry has 'step_from' or 'run', so there is no chain. Add one, or name an entry"
            )
        filled, inputs = fill_from_earlier_runs(stated, tops, path.parent), Inputs()
        subjects = list(_subjects(filled, tops, inputs))
    subjects = [
        replace(s, measurand=replace(s.measurand, flags=(*document.flags, *s.measurand.flags)))
        for s in subjects
    ]
    results = evaluate(subjects, inputs, AnalysisOptions().coverage, path, "")
    if table is not None:
        write_output(table, results_csv(results), overwrite)
    return ResultList(results)


def _subjects(register: Mapping[str, RegisterEntry], tops: list[str], inputs: Inputs) -> Iterator[Subject]:
    chains: dict[str, StepUpChain] = {}
    units: dict[str, str] = {}
    for name in dict.fromkeys(name for top in tops for name in chain_to(register, top)):
        entry = register[name]
        if entry.certificate is None or not entry.values:
            raise ConfigError("is missing, and the chain needs it. Add it", "register", name, "values")
        day, lab = entry.certificate.date, entry.certificate.issued_by or ""
        for key, values in entry.values.items():
            for index, value in enumerate(values):
                if value.frequency is None:
                    raise ConfigError(
                        "is missing. Add it", "register", name, "values", key, index, "frequency"
                    )
                unit = units.setdefault(key.casefold(), value.value.unit.replace("µ", "u") or "1")
                point = format_quantity(value.frequency, "Hz")
                point = point if key.casefold() == next(iter(units)) else f"{key} {point}"
                chain = chains.setdefault(
                    point, StepUpChain(register, key, unit, value.frequency, inputs, point)
                )
                equations = Equations(()).after_sum(key, chain.add_standard(name, day))
                measurand = Measurand(key, point, unit, equations, tuple(chain.flags(name, day)))
                yield Subject(measurand, lab, name, day)
