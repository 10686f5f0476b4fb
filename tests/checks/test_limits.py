"""A check's limit and outcome, against the tables of the normal and Student distributions."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from metrobench.analysis.repeats import Repeats
from metrobench.extend import CrossCheck, Estimate
from metrobench.uncertainty.type_a import TypeA

Z, T_10, T_4 = 3.4808, 5.0490, 10.3063  # two-sided 99.95 %: normal, and Student with 10 and 4 degrees


def equal(observed, expected, *allowances):
    return CrossCheck.equal("name", "It", observed, expected, "V", "Look at it.", allowances=allowances)


@pytest.mark.parametrize(
    ("terms", "limit"),
    [
        ([Estimate(0, 0.3), Estimate(0, 0.4)], 0.5 * Z),
        ([Estimate(0, 2, dof=10)], 2 * T_10),
        ([Estimate(0, 1, dof=5), Estimate(0, 1, dof=5)], math.sqrt(2) * T_10),
        ([Estimate.from_half_width(0.05)], 0.05),
        ([Estimate.from_half_width(3), Estimate.from_half_width(4)], 7),
        ([Estimate.from_half_width(3), Estimate(0, 0.1)], 3 + 0.1 * Z),
        ([Estimate.from_half_width(1)] * 12, 2 * Z),
    ],
)
def test_the_limit(terms, limit):
    assert equal(1.0, 1.0, *terms).limit == pytest.approx(limit, rel=2e-5)


@pytest.mark.parametrize(
    ("make", "observed", "margin"),
    [
        (CrossCheck.equal, 10.5, 0.75),
        (CrossCheck.equal, 7.0, -0.5),
        (CrossCheck.at_most, 6.0, 0.5),
        (CrossCheck.at_most, 15.0, -0.25),
        (CrossCheck.at_least, 11.0, 0.25),
        (CrossCheck.at_least, 5.0, -0.25),
        (CrossCheck.equal, math.nan, math.inf),
    ],
)
def test_the_margin_is_the_share_that_is_left(make, observed, margin):
    check = make("name", "It", observed, Estimate.from_half_width(2, 10), "V", "Look at it.")
    assert check.margin == pytest.approx(margin)
    assert (check.outcome == "failed") == (margin < 0)


def test_both_values_bring_their_uncertainty():
    assert equal(Estimate(5, 0.3), Estimate(6, 0.4)).limit == pytest.approx(0.5 * Z, rel=2e-5)


@pytest.mark.parametrize(
    ("relation", "outcomes"),
    [
        (CrossCheck.equal, ["failed", "passed", "passed", "failed"]),
        (CrossCheck.at_most, ["passed", "passed", "passed", "failed"]),
        (CrossCheck.at_least, ["failed", "passed", "passed", "passed"]),
    ],
)
def test_the_outcome_on_each_side_of_the_limit(relation, outcomes):
    bound = Estimate.from_half_width(1, -10)
    checks = [relation("name", "It", value, bound, "V", "") for value in (-11.001, -10.999, -9.001, -8.999)]
    assert [check.outcome for check in checks] == outcomes


def test_exact_values_may_differ_by_rounding_alone():
    assert (equal(0.1 + 0.2, 0.3).outcome, equal(0.3 + 1e-11, 0.3).outcome) == ("passed", "failed")


@pytest.mark.parametrize("observed", [math.nan, math.inf, Estimate(1, math.inf), Estimate(1, math.nan)])
def test_no_value_never_passes(observed):
    check = equal(observed, 1.0)
    assert (check.outcome, check.figures()) == ("not possible", ("", "", ""))


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.floats(1e-3, 1e3), st.integers(-20, 20))
def test_neither_the_order_nor_the_scale_matters(difference, u, half_width, power):
    def outcome(sign, scale):
        sides = Estimate(difference * scale, u * scale), Estimate.from_half_width(half_width * scale)
        return equal(*sides[::sign]).outcome

    assert outcome(1, 1) == outcome(-1, 1) == outcome(1, 2.0**power)


@pytest.mark.parametrize("half_width", [0.0, 0.5, 2.0, 20.0])
def test_sound_values_fail_once_in_2000_or_less(half_width):
    random, count = np.random.default_rng(1), 400_000
    errors = random.normal(0, 1, count) + random.uniform(-half_width, half_width, count)
    limit = equal(Estimate(0, 1), Estimate.from_half_width(half_width)).limit
    assert np.count_nonzero(np.abs(errors) > limit) < 200 + 3 * math.sqrt(200)
    assert np.count_nonzero(np.abs(errors) > 0.8 * limit) > 200


def test_a_check_reads_as_a_sentence():
    failed = equal(0.10058, Estimate.from_half_width(5e-5, 0.100058))
    assert str(failed) == "It is 100.580 mV, and should be 100.058 mV ± 50 µV. Look at it."
    bound = CrossCheck.at_most("name", "J", 2.4155, 2.2, "T", "Check the mass.")
    assert str(bound).startswith("J is 2.416 T, and should be at most 2.2 T.")
    assert str(CrossCheck.not_possible("name", "J", "It is absent.")) == "J is not checked. It is absent."


def trend(values, allowed=0.0, excluded=()):
    numbers, left_out = range(1, len(values) + 1), dict.fromkeys(excluded, "key")
    repeats = Repeats(numbers, name="cycle", series="", excluded=left_out, incomplete={}, type_a=TypeA())
    return repeats.cross_check_trend(values, "V", "U", "It warms.", allowed)


def test_a_trend_against_a_line_worked_out_by_hand():
    # The residuals are orthogonal to the line. Their squares add to 0.04, and those of the places to 17.5.
    check = trend(7 + 2 * np.arange(6) + 0.1 * np.array([1, -1, 0, 0, -1, 1]), allowed=0.25)
    assert (check.outcome, check.observed, check.expected) == ("failed", pytest.approx(10), 0)
    u_change, u_allowed = 5 * math.sqrt(0.04 / 4 / 17.5), 0.25 / math.sqrt(3)
    assert Z * math.hypot(u_change, u_allowed) < check.limit <= 0.25 + T_4 * u_change
    assert trend(7 + 0.1 * np.array([1, -1, 0, 0, -1, 1])).limit == pytest.approx(T_4 * u_change, rel=2e-5)


def test_a_trend_keeps_the_places_of_repeats_that_are_left_out():
    assert trend([1, 2, 99, 4, 5, 6], excluded=[3]).observed == pytest.approx(5)
    assert trend([1, 2, 99, 4], excluded=[3]).outcome == "not possible"


def test_readings_that_never_change_show_no_trend():
    assert trend([0.1 + 0.2] * 7).outcome == "passed"
