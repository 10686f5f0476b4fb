import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from metrobench import InputError
from metrobench.comparison import consistency
from support.comparisons import SIX, compared, labs_of, table_of, written

X, U = np.array([10.0, 10.3, 9.8, 10.1, 11.2, 9.9]), np.array([0.10, 0.20, 0.15, 0.30, 0.25, 0.12])
CLOSED = ("weighted-mean", "mean", "median", "gls", "dersimonian-laird", "mandel-paule", "power-moderated")


def near(*values):
    return pytest.approx(values, abs=6e-6)


def test_the_weighted_mean():
    (point,) = compared(SIX).points
    assert (point.ref, point.u_ref, point.chi2, point.birge) == near(10.045029, 0.061314, 27.33398, 2.338118)
    assert (point.p, point.consistent, point.tau) == (pytest.approx(4.910e-5, rel=1e-3), False, None)
    assert near(0.07900, -0.045029) == (point.labs[0].U_D / 2, point.labs[0].D)
    assert [lab.lab for lab in point.labs if lab.outlier] == ["E"]
    assert len(point.pairs) == 30
    assert near(-0.3, 2 * math.hypot(0.1, 0.2)) == (point.pairs[0].D, point.pairs[0].U_D)


@pytest.mark.parametrize(
    ("method", "ref", "u", "tau"),
    [
        ("largest-consistent-subset", 9.971111, 0.063246, 0),
        ("dersimonian-laird", 10.173262, 0.156654, 0.334947),
        ("mandel-paule", 10.190602, 0.203094, 0.458935),
        ("power-moderated", 10.197136, 0.204626, 0.458935),
        ("mean", X.mean(), math.hypot(*U) / 6, 0),
        ("median", 10.05, 1.858 * 0.2 / math.sqrt(5), 0),
    ],
)
def test_each_method(method, ref, u, tau):
    (point,) = compared(SIX, method).points
    assert (point.ref, point.u_ref, point.tau or 0) == near(ref, u, tau)


def test_a_lab_outside_the_reference_value_takes_the_plus_sign():
    for found in (compared(SIX, "largest-consistent-subset"), compared(SIX, exclude=["e"])):
        lab = labs_of(found.points[0])["E"]
        assert (found.points[0].chi2, lab.D, lab.U_D / 2) == near(4.62469, 1.228889, 0.257876)
        assert not lab.included


def test_tau_enters_the_degrees_of_equivalence_unless_told_otherwise():
    (point,) = compared(SIX, "dersimonian-laird").points
    assert near(0.31249, math.sqrt(0.05 + 2 * 0.334947**2)) == (point.labs[0].U_D / 2, point.pairs[0].U_D / 2)
    (point,) = compared(SIX, "dersimonian-laird", conventions__tau="reference-only").points
    weight = 0.156654**2 / (0.01 + 0.334947**2)
    assert near(math.sqrt((1 - 2 * weight) * 0.01 + 0.156654**2)) == (point.labs[0].U_D / 2,)


def test_the_limits_of_the_power_moderated_mean():
    assert (compared(SIX, "power-moderated", alpha=2).points[0].ref,) == near(10.190602)
    assert (compared(SIX, "power-moderated", alpha=0).points[0].ref,) == near(X.mean())


def test_the_birge_ratio_is_applied_on_request():
    found = compared(SIX, conventions__birge="applied")
    assert (found.points[0].u_ref,) == near(0.061314 * 2.338118)
    assert "Birge" in found.conventions[0]


def test_the_monte_carlo_median():
    (point,) = compared(SIX, "mc-median", trials=200_000).points
    lab = labs_of(point)["E"]
    assert (point.ref, point.u_ref, lab.U_D / 2) == pytest.approx((10.058, 0.100, 0.269), abs=2e-3)
    assert lab.interval == pytest.approx((lab.D - 1.96 * 0.269, lab.D + 1.96 * 0.269), abs=0.02)


def test_generalised_least_squares():
    table = written("r.csv", "lab_a;lab_b;correlation\nb;a;0,6\n")
    (point,) = compared(SIX, covariances=table).points
    assert point.method == "gls"
    assert (point.ref, point.u_ref, point.chi2, point.labs[1].weight) == near(
        10.008798, 0.064208, 29.12018, -0.03221
    )
    assert near(math.sqrt(0.05 - 2 * 0.012)) == (point.pairs[0].U_D / 2,)
    for settings_ in ({"covariances": table}, {"shared": {"labs": ["A", "B"], "u": math.sqrt(0.012)}}):
        labs = labs_of(compared(SIX, exclude=["B", "E"], **settings_).points[0])
        assert near(0.18379, 0.25874) == (labs["B"].U_D / 2, labs["E"].U_D / 2)


def test_correlations_that_are_impossible_only_together():
    table = written("r.csv", "lab_a,lab_b,r\nA,B,0.9\nB,C,0.9\nA,C,-0.9\n")
    (point,) = compared(SIX, covariances=table).points
    assert point.ref is None
    assert "r(A, C) = -0.90, r(B, C) = 0.90, which cannot all hold" in point.notes[0]


def test_several_subsets_are_all_named_and_none_gives_no_reference_value():
    (point,) = compared(table_of([0, 2.5, 5], [1, 1, 0.9]), "largest-consistent-subset").points
    assert [lab.included for lab in point.labs] == [False, True, True]
    assert "The others leave out L2" in point.notes[1]
    assert compared(table_of([0, 9, 18], [1, 1, 1]), "largest-consistent-subset").points[0].ref is None


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_search_for_many_labs_finds_what_trying_every_subset_does(seed):
    chance = np.random.default_rng(seed)
    x, u = chance.normal(0, 2, 8), chance.uniform(0.3, 2, 8)

    def chi2(subset):
        w, own = u[list(subset)] ** -2, x[list(subset)]
        return w @ (own - np.average(own, weights=w)) ** 2

    best = consistency._best_of_each_size(x, u)
    for size in range(2, 9):
        assert chi2(best[size]) == pytest.approx(min(map(chi2, itertools.combinations(range(8), size))))


