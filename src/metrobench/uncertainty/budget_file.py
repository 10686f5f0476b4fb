"""A budget file: a model and its inputs, with no instrument."""

import datetime
import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

from metrobench.errors import AnalysisError, InputError
from metrobench.flags import Flag
from metrobench.inputs.document import Document
from metrobench.inputs.keys import ConfigError, at_key
from metrobench.inputs.logs import read_logs
from metrobench.inputs.schema import Coverage, Date, Text
from metrobench.inputs.units import base_powers, unit_named
from metrobench.uncertainty.evaluate import USUAL_COVERAGE, Subject, evaluate
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from metrobench.uncertainty.monte_carlo import USUAL_PERCENT, Trials
from metrobench.uncertainty.result import NO_LAB, Result
from metrobench.uncertainty.stated_inputs import StatedInputs
from metrobench.uncertainty.stated_model import StatedModel


class BudgetFile(StatedInputs):
    name: Text | None = None  # by default the file's
    lab: Text = NO_LAB
    date: Date | None = None  # by default the day on which the file was last changed
    model: str
    unit: Text | None = None  # by default the coherent SI one
    kind: Literal["temperature", "difference"] | None = None  # of a result in °C or K
    coverage: Coverage | None = None


def evaluate_budget(path: Path, overrides: Mapping[str, object], trials: Trials | None) -> Result:
    document = Document.load(path)
    if document.get("procedure") is not None:
        raise InputError(f"{path}: is a configuration. Run it, and analyse its run file.")
    applied = [document.override(key, value) for key, value in overrides.items()]
    logs = read_logs(document, path.parent, "inputs")
    stated, inputs = document.validate(BudgetFile), Inputs()
    try:
        with document.locate_errors():
            units = {name: each.own_unit for name, each in stated.inputs.items()}
            model = StatedModel(stated.model, units, stated.kinds())
            symbol = model.equations.lines[-1].symbol
            with at_key("unit"):
                model.require(symbol, unit := unit_named(stated.unit or model.si_unit(symbol)))
            if stated.kind and base_powers(unit) != {"K": 1}:
                raise ConfigError(f"does not suit a result in {unit}. Remove it", "kind")
            stated.add_to(inputs)
            equations, flags = model.equations_for(symbol, unit, inputs.stated(), stated.kind)
        flags += stated.input_flags(equations.inputs, "inputs")
        flags += [Flag(*doubt) for doubt in (*document.flags, *(each for log in logs for each in log.flags))]
        if unused := tuple(name for name in stated.inputs if name not in equations.inputs):
            flags.append(Flag("input-unused", f"{symbol} does not depend on {', '.join(unused)}."))
        flags += [Flag("overridden", f"Evaluated with {override}.") for override in applied]
        measurand = Measurand(symbol, symbol, unit, replace(equations, also=unused), tuple(flags))
        day = stated.date or datetime.datetime.fromtimestamp(path.stat().st_mtime, datetime.UTC).date()
        digest = hashlib.sha256(document.text.encode()).hexdigest()
        subject = Subject(measurand, stated.lab, stated.name or path.stem, day)
        percents = stated.coverage or USUAL_COVERAGE, stated.coverage or USUAL_PERCENT
        (result,) = evaluate([subject], inputs, percents[0], path, digest, trials, percents[1])
        return replace(result, tables=[log.table for log in logs])
    except AnalysisError as error:
        raise AnalysisError(f"{path}: {error}") from error
