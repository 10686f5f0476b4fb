"""The loss separation's uncertainty, against closed forms, a steelmaker's tables and simulated steels."""

import csv
import itertools
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from metrobench.procedures.power_loss.sample import Sample
from metrobench.procedures.power_loss.separation import separate, separation_table, split_budget
from metrobench.sim_profiles.benches.steel import Steel

ROOT_3 = math.sqrt(3)
NO_ERRORS = np.zeros((3, 3))

# P/f = 10 + 2 √f + 0.5 f + 0.25 f: the last term is a dynamic loss that the usual model lacks.
F = np.array([1.0, 4.0, 16.0])
EXACT = F * (10 + 2 * np.sqrt(F) + 0.5 * F)
BENT = EXACT + 0.25 * F**2


def intercept(x, y, weights):
    """Of a straight line, by NumPy's own weighted fit."""
    return np.polyfit(x, y, 1, w=weights)[1]


def test_an_error_common_to_all_points_scales_all_that_is_fitted():
    # 1 % of the classical loss is no part of the computed term, so the fit takes it up too.
    common = 0.01 * EXACT
    budget = split_budget(F, EXACT, np.outer(common, common), 0.5)
    slope, at_zero = np.polyfit(np.sqrt(F), common / F, 1, w=F / EXACT)
    assert budget.points == pytest.approx([at_zero, 0, slope])


def test_independent_errors_are_amplified_as_in_a_straight_line_fit():
    budget = split_budget(F, EXACT, np.diag((0.01 * EXACT) ** 2), 0.5)
    _, covariance = np.polyfit(np.sqrt(F), EXACT / F, 1, w=F / (0.01 * EXACT), cov="unscaled")
    assert budget.points == pytest.approx([math.sqrt(covariance[1, 1]), 0, math.sqrt(covariance[0, 0])])


def test_thickness_and_resistivity_move_all_three_parts():
    relative = math.sqrt(0.10**2 + 0.10**2) / ROOT_3  # twice 5 %, and 10 %
    slope, at_zero = np.polyfit(np.sqrt(F), 0.5 * F, 1, w=F / EXACT)
    assert split_budget(F, EXACT, NO_ERRORS, 0.5).sheet == pytest.approx(
        relative * np.abs([at_zero, 0.5, slope])
    )


def test_the_model_term_where_the_usual_model_fits_exactly():
    assert separate(F, EXACT, 0.5) == pytest.approx((10, 0.5, 2, 0), abs=1e-12)
    budget = split_budget(F, EXACT, NO_ERRORS, 0.5)
    two_terms = intercept(F, EXACT / F - 0.5 * F, F / EXACT)
    assert budget.model[:2] == pytest.approx([(two_terms - 10) / ROOT_3, 0])
    assert budget.frequency_range == pytest.approx([0, 0, 0], abs=1e-12)


def test_the_model_term_reaches_a_truth_with_another_eddy_current_term():
    flat = EXACT - 0.4 * F**2
    found = separate(F, flat, 0.5).hysteresis
    assert split_budget(F, flat, NO_ERRORS, 0.5).model[0] == pytest.approx((found - 10) / ROOT_3)


def test_the_range_term_is_the_largest_change_that_a_shorter_range_makes():
    # A chord of 0.25 x² from x = a to x = b meets the axis at -0.25 a b.
    found = intercept(np.sqrt(F), BENT / F - 0.5 * F, F / BENT)
    largest = max(abs(10 - 0.25 * a * b - found) for a, b in ((1, 2), (2, 4)))
    budget = split_budget(F[::-1], BENT[::-1], np.diag([0.04, 0.01, 0.01]), 0.5)
    assert budget.frequency_range[0] == pytest.approx(largest / ROOT_3)
    assert budget.expanded()[0] == pytest.approx(2 * math.hypot(*(row[0] for row in budget)))


def errors_in_u(frequencies, losses, u, classical, truth):
    """The error of the hysteresis part over its U, and over a U from the points alone. None for no fit."""
    parts = separate(frequencies, losses, classical)
    if min(parts[:3]) < 0:
        return None
    budget = split_budget(frequencies, losses, np.diag((u * losses) ** 2), classical)
    return abs(parts.hysteresis - truth) / np.array([budget.expanded()[0], 2 * budget.points[0]])


def assert_covered(errors):
    """Prints the figures of docs/loss-separation.md."""
    errors = np.array([each for each in errors if each is not None])
    (covered, by_points), median = np.mean(errors < 1, axis=0), np.median(errors[:, 0])
    print(f"{len(errors)} fits, {covered:.1%} covered, {by_points:.1%} by the points, median {median:.2f} U")
    assert len(errors) > 250
    assert covered >= 0.95
    assert by_points < 0.5
    assert median > 0.1  # U is not so large that it says nothing


def tabulated(grade):
    """By frequency: the logarithms of B and of P."""
    with (Path(__file__).with_name("loss_tables") / "thyssenkrupp.csv").open(encoding="utf-8") as file:
        rows = np.array([row[1:] for row in csv.reader(file) if row[0] == grade], float)
    return {f: np.log(rows[rows[:, 0] == f, 1:]).T for f in np.unique(rows[:, 0])}


