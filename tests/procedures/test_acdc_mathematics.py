"""The check values are those of a model with known δ, ρ and drift, worked out beforehand."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from metrobench.procedures.acdc_transfer.model import TRANSFER
from metrobench.procedures.acdc_transfer.sequence import (
    curvature_error,
    difference,
    exponent,
    parse_sequence,
    response,
)
from metrobench.sim_profiles.benches.thermal_converter import _lagging

FIVE = ["AC", "DC+", "AC", "DC-", "AC"]
S = [7.000630011, 7.000294003, 7.000658014, 6.999762001, 7.000686016]
X = [7.600341995, 7.599293216, 7.600296393, 7.600615608, 7.600250791]


def outputs(positions, k, n, delta, rho, drift, ac_above=50e-6):
    heating = {"AC": (1 + ac_above) / (1 + delta), "DC+": 1 + rho / 2, "DC-": 1 - rho / 2}
    return [k * heating[position] ** n * (1 + drift(step)) for step, position in enumerate(positions)]


def delta_x(positions, s, x, n_s=2.0, n_x=1.8, times=None):
    s, x = (response(positions, times or range(len(positions)), each) for each in (s, x))
    values = {"R_S": math.exp(s.ac_excess), "R_X": math.exp(x.ac_excess), "n_S": n_s, "n_X": n_x}
    return TRANSFER.evaluate(dict.fromkeys(TRANSFER.inputs, 0) | values | {"E_S": 1, "E_X": 1, "delta_S": 5})


def test_the_worked_example():
    s, x = response(FIVE, range(5), S), response(FIVE, range(5), X)
    assert 1e6 * math.expm1(s.ac_excess) / 2 == pytest.approx(45.0006, abs=2e-4)
    assert 1e6 * math.expm1(x.ac_excess) / 1.8 == pytest.approx(24.9988, abs=2e-4)
    assert delta_x(FIVE, S, X) == pytest.approx(25.001, abs=5e-4)
    assert difference(s.ac_excess, x.ac_excess, (2, 1.8)) == pytest.approx(20.001, abs=5e-4)


def test_the_reversal_error_is_free_of_drift():
    assert 1e6 * response(FIVE, range(5), S).reversal / 2 == pytest.approx(40, abs=0.005)
    assert 1e6 * response(FIVE, range(5), X).reversal / 1.8 == pytest.approx(-100, abs=0.005)


@pytest.mark.parametrize(
    ("sequence", "curved"),
    [("AC DC+ AC DC- AC", -0.93), ("AC DC+ DC- AC", -1.11), ("DC+ AC DC-", 0.56), ("DC+ AC AC DC-", 1.11)],
)
def test_balanced_sequences_under_linear_and_quadratic_drift(sequence, curved):
    positions = parse_sequence(sequence)

    def error(drift_s, drift_x):
        s = outputs(positions, 7.0, 2.0, 5e-6, 40e-6, drift_s)
        return delta_x(positions, s, outputs(positions, 7.6, 1.8, 25e-6, -100e-6, drift_x)) - 25

    assert error(lambda step: 2e-6 * step, lambda step: -3e-6 * step) == pytest.approx(0, abs=0.005)
    assert error(lambda step: 0, lambda step: 1e-6 * step**2) == pytest.approx(curved, abs=0.006)


@given(st.floats(-1e-5, 1e-5), st.floats(-1e-4, 1e-4))
def test_the_error_of_a_curved_drift_is_found(curved, straight):
    """The squares of the steps from the middle are 4, 0 and 4 on ac, and 1 and 1 on dc."""
    seen = outputs(
        FIVE, 7.6, 1.8, 25e-6, -100e-6, lambda step: math.expm1(straight * step + curved * step**2)
    )
    assert curvature_error(FIVE, range(5), seen) == pytest.approx((8 / 3 - 1) * curved, abs=1e-13)
    assert math.isnan(curvature_error(FIVE[:4], range(4), seen[:4]))


@pytest.mark.parametrize(
    "sequence", ["AC, DC+, AC, DC-", "AC, DC+, DC-", "AC DC+ AC", "DC+ DC-", "DC+ AC DC+", ""]
)
def test_an_unbalanced_sequence_is_refused(sequence):
    with pytest.raises(ValueError, match="unbalanced"):
        parse_sequence(sequence)


@pytest.mark.parametrize(
    "typed", ["ac; dc +; ac; dc −; ac", ["Ac", "dc+", "AC", "DC–", "AC"], "AC,DC+,AC,DC-,AC"]
)
def test_a_sequence_as_people_type_it(typed):
    assert parse_sequence(typed) == FIVE


def test_exactly_the_sequences_in_which_drift_cancels_are_taken():
    for positions in (p for n in range(3, 7) for p in itertools.product(("AC", "DC+", "DC-"), repeat=n)):
        ac = [n for n, each in enumerate(positions) if each == "AC"]
        dc = [n for n, each in enumerate(positions) if each != "AC"]
        if ac and dc and np.mean(ac) == np.mean(dc) and positions.count("DC+") == positions.count("DC-"):
            assert parse_sequence(list(positions)) == list(positions)
        else:
            with pytest.raises(ValueError, match="unbalanced"):
                parse_sequence(list(positions))


@given(
    st.lists(st.floats(10, 100), min_size=5, max_size=5),
    st.floats(-200e-6, 200e-6),
    st.floats(-1e-7, 1e-7),
    st.floats(1, 2),
)
def test_any_difference_is_recovered_at_an_uneven_pace(waits, delta, drift, n):
    times = np.cumsum(waits).tolist()
    s = outputs(FIVE, 7.0, 2.0, 5e-6, 40e-6, lambda step: -drift * times[step])
    x = outputs(FIVE, 7.6, n, delta, -50e-6, lambda step: drift * times[step])
    assert delta_x(FIVE, s, x, n_x=n, times=times) == pytest.approx(1e6 * delta, abs=0.002)


@pytest.mark.parametrize(
    ("ac_above", "error", "within"), [(50e-6, 0.25, 0.005), (1e-3, 9.6, 0.06), (1e-2, 98, 0.5)]
)
def test_an_error_in_n_grows_with_the_mismatch(ac_above, error, within):
    s = outputs(FIVE, 7.0, 2.0, 5e-6, 0, lambda _: 0, ac_above)
    x = outputs(FIVE, 7.6, 1.8, 25e-6, 0, lambda _: 0, ac_above)
    assert delta_x(FIVE, s, x) == pytest.approx(25, abs=1e-6)
    assert delta_x(FIVE, s, x, n_x=1.8 * 1.01) - 25 == pytest.approx(error, abs=within)


def test_a_voltmeter_offset_only_scales_the_small_difference():
    assert delta_x(FIVE, S, [each + 0.010 for each in X]) - delta_x(FIVE, S, X) == pytest.approx(
        0.03, abs=0.005
    )


def test_the_exponent_has_no_bias_from_the_step_or_from_drift():
    currents = [0.99, 1.01, 0.99]
    drifting = [current**1.8 * math.exp(1e-4 * step) for step, current in enumerate(currents)]
    assert exponent(currents, drifting) == pytest.approx(1.8, abs=1e-12)  # one-sided, it would be 1.8072


@pytest.mark.parametrize(("wait", "left", "within"), [(20, 19, 0.5), (30, 1.5, 0.05), (40, 0.13, 0.005)])
def test_the_benchs_heater_settles_after_a_switching_gap(wait, left, within):
    heat = _lagging(_lagging(1.0, 0, 0, 0.020 / 4), 1, 1, wait / 4)
    assert 1e6 * (1 - heat) / 1.8 == pytest.approx(left, abs=within)
