import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import metrobench
from metrobench import AnalysisError
from support.budgets import budget_of

TRIALS = 200_000
SHAPES = ("normal", "rectangular", "triangular", "arcsine")


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 5), st.booleans())
def test_both_methods_agree_on_a_linear_correlated_model(seed, count, all_normal):
    chance = np.random.default_rng(seed)
    factors = chance.normal(size=(count, count + 8 * (not all_normal)))  # other shapes cannot reach every r
    r = np.corrcoef(factors)
    slopes, values, u = chance.normal(size=count), chance.normal(size=count), chance.uniform(0.1, 2, count)
    shapes = ["normal"] * count if all_normal else chance.choice(SHAPES, count).tolist()
    inputs = {
        f"x{n}": {"value": float(values[n]), "u": float(u[n]), "distribution": shapes[n]}
        for n in range(count)
    }
    pairs = [[f"x{i}", f"x{j}", float(r[i, j])] for i in range(count) for j in range(i)]
    model = "y = " + " + ".join(f"({float(slope)!r})*x{n}" for n, slope in enumerate(slopes))
    found = budget_of(model, top={"correlations": pairs}, mc=TRIALS, seed=seed, **inputs)

    exact, noise = math.sqrt((slopes * u) @ r @ (slopes * u)), 5 / math.sqrt(TRIALS)
    assert (found.value, found.u) == pytest.approx((slopes @ values, exact), rel=1e-7)
    assert (found.monte_carlo.value, found.monte_carlo.u) == pytest.approx(
        (found.value, exact), abs=noise * exact
    )
    if all_normal:  # the quantile's standard error is 2.67 u/√M
        ends = stats.norm(found.value, exact).interval(0.95)
        assert found.monte_carlo.symmetric == pytest.approx(ends, abs=2.67 * noise * exact)


@pytest.mark.parametrize(
    ("stated", "end"),
    [
        ({"value": 0, "half_width": 1}, 0.95),
        ({"value": 0, "half_width": 1, "distribution": "triangular"}, 1 - math.sqrt(0.05)),
        ({"value": 0, "half_width": 1, "distribution": "arcsine"}, math.sin(0.95 * math.pi / 2)),
        ({"readings": [-2, -1, 0, 1, 2]}, 2.7764 * math.sqrt(0.5)),
    ],
)
def test_each_distribution_has_its_own_interval(stated, end):
    assert budget_of("y = x", mc=TRIALS, x=stated).monte_carlo.symmetric == pytest.approx(
        (-end, end), rel=0.015
    )


def test_a_sample_is_drawn_as_one_multivariate_t():
    inputs = {"a": {"readings": [1, 2, 3, 4, 5]}, "b": {"readings": [1.1, 1.9, 3.2, 3.9, 4.9]}}
    found = budget_of("y = a - b", top={"groups": [["a", "b"]]}, mc=TRIALS, **inputs)
    end = 2.7764 * stats.sem([-0.1, 0.1, -0.2, 0.1, 0.1])
    assert found.monte_carlo.symmetric == pytest.approx((-end, end), rel=0.02)


def test_full_correlation_cancels_in_every_trial():
    same = {"value": 1, "half_width": 1}
    found = budget_of("y = a - b", top={"correlations": [["a", "b", 1]]}, mc=1000, a=same, b=same)
    assert (found.u, found.monte_carlo.u, found.monte_carlo.gum_validated) == (
        0,
        pytest.approx(0, abs=1e-12),
        True,
    )


def test_a_first_order_u_of_zero_is_flagged_and_refuted(configs):
    """JCGM 101:2008, 9.4: an exponential distribution with a mean of 50 ppm."""
    file = configs / "budgets" / "comparison-loss.yaml"
    assert metrobench.budget(file)[0].flags == ["u-zero"]
    found = metrobench.budget(file, mc="auto")[0].monte_carlo
    assert (found.value, found.u) == pytest.approx((50, 50), abs=0.5)
    assert found.shortest == pytest.approx((0, -50 * math.log(0.05)), abs=0.5)
    assert found.symmetric == pytest.approx((-50 * math.log(0.975), -50 * math.log(0.025)), abs=0.75)
    assert not found.gum_validated
    assert found.verdict.endswith("Use the Monte Carlo interval.")


def test_the_verdict_on_a_sum_of_normal_and_of_rectangular_inputs():
    """JCGM 101:2008, 9.2.2 and 9.2.4."""
    normal = dict.fromkeys("abcd", {"value": 0, "u": 1})  # noqa: RUF024
    found = budget_of("y = a + b + c + d", mc="auto", **normal)
    assert (found.monte_carlo.gum_validated, found.flags) == (True, [])
    boxes = {
        name: {"value": 0, "u": 10 if name == "d" else 1, "distribution": "rectangular"} for name in "abcd"
    }
    found = budget_of("y = a + b + c + d", mc="auto", **boxes)
    assert found.monte_carlo.symmetric == pytest.approx((-17.0, 17.0), abs=0.1)
    assert (found.monte_carlo.gum_validated, found.flags) == (False, ["not-validated"])


def test_a_seed_decides_the_trials():
    first, again, other = (
        budget_of("y = x", mc=1000, seed=n, x={"value": 0, "u": 1}).monte_carlo for n in (4, 4, 5)
    )
    assert first == again != other


def test_a_trial_with_no_value_fails():
    with pytest.raises(AnalysisError, match="no value in some Monte Carlo trials"):
        budget_of("y = sqrt(x)", mc=1000, x={"value": 1, "u": 1})


QUICK = {
    "lc-substitution": {"settings.readings": 2},
    "acdc-10ma": {"settings.frequencies": ["1 kHz"], "settings.readings": 1},
    "epstein": {"settings.points": {"frequency": "50 Hz", "polarisation": ["1.5 T"], "field": ["500 A/m"]}},
    "susceptometer": {"settings.readings": 1},
    "lc-resonance": {"settings.readings": 1},
    "maxwell-wien": {},
}


@pytest.mark.parametrize("example", QUICK)
@pytest.mark.campaign
def test_every_procedure_takes_it(configs, example):
    metrobench.run(configs / f"{example}.yaml", sim=True, out="a.h5", overrides=QUICK[example])
    for result in metrobench.analyze("a.h5", mc=50_000):
        low, high = result.monte_carlo.symmetric
        assert result.monte_carlo.value == pytest.approx(result.value, abs=0.1 * result.u)
        assert (high - low) / 2 == pytest.approx(result.U, rel=0.2)


def test_a_model_with_no_slope_is_left_to_the_trials():
    """A Rayleigh distribution."""
    inputs = {name: {"value": 0, "u": 1} for name in "ab"}
    with pytest.raises(AnalysisError, match="use --mc"):
        budget_of("y = sqrt(a^2 + b^2)", **inputs)
    found = budget_of("y = sqrt(a^2 + b^2)", mc=TRIALS, **inputs).monte_carlo
    assert (found.value, found.gum_validated) == (pytest.approx(math.sqrt(math.pi / 2), abs=0.01), False)


def test_the_verdict_holds_at_a_part_in_ten_to_the_thirteen():
    inputs = {"a": {"value": "10 MHz", "u": 0}, "b": {"value": "0 Hz", "half_width": "1 µHz"}}
    assert not budget_of("y = a + b", "Hz", mc=TRIALS, **inputs).monte_carlo.gum_validated