@pytest.mark.parametrize(
    ("grade", "thickness", "resistivity", "density"),  # the tables state no resistivity: these are typical
    [("M270-50A", 0.5e-3, 0.55e-6, 7600), ("M330-35A", 0.35e-3, 0.42e-6, 7650)],
)
def test_u_covers_the_hysteresis_loss_of_a_steelmakers_tables(grade, thickness, resistivity, density):
    curves, errors = tabulated(grade), []
    for level, at_50_hz in curves.pop(0).T:
        losses = {f: math.exp(np.interp(level, *c)) for f, c in curves.items() if c[0, 0] < level < c[0, -1]}
        classical = (math.pi * thickness * math.exp(level)) ** 2 / (6 * resistivity * density)
        for f in (f for n in (3, 4) for f in itertools.combinations(losses, n) if f[-1] >= 4 * f[0]):
            truth = math.exp(at_50_hz) * f[0] / 50
            errors.append(errors_in_u(f, np.array([losses[each] for each in f]), 0.005, classical, truth))
    assert_covered(errors)


def test_u_covers_the_hysteresis_loss_of_simulated_steels():
    """Their eddy-current term is 0.4 to 1.6 times the computed one, and grows with the polarisation."""
    random, errors = np.random.default_rng(0), []
    computed = 0.35e-3**2 / (12 * 0.5e-6)
    curve = {
        "a": 46,
        "b": 5585,
        "c": 125200,
        "J0": 1.46,
        "w": 0.1,
        "g2": 1,
        "g6": 0.26,
        "r": (0.02, 0.1, 0.3),
    }
    plans = ([50, 60, 400], [50, 100, 200], [20, 50, 100, 200, 400], [5, 10, 20, 50])
    for frequencies in plans * 100:
        steel = Steel(
            **curve,
            k=tuple(random.uniform(0.1, 1.5) * np.array([480, 58, 13])),
            ke=random.uniform(0, 1),
            kc=computed * random.uniform(0.4, 1.6),
            kc2=computed * random.uniform(0, 1),
        )
        level = random.uniform(0.5, 1.6)
        static, *per_cycle = (
            np.mean(np.multiply(*steel.rising_branch(level, f))) / 7650 / f for f in (1e-9, *frequencies)
        )
        losses = np.multiply(per_cycle, frequencies) * random.normal(1, 0.002, len(frequencies))
        classical = 2 * math.pi**2 * computed * level**2 / 7650
        errors.append(errors_in_u(frequencies, losses, 0.002, classical, static * frequencies[0]))
    assert_covered(errors)


SHEET = Sample.model_validate(
    {
        "shape": "ring",
        "mass": {"value": "240 g", "u": "0.1 g"},
        "density": {"value": "7500 kg/m^3", "u": "5 kg/m^3"},
        "path_length": {"value": "180 mm", "u": "0.1 mm"},
        "thickness": "0.3 mm",
        "resistivity": "0.5 µohm*m",
    }
)
CLASSICAL = math.pi**2 * 0.3e-3**2 * 1.5**2 / (6 * 0.5e-6 * 7500)  # 0.222 W/kg at 50 Hz


def table_rows(frequencies, r=0.0, field=1000.0, excess=0.4):
    """Of losses at 1.5 T whose parts at 50 Hz are 1, 0.222 and `excess` W/kg, each with u = 1 %."""
    points = {f"P 1.5 T {f} Hz": f / 50 + CLASSICAL * f**2 + excess * (f / 50) ** 1.5 for f in frequencies}
    extras = [SimpleNamespace(name="J_peak", value=1.5), SimpleNamespace(name="H_peak", value=field)]
    correlated = dict.fromkeys(points, r)
    results = [
        SimpleNamespace(point=point, value=loss, u=loss / 100, extras=extras, correlated_results=correlated)
        for point, loss in points.items()
    ]
    table = separation_table(SHEET, results)
    return table and table.rows[1:]


def test_the_table_gives_each_part_with_its_uncertainty():
    ((level, used, lowest, hysteresis, classical, excess, misfit, _),) = table_rows([200, 50, 100])
    assert (level, used, lowest, misfit) == ("1.5 T", "50, 100, 200 Hz", "50 Hz", "0.0 %")
    assert classical == "0.222 ± 0.036"  # 2 × 8.2 %
    assert (hysteresis[:9], excess[:9]) == ("1.00 ± 0.", "0.40 ± 0.")


@pytest.mark.parametrize("r", [0, 0.9])
def test_the_table_uses_the_correlation_of_the_points(r):
    f = np.array([50, 100, 200])
    losses = f / 50 + CLASSICAL * f**2 + 0.4 * (f / 50) ** 1.5
    each = np.array([50 * intercept(np.sqrt(f), error / f, f / losses) for error in np.diag(losses / 100)])
    expected = math.sqrt((1 - r) * np.sum(each**2) + r * np.sum(each) ** 2)
    assert table_rows(f, r)[0][-1].startswith(f"{expected:.2g}, ")


def test_what_the_table_leaves_out():
    assert table_rows([50, 200]) is None
    assert table_rows([50, 100, 190]) is None
    # With μ = 0.1 H/m, 0.3 mm are 2.5 skin depths at 110.5 Hz.
    assert table_rows([20, 50, 110, 111], field=15)[0][1] == "20, 50, 110 Hz"
    assert table_rows([50, 100, 200], excess=-0.05)[0][3:6] == ["does not fit", "", ""]
