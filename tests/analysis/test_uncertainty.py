import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from metrobench import AnalysisError
from metrobench.inputs.estimate import Estimate
from metrobench.uncertainty.equations import Equations
from metrobench.uncertainty.first_order import FirstOrder
from metrobench.uncertainty.inputs import Inputs
from metrobench.uncertainty.type_a import TypeA


def inputs_of(**estimates):
    inputs = Inputs()
    for name, estimate in estimates.items():
        inputs.add(name, estimate, "1")
    return inputs


def evaluate(model, inputs):
    return FirstOrder(inputs).evaluate(Equations.parse(model))


def test_the_substitution_budget_of_smd():
    """EURAMET.EM-S26, annex D.1, which prints 1.11 µH and 61; the further digits are recomputed from it."""
    inputs = inputs_of(
        Ls=Estimate(0.100058, 2.1e-6 / 2, dof=50),
        Ax=Estimate(0.10005815, 4.6e-7 / 2, dof=50),
        Ax0=Estimate(3.195e-7, 4.1e-8 / 2, dof=50),
        As=Estimate(0.10005879, 4.44e-7 / 2, dof=50),
        As0=Estimate(2.897e-7, 6.4e-8 / 2, dof=50),
        drift=Estimate.from_half_width(0),
        temp=Estimate.from_half_width(3.1e-10),
        irrev=Estimate.from_half_width(2e-7),
        xtemp=Estimate.from_half_width(3.1e-9),
        lin=Estimate.from_half_width(3.5e-10),
        res=Estimate.from_half_width(3e-8, shape="triangular"),
        conn=Estimate.from_half_width(1.5e-7),
    )
    found = evaluate(
        "L = (Ls + drift + temp + irrev) * (Ax - Ax0) / (As - As0) - xtemp + lin + res + conn", inputs
    )
    assert found.value == pytest.approx(0.10005733, abs=5e-9)
    assert found.u == pytest.approx(1.1077e-6, abs=5e-11)
    assert found.dof == pytest.approx(61.68, abs=0.005)
    assert [row.name for row in found.budget] == list(inputs.estimates())
    assert found.budget[5].sensitivity == pytest.approx(1, abs=1e-4)  # although its u is 0


def test_inputs_of_one_sample_count_once_in_the_degrees_of_freedom():
    """Willink's formula: 0.82² / (0.72² / 4 + 0.1² / 9)."""
    a = Estimate(0, math.sqrt(0.2), dof=4)
    inputs = inputs_of(a=a, b=a, c=Estimate(0, math.sqrt(0.1), dof=9))
    inputs.correlate("a", "b", 0.8)
    inputs.samples.append((inputs.key("a"), inputs.key("b")))
    found = evaluate("y = a + b + c", inputs)
    assert (found.u**2, found.dof) == pytest.approx((0.82, 5.144), abs=5e-4)


@given(st.integers(0, 2**32), st.integers(2, 12))
def test_a_difference_of_paired_readings_is_students_paired_case(seed, count):
    common, first, second = np.random.default_rng(seed).normal(size=(3, count))
    x, s = 10 * common + first, 10 * common + second
    inputs = Inputs()
    inputs.add_sample({"x": (x, "V", ""), "s": (s, "V", "")}, TypeA())
    found = evaluate("y = x - s", inputs)
    assert found.value == pytest.approx(np.mean(x - s), abs=1e-12)
    assert found.u == pytest.approx(np.std(x - s, ddof=1) / math.sqrt(count), rel=1e-6)
    assert found.dof == pytest.approx(count - 1)


@given(st.lists(st.tuples(st.floats(0.1, 10), st.floats(1e-6, 1e-2)), min_size=3, max_size=3))
def test_relative_uncertainties_of_a_product_add_in_quadrature(values):
    (_, ra), (_, rb), (_, rc) = values
    inputs = inputs_of(**{name: Estimate(x, x * r) for name, (x, r) in zip("abc", values, strict=True)})
    found = evaluate("p = a * b**2\ny = -p / c", inputs)
    assert found.u / -found.value == pytest.approx(math.hypot(ra, 2 * rb, rc))


@pytest.mark.parametrize(("dof", "percent", "k"), [(5, 95.45, 2.65), (10, 95, 2.23), (math.inf, 99, 2.576)])
def test_coverage_factors_of_gum_table_g2(dof, percent, k):
    found = evaluate("y = a", inputs_of(a=Estimate(1, 1, dof=dof)))
    assert found.coverage_factor(percent) == pytest.approx(k, abs=0.005)


def test_impossible_correlations_are_refused():
    inputs = inputs_of(**dict.fromkeys("abc", Estimate(0, 1)))
    for pair, r in {"ab": 0.9, "bc": 0.9, "ac": -0.9}.items():
        inputs.correlate(*pair, r)
    with pytest.raises(AnalysisError, match="a, b, c"):
        FirstOrder(inputs)


def test_one_model_takes_arrays_too():
    assert Equations.parse("d = a - 1\ny = d * d").plus(["b c"]).evaluate(
        {"a": np.array([2, 4]), "b c": 1}
    ).tolist() == [2, 10]


@pytest.mark.parametrize("line", ["y = print(1)", "y = a.real", "y = 'text'", "y = [a]", "a + b"])
def test_a_model_is_arithmetic_only(line):
    with pytest.raises(ValueError, match="refused"):
        Equations.parse(line)
