import copy
import dataclasses
import gc
import itertools
import math
import pickle

import GTC
import numpy as np
import pytest
from GTC import context

import metrobench
from metrobench import AnalysisError, InputError
from metrobench.inputs.estimate import Estimate
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.evaluate import Subject, evaluate
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.measurand import Measurand
from released import cases


def stated(value, u, unit, **keys):
    inputs = {"x": {"value": f"{value} {unit}", "u": u}}
    return metrobench.budget({"model": "y = x", "unit": unit, "inputs": inputs, **keys})[0]


def of_run(run_id, model, correlations=(), **given):
    """Each input is its u and its source, and perhaps its degrees of freedom."""
    inputs = Inputs()
    for name, (u, source, *dof) in given.items():
        inputs.add(name, Estimate(1, u, "normal", *dof), "1", source=source)
    for each in correlations:
        inputs.correlate(*each)
    subject = Subject(Measurand("y", "y", "1", Equations.parse(f"y = {model}")), "lab", "item", None)
    return evaluate([subject], inputs, 95, None, run_id)[0]


def test_a_result_prints_in_one_line():
    result = stated(100.0558, "1.2 uH", "mH", name="L-1")
    assert str(result) == "L-1, y: (100.0558 ± 0.0024) mH, k = 2.00"
    assert repr([dataclasses.replace(result, flags=["a", "b"])]) == f"[<Result {result} [a, b]>]"


def test_results_show_as_tables_with_their_text_escaped(finished):
    inputs = {"x": {"value": 1, "u": 0.1, "description": "<b>"}}
    results = metrobench.budget({"model": "y = x", "inputs": inputs}, overrides={"name": "<b>"})
    assert (results[0]._repr_html_().count("&lt;b&gt;"), results._repr_html_().count("&lt;b&gt;")) == (3, 1)
    assert "<b>" not in results[0]._repr_html_()
    assert all(f">{row.name}</td>" in finished[0]._repr_html_() for row in finished[0].budget)
    assert finished._repr_html_().count("<tr>") == 1 + len(finished)
    assert isinstance(finished, list)
    assert finished == list(finished)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name, marks=[pytest.mark.campaign] * (name not in ("inductor", "step-up", "maxwell-wien"))
        )
        for name in cases.NAMES
    ],
)
def test_the_uncertain_numbers_have_the_results_figures_and_correlations(name, tmp_path):
    cases.copy_examples(tmp_path)
    results = cases.evaluate(name)
    for result in results:
        number = result.uncertain
        assert (number.x, number.u) == (result.value, pytest.approx(result.u, rel=1e-9, abs=0))
        if "dof-approximate" not in result.flags and result.u:
            assert 1 / number.df == pytest.approx(1 / result.dof, rel=1e-6, abs=1e-12)
    for first, second in itertools.combinations(results, 2):
        key = second.point if first.artefact == second.artefact else second.artefact
        if (first.artefact == second.artefact) != (first.point == second.point):
            r = GTC.get_correlation(first.uncertain, second.uncertain)
            assert r == pytest.approx(first.correlated_results[key], abs=1e-9)


def test_a_result_less_itself_is_exactly_zero_however_it_came(finished):
    result = finished[0]
    assert result.uncertain is result.uncertain
    again = [
        result,
        metrobench.analyze(result.file)[0],
        metrobench.analyze(result.file, overrides={"lab": "Other"})[0],
        pickle.loads(pickle.dumps(result)),  # noqa: S301
        copy.deepcopy(result),
    ]
    assert [((result - each).x, (result - each).u) for each in again] == [(0, 0)] * 5
    assert GTC.get_correlation(result.uncertain, again[1].uncertain) == pytest.approx(1)


def test_two_runs_share_their_standard(finished, lc):
    other = metrobench.run(lc, sim=True, seed=2, out="other.h5")[0]
    first, second = ({row.name: row.contribution for row in each.budget} for each in (finished[0], other))
    common = ("Ls_ref", "Ls_drift", "Ls_tc_S", "Ls_tc_X", "dT_S", "dT_X")
    shared = sum(first[name] * second[name] for name in common)
    expected = math.sqrt(finished[0].u ** 2 + other.u**2 - 2 * shared)
    assert (finished[0] - other).u == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(0.55e-6, abs=0.05e-6)
    assert math.hypot(finished[0].u, other.u) == pytest.approx(1.6e-6, abs=0.1e-6)
    from_workers = metrobench.analyze(finished[0].file, "other.h5", jobs=2)
    assert (from_workers[0] - other).u == (from_workers[0] - from_workers[2]).u == (finished[0] - other).u