def test_a_hundred_labs_with_twenty_far_off():
    x = np.concatenate([stats.norm.ppf((np.arange(80) + 0.5) / 80), 20 + np.arange(20)])
    (point,) = compared(table_of(x, np.ones(100)), "largest-consistent-subset").points
    assert [lab.included for lab in point.labs] == [True] * 80 + [False] * 20


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(CLOSED), st.sampled_from([1e-15, 1e-6, 1e9]))
def test_no_method_depends_on_order_origin_or_scale(seed, method, scale):
    chance = np.random.default_rng(seed)
    x, u, order = chance.normal(0, 2, 6), chance.uniform(0.3, 2, 6), chance.permutation(6)
    (plain,) = compared(table_of(x, u), method).points
    (moved,) = compared(table_of((x[order] + 1e4) * scale, u[order] * scale), method).points
    assert (moved.ref / scale - 1e4, moved.u_ref / scale) == pytest.approx((plain.ref, plain.u_ref), abs=1e-7)
    assert [lab.En for lab in moved.labs] == pytest.approx([plain.labs[n].En for n in order], abs=1e-6)


DRIFTING = """lab,date,value,u
P,2026-01-01,10.0,0.5
A,2026-01-11,11.4,0.2
P,2026-01-21,12.3,0.5
B,2026-02-05,13.0,0.3
P,2026-02-10,14.0,0.5
"""


def test_a_drift_is_removed_and_its_uncertainty_grows_with_time():
    """The line has a slope of 0.1 a day, and s² = 0.06 over Σ(t − t0)² = 800."""
    found = compared(DRIFTING, "pilot", drift="linear")
    (point,), variance = found.points, 0.06 / 800
    assert found.flags == ["pilot-inferred"]
    assert (point.drift.per_day, point.drift.u_per_day, point.ref, point.u_ref) == near(
        0.1, variance**0.5, 12.1, 0.5
    )
    first, second = point.labs[1:]
    assert near(0.3, math.sqrt(0.04 + 0.25 + 100 * variance)) == (first.D, first.U_D / 2)
    assert near(-0.6, math.sqrt(0.09 + 0.25 + 225 * variance)) == (second.D, second.U_D / 2)
    assert near(0.9, math.sqrt(0.13 + 625 * variance)) == (point.pairs[3].D, point.pairs[3].U_D / 2)


@pytest.mark.parametrize(
    ("options", "u"),
    [
        ({"instability": "first-last"}, 4 / math.sqrt(12)),
        ({"instability": "Scatter", "drift": "linear"}, math.sqrt(0.06)),
        ({"instability": "1 %"}, 0.123),
    ],
)
def test_an_instability_adds_to_every_lab(options, u):
    (point,) = compared(DRIFTING, **options).points
    assert (point.instability, point.labs[0].u_total) == near(u, math.hypot(0.5, u))


def test_repeats_that_scatter_with_nothing_allowed_for_it_are_flagged():
    assert "repeats-scatter" in compared(DRIFTING).points[0].flags


def test_a_corrected_result_stands_beside_the_first_and_changes_nothing():
    (point,) = compared(SIX.replace("u\n", "u,status\n", 1) + "E,10.2,0.25,Corrected\n").points
    first = labs_of(point)["E"]
    assert (point.ref, first.value, first.corrected.D) == near(10.045029, 11.2, 10.2 - 10.045029)
    assert near(math.sqrt(0.25**2 - 0.061314**2)) == (first.corrected.U_D / 2,)


def test_one_lab_alone_or_none():
    (point,) = compared(SIX, contributors=["A"]).points
    assert (point.ref, point.chi2, point.flags[0]) == (10, None, "one-contributor")
    assert compared(SIX, contributors=["A"], exclude=["A"]).points[0].flags == ["no-contributor"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "weighted"}, "--method: method: unknown choice 'weighted'. Did you mean 'weighted-mean'"),
        ({"exclude": ["G"]}, "--exclude: unknown lab 'G'"),
        ({"method": "pilot"}, "pilot: is missing"),
        ({"pilot": "A", "drift": "linear"}, "line 2: has no date"),
        ({"alpha": 1}, "goes with the method power-moderated"),
        ({"instability": "3 mH"}, "instability: is not first-last"),
        ({"contributors": {"labs": "A", "point": "1 kHz"}}, "unknown point"),
        ({"combine": "all"}, "two artefacts or more"),
    ],
)
def test_settings_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        compared(SIX, **options)


def test_what_a_lab_shares_is_not_averaged_away_by_its_repeats():
    runs = "".join(f"A,2020-01-0{day},1.0,0.1\n" for day in range(1, 5))
    text = f"lab,date,value,u\n{runs}B,2020-02-01,1.1,0.1\n"
    (point,) = compared(
        text, shared=[{"labs": ["A", "B"], "u": "0.06"}], conventions__repeats="independent"
    ).points
    # Apart from the 0.06, A has 0.08/2 and B has 0.08.
    assert [lab.weight for lab in point.labs] == pytest.approx([0.8, 0.2])


def test_relative_uncertainties_need_one_sign():
    (point,) = compared("lab,value,u\nA,1,0.1\nB,-1,0.1\n", conventions__uncertainties="relative").points
    assert (point.ref, point.flags) == (None, ["both-signs"])
