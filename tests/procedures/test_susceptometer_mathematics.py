"""The check values come from integrating over each body, and from the closed forms worked out beforehand."""

import math

import pytest
from hypothesis import given, strategies as st
from metrobench.procedures.susceptometer import geometry
from metrobench.procedures.susceptometer.apparatus import Weight
from metrobench.procedures.susceptometer.model import equations
from metrobench.procedures.susceptometer.settings import Settings
from metrobench.sim_profiles.benches.magnetic_body import MU_0, Ring, lift, lift_by_magnet

from metrobench.uncertainty.conformity import verdicts
from metrobench.uncertainty.measurand import ClassLimits

# In mm, from table A1 of the comparison SIM.M.M-S9.
SHAPES = {
    "2 g cylinder": {"l2": 3.37, "d1": 9.98},
    "2 g knob": {
        "l1": 10.78,
        "l2": 7.62,
        "l3": 0.15,
        "d1": 5.90,
        "d2": 5.38,
        "d3": 3.00,
        "d4": 3.90,
        "d5": 2.30,
    },
    "1 kg cylinder": {"l2": 69.89, "l3": 1.01, "d1": 47.90, "d4": 36.60, "d5": 26.80},
    "1 kg knob": {
        "l1": 80.13,
        "l2": 57.68,
        "l3": 0.96,
        "d1": 47.96,
        "d2": 43.03,
        "d3": 27.5,
        "d4": 36.85,
        "d5": 26.8,
    },
    "disc": {"l2": 24.92, "d1": 63.58},
}


def value(symbol, body, millimetres, settings=None, **values):
    sizes = {name: 1e-3 * size for name, size in SHAPES[body].items()}
    weight = Weight.model_construct(knob="l1" in sizes, recess="l3" in sizes)
    model = equations(Settings.model_validate({"gauge_blocks": "0 mm", **(settings or {})}), weight)
    usual = {
        "m": 0.09,
        "g": 9.81,
        "B_EZ": 40e-6,
        "Z_bare": 1e-3 * millimetres,
        "chi_s": 0.00135,
        "d_s": 0.06,
        "l_s": 0.025,
    }
    return model.leading_to(symbol).evaluate(dict.fromkeys(model.inputs, 0.0) | sizes | usual | values)


def test_a_cylinder_and_a_half_space():
    assert (geometry.cylinder_a(2, 0, 1, 1), geometry.cylinder_b(2, 0, 1, 1)) == pytest.approx(
        (0.8055, 1.659456), abs=5e-7
    )
    assert (geometry.cylinder_a(1e9, 0, 1e9, 1), geometry.cylinder_b(1e9, 0, 1e9, 1)) == pytest.approx(
        (1, 0), abs=1e-7
    )


@pytest.mark.parametrize(
    ("body", "bound", "expected"),
    [
        ("2 g cylinder", "", (0.088374, 0.127963, 0.042763, 0.059171)),
        ("2 g knob", "_outer", (0.050412, 0.092594, 0.026306, 0.045026)),
        ("2 g knob", "_inner", (0.047483, 0.083735, 0.024371, 0.040065)),
        ("2 g knob", "", (0.048823, 0.087655, 0.025237, 0.042242)),
        ("1 kg cylinder", "_outer", (0.761255, 2.124114, 0.699469, 1.877212)),
        ("1 kg cylinder", "_inner", (0.735351, 2.116406, 0.672737, 1.851603)),
        ("1 kg cylinder", "", (0.746165, 2.117425, 0.684722, 1.862609)),
        ("1 kg knob", "_outer", (0.767554, 2.144201, 0.703711, 1.895742)),
        ("1 kg knob", "_inner", (0.742109, 2.105690, 0.677039, 1.838828)),
        ("1 kg knob", "", (0.752716, 2.121077, 0.688994, 1.864331)),
        ("disc", "", (0.932263, 1.635059, 0.850923, 1.603092)),
    ],
)
def test_the_geometric_factors(body, bound, expected):
    found = [value(factor + bound, body, height) for height in (20, 27) for factor in ("Ia", "Ib")]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("body", "height", "dm1", "dm2", "chi", "polarization"),
    [
        ("2 g cylinder", 20, -16, -14, 0.001755, 0.14389),
        ("2 g knob", 20, -11, -10, 0.002225, 0.06732),
        ("1 kg cylinder", 27, -112, -76, 0.004721, 0.16875),
        ("1 kg knob", 27, -112, -76, 0.004692, 0.16959),
        ("disc", 27, -1800, -3200, 0.105092, -20.25326),
    ],
)
def test_the_worked_examples(body, height, dm1, dm2, chi, polarization):
    changes = {"dm1": 1e-9 * dm1, "dm2": 1e-9 * dm2}
    assert value("susceptibility", body, height, **changes) == pytest.approx(chi, abs=6e-7)
    assert value("polarization", body, height, **changes) == pytest.approx(polarization, abs=6e-6)