def test_one_source_is_one_error_whatever_its_size_and_sign():
    first = of_run("1", "a + b", a=(3, "S"), b=(1, ""))
    assert (first - of_run("2", "a + b", a=(5, "S"), b=(1, ""))).u == pytest.approx(math.sqrt(4 + 2))
    assert (first + of_run("2", "a + b", a=(5, "-S"), b=(1, ""))).u == pytest.approx(math.sqrt(4 + 2))
    assert (first - of_run("2", "a + b", a=(5, "T"), b=(1, ""))).u == pytest.approx(math.sqrt(34 + 2))


def test_an_input_that_is_correlated_with_a_shared_one_is_so_in_other_runs():
    first = of_run("1", "a + b + c", [("a", "b", 0.5), ("b", "c", -0.3)], a=(3, "S"), b=(2, ""), c=(1, ""))
    second = of_run("2", "a", a=(5, "S"))
    assert first.uncertain.v == pytest.approx(9 + 4 + 1 + 6 - 1.2)
    assert GTC.get_covariance(first.uncertain, second.uncertain) == pytest.approx(3 * 5 + 0.5 * 2 * 5)


def test_what_gtc_cannot_follow_is_said():
    with pytest.raises(AnalysisError, match="use that value once"):
        _ = of_run("1", "a + b", a=(3, "S"), b=(4, "S")).uncertain
    kept = of_run("1", "a", a=(3, "V", 5)).uncertain
    with pytest.warns(UserWarning, match="9 degrees of freedom here, and 5"):
        assert (of_run("2", "a", a=(3, "V", 9)) - kept).u == 0
    loose = of_run("1", "a + b", [("a", "b", 0.5)], a=(1, "", 4), b=(1, "", 9)).uncertain
    assert (loose.v, loose.df) == pytest.approx((3, 4))


def test_an_overridden_input_is_a_new_one_and_the_others_are_the_same():
    budget = {"model": "y = a + b", "inputs": {"a": {"value": 1, "u": 3}, "b": {"value": 1, "u": 4}}}
    (before,) = metrobench.budget(budget)
    assert before.uncertain.u == 5
    (wider,), (moved,) = (
        metrobench.budget(budget, overrides={f"inputs.b.{key}": 12}) for key in ("u", "value")
    )
    assert wider.uncertain.u == pytest.approx(math.hypot(3, 12))
    assert ((moved - before).x, (moved - before).u) == pytest.approx((11, math.hypot(4, 4)))


def test_errors_are_forgotten_with_their_results():
    gc.collect()
    before = len(context._context._registered_leaf_nodes)
    assert [of_run(str(n), "a + b", a=(3, f"S{n}"), b=(4, "")).uncertain.u for n in range(50)] == [5] * 50
    gc.collect()
    assert len(context._context._registered_leaf_nodes) <= before


def test_arithmetic():
    r, g = stated(4.1, "0.1 V", "V"), GTC.ureal(2, 0.2)
    x = GTC.ureal(4.1, 0.1)
    formulas = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a * b,
        lambda a, b: a / b,
        lambda a, b: a**b,
        lambda a, b: -(+a) * b,
    ]
    for formula, (other, plain) in itertools.product(
        formulas, [(3, 3), (np.float32(2), 2), (np.int64(2), 2), (g, g)]
    ):
        for found, expected in (
            (formula(r, other), formula(x, plain)),
            (formula(other, r), formula(plain, x)),
        ):
            assert isinstance(found, GTC.lib.UncertainReal)
            assert (found.x, found.u) == pytest.approx((expected.x, expected.u), rel=1e-12)
    assert (float(r), abs(r).u, (r / r).u) == (4.1, 0.1, 0)
    assert GTC.sqrt(r + r).u == pytest.approx(0.1 / math.sqrt(8.2))
    assert np.mean([r, r]).u == sum([r, r]).u / 2 == pytest.approx(0.1)
    with pytest.raises(TypeError):
        r + "1"


@pytest.mark.parametrize(
    ("first", "second", "u"), [("mH", "H", "1 uH"), ("H", "ohm", "1 %"), ("degC", "K", "1 mK")]
)
def test_results_in_different_units_are_not_added(first, second, u):
    a, b = stated(20, u, first), stated(20, u, second)
    for formula in (
        lambda: a + b,
        lambda: b - a,
        lambda: sum([a, a, b]),
        lambda: -a + b,
        lambda: (a + a) - (b + b),
    ):
        with pytest.raises(InputError, match="cannot be added or subtracted"):
            formula()


def test_two_spellings_of_a_unit_are_added():
    assert (stated(3, "1 uV/V", "uV/V") + stated(4, "1 uA/A", "uA/A")).x == 7
