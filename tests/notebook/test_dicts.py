import copy
import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import metrobench
from metrobench import InputError
from metrobench.inputs import mappings
from metrobench.store.reader import read_run
from support import lab
from support.examples import EXAMPLES

BUDGET = """
name: "null"
lab: NO
date: 2026-03-01
model: |
  a = V/R
  I = a*(1 + e)
inputs:
  V: {readings: [1.0, 1.5, 1.25], unit: V}
  R: {value: 100 ohm, u: 0.1 ohm, dof: 8}
  e: {value: 0, u: 1e-6, description: "gain: #2, 1,5"}
"""
ITSELF = {}
ITSELF["again"] = ITSELF


def budget(**inputs):
    return {
        "name": "null",
        "lab": "NO",
        "date": datetime.date(2026, 3, 1),
        "model": "a = V/R\nI = a*(1 + e)\n",
        "inputs": {
            "V": {"readings": [1.0, 1.5, 1.25], "unit": "V"},
            "R": {"value": np.str_("100 ohm"), "u": "0.1 ohm", "dof": np.int64(8)},
            "e": {"value": 0, "u": np.float32(1e-6), "description": "gain: #2, 1,5"},
            **inputs,
        },
    }


@pytest.mark.parametrize("kind", [tuple, np.array, np.float32, pd.Series])
def test_a_budget_as_a_dict_is_that_of_the_yaml(kind):
    Path("b.yaml").write_text(BUDGET, encoding="utf-8")
    given = budget(V={"readings": kind([1.0, 1.5, 1.25]), "unit": "V"})
    assert metrobench.budget(given) == metrobench.budget("b.yaml")


def test_bare_numbers_have_no_unit_and_keep_every_digit():
    inputs = {"a": {"value": 1 / 3, "u": 1e-22}, "b": {"value": 1.234, "u": 0}}
    (result,) = metrobench.budget({"model": "y = a*b", "inputs": inputs}, report="b.html")
    assert (result.value, result.unit, result.artefact) == (1 / 3 * 1.234, "1", "budget")
    assert result.u == pytest.approx(1.234e-22, abs=0)


def test_a_configuration_as_a_dict_runs_as_the_yaml_and_is_stored_as_yaml(lc):
    config = yaml.load(lc.read_text(encoding="utf-8"), yaml.BaseLoader)  # noqa: S506
    config["register"] = Path("configs", "equipment.yaml")
    config["settings"] |= {"cycles": np.int64(4), "readings": 2}
    before = copy.deepcopy(config)
    results = metrobench.run(config, sim=True, overrides={"settings.averages": 4})
    assert config == before
    assert results == EXAMPLES[0].run()
    Path("stored.yaml").write_text(read_run(results[0].file).config["typed"], encoding="utf-8")
    assert metrobench.check("stored.yaml", sim=True) == metrobench.check(config, sim=True)


def test_a_served_dict_is_made_safe():
    lab.script()
    with metrobench.simulate(lab.CONFIG) as served:
        assert metrobench.safe(yaml.safe_load(served.read_text(encoding="utf-8"))) == ["meter"]


def test_booleans_and_none():
    document = mappings.load_document({"a": True, "b": np.False_, "c": None, "d": "", 1: "~"})
    assert document.tree == {"a": "true", "b": "false", "c": None, "d": "", "1": "~"}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"value": 1j, "u": 0}, "inputs.e.value: cannot take the complex"),
        ({"value": float("nan"), "u": 0}, "inputs.e.value"),
        ({"value": True, "u": 0}, "inputs.e.value"),
        ({"readings": {1, 2}}, "inputs.e.readings: cannot take the set"),
        ({"readings": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "inputs.e.readings.*Masked"),
        ({"value": 0, "uu": 1}, "inputs.e.*uu"),
        (ITSELF, "inputs.e.again: .*contains itself"),
        ({"readings": range(10**12)}, "inputs.e.readings: passes the limit"),
    ],
)
def test_an_error_names_the_key(given, said):
    with pytest.raises(InputError, match=f"<dict>: {said}"):
        metrobench.budget(budget(e=given))