def test_the_signs_with_a_weight_polarised_upward():
    slices = [
        Ring((36.85 - 10.05 * (n + 0.5) / 40) / 2e3, 23.98e-3, 0.96e-3 * n / 40, 0.96e-3 * (n + 1) / 40)
        for n in range(40)
    ]
    body = [*slices, Ring(0, 23.98e-3, 0.96e-3, 57.68e-3), Ring(0, (43.03 + 27.5) / 4e3, 57.68e-3, 80.13e-3)]
    upward = (1e-6 - 0.004 * 40e-6) / MU_0
    dm1, dm2 = (-lift(body, 0.027, moment, 0.004, upward) / 9.81 for moment in (-0.09, 0.09))
    assert (dm1, dm2) == pytest.approx((-37.941e-9, -122.631e-9), abs=1e-12)
    assert value("polarization", "1 kg knob", 27, dm1=dm1, dm2=dm2) == pytest.approx(-1.0001, abs=5e-5)
    assert value("susceptibility", "1 kg knob", 27, dm1=dm1, dm2=dm2) == pytest.approx(0.0040064, abs=1e-7)


@given(st.floats(1e-3, 0.05), st.floats(1e-3, 0.1), st.floats(0.015, 0.06))
def test_the_closed_forms_equal_the_integral_over_a_cylinder(radius, length, height):
    body = [Ring(0, radius, 0, length)]
    induced = geometry.cylinder_a(2 * radius, 0, length, height) * geometry.half_space_force(0.09, height)
    permanent = 0.09 * geometry.cylinder_b(2 * radius, 0, length, height) / (4 * math.pi * height) * 1e-6
    assert lift(body, height, 0.09, 1, 0) == pytest.approx(induced, rel=1e-6)
    assert lift(body, height, -0.09, 0, -1e-6 / MU_0) == pytest.approx(permanent, rel=1e-5, abs=1e-15)


@pytest.mark.parametrize(("micrograms", "millimetres"), [(32.8173, 27), (40, 25.82611)])
def test_the_height_from_a_standard(micrograms, millimetres):
    assert 1e3 * geometry.height_for(micrograms * 9.81e-9, 0.00135, 0.09, 0.06, 0.025) == pytest.approx(
        millimetres, abs=1e-5
    )


@given(st.floats(0.003, 0.5), st.floats(0.002, 0.3), st.floats(0.001, 0.3))
def test_any_height_is_found(height, diameter, thickness):
    force = (
        geometry.cylinder_a(diameter, 0, thickness, height)
        * geometry.half_space_force(0.09, height)
        * 0.01
        / 1.004
    )
    assert geometry.height_for(force, 0.01, 0.09, diameter, thickness) == pytest.approx(height, rel=1e-5)


@pytest.mark.parametrize(
    ("body", "height", "to_height", "to_moment"),
    [("1 kg knob", 27, 4.48, 0.003), ("2 g cylinder", 20, 6.32, 0.99)],
)
def test_a_height_from_the_standard_is_correlated_with_the_moment(body, height, to_height, to_moment):
    def sensitivity(symbol, at, settings=None, **values):
        changes = {"dm1": -16e-9, "dm2": -14e-9, **values}
        high, low = (
            value("chi", body, height, settings, **changes, **{symbol: at * k}) for k in (1.0001, 0.9999)
        )
        return math.log(high / low) / 2e-4

    pull = geometry.cylinder_a(0.06, 0, 0.025, height / 1e3) * geometry.half_space_force(0.09, height / 1e3)
    standard = dict.fromkeys(("dm1_s", "dm2_s"), -pull * 0.00135 / 1.00054 / 9.81)
    assert sensitivity("Z_bare", height / 1e3) == pytest.approx(to_height, abs=0.011)
    assert sensitivity("m", 0.09) == pytest.approx(-2, abs=0.002)
    assert sensitivity("m", 0.09, {"height_from": "standard"}, **standard) == pytest.approx(
        to_moment, abs=0.005
    )


def test_the_moment_from_three_magnets():
    forces = {"12": 5.504587e-6, "13": 6.055046e-6, "23": 6.727829e-6}
    assert lift_by_magnet(-0.09, -0.10, 0.1) / 9.81 == pytest.approx(forces["12"], rel=1e-6)
    changes = {
        f"dm_{pair}{way}": sign * force - 1e-8
        for pair, force in forces.items()
        for way, sign in (("a", -1), ("r", 1))
    }
    three = {"moment_from": "three-magnets", "other_magnets": ["B", "C"]}
    assert value("m", "disc", 27, three, z=0.1, **changes) == pytest.approx(0.09, rel=2e-7)


@pytest.mark.parametrize(("limit", "millimetres"), [(2000, 19.28), (800, 26.16), (200, 41.53)])
def test_the_field_at_the_base(limit, millimetres):
    assert geometry.field_at(0.09, millimetres / 1e3) == pytest.approx(limit, rel=8e-4)


@pytest.mark.parametrize(
    ("result", "outcome"), [(7, "conforms"), (-7.5, "undecided"), (9, "undecided"), (-9.5, "fails")]
)
def test_the_decision_rule(result, outcome):
    assert [each.outcome for each in verdicts(result, 1, ClassLimits({"E2": 8, "M": math.inf}, "E2"))] == [
        outcome,
        "conforms",
    ]
